"""The command for the long run."""

from argparse import Namespace
from functools import partial
from typing import Any

from corrtests._cli import inputs
from corrtests._cli.analysis import Analysis, fit
from corrtests._models.long_run.model import Cointegration

_FIGURES = ("statistic", "pvalue", "nobs", "lags", "slope", "intercept", "half_life")


def coint(args: Namespace) -> Analysis:
    """Run `Cointegration`."""
    sources = inputs.read(args)
    res = fit(Cointegration, args, *(source.values for source in sources))
    frame = res.to_frame()

    def figures() -> dict[str, Any]:
        own = {"series": res._sample.names, "method": "robust"}
        own |= {name: getattr(res, name) for name in _FIGURES}
        own["slope_interval"] = res.conf_int(args.alpha).to_dict()
        return own | {"tables": {"adjustment": frame, "classical": res.classical}}

    plot = partial(res.plot, alpha=args.alpha)
    return Analysis(res, sources, res.summary(args.alpha), frame, figures, plot)
