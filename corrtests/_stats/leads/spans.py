"""From the windows that a search found to dates: episodes of a link, and its changes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corrtests._stats.hypothesis import resample_pvalue
from corrtests._stats.leads.windows import Scan
from corrtests._typing import Array


class Episode(NamedTuple):
    """Tested dates from `start` to before `stop`, and the predictor that showed the link."""

    start: int
    stop: int
    predictor: int
    corr: float
    pvalue: float


class Change(NamedTuple):
    """The first tested date after a change, its interval, and the correlation on each side."""

    date: int
    lower: int
    upper: int
    predictor: int
    before: float
    after: float


class Span(NamedTuple):
    """Tested dates from `start` to before `stop`."""

    start: int
    stop: int

    def moved(self, end: str, date: int) -> "Span":
        """Return the span with its "start" or its "stop" on another date."""
        return self._replace(**{end: int(date)})


def episodes(scan: Scan, null: Array, alpha: float, stable: bool) -> list[Episode]:
    """Take the best significant window, date its ends, and repeat on the dates that are left.

    Parameters
    ----------
    scan, null
        The search for a link, and its statistic under random signs.
    alpha
        The chance of any false episode.
    stable
        Whether no change was found. The whole sample is then the one episode, if it is significant
        and about as clear as the best window.
    """
    whole = scan.stops - scan.starts == scan.size
    merit = scan.merits[scan.best(whole)]
    as_clear = merit > scan.statistic - _drop(scan.rule.snap)
    throughout = stable and as_clear and resample_pvalue(merit, null) < alpha

    found: list[Episode] = []
    free = np.ones(scan.starts.size, dtype=bool)
    while free.any():
        k, window = scan.best(whole if throughout else free)
        pvalue = resample_pvalue(scan.merits[k, window], null)
        if not pvalue < alpha:
            break
        span = Span(int(scan.starts[window]), int(scan.stops[window]))
        if not throughout:
            earliest = max((each.stop for each in found if each.stop <= span.start), default=0)
            later = (each.start for each in found if each.start >= span.stop)
            span = _dated(scan, k, span, Span(earliest, min(later, default=scan.size)))
        found.append(Episode(*span, k, scan.link.corr(k, slice(*span)), pvalue))
        free &= (scan.stops <= span.start) | (scan.starts >= span.stop)
        free[window] = False
    return sorted(found)


def changes(scan: Scan, alpha: float) -> list[Change]:
    """Date the ends of the window that differs most from the rest: one change, or two."""
    k, window = scan.best()
    span = Span(int(scan.starts[window]), int(scan.stops[window]))
    room = Span(scan.rule.shortest, scan.size - scan.rule.shortest)
    inner = [end for end in Span._fields if 0 < getattr(span, end) < scan.size]
    intervals = {}
    for end in inner * scan.rule.turns:
        dates, squares = _profile(scan, k, span, end, room)
        span = span.moved(end, dates[squares.argmax()])
        likely = dates[squares >= squares.max() - _drop(alpha)]
        intervals[end] = Span(int(likely[0]), int(likely[-1]))
    cuts = [0, *(getattr(span, end) for end in inner), scan.size]
    corr = [scan.link.corr(k, slice(*between)) for between in pairwise(cuts)]
    return [
        Change(getattr(span, end), *intervals[end], k, corr[i], corr[i + 1])
        for i, end in enumerate(inner)
    ]


def _dated(scan: Scan, k: int, span: Span, room: Span) -> Span:
    """Move each end of a window to the median of its likelihood.

    That is nearer to the true date than the peak, which noise moves about.

    Parameters
    ----------
    scan, k, span, room
        As in `_profile`.
    """
    for end in Span._fields * scan.rule.turns:
        dates, squares = _profile(scan, k, span, end, room)
        likelihood = np.cumsum(np.exp((squares - squares.max()) / 2))
        median = int(np.searchsorted(likelihood, likelihood[-1] / 2))
        limit = 0 if end == "start" else -1
        near = abs(dates[squares.argmax()] - dates[limit]) <= scan.block
        reaches = near and squares[limit] > squares.max() - _drop(scan.rule.snap)
        span = span.moved(end, dates[limit if reaches else median])
    return span


def _profile(scan: Scan, k: int, span: Span, end: str, room: Span) -> tuple[Array, Array]:
    """Return the dates that one end of a window may move to, and z^2 at each.

    Parameters
    ----------
    scan, k
        The search, and the position of the predictor.
    span, end
        The window, and which of "start" and "stop" moves.
    room
        The dates that the window must stay within.
    """
    start, stop = span
    shortest = scan.rule.shortest
    if end == "stop":
        dates = np.arange(min(start + shortest, stop), max(room.stop, stop) + 1)
        return dates, scan.squares(k, start, dates)
    dates = np.arange(min(room.start, start), max(stop - shortest, start) + 1)
    return dates, scan.squares(k, dates, stop)


def _drop(alpha: float) -> float:
    """Return what z^2 at the true date falls short of its peak by, with probability `alpha`.

    It is the larger of two exponential variables, one for each side (Siegmund 1988).
    """
    return float(-2 * np.log(-np.expm1(np.log1p(-alpha) / 2)))
