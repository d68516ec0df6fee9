"""Whether each series has one unit root, as cointegration needs, and what to use if not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corrtests._data import transforms
from corrtests._data.sample import Sample
from corrtests._stats.detectors.unit_root import ONE_PERCENT_T, DickeyFuller
from corrtests._stats.hypothesis import tail_pvalue
from corrtests._stats.long_run.evidence import unit_root_statistics
from corrtests._stats.long_run.system import Moments
from corrtests._text import either, option
from corrtests._typing import Array

# Each of four tests: two series, around a mean and around a trend. A false alarm hides a link.
_STATIONARY_SIZE = 0.002
_BOTH_SIZE = 0.02  # If both series pass. Two short stationary series often look tied.
# A series that is this clearly tied to one with a unit root has it too, under much noise.
_CLEAR_LINK = 0.001
# The changes have a unit root unless Dickey and Fuller's (1979) test rejects it at 1%. A short
# sample can't do that, so their root must be high too.
_SECOND_ROOT = 0.85

NO_UNIT_ROOT = "no unit root"
_PAIR = either("BivariateIndependence", "corrtests pair")


class Obstacle(NamedTuple):
    """Why a pair can't be cointegrated, and the way out."""

    reason: str
    advice: str


def two_unit_roots(sample: Sample, changes: Array) -> Obstacle | None:
    """Say which series need two differences, if any does."""
    regressions = map(DickeyFuller.robust, changes)
    found = [each.t > ONE_PERCENT_T and each.root > _SECOND_ROOT for each in regressions]
    if not any(found):
        return None
    names = _names(sample, found)
    reason = f"{names} may need two differences, since even the changes seem to have a unit root"
    advice: str = "Pass the changes of both, with " + option("transform", "diff")
    if not all(found):
        advice = f"Pass the changes of {names} beside the level of the other series"
    if sample.transform is None and np.nanmin(sample.values) > 0:
        advice += ". If the series grow in proportion, first try " + option("transform", "log")
    return Obstacle(reason, advice + ". For which one leads, use " + _PAIR + ".")


def no_unit_root(
    sample: Sample, observed: Moments, draws: Moments, link_pvalue: float
) -> Obstacle | None:
    """Say which series clearly return to a mean or a trend of their own, if any does.

    Parameters
    ----------
    sample
        The series.
    observed, draws
        Their moments, and those of the bootstrap.
    link_pvalue
        That of the test of a link.
    """
    statistics = unit_root_statistics(observed)
    nulls = unit_root_statistics(draws)
    # For each series, the smaller of the p-values around a mean and around a trend.
    pvalues = [min(map(tail_pvalue, statistics[series], nulls[series])) for series in range(2)]
    if link_pvalue < _CLEAR_LINK and max(pvalues) >= _STATIONARY_SIZE:
        return None
    found = [each < _STATIONARY_SIZE or max(pvalues) < _BOTH_SIZE for each in pvalues]
    if not any(found):
        return None
    reason = f"{_names(sample, found)} {'have' if all(found) else 'has'} {NO_UNIT_ROOT}"
    advice = "If you passed returns or changes, pass the prices or levels"
    if sample.transform in transforms.CHANGES:
        advice = "Leave out " + option("transform", sample.transform)
        if sample.transform in transforms.RETURNS:
            advice = "For prices, pass " + option("transform", "log")
    return Obstacle(
        reason,
        "A series that returns to its own mean or trend can't be tied to another. "
        + advice
        + ". For whether the series are related and which one leads, use "
        + _PAIR
        + ".",
    )


def _names(sample: Sample, marked: Sequence[bool]) -> str:
    return " and ".join(name for name, mark in zip(sample.names, marked, strict=True) if mark)
