"""Local projections (Jordà 2005): a follower's later values on a leader's innovation."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from corrtests._stats.constants import Constants
from corrtests._stats.linear import least_squares, orthonormalising
from corrtests._stats.scale import robust_scale
from corrtests._typing import Array

_LEAST_SLOPE = 0.1  # The mean slope of psi is near 1. This only guards a division.


class Projection(NamedTuple):
    """Every series has a value for each date, and no NaN."""

    outcome: Array
    trust: Array
    """The weight of each outcome in a first fit: 0 in gaps, and low for an outlier."""
    scale: Array
    """The outcome's volatility, up to a factor."""
    ties: float
    rows: Array
    """What is known on the date of the innovation, which is the first row."""
    weights: Array
    """Of that date. They must not depend on later ones."""
    resistant: bool
    observed: Array | None = None
    """The dates that have an outcome. With them, even one without `trust` can be a response."""
    origin: Array | None = None
    """If the outcome has a unit root: its level, from which its later change is measured."""
    rival: Array | None = None
    """Other rows that may be the right ones. What they would change widens the errors."""


def project(problem: Projection, horizons: Iterable[int], constants: Constants) -> Array:
    """Return the effect, its error, the running sum and its error, as [figure, horizon].

    The innovation is unpredictable and the past is allowed for, so the dates' contributions are
    uncorrelated however far the horizons overlap (Montiel Olea and Plagborg-Møller 2021).

    Parameters
    ----------
    problem
        The outcome and the regressors.
    horizons
        The dates ahead. At 0 the outcome must not be among the regressors.
    constants
        Those of the robust fit.
    """
    rival = None if problem.rival is None else problem._replace(rows=problem.rival)
    running_sum = running_doubt = 0.0
    running_influence = np.zeros(problem.outcome.size)
    figures = []
    for horizon in horizons:
        effect, influence = _at(problem, horizon, constants)
        doubt = np.nan_to_num(_at(rival, horizon, constants)[0] - effect) if rival else 0.0
        running_sum += effect
        running_doubt += doubt
        running_influence[: influence.size] += influence
        error = np.hypot(np.linalg.norm(influence), doubt)
        running_error = np.hypot(np.linalg.norm(running_influence), running_doubt)
        figures.append((effect, error, running_sum, running_error))
    return np.array(figures).T


def _at(problem: Projection, horizon: int, constants: Constants) -> tuple[float, Array]:
    """Return one effect, and what leaving out each date would take from it.

    Parameters
    ----------
    problem, constants
        As in `project`.
    horizon
        The dates ahead.
    """
    # Step 1: line each date's regressors up with the later outcome.
    dates = slice(problem.outcome.size - horizon)
    weights = np.sqrt(problem.weights[dates])
    rows = problem.rows[:, dates] * weights
    origin = 0.0 if problem.origin is None else problem.origin[dates]
    outcome = (problem.outcome[horizon:] - origin) * weights
    trust = problem.trust[horizon:]
    used = (trust > 0) & (weights > 0)
    if np.count_nonzero(used) < constants.dates_per_lag * len(rows):
        return np.nan, np.full(weights.size, np.nan)

    def fit(trust: Array) -> Array:
        return least_squares(outcome * np.sqrt(trust), rows * np.sqrt(trust))

    coefs = fit(trust)

    # Step 2: refit with weights from the residuals. The outcome's own would cut off some effect.
    psi_slope = 1.0
    if problem.resistant:
        starts = [coefs]
        if problem.observed is not None:
            # The responses to a rare event can all be outliers. Only a fit with them finds that.
            used = problem.observed[horizon:] & (weights > 0)
            starts.append(fit(1.0 * used))
        scale = np.where(used, weights * problem.scale[horizon:], np.inf)
        resids = (outcome - np.array(starts) @ rows) / scale
        resids /= robust_scale(resids[0, used], problem.ties, constants.scale) or 1.0
        z = min(resids, key=lambda z: np.minimum(z**2, constants.suspect**2).sum())
        trust = used * constants.guard.weights(z)
        psi_slope = max(constants.guard.derivative(z[used]).sum() / trust.sum(), _LEAST_SLOPE)
        coefs = fit(trust)

    # Step 3: find each date's influence, as for HC3 errors.
    root = orthonormalising(rows * np.sqrt(trust))
    white = root.T @ rows
    leverage = np.minimum(trust * np.einsum("it,it->t", white, white), 1 - 1e-9)
    resid = trust * (outcome - coefs @ rows) / (psi_slope * (1 - leverage))
    influence = root[0] @ white * resid
    if problem.origin is None:
        return float(coefs[0]), influence

    # Step 4: undo the bias of the constant. The mean change over h dates holds the lasting effect
    # of the later innovations too, which shrinks the slope (Herbst and Johannsen 2024).
    kept = 1 - max(horizon - 1, 0) / weights.size
    return float(coefs[0]) / kept, influence / kept
