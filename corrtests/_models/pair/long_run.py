"""The line on the long run in the summary of a pair."""

from collections.abc import Sequence

import numpy as np

from corrtests._data.sample import Sample
from corrtests._models.long_run.fit import FEWEST_ROWS, fit_long_run
from corrtests._models.long_run.results import CointegrationResults
from corrtests._models.long_run.summary import verdict
from corrtests._pipeline.adjust import Season
from corrtests._pipeline.whitened import Whitened


def have_unit_roots(pair: Sequence[Whitened]) -> bool:
    """Whether one series was differenced, and the other was too or came close to it."""
    return any(each.differences for each in pair) and all(each.persistent for each in pair)


def long_run_of(sample: Sample, season: Season) -> CointegrationResults | None:
    """Fit `Cointegration` with its defaults, unless it would refuse the series."""
    if sample.complete_rows < FEWEST_ROWS:
        return None
    try:
        return fit_long_run(sample, None, season, np.random.default_rng(0))
    except ValueError:
        return None


def long_run_rows(res: CointegrationResults | None, alpha: float) -> list[tuple[str, str]]:
    """Return the row of the conclusions, if the long run was fitted."""
    return [("Long run", f"{verdict(res, alpha)}; see Cointegration")] if res else []
