"""Take out of a model's residuals what other pasts still predict: the controls', or its own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._estimators.arma.polynomials import not_explosive
from corrtests._estimators.solvers import inverse
from corrtests._pipeline.scores import Scorer, Standardised
from corrtests._pipeline.whitened import Whitened
from corrtests._stats.constants import Constants
from corrtests._stats.hypothesis import chi2_sf, normal_critical
from corrtests._stats.lagged import clear_autocorrelations, demeaned, lag_view, zero_filled
from corrtests._stats.leads.bias import Common
from corrtests._stats.linear import basis_of, least_squares, orthonormalising, residualise
from corrtests._stats.scale import robust_scale
from corrtests._stats.selection import select
from corrtests._typing import Array

_PASSES = 3  # Each finds a smaller scale, or the next multiple of a season; a fourth adds nothing.


class Past(NamedTuple):
    """Another series, whose lags may enter an equation."""

    model: Whitened
    always: int
    """Its lags up to this one always do."""
    reach: int
    """Those up to this one do if their |t| exceeds `entry`."""
    entry: float
    in_group: bool = False
    """Whether it is another column of the same group, and no control."""


def extend(
    own: Whitened,
    scorer: Scorer,
    start: Standardised,
    pasts: Sequence[Past],
    far: bool,
    terms: Array | None = None,
) -> Whitened:
    """Refit a series' equation with more regressors, or return it as it is if there are none.

    The regression is in units of the local scale.

    Parameters
    ----------
    own
        The series and its own model.
    scorer
        Gives the scale, and says whether outliers are bounded.
    start
        The model's residuals over their scale from the past, and that scale.
    pasts
        The controls, and the other columns of its group.
    far
        Whether to add the last level of a differenced series, which makes a needless difference
        harmless, and late lags of the residuals that clearly correlate.
    terms
        Regressors that enter in any case.
    """
    constants = scorer.constants
    bound = constants.guard if scorer.scoring.resistant else np.asarray
    far_lags = _far_lags(bound(start.z), constants) if far else []
    given_others = bool(pasts) or terms is not None
    if not (given_others or far_lags or (far and own.differences)):
        return own
    if terms is not None:
        own = _with_row(own, terms, in_group=False)
    if given_others and not own.ar.size:  # Their effect may have hidden the series' own past.
        own = replace(own, ar=np.zeros(1))

    candidates = _Candidates(pasts, own.resid.size)
    model = candidates.with_levels(own)
    ar = own.ar
    used: list[int] = []
    slopes = np.zeros(len(candidates.rows))
    for step in range(_PASSES):
        # Step 1: standardise and bound the residuals as they now are.
        z, scale = scorer.standardise(model.resid, past_only=True) if step else start
        weights = (model.settled & ~np.isnan(z)) / scale
        response = zero_filled(bound(z))

        # Step 2: choose the further regressors.
        if far and step:
            far_lags = _far_lags(bound(z), constants)
        if far_lags:
            echoes = lag_view(response * scale, max(far_lags))[far_lags]
            model = replace(model, terms=np.vstack([model.terms, echoes]))
        response *= weights > 0
        present = np.vstack([model.rows, candidates.rows[used]])
        entry = partial(candidates.entry, constants.false_entries)
        new = select(response, present * weights, candidates.rows * weights, entry)
        used = candidates.completed(used, new)

        # Step 3: regress on all of them, and take the fit out of the residuals.
        rows = np.vstack([model.rows, candidates.rows[used]])
        coefs = least_squares(response, rows * weights)
        ar = ar + coefs[: ar.size]
        slopes[used] += coefs[len(coefs) - len(used) :]

        # Step 4: leave out the dates that now lean on another series' gap or outlier.
        settled = model.settled
        least_effect = 2 * constants.slight_reliance * np.median(scale)
        for i in used:
            spread = robust_scale(candidates.rows[i], 0.0, constants.scale)
            if abs(slopes[i]) * spread > least_effect:
                settled = settled & candidates.known(i)
        model = replace(model, resid=model.resid - coefs @ rows, settled=settled)
        if (step or not given_others) and not (new or far_lags):
            break
    return replace(candidates.with_lags(model, used), ar=not_explosive(ar))


class _Candidates:
    """The lags of other series, as `rows`. Each is a lag of the series as its model has it."""

    def __init__(self, pasts: Sequence[Past], size: int) -> None:
        self._pasts = pasts
        self._lags = [(past, lag) for past in pasts for lag in range(1, past.reach + 1)]
        _checks.memory("The controls' lags", 3 * len(self._lags) * size, "Use fewer.")
        views = [lag_view(past.model.as_modelled, past.reach)[1:] for past in pasts]
        self.rows = np.vstack([np.empty((0, size)), *views])
        self._entry = np.array([past.entry for past, _ in self._lags])
        self._control_lag = np.array([lag * (not p.in_group) for p, lag in self._lags], dtype=int)

    def entry(self, false_entries: float | None, t: Array) -> Array:
        """Return the |t| that each must exceed. For a control's lag it rises with their number.

        It does not at a lag at which the controls matter jointly: many weak drivers add up.

        Parameters
        ----------
        false_entries
            The number of idle lags that may enter in either way. None leaves each series' `entry`.
        t
            The t-ratio of each, before any has entered.
        """
        lags = self._control_lag
        if false_entries is None or not lags.any():
            return self._entry
        count = int(np.count_nonzero(lags == 1))
        level = false_entries / lags.max()
        jointly = chi2_sf(np.bincount(lags, t**2), count) < level
        raised = (lags > 0) & ~jointly[lags]
        return np.asarray(np.maximum(self._entry, raised * normal_critical(level / count)))

    def completed(self, used: Sequence[int], new: Sequence[int]) -> list[int]:
        """Return these positions, with those that always enter, and the lag after each new one.

        The series' own lag carries a control's effect on, which the control's next lag must
        cancel. That is often too weak to be chosen, and would be left in both series.
        """
        always = [i for i, (past, lag) in enumerate(self._lags) if lag <= past.always]
        following = [i + 1 for i in new if self._lags[i][1] < self._lags[i][0].reach]
        return sorted({*used, *new, *following, *always})

    def known(self, i: int) -> Array:
        """Mark the dates on which row i is as observed."""
        past, lag = self._lags[i]
        return np.asarray(lag_view(1.0 * ~past.model.known, lag)[lag] == 0)

    def with_levels(self, model: Whitened) -> Whitened:
        """Add the last level of each differenced series to the regressors of a model."""
        for past in self._pasts:
            if past.model.differences:
                model = _with_row(model, lag_view(past.model.series, 1)[1], past.in_group)
        return model

    def with_lags(self, model: Whitened, used: Sequence[int]) -> Whitened:
        """Add the rows at these positions to the regressors of a model."""
        for in_group in (False, True):
            chosen = [i for i in used if self._lags[i][0].in_group == in_group]
            model = _with_row(model, self.rows[chosen], in_group)
        return model


def _with_row(model: Whitened, rows: Array, in_group: bool) -> Whitened:
    """Return a model with one or more further regressors.

    Parameters
    ----------
    model
        Its residuals stay as they are.
    rows
        The regressors.
    in_group
        Whether they come from its own group, so that the other group's equations lack them.
    """
    if in_group:
        return replace(model, others=np.vstack([model.others, rows]))
    return replace(model, terms=np.vstack([model.terms, rows]))


def common(own: Whitened, others: Sequence[Whitened], scale: Array) -> Common | None:
    """Return what other series get of a series' innovations, on the same date or soon after.

    Parameters
    ----------
    own
        The series, with their lags in its equation.
    others
        The controls, and the other columns of its group.
    scale
        That of its residuals.
    """
    order = own.ar.size
    if not (others and order):
        return None
    weights = (own.settled & ~np.isnan(own.resid)) / scale
    rows = own.rows * weights
    series = own.series * weights

    # The autoregression without them: on the own lags and the constant, which come first.
    root = orthonormalising(rows[: order + 1])
    estimator = root[:order] @ root.T @ rows[: order + 1]
    ar = not_explosive(estimator @ series)

    # What their values on the same date leave of the innovations.
    root = orthonormalising(rows)
    basis = root.T @ rows
    innovations = residualise(series, basis)
    present = residualise(np.array([each.series for each in others]) * weights, basis)
    left_now = residualise(innovations, basis_of(present))

    # Each own lag holds an innovation. If other regressors leave less of it, they got it later.
    coefficient_variance = np.sum(root[:order] ** 2, axis=1).max()
    left_later = (1 + ar @ ar) / max(coefficient_variance, 1e-300)
    own_share = min(left_now @ left_now, left_later) / max(innovations @ innovations, 1e-300)
    return Common(1 - float(own_share), ar, estimator)


def mended(own: Whitened, scorer: Scorer) -> Array:
    """Residualise filtered residuals on the cleaned past, if that regression is significant.

    Under skew, scores on one global scale have a mean that moves with volatility, which biases a
    robust fit. Its residuals then hold a part of the past, which a correlated series has seen too.
    Locally scaled scores have no such mean.
    """
    constants = scorer.constants
    order = own.ar.size - own.differences
    used = own.settled & ~np.isnan(own.resid)
    if not 0 < order < used.sum():
        return own.resid
    z, scale = scorer.standardise(own.resid, past_only=True)
    scores = constants.guard(z[used])
    past = lag_view(own.as_modelled, order)[1:]
    constant = 1 / scale[used]
    rows = past[:, used] * constant

    # Dates with an extreme past get little weight.
    limit = constants.rewhiten_limit * (robust_scale(rows[0], 0.0, constants.scale) or 1.0)
    weights = (limit / np.maximum(np.abs(rows).max(axis=0), limit)) ** 2
    rows -= np.outer(rows @ (weights * constant) / (weights @ constant**2), constant)

    products = rows * (weights * (scores - scores.mean()))
    sums = products.sum(axis=1)
    wald = sums @ inverse(products @ products.T) @ sums
    if chi2_sf(wald, order) > constants.rewhiten_level:
        return own.resid
    slopes = inverse((rows * weights) @ rows.T) @ sums
    return np.asarray(own.resid - slopes @ past)


def _far_lags(scores: Array, constants: Constants) -> list[int]:
    """Return the lags with a clear autocorrelation, the largest first. At most a quarter count."""
    reach = min(constants.far_lags, scores.size // 4)
    clear = clear_autocorrelations(demeaned(scores), reach, constants.far_entry)[reach + 1 :]
    count = min(np.count_nonzero(clear), reach // 4)
    return [1 + int(i) for i in np.argsort(-np.abs(clear), kind="stable")[:count]]
