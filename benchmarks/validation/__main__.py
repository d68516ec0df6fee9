"""Level and power of the pair and white-noise tests, as the tables and figure of the manual."""

import warnings

import corrtests as ct
from benchmarks import designs
from benchmarks._common import parser
from benchmarks.validation import level, power
from benchmarks.validation.cells import Study

PARTS = {
    "level": level.pairs,
    "correlated": level.correlated,
    "opposite": level.opposite,
    "variance": level.variance,
    "placebo": level.placebo,
    "limits": level.limits,
    "serial": level.serial,
    "power": power.default,
    "methods": power.methods,
}

if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="parts to run")
    args = options.parse_args()
    warnings.simplefilter("ignore", ct.CorrtestsWarning)
    designs.main()
    for part in args.only:
        PARTS[part](Study(args.draws, args.jobs))
