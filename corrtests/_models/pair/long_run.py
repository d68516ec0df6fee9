"""The line on the long run in the summary of a pair."""

import numpy as np

from corrtests._data.sample import Sample
from corrtests._models.long_run.fit import FEWEST_ROWS, fit_long_run
from corrtests._models.long_run.results import CointegrationResults
from corrtests._models.long_run.summary import verdict
from corrtests._models.long_run.unit_roots import NO_UNIT_ROOT
from corrtests._pipeline.adjust import Season


def long_run_of(sample: Sample, season: Season) -> CointegrationResults | None:
    """Fit `Cointegration` with its defaults, unless it refuses a series or finds no unit root."""
    if sample.complete_rows < FEWEST_ROWS:
        return None
    try:
        res = fit_long_run(sample, None, season, np.random.default_rng(0))
    except ValueError:
        return None
    return None if res._obstacle.endswith(NO_UNIT_ROOT) else res


def long_run_rows(res: CointegrationResults | None, alpha: float) -> list[tuple[str, str]]:
    """Return the row of the conclusions, if the long run was fitted."""
    return [("Long run", f"{verdict(res, alpha)}; see Cointegration")] if res else []
