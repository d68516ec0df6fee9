"""What controls do to the links that are found without them, for a pair or for two groups."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from corrtests._models.leads import ROWS, Causality, in_order
from corrtests._pipeline.roles import mean_roles
from corrtests._pipeline.scored import Scored
from corrtests._report.summary import pvalue
from corrtests._stats.lagged import zero_filled
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.products import residualised
from corrtests._stats.leads.roles import Leaders
from corrtests._stats.leads.shrinkage import Shrinkage, Slope
from corrtests._typing import Array

_MOST_KEPT = 0.5  # A link that keeps more of its slope is weakened, but not explained away.
_AS_LIKELY = 3.84
"""Of z^2, as in a 95% confidence set. A copy of the true predictor would shrink any other."""


class Tested(NamedTuple):
    """The tests of a pair or of two groups, and the columns of x and of y behind them."""

    found: Causality
    sides: Sequence[Sequence[Scored]]


def controls_row(given: Tested, without: Tested, controls: str, alpha: float) -> tuple[str, str]:
    """Say what became of each link that only the test without the controls finds.

    Parameters
    ----------
    given, without
        The tests with the controls, and without.
    controls
        Their names.
    alpha
        The size of the tests.
    """
    x, y = given.found.names
    claims = f"{x} seems to lead {y}", f"{y} seems to lead {x}", "the same dates seem related"
    sentences = [f"all this is given the past of {controls}, and on the same date the present too."]
    for row, claim, kept, plain in zip(
        ROWS, claims, given.found.tests, without.found.tests, strict=True
    ):
        if not plain.pvalue < alpha <= kept.pvalue:
            continue
        kind = "link" if row == ROWS[2] else "lead"
        change = _shrinkage(given, without, row)
        outcome = f", and with them its estimate is not clearly smaller: the {kind} may be real."
        if change.pvalue < alpha:
            outcome = f": the controls weaken that {kind}, but over half of its estimate remains."
            if change.kept < _MOST_KEPT:
                outcome = f": the controls explain that {kind} away."
        sentences.append(f"Without them {claim} (p-value {pvalue(plain.pvalue)}){outcome}")
    return "Controls", " ".join(sentences)


def _shrinkage(given: Tested, without: Tested, row: str) -> Shrinkage:
    """Compare the slopes of a link, in the pair of columns that shows it best.

    Of the predictors that may be the true one, that which shrank least clearly decides.

    Parameters
    ----------
    given, without
        As in `controls_row`.
    row
        One of `ROWS`.
    """
    followers, leaders = in_order(without.sides, row)
    followers_given, leaders_given = in_order(given.sides, row)
    test = without.found.test
    z = without.found.tests[ROWS.index(row)].z
    by_pair = []
    for i, j in product(range(len(followers)), range(len(leaders))):
        if row == ROWS[2]:
            plain = [_on_the_same_date(followers[i], leaders[j])]
            controlled = [_on_the_same_date(followers_given[i], leaders_given[j])]
        else:
            # The predictors stay those of the test without controls. Only the equation changes.
            predictors = _likely_predictors(followers[i], leaders[j], test, z)
            plain = _on(predictors, followers[i], test)
            controlled = _on(predictors, followers_given[i], test)
        by_pair.append((plain, controlled))
    plain, controlled = max(by_pair, key=lambda slopes: max(map(_clarity, slopes[0])))
    return max(map(Shrinkage.between, plain, controlled), key=lambda change: change.pvalue)


def _likely_predictors(follower: Scored, leader: Scored, test: LeadTest, z: Array) -> list[Array]:
    """Return the values of the predictors with about the most evidence. A side test has none.

    Parameters
    ----------
    follower, leader, test
        One pair of columns, and their test.
    z
        Its statistics.
    """
    leaders = Leaders([mean_roles(leader, test).leader])
    predictors = test.products([mean_roles(follower, test).follower], leaders).predictors(0)
    evidence = (z**2 + np.log(test.weights + 1e-300))[: len(predictors)]
    return [predictors[k] for k in np.flatnonzero(evidence >= evidence.max() - _AS_LIKELY)]


def _on(predictors: list[Array], scored: Scored, test: LeadTest) -> list[Slope]:
    """Return the slope on each predictor alone, in a follower's equation.

    Parameters
    ----------
    predictors
        Their values.
    scored, test
        The follower, and the test that sets its regressors.
    """
    follower = mean_roles(scored, test).follower
    unit = _unit(scored)
    return [Slope.of(follower.score, each, unit) for each in residualised(predictors, follower)]


def _on_the_same_date(x: Scored, y: Scored) -> Slope:
    both = ~np.isnan(x.same + y.same)
    return Slope.of(zero_filled(x.same) * both, zero_filled(y.same) * both, _unit(x) / _unit(y))


def _unit(scored: Scored) -> float:
    """Return the usual scale of a series' innovations, as a share of the series' own range."""
    return float(np.nanmedian(scored.past.scale) / (np.ptp(scored.model.series) or 1.0))


def _clarity(slope: Slope) -> float:
    return abs(slope.estimate) / max(float(np.linalg.norm(slope.influence)), 1e-300)
