"""Why Granger's test disagrees with the default: mend one thing, and see if it then agrees."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from corrtests._data import dates
from corrtests._data.frequency import frequency_of
from corrtests._models.columns import removals
from corrtests._models.leads import ROWS, in_order, wording
from corrtests._models.pair.granger import BesideGranger
from corrtests._report.summary import pvalue
from corrtests._stats.detectors.volatility import clearest_spell
from corrtests._stats.granger import granger_test
from corrtests._stats.hypothesis import squared_z
from corrtests._stats.scale import local_scale

_CLEAR_MOVE = 1.0  # Of the p-value's normal score. Any change can tip a p-value near the size.
_LISTED = 3


class Remedy(NamedTuple):
    """What may mislead Granger's test, and its p-value once that is mended."""

    words: str
    """They lead up to the p-value."""
    pvalue: float


def granger_notes(res: BesideGranger, alpha: float) -> list[str]:
    """Return a note on each direction in which Granger's F reaches the other conclusion."""
    notes = []
    for direction, ours in zip(ROWS, res._leads.tests[:2], strict=False):
        theirs = res._granger.loc[direction, "pvalue"]
        if np.isnan(ours.pvalue + theirs) or (theirs < alpha) == (ours.pvalue < alpha):
            continue
        follower, leader = in_order(res._sample.names, direction)
        verb = "finds" if theirs < alpha else "misses"
        note = f"Granger's F {verb} that {leader} leads {follower} (p-value {pvalue(theirs)})."
        if res._settings.adjusts:
            note += " " + _Dispute(res, direction, alpha).reason()
        notes.append(note)
    return notes


class _Dispute:
    """One direction in which the two tests disagree.

    Parameters
    ----------
    res, direction
        The pair, and one of the first two `ROWS`.
    alpha
        The size of the tests.
    """

    def __init__(self, res: BesideGranger, direction: str, alpha: float) -> None:
        self._res = res
        self._direction = direction
        self._alpha = alpha
        self._equation = res._equations[direction]
        self._granger = res._granger.loc[direction]
        self._lags = int(self._granger["lags"])
        self._ours = res._leads.tests[ROWS.index(direction)]
        self._sides = in_order(res._scored, direction)
        self._index = res._sample.index

    def reason(self) -> str:
        """Name the remedy that moves Granger's p-value furthest to the default's side."""
        found = self._ours.pvalue < self._alpha
        remedies = [*self._adjusted(), *self._dates(), *self._volatility(), *self._unit_root()]
        remedies += self._late_lag() if found else []
        agreeing = [each for each in remedies if (each.pvalue < self._alpha) == found]
        clear = [each for each in agreeing if self._move(each.pvalue) > _CLEAR_MOVE]
        if clear:
            best = max(clear, key=lambda each: self._move(each.pvalue))
            return f"{best.words} its p-value is {pvalue(best.pvalue)}."
        if self._move(self._ours.pvalue) < _CLEAR_MOVE:
            return "The two p-values are close, so chance can account for that."
        cause = "No one feature of the data accounts for that"
        if found:
            return f"{cause}; the default also tries late and slow leads."
        return f"{cause}, so the lead may be real: on clean data, F has more power."

    def _move(self, other: float) -> float:
        """Return how far a p-value is from that of Granger's F, on the normal scale."""
        scores = np.sqrt(squared_z(np.maximum([self._granger["pvalue"], other], 1e-300)))
        return float(abs(scores[0] - scores[1]))

    def _retest(self, **changes: np.ndarray) -> float:
        return granger_test(self._equation._replace(**changes), self._lags).pvalue

    def _adjusted(self) -> Iterator[Remedy]:
        """Take the series without their seasons, trends and shifts."""
        fits = in_order(self._res._fits, self._direction)
        follower, leader = (each._sample.values[:, 0] for each in fits)
        if removed := removals(self._res._done):
            words = f"It ignores {'; '.join(removed)}: with that removed,"
            yield Remedy(words, self._retest(follower=follower, leader=leader))

    def _dates(self) -> Iterator[Remedy]:
        """Leave out the dates that the default sets aside."""
        sizes = np.abs([each.set_aside for each in self._sides]).sum(axis=0)
        if not (count := int(np.count_nonzero(sizes))):
            return
        largest = np.sort(np.argsort(-sizes, kind="stable")[: min(count, _LISTED)])
        first, *others = largest
        listed = [dates.place(self._index, first), *(dates.show(self._index[i]) for i in others)]
        words = (
            f"It is swayed by {count:,} extreme date{'s' * (count > 1)}, "
            f"{'the largest ' * (count > _LISTED)}{', '.join(listed)}: without "
            f"{'them' if count > 1 else 'that'}"
        )
        follower, leader = (np.where(sizes > 0, np.nan, each) for each in self._equation[:2])
        yield Remedy(words, self._retest(follower=follower, leader=leader))

    def _volatility(self) -> Iterator[Remedy]:
        """Weigh each date by the follower's volatility, if that clearly changes."""
        follower = self._sides[0]
        model = follower.model
        spell = clearest_spell(np.where(follower.set_aside != 0, np.nan, model.resid))
        if spell is None:
            return
        first, last = (dates.show(self._index[i]) for i in spell[:2])
        rows = "" if dates.is_dated(self._index) else "row "
        times = f"{spell.ratio:,.1f} times" if spell.ratio > 1 else f"only {spell.ratio:.0%}"
        words = (
            f"It ignores that the volatility of {model.name} is {times} as high from "
            f"{rows}{first} to {last} as otherwise: with weights for volatility,"
        )
        scale = local_scale(model.resid, model.ties)
        yield Remedy(words, self._retest(weights=scale.min() / scale))

    def _unit_root(self) -> Iterator[Remedy]:
        """Take changes in place of levels."""
        if names := self._res._unit_roots:
            follower, leader = (np.diff(each, prepend=np.nan) for each in self._equation[:2])
            words = (
                f"It is unreliable near a unit root, as in {' and '.join(names)}: on the changes,"
            )
            yield Remedy(words, self._retest(follower=follower, leader=leader))

    def _late_lag(self) -> Iterator[Remedy]:
        """Take lags up to that of the lead."""
        if (lag := self._ours.lag) > self._lags:
            spell = wording(frequency_of(self._index), False)
            words = (
                f"It stops at {spell.lag(self._lags)}, and the evidence is at {spell.lag(lag)}: "
                f"with {lag} lags,"
            )
            yield Remedy(words, granger_test(self._equation, lag).pvalue)
