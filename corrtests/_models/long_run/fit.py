"""From an aligned pair to the test and the estimates of its long run."""

from dataclasses import replace

import numpy as np

from corrtests._data.sample import Sample
from corrtests._models.columns import done_facts
from corrtests._models.long_run.results import CointegrationResults
from corrtests._models.long_run.unit_roots import no_unit_root, two_unit_roots
from corrtests._pipeline.adjust import Season
from corrtests._pipeline.levels import prepare
from corrtests._stats.hypothesis import tail_pvalue
from corrtests._stats.long_run.bootstrap import null_draws
from corrtests._stats.long_run.estimates import estimate_gap
from corrtests._stats.long_run.evidence import link_statistic
from corrtests._stats.long_run.weights import weigh

FEWEST_ROWS = 20


def fit_long_run(
    sample: Sample, slope: float | None, season: Season, rng: np.random.Generator
) -> CointegrationResults:
    """Test for a link, and estimate it.

    Parameters
    ----------
    sample
        The two series.
    slope, season
        The options.
    rng
        For the bootstrap.
    """
    # Step 1: take out seasons and spikes, choose the lags, and weigh the dates.
    levels = prepare(sample, season)
    system, scales = weigh(levels.changes, levels.usable, levels.stale, levels.terms)
    if system.is_exact:
        raise ValueError(
            f"One of {sample.names[0]!r} and {sample.names[1]!r} follows exactly from the other "
            "and the past, as a lagged copy does, so there is no noise to test. Check the columns."
        )
    slope_unit = float(levels.units[0] / levels.units[1])
    own_slope = None if slope is None else slope / slope_unit

    # Step 2: test for a link. It must be clear whether or not the series drift.
    observed = system.regressions()
    nulls = null_draws(system, scales.bounded, rng)
    statistic = float(link_statistic(observed, own_slope))
    pvalue = max(tail_pvalue(statistic, link_statistic(draws, own_slope)) for draws in nulls)

    # Step 3: check that each series has one unit root.
    obstacle = two_unit_roots(sample, levels.changes)
    if not obstacle:
        obstacle = no_unit_root(sample, observed.with_lags, nulls[0].with_lags, pvalue)
    notes = [*sample.notes, *levels.notes]
    if obstacle:
        notes.append(f"No test of cointegration: {obstacle.reason}. " + obstacle.advice)

    # Step 4: estimate. Large moves count in full here, since a gap may close in a few of them.
    # Calm dates get no extra weight: in fine data they are mostly stale prices.
    system = replace(system, weights=levels.usable / np.maximum(scales.local, 1))
    free = estimate_gap(system, None)
    return CointegrationResults(
        _sample=sample,
        _given_slope=slope,
        _statistic=statistic,
        _pvalue=1.0 if obstacle else pvalue,
        _obstacle=obstacle.reason if obstacle else "",
        _gap=free if slope is None else estimate_gap(system, own_slope),
        _free=free,
        _slope_unit=slope_unit,
        _lags=system.lags,
        _nobs=int(system.used.sum()),
        _spikes=levels.spikes,
        _done=tuple(done_facts(dict(zip(sample.names, levels.done, strict=True)))),
        _notes=tuple(notes),
    )
