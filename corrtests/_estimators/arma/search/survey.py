"""The outliers and level shifts of a series, found under a model of the survey's own choice.

The user's order plays no part. One that is too low would take ordinary swings for shifts.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corrtests._estimators.arma.ls import deviance, fit_roughly
from corrtests._estimators.arma.problem import Problem
from corrtests._estimators.arma.regression import Standardised, first_redundant, standardise
from corrtests._estimators.arma.rule import RULE
from corrtests._estimators.arma.search.differences import autoregressions, choose_d
from corrtests._estimators.arma.search.order import first_guess
from corrtests._estimators.arma.search.proportional import find_floor, has_collapsed, steadied
from corrtests._estimators.arma.search.scan import (
    MARGIN,
    SHORTEST_SHIFT,
    Scan,
    price,
    scan,
)
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._stats.detectors.shift import step_gains
from corrtests._stats.detectors.spikes import despike
from corrtests._stats.scale import robust_scale, tie_share, tied
from corrtests._typing import Array

_ROUNDS = 4  # Of scanning and refitting. The second seldom differs from the third.
_TOLERANCE = 0.01  # Of a refit: a tenth of a usual standard error.
# What a shift costs more in a stationary model, as a unit root could be the cause: the 5% point of
# Perron and Vogelsang (1992) is a squared t of about 20.
_UNIT_ROOT_PRICE = 4.0
_LASTING = 50  # In a shorter series, growth that takes off at the end is mostly a burst.
_ROUGH_STEPS = 4  # The scan finds any further ones, once the model no longer rests on these.
_ROUGH_PRICE = 0.6  # Of a shift's price, since rough steps lack their best dates and sizes.


class Survey(NamedTuple):
    """What a series holds, in its own units. Arrays have a value for every date."""

    d: int
    """The differences that it needs once its shifts are out. Under a season, always 1."""
    outliers: tuple[int, ...]
    """The rows of bad values."""
    shocks: tuple[int, ...]
    """The rows of large innovations, which carried on as the model says."""
    shifts: tuple[int, ...]
    jumps: Array
    """By how much each of those rows departs from what was expected; zero elsewhere."""
    filled: Array
    """The series with bad values and gaps at their expected values."""
    errors: Array
    """That, less the regressors' part and the shifts."""
    scale: Array
    floor: float = 0.0
    """Unless this is 0, it moves in proportion to its level, down to this one."""

    @property
    def collapsed(self) -> bool:
        """Whether it moves in proportion to a level that ends far below its peak."""
        return has_collapsed(self.filled, self.floor)

    @property
    def with_shifts(self) -> Array:
        """`errors`, with the shifts left in."""
        steps = self.jumps * np.isin(np.arange(self.jumps.size), self.shifts)
        return np.asarray(self.errors + np.cumsum(steps))


def less_regression(y: Array, exog: Array | None) -> Standardised:
    """Take a constant and the regressors out of y, robustly. Redundant ones are passed over."""
    design, present = np.nan_to_num(ArmaSpec().design(y.size, exog)), y == y
    while len(design) > 1 and (row := first_redundant(design[:, present])) is not None:
        design = np.delete(design, row, axis=0)
    return standardise(y, design, ArmaSpec(), tie_share(y), robust=True)


def survey(
    y: Array,
    exog: Array | None = None,
    period: int = 0,
    *,
    shifts: bool = True,
    dummies: Array | None = None,
) -> Survey:
    """Search a series. One that moves in proportion to its level is searched in logarithms.

    Otherwise its high years would seem full of outliers.

    Parameters
    ----------
    y
        NaN is a gap.
    exog
        Its regressors. They act on the level, so they rule logarithms out.
    period
        That of a seasonal model, or 0.
    shifts
        Whether to seek level shifts.
    dummies
        Those of a season that the model lacks.
    """
    floor = find_floor(y) if exog is None else 0.0
    if not floor:
        given = [each for each in (exog, dummies) if each is not None]
        return _survey(y, np.hstack(given) if given else None, period, shifts)
    logs = steadied(y, floor)
    found = _survey(logs, dummies, period, shifts)

    def in_units(values: Array) -> Array:
        return np.asarray(floor * np.sinh(np.maximum(values, 0.0)))

    known = ~np.isnan(y) & ~np.isin(np.arange(y.size), found.outliers)
    filled = np.where(known, y, in_units(found.filled))
    moved = found.jumps != 0
    jumps = np.where(moved, y - in_units(logs - found.jumps), 0.0)
    # Sizes in standard deviations stay what they were in logarithms.
    slope = np.divide(jumps, found.jumps, out=np.hypot(filled, floor), where=jumps != 0)
    errors = filled - np.cumsum(jumps * np.isin(np.arange(y.size), found.shifts))
    # Steady growth takes one difference in logarithms, and may take two in the series' own units.
    d = found.d
    if d and not period:
        d = max(choose_d(errors, cleaned=y.size >= _LASTING), 1)
    return found._replace(
        d=d, jumps=jumps, filled=filled, errors=errors, scale=slope * found.scale, floor=floor
    )


def _survey(y: Array, exog: Array | None, period: int, shifts: bool) -> Survey:
    gaps, ties = y != y, tied(y)
    first = less_regression(y, exog)
    # Innovations of about unit scale, next to which the start is vague.
    unit = robust_scale(np.diff(first.y[~gaps])) or 1.0
    x, open_ = (
        first.y / unit,
        np.cumsum(~gaps) > (max(RULE.longest_patch, period) + 1 if shifts else y.size),
    )
    series = _Series(x, first.design[1:], ties, open_)
    if period:
        spec = ArmaSpec((1, 1, 1), "n", seasonal=(0, 1, 1, period))
        found = series.search(spec, first_guess(spec))
    else:
        spec, found = series.search_plain(despike(x))

    unit *= first.unit
    sizes = found.beta[found.beta.size - len(found.shifts) :]
    jumps = np.where(found.bad, x - found.filled, found.surprise * found.shocks)
    jumps[list(found.shifts)] += sizes
    filled = np.where(gaps | found.bad, first.fitted + unit * found.filled, y)
    errors = found.filled - series.explained(spec, found)
    rows = (tuple(np.flatnonzero(marks).tolist()) for marks in (found.bad, found.shocks))
    bad, shocks = rows
    steps = tuple(sorted(found.shifts))
    return Survey(
        spec.order[1], bad, shocks, steps, unit * jumps, filled, unit * errors, unit * found.scale
    )


class _Series(NamedTuple):
    """A standardised series, its regressors, its ties and the dates on which a shift may start."""

    x: Array
    exog: Array
    ties: Array
    open_: Array

    def search_plain(self, smooth: Array) -> tuple[ArmaSpec, Scan]:
        """Search under an autoregression. `smooth` is the series without gaps or spikes.

        A shift looks like a unit root, so the model is first chosen with the likely ones out.
        """
        d = choose_d(smooth)
        if self.open_.any() and (rest := _without_rough_steps(smooth)) is not smooth:
            spec, found = self._search_ar(rest, choose_d(rest))
            if spec.order[1] in (d, choose_d(found.filled - self.explained(spec, found))):
                return spec, found
        return self._search_ar(smooth, d)

    def _search_ar(self, smooth: Array, d: int) -> tuple[ArmaSpec, Scan]:
        pilot = autoregressions(np.diff(smooth, d))
        ar = pilot.ar(max(int(pilot.criteria("hqic").argmin()), 1))
        spec = ArmaSpec((ar.size, d, 0))
        return spec, self.search(spec, ar)

    def search(self, spec: ArmaSpec, coefs: Array) -> Scan:
        """Scan and refit in turn. Then keep the shifts that a likelihood ratio confirms."""
        design = np.vstack([spec.design(self.x.size), self.exog])
        found = scan(self.x, design, self.ties, spec, coefs, self.open_)
        if not (spec.period or found.hint or any(_key(found))):
            return found
        for _ in range(_ROUNDS):
            last, before = found, coefs
            coefs = self._refit(spec, coefs, found, found.shifts + found.hint)[1]
            if np.abs(coefs - before).max() < _TOLERANCE:
                break
            found = scan(self.x, design, self.ties, spec, coefs, self.open_)
            if _key(found) == _key(last):
                break
        kept = self._confirmed(spec, coefs, found)
        if kept == found.shifts:
            return found
        coefs = self._refit(spec, coefs, found, kept)[1]
        return scan(self.x, design, self.ties, spec, coefs, np.isin(np.arange(self.x.size), kept))

    def _confirmed(self, spec: ArmaSpec, coefs: Array, found: Scan) -> tuple[int, ...]:
        """Drop, weakest first, each shift without which a refitted model does nearly as well."""
        # Twice the dates, since the refit chooses the shift's model as well as its date.
        count = int(np.count_nonzero(self.x == self.x))
        kept, cost = found.shifts, price(2 * count)
        waiting = list(kept)
        if not kept:
            return kept
        if not spec.period:
            # Without the shifts, the series may need a longer memory than with them.
            rest = spec.difference(found.filled - self.explained(spec, found, False))
            pilot, cost = autoregressions(rest), cost + _UNIT_ROOT_PRICE * (not spec.differences)
            coefs = np.append(coefs, np.zeros(max(pilot.best_ar().size - coefs.size, 0) + 1))
            spec = spec.with_order(coefs.size, 0)
        best, coefs = self._refit(spec, coefs, found, kept)
        while waiting:
            row = waiting.pop(0)
            others = tuple(other for other in kept if other != row)
            plain, moved = self._refit(spec, coefs, found, others)
            if (
                plain - best < cost
                or self._refit(spec, moved, found, others, row)[0] < best + MARGIN
            ):
                kept, waiting, best, coefs = others, list(others), plain, moved
        return kept

    def _refit(
        self, spec: ArmaSpec, coefs: Array, found: Scan, shifts: tuple[int, ...], *shocks: int
    ) -> tuple[float, Array]:
        """Fit with bad values as gaps and with these shifts. Return the deviance and `coefs`."""
        n, k = self.x.size, int(spec.constant)
        y = np.where(found.bad | np.isnan(self.x), np.nan, self.x)
        y[: spec.startup] = found.filled[: spec.startup]
        y -= found.beta[k : k + len(self.exog)] @ self.exog
        sizes = dict(zip(found.shifts, found.beta[k + len(self.exog) :], strict=True))
        spec = replace(spec, shifts=shifts, exact_start=True)
        problem = Problem(y, spec.design(n), spec.constant, spec)
        start = problem.join(np.r_[found.beta[:k], [sizes.get(row, 0.0) for row in shifts]], coefs)
        skipped = [*np.flatnonzero(found.shocks), *shocks]
        params = fit_roughly(problem, start, skipped)
        count = int(np.count_nonzero(y == y)) - spec.startup
        return deviance(problem, params, count, skipped), problem.split(params)[1]

    def explained(self, spec: ArmaSpec, found: Scan, shifts: bool = True) -> Array:
        """Return the part of the regressors and, if asked, of the shifts."""
        rows = ArmaSpec(trend="n", shifts=found.shifts * shifts).design(self.x.size, self.exog.T)
        return np.asarray(found.beta[int(spec.constant) :][: len(rows)] @ rows)


def _key(found: Scan) -> tuple[set[int], ...]:
    return set(np.flatnonzero(found.bad)), set(np.flatnonzero(found.shocks)), set(found.shifts)


def _best_step(x: Array) -> tuple[float, int]:
    """Return the largest fall in the sum of squares that one step brings, and the step's row."""
    constant = np.full((1, x.size), x.size**-0.5)
    gain = step_gains(x - x.mean(), np.arange(1, x.size + 1), constant)[:-1]
    gain[: SHORTEST_SHIFT - 1] = gain[max(x.size - SHORTEST_SHIFT, 0) :] = 0.0
    return (float(gain.max()), int(gain.argmax()) + 1) if gain.size else (0.0, 0)


def _without_rough_steps(x: Array) -> Array:
    """Split the series where its mean differs most, as long as an autoregression gains by it."""
    cost, cuts, rest = _ROUGH_PRICE * price(x.size), [0, x.size], x
    best, least = x, None
    for count in range(1, _ROUGH_STEPS + 1):
        steps = [(*_best_step(x[start:end]), start) for start, end in pairwise(cuts)]
        gain, row, start = max(steps)
        if not gain > cost * rest.var():
            break
        cuts = sorted([*cuts, start + row])
        lengths = np.diff(cuts)
        rest = x - np.repeat(np.add.reduceat(x, cuts[:-1]) / lengths, lengths)
        least = autoregressions(x).criteria("hqic").min() if least is None else least
        if (value := autoregressions(rest).criteria("hqic").min() + count * cost) < least:
            best, least = rest, value
    return best
