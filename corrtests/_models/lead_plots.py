"""The picture of a test of leads: a bar for each direction, and under it one for each kind."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corrtests._data.frequency import Frequency
from corrtests._models.leads import ROWS, Causality, Direction, in_order, wording
from corrtests._report.axes import INK, ROBUST, finish, label, one_panel
from corrtests._report.summary import percent, pvalue
from corrtests._stats.hypothesis import two_sided
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.predictors import Candidate, FadingSum, Level
from corrtests._stats.leads.side_tests import EarlyLags, Gap, LargeShocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The label of each kind of lead, in the order of the rows. The braces take its clearest lags.
_KINDS = {
    "first": "at {}",
    "later": "later: {}",
    "early": "early lags together",
    "level": "its level: {}",
    "slow": "slow: {}",
    "shocks": "large shocks: {}",
    "gap": "the gap in levels",
}
_SMALLEST = 1e-300  # P-values are cut off here.
_MOST_DECADES = 12  # On a longer axis, the line at alpha could not be told from the origin.
_NAME_LENGTH = 18
_LABEL_ROOM = 0.45  # As a share of the axis of p-values.
_GREY, _PALE = "#B8B8B8", "#8FC1E0"


class _Bar(NamedTuple):
    """One row of the picture."""

    label: str
    pvalue: float
    note: str = ""
    """What is written at its end. A bar with a note is drawn darker."""


def plot_leads(found: Causality, alpha: float, frequency: Frequency, ax: Axes | None) -> Figure:
    """Draw the p-value of each direction and of each kind of lead, against a line at `alpha`.

    Parameters
    ----------
    found
        The tests of both directions.
    alpha
        The level at which a lead counts as found.
    frequency
        It gives the unit of the lags.
    ax
        Where to draw, or None for a new figure.
    """
    figure, ax = one_panel(ax, (7.0, 4.6))
    directions = dict(zip(ROWS[:2], found.tests, strict=False))

    # The axis counts decades below 1, so stronger evidence is a longer bar.
    threshold = _decades(alpha)
    longest = max(_decades(direction.pvalue) for direction in directions.values())
    _set_axis(ax, max(min(1.05 * longest, _MOST_DECADES), 2.5 * threshold, 3))

    position = 0.0
    for row, direction in directions.items():
        follower, leader = (label(name, _NAME_LENGTH) for name in in_order(found.names, row))
        space = "\n" if len(leader + follower) > 10 else " "
        overall = _Bar(
            f"{leader}{space}leads {follower}?", direction.pvalue, _answer(direction, alpha)
        )
        _draw(ax, overall, position, alpha, heading=True)
        position += 1.5
        for bar in _kinds(direction, found.test, alpha, frequency):
            _draw(ax, bar, position, alpha, heading=False)
            position += 1
        position += 1.2

    ax.set_ylim(position - 1.4, -1.1)
    level = label(f"{percent(alpha)} level: a lead passes it", 40)
    ax.axvline(threshold, color=INK, linewidth=0.9, linestyle="--", zorder=0, label=level)
    finish(ax, "Is there a lead, and of what kind?", "p-value (longer is stronger)", "")
    return figure


def _set_axis(ax: Axes, end: float) -> None:
    """Show p-values from 1 down by `end` decades, and leave room for the labels on their left.

    Labels that lay wholly outside the axes would narrow every panel above and below.
    """
    ticks = np.arange(0, np.floor(end) + 1, np.ceil(end / 4))
    ax.set_xticks(ticks, [f"{10.0**-decades:g}" for decades in ticks], fontsize="small")
    ax.set_yticks([])
    ax.set_xlim(-_LABEL_ROOM * end, end)
    ax.spines["left"].set_position(("data", 0))
    ax.spines["bottom"].set_bounds(0, end)


def _answer(direction: Direction, alpha: float) -> str:
    if np.isnan(direction.pvalue):
        return "no test"
    answer = "yes" if direction.pvalue < alpha else "no evidence"
    return f"{answer} ({pvalue(direction.pvalue)})"


def _kind(tried: Candidate, direction: Direction) -> str:
    """Return its key in `_KINDS`. As in the summary, a level that does not last is one lag."""
    if isinstance(tried, Gap):
        return "gap"
    if isinstance(tried, LargeShocks):
        return "shocks"
    if isinstance(tried, EarlyLags):
        return "early"
    if isinstance(tried, FadingSum):
        return "slow"
    if isinstance(tried, Level) and direction.lasts(tried):
        return "level"
    return "first" if tried.lag == 1 else "later"


def _kinds(direction: Direction, test: LeadTest, alpha: float, frequency: Frequency) -> list[_Bar]:
    """Divide the direction's p-value by each kind's share of the evidence, sum(weight / p).

    So no kind passes `alpha` unless the direction does.

    Parameters
    ----------
    direction, test
        The evidence of each predictor, and what those are.
    alpha, frequency
        As in `plot_leads`.
    """
    tried = np.flatnonzero(direction.z)
    if np.isnan(direction.pvalue) or not tried.size:
        return []
    # A kernel test names its clearest lag whatever the weight.
    weights = test.weights if test.searches else 1.0
    evidence = weights / np.maximum(two_sided(direction.z), _SMALLEST)

    # Find each kind's total, and its clearest predictor.
    kinds = np.array([_kind(each, direction) for each in test.tried])
    totals, clearest = {}, {}
    for kind in _KINDS:
        members = tried[kinds[tried] == kind]
        if members.size:
            totals[kind] = evidence[members].sum()
            clearest[kind] = members[evidence[members].argmax()]

    # A sum over many lags borrows the evidence of a peak among them, and the test then names
    # the peak. So no kind counts for more than the one that is named.
    named = kinds[direction.best]
    clearest[named] = direction.best
    most = totals.get(named, np.inf)
    totals = {kind: min(total, most) for kind, total in totals.items()}

    bars = []
    for kind, total in totals.items():
        share = total / sum(totals.values())
        text = _KINDS[kind].format(_lags(test.tried[clearest[kind]], frequency))
        note = "clearest" if kind == named and direction.pvalue < alpha else ""
        bars.append(_Bar(text, min(max(direction.pvalue, _SMALLEST) / share, 1.0), note))
    return bars


def _lags(tried: Candidate, frequency: Frequency) -> str:
    """Spell its lag as the summary does, or for a sum the lags that it covers."""
    words = wording(frequency, persistent=False)
    if isinstance(tried, FadingSum):
        return f"{tried.lag} to {words.span(tried.last_lag(tried.lag))}"
    return words.lag(tried.lag)


def _decades(p: float) -> float:
    """Return the length of a p-value's bar; 0 if there is no test."""
    return 0.0 if np.isnan(p) else float(-np.log10(max(p, _SMALLEST)))


def _draw(ax: Axes, bar: _Bar, position: float, alpha: float, heading: bool) -> None:
    """Draw a bar with its label and its note.

    Parameters
    ----------
    ax
        Its axis of p-values has its limits already.
    bar, position
        What to draw, and at what height.
    alpha
        A bar is grey unless it passes this.
    heading
        Whether it is a whole direction, which is thick and bold.
    """
    end = ax.get_xlim()[1]
    length = min(_decades(bar.pvalue), end)
    colour = _GREY
    if bar.pvalue < alpha:
        colour = ROBUST if bar.note else _PALE
    weight = "bold" if heading else "normal"
    ax.barh(position, length, 1.4 if heading else 0.75, color=colour)
    if length == end:  # It runs off the axis.
        ax.plot(end, position, marker=9, color=colour, clip_on=False)
    ax.text(
        -0.02 * end,
        position,
        bar.label,
        ha="right",
        va="center",
        fontsize="small",
        fontweight=weight,
        linespacing=1.0,
    )
    if bar.note and length > 0.6 * end:
        _write(ax, bar.note, length, position, weight, inside=True)
    elif bar.note:
        _write(ax, bar.note, max(length, _decades(alpha)), position, weight)


def _write(
    ax: Axes, text: str, x: float, y: float, weight: str = "normal", inside: bool = False
) -> None:
    """Write a note beside a point.

    Parameters
    ----------
    ax, x, y
        Where.
    text, weight
        What, and how bold.
    inside
        Write in white to the left of the point, on a bar that ends there.
    """
    ax.annotate(
        label(text),
        (x, y),
        (-4 if inside else 4, 0),
        textcoords="offset points",
        ha="right" if inside else "left",
        va="center_baseline",
        color="white" if inside else INK,
        fontsize="small",
        fontweight=weight,
    )
