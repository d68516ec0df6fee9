"""One whitened series with every kind of score that a test may ask of it, each made on demand."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from corrtests._pipeline import equation
from corrtests._pipeline.extremes import Extremes, volatility_rows
from corrtests._pipeline.scores import Scorer, Standardised
from corrtests._pipeline.settings import Settings, Treatment
from corrtests._pipeline.whitened import Whitened, unmodelled
from corrtests._stats.correlogram import Sides
from corrtests._stats.lagged import zero_filled
from corrtests._stats.linear import residuals_on
from corrtests._typing import Array


class Scored:
    """A series given the past of others. `model` is its equation with their lags in it.

    Parameters
    ----------
    own
        The series under its own model.
    treatment, settings
        How it is scored.
    controls
        Series whose past is allowed for, and on the same date their present.
    group
        The other columns of its group. Only their past is allowed for.
    start
        The residuals of `own` over their scale from the past, if those are at hand.
    """

    def __init__(
        self,
        own: Whitened,
        treatment: Treatment,
        settings: Settings,
        controls: Sequence["Scored"] = (),
        group: Sequence["Scored"] = (),
        start: Standardised | None = None,
    ) -> None:
        self.treatment = treatment
        self.settings = settings
        self.controls = controls
        self.group = group
        self.scorer = Scorer(treatment.scoring, own.ties, settings.constants)
        self.model = self._own = own
        self._start = start
        far = settings.adjusts and own.automatic
        pasts = self._pasts()
        if far or pasts:
            self._start = self._own_past()
            self.model = equation.extend(own, self.scorer, self._start, pasts, far)
        self.fitted = len(self.model.terms) + len(controls)
        """The regressors that the series on the other side of a test may have lost too."""

    def given(self, controls: Sequence["Scored"], group: Sequence["Scored"] = ()) -> "Scored":
        """Return the same series given other series. Its own model and scale are not made again."""
        return Scored(self._own, self.treatment, self.settings, controls, group, self._start)

    def with_terms(self, terms: Array) -> "Scored":
        """Return the same series with these rows among the regressors of its own model."""
        own = equation.extend(self._own, self.scorer, self._own_past(), (), False, terms)
        return Scored(own, self.treatment, self.settings, self.controls, self.group)

    def of_values(self, values: Array) -> "Scored":
        """Return other values on the same dates, which need no model, scored in the same way."""
        own = unmodelled(self.model.name, values, self.settings.constants)
        return Scored(own, self.treatment, self.settings)

    @cached_property
    def with_open_order(self) -> "Scored":
        """The same series, with whatever lags it needs beyond an order that the user gave."""
        if self._own.automatic:
            return self
        own = replace(self._own, automatic=True)
        return Scored(own, self.treatment, self.settings, self.controls, self.group, self._start)

    def _pasts(self) -> list[equation.Past]:
        """Return the controls and the group, each with the rule by which its lags enter."""
        constants = self.settings.constants
        reach = self.settings.reach(self._own.resid.size)
        pasts = [equation.Past(each.model, 1, reach, constants.entry) for each in self.controls]
        # A group has many lags to choose from, and each idle one costs the joint test power.
        in_group = partial(equation.Past, entry=constants.clear_t, in_group=True)
        if self._own.automatic:
            pasts += [in_group(each.model, 1, reach) for each in self.group]
        elif order := self._own.ar.size:  # A given order is that of a VAR.
            pasts += [in_group(each.model, order, order) for each in self.group]
        return pasts

    def _own_past(self) -> Standardised:
        return self._start or self.scorer.standardise(self._own.resid, past_only=True)

    @cached_property
    def past(self) -> Standardised:
        """The residuals over a scale from the past alone, and that scale."""
        if self.model is self._own:
            return self._own_past()
        return self.scorer.standardise(self.model.resid, past_only=True)

    @cached_property
    def _widening(self) -> float:
        """The factor by which a follower's psi is wider.

        What psi cuts from a skewed series has a mean that its volatility predicts, and so does
        any series that moves that volatility. Widening with the sample makes this die out.
        """
        rule = self.settings.constants.widening
        if rule is None or not self.treatment.own_psi:
            return 1.0
        bend, usual_nobs, power = rule
        nobs = np.count_nonzero(~np.isnan(self.model.resid))
        wider_bend = bend * (nobs / usual_nobs) ** power
        return float(max(wider_bend / self.scorer.scoring.psi.tuning[0], 1.0))

    @cached_property
    def as_later(self) -> Array:
        """The score as the later factor of a product, whose mean the past must not predict."""
        return self.scorer.bounded(self.past.z, self._widening)

    @cached_property
    def as_earlier(self) -> Array:
        """The score as the earlier factor: the series' bounded innovation."""
        return self.scorer.bounded(self.past.z)

    @cached_property
    def same(self) -> Array:
        """The scores for a correlation on the same date: a partial one, if there are controls."""
        constants = self.settings.constants
        scores = self._without_terms(self.scorer.mean(self.model.resid))
        nobs = np.count_nonzero(~np.isnan(scores))
        if self.scorer.scoring.volatility == "local" and nobs > (constants.long_sample or np.inf):
            z, scale = self.past
            volatility = volatility_rows(z, scale, constants.tails)
            scores = residuals_on(scores, np.vstack([np.ones(z.size), np.log(scale), volatility]))
        return self._partial(scores, [each.same for each in self.controls])

    @cached_property
    def sides(self) -> Sides:
        """The scores for a correlogram."""
        if not self.settings.adjusts:
            return Sides(self.same, fitted=self.fitted)
        later = self._without_terms(self.as_later)
        earlier = self._without_terms(self.as_earlier)
        earlier = self._partial(earlier, [each.as_earlier for each in self.controls])
        return Sides(self.same, later, earlier, self.fitted)

    @cached_property
    def lead_scores(self) -> tuple[Array, Array]:
        """The scores as a follower and as a leader, for a kernel test of leads."""
        resid = self.model.resid
        if self.treatment.filtered and self.scorer.scoring.volatility == "local":
            resid = equation.mended(self.model, self.scorer)
        as_leader = self.scorer.mean(resid, past_only=True)
        if self._widening == 1:
            return as_leader, as_leader
        return self.scorer.mean(resid, past_only=True, widening=self._widening), as_leader

    @cached_property
    def squares(self) -> Array:
        """The scores for a test in variance."""
        return self.scorer.variance(self.model.resid)

    @cached_property
    def extremes(self) -> Extremes:
        """The unbounded residuals for a test in the tails, whose scale is local in every method."""
        if self.scorer.scoring.volatility == "local":
            past = self.past
        else:
            past = self.scorer.locally(self.model.resid, past_only=True)
        controls = [each.extremes for each in self.controls]
        group = [each.extremes for each in self.group]
        return Extremes.of(self.model, past, controls, group, self.settings.constants)

    @cached_property
    def set_aside(self) -> Array:
        """The standardised residuals that are too large for their full weight; elsewhere zero."""
        if not self.scorer.scoring.resistant:
            return np.zeros(self.model.resid.size)
        z = self.past.z
        return np.where(np.abs(z) > self.settings.constants.suspect, z, 0.0)

    @cached_property
    def term_rows(self) -> Array:
        """The regressors beyond the own lags and the constant, in the scores' units."""
        terms = self.model.terms
        return terms / self.past.scale if len(terms) else terms

    def same_date(self, score: Callable[["Scored"], Array]) -> Sides:
        """Return another `score` as `same` has the mean's."""
        scores = self._partial(score(self), [score(each) for each in self.controls])
        return Sides(scores, fitted=len(self.controls))

    def as_rows(self, series: Sequence[Array]) -> Array:
        """Stack series of its length, if there are any, with zeros in their gaps."""
        return zero_filled(np.reshape(series, (len(series), self.model.resid.size)))

    def _without_terms(self, scores: Array) -> Array:
        """Residualise scores on the fitted terms, and on the doubtful ones."""
        if not len(self.term_rows) + len(self.model.doubtful):
            return scores
        unfitted = np.vstack([self.model.doubtful, np.ones(scores.size)]) / self.past.scale
        return residuals_on(scores, np.vstack([self.term_rows, unfitted]))

    def _partial(self, scores: Array, others: Sequence[Array]) -> Array:
        """Regress on the controls' scores. A date on which one that matters is unknown is void."""
        if not others:
            return scores
        rows = self.as_rows(others)
        own = zero_filled(scores)
        corr = rows @ own / np.sqrt(np.einsum("it,it->i", rows, rows) * (own @ own) + 1e-300)
        matter = np.abs(corr) > 2 * self.settings.constants.slight_reliance
        known = np.array([each.model.known for each in self.controls])[matter].all(axis=0)
        return residuals_on(scores * known, rows * known)


def score_group(
    columns: Sequence[Whitened],
    treatment: Treatment,
    settings: Settings,
    controls: Sequence[Scored],
) -> list[Scored]:
    """Score each column of a group, given the past of the others. One column is a pair's side.

    Parameters
    ----------
    columns
        Each under its own model.
    treatment, settings, controls
        As in `Scored`.
    """
    if len(columns) == 1:
        return [Scored(columns[0], treatment, settings, controls)]
    alone = [Scored(column, treatment, settings) for column in columns]
    return [each.given(controls, alone[:i] + alone[i + 1 :]) for i, each in enumerate(alone)]
