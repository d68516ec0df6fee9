"""One series for a test in the tails: its residuals over the best scale that the past gives."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from corrtests._pipeline.scores import Standardised
from corrtests._pipeline.whitened import Whitened
from corrtests._stats.constants import Constants, TailRule
from corrtests._stats.hits import centred, coincidence, hits
from corrtests._stats.lagged import fading_sums, lag_view, zero_filled
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.roles import Leader, as_leader, stack_lags
from corrtests._stats.leads.tails import TailFollower
from corrtests._stats.linear import basis_of, residualise
from corrtests._stats.scale import tied
from corrtests._typing import Array


class Extremes(NamedTuple):
    """Every series here is zero in gaps."""

    z: Array
    """The residuals over their scale."""
    present: Array
    settled: Array
    volatility: Array
    """Rows, known a date before, that foretell the size of its moves."""
    regressors: Array
    """Those of its mean and of its scale, whose fitted coefficients move the hits."""
    tick: float
    """The step to which its values seem to be rounded, in scales."""
    controls: Sequence["Extremes"]
    group: Sequence["Extremes"]
    constants: Constants

    @classmethod
    def of(
        cls,
        model: Whitened,
        past: Standardised,
        controls: Sequence["Extremes"],
        group: Sequence["Extremes"],
        constants: Constants,
    ) -> Self:
        """Improve the local scale by one scoring step of a log-linear model.

        Parameters
        ----------
        model
            The series' equation.
        past
            Its residuals over the local scale from the past.
        controls, group
            The series whose past volatility and past hits are allowed for.
        constants
            Those of the tails.
        """
        present = ~np.isnan(past.z)
        z = zero_filled(past.z)
        scale = past.scale / np.median(past.scale)
        volatility = volatility_rows(past.z, scale, constants.tails)
        others = [each.volatility for each in (*controls, *group)]
        of_scale = np.vstack([np.ones(z.size), np.log(scale), volatility, *others])

        sizes = _sizes(z, present, constants.tails)
        fitted = sizes - residualise(sizes, basis_of(of_scale * present))
        factor = np.exp(fitted - 1)

        # A constant in the mean moves the hits much as the scale does, so it is left out.
        of_mean = np.vstack([np.delete(model.rows, model.ar.size, axis=0), model.doubtful])
        return cls(
            z=z / factor,
            present=present,
            settled=model.settled,
            volatility=volatility,
            regressors=np.vstack([of_scale, of_mean / (scale * factor)]),
            tick=_tick(model, constants),
            controls=controls,
            group=group,
            constants=constants,
        )

    def hits(self, quantile: float) -> Array:
        """Return the hits of the tail beyond a quantile: the upper one if that is above 0.5."""
        sign, share = side(quantile)
        found = np.zeros(self.z.size)
        found[self.present] = hits(sign * self.z[self.present], share, self.tick)
        return found

    def roles(self, quantile: float, test: LeadTest) -> tuple[TailFollower, Leader]:
        """Return the series as a follower and as a leader in one tail."""
        sign, share = side(quantile)
        rule = self.constants.tails
        predicted = self.settled & self.present
        found = self.hits(quantile)
        own = centred(found, self.present)
        others = [centred(e.hits(quantile), e.present) for e in (*self.controls, *self.group)]
        series = np.array([own, *others])

        # Earlier hits are regressors if they clearly foretell the follower's.
        past = lag_view(series, test.reach)[:, 1:]
        score = centred(found, predicted)
        evidence = np.array([coincidence(score, row, rule, test.reach)[1:] for row in series])
        clear = past[evidence > rule.entry]
        regressors = stack_lags([past[0, : test.score_lags("tail")]], self.regressors, clear)

        follower = TailFollower(
            z=sign * self.z,
            variance=_variance(found, clear, predicted, rule),
            basis=basis_of(regressors * predicted),
            predicted=1.0 * predicted,
            innovation=own,
            sizes=_sizes(self.z, predicted, rule),
            share=share,
            tick=self.tick,
            leeway=rule.leeway,
        )
        controls = series[1 : 1 + len(self.controls)]
        with_gaps = np.where(self.present, own, np.nan)
        return follower, as_leader(with_gaps, controls, volatility=self.volatility)

    def partial(self, z: Array, dates: Array) -> Array:
        """Return `z` on these dates, residualised on the controls' own. Both are bounded first."""
        if not self.controls:
            return z[dates]
        most = self.constants.ordinary
        rows = np.array([each.z[dates] for each in self.controls])
        return residualise(np.clip(z[dates], -most, most), basis_of(np.clip(rows, -most, most)))


def side(quantile: float) -> tuple[int, float]:
    """Return the sign that makes a quantile's tail the lower one, and that tail's probability."""
    return (1, quantile) if quantile <= 0.5 else (-1, round(1 - quantile, 12))


def volatility_rows(z: Array, scale: Array, rule: TailRule) -> Array:
    """Return the logs of fading mean squares before each date, and a fading mean of signed ones.

    Parameters
    ----------
    z
        Standardised residuals. Their gaps are skipped.
    scale
        What they were divided by.
    rule
        It has the decays.
    """
    present = ~np.isnan(z)
    z = np.clip(z[present], -rule.largest, rule.largest)
    variance = scale[present] ** 2
    squares = (z**2 + rule.floor) * variance
    rows = [np.log(_fading(squares, decay, variance[0])) for decay in rule.decays]
    rows.append(_fading(z * np.abs(z), rule.leverage_decay, 0.0))
    earlier_values = np.cumsum(present) - present
    return np.ascontiguousarray(np.array(rows)[:, earlier_values])


def _fading(values: Array, decay: float, start: float) -> Array:
    """Return the exponentially weighted mean before each value, and after the last.

    Parameters
    ----------
    values
        Without gaps.
    decay
        The weight of the mean so far.
    start
        The mean before the first value.
    """
    return np.asarray(fading_sums(np.append(start, (1 - decay) * values)[None], decay)[0])


def _sizes(z: Array, dates: Array, rule: TailRule) -> Array:
    """Return the bounded |z| over their mean.

    Parameters
    ----------
    z
        Without gaps.
    dates
        Marks those that count. The others are zero.
    rule
        It has the bound.
    """
    sizes = np.minimum(np.abs(z), rule.largest) * dates
    return np.asarray(sizes * dates.sum() / (sizes.sum() or 1.0))


def _tick(model: Whitened, constants: Constants) -> float:
    """Tell the tick from the share of ties, which rounded prices leave in their returns too."""
    slope, most = constants.tails.ticks
    ties = tied(model.series[model.known], replace(constants.scale, many_ties=0.0))
    count = max(ties.sum(), model.ties.sum())
    return float(min(slope * max(count - 1, 0) / ties.size, most))


def _variance(found: Array, clear: Array, predicted: Array, rule: TailRule) -> Array:
    """Return p (1 - p) over its mean, for each date's chance p of a hit.

    Parameters
    ----------
    found
        The hits.
    clear
        The rows of earlier hits that give that chance. Without any, it is constant.
    predicted
        Marks the dates that count.
    rule
        It has the least chance.
    """
    if not len(clear):
        return 1.0 * predicted
    least = rule.least_rate * found[predicted].mean()
    found = found * predicted
    chance = found - residualise(found, basis_of(np.vstack([predicted, clear * predicted])))
    variance = np.maximum(chance * (1 - chance), least * (1 - least)) * predicted
    return np.asarray(variance / variance[predicted].mean())
