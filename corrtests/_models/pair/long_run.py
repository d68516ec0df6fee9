"""The line on the long run in the summary of a pair."""

import numpy as np

from corrtests._data.sample import Sample
from corrtests._models.leads import Causality
from corrtests._models.long_run.fit import FEWEST_ROWS, fit_long_run
from corrtests._models.long_run.results import CointegrationResults
from corrtests._models.long_run.summary import verdict
from corrtests._models.long_run.unit_roots import NO_UNIT_ROOT
from corrtests._pipeline.adjust import Season
from corrtests._report.summary import pvalue
from corrtests._stats.leads.side_tests import Gap


def long_run_of(sample: Sample, season: Season) -> CointegrationResults | None:
    """Fit `Cointegration` with its defaults, unless it refuses a series or finds no unit root."""
    if sample.complete_rows < FEWEST_ROWS:
        return None
    try:
        res = fit_long_run(sample, None, season, np.random.default_rng(0))
    except ValueError:
        return None
    return None if res._obstacle.endswith(NO_UNIT_ROOT) else res


def long_run_rows(
    res: CointegrationResults | None, found: Causality, alpha: float
) -> list[tuple[str, str]]:
    """Return the row of the conclusions, if the long run was fitted.

    Parameters
    ----------
    res
        That fit.
    found
        The pair's leads. One through the gap between the levels is a sign of a link too.
    alpha
        The size of the tests.
    """
    if res is None:
        return []
    answer = verdict(res, alpha)
    kinds = [found.test.tried[lead.best] for lead in found.tests[:2] if lead.pvalue < alpha]
    if res.pvalue >= alpha and any(isinstance(kind, Gap) for kind in kinds):
        answer = (
            "unclear: a lead through the gap suggests a link between the levels, which its own "
            f"test does not confirm (p-value {pvalue(res.pvalue)})"
        )
    return [("Long run", f"{answer}; see Cointegration")]
