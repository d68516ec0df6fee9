"""A graph of leads: the series on a ring, where no two names can overlap, and arrows across it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corrtests._report.axes import (
    CLASSICAL,
    INK,
    ROBUST,
    is_for_phones,
    label,
    new_figure,
    one_panel,
)
from corrtests._report.summary import percent
from corrtests._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SERIES = 60  # More names would touch,
_MOST_ARROWS = 120  # and more arrows could not be followed.
_MOST_LEVEL = 12  # Beyond so many series, the names point outwards.
_GAP = 0.07  # Of the radius.
_UNLINKED = "#999999"
_STYLES = {False: (ROBUST, "-", "the same way"), True: (CLASSICAL, "--", "the opposite way")}


class Arrow(NamedTuple):
    """One lead, between the series at two positions."""

    leader: int
    follower: int
    opposite: bool
    lag: str


def leads(
    names: Sequence[str], arrows: Sequence[Arrow], alpha: float, ax: Axes | None, moment: str = ""
) -> Figure:
    """Draw the series, and as many of the arrows as can be read. They come clearest first."""
    series, drawn = _what_fits(len(names), arrows)
    side = float(np.clip(5 + len(series) / 9, 6, 11))
    if ax is None:
        ax = new_figure((side, side), 1.4).subplots()
    figure, ax = one_panel(ax)
    crowded = len(series) > _MOST_LEVEL
    size = "xx-small" if crowded and is_for_phones() else "small" if crowded else "medium"

    # Places are complex numbers on the unit circle, clockwise from the top.
    order = _neighbours_together(series, drawn)
    places = {i: 1j * np.exp(-2j * np.pi * k / len(order)) for k, i in enumerate(order)}
    linked = {i for arrow in drawn for i in arrow[:2]}
    for i, place in places.items():
        _draw_series(ax, names[i], place, INK if i in linked else _UNLINKED, crowded, size)
    taken = list(places.values())
    for arrow in drawn:
        taken.append(_draw_arrow(ax, arrow, places, taken, size))

    title = f"Direct leads{moment} with q < {percent(alpha)}"
    if not arrows:
        title = f"No direct lead{moment} with q < {percent(alpha)}"
    elif len(drawn) < len(arrows):
        title += f": the clearest {len(drawn)} of {len(arrows):,}"
    ax.set_title(title, fontsize="medium", wrap=True)
    longest = max((len(label(names[i], _longest())) for i in series), default=0)
    reach = 1.15 + longest * (0.05 if is_for_phones() else 0.24 / side)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach) if crowded else (-1.2, 1.2), aspect="equal")
    ax.set_axis_off()
    if drawn:
        _legend(ax)
    return figure


def _longest() -> int:
    return 12 if is_for_phones() else 20


def _what_fits(size: int, arrows: Sequence[Arrow]) -> tuple[list[int], list[Arrow]]:
    """Return the series and the arrows to draw. Of many series, those without a link are not."""
    linked: set[int] = set()
    drawn = []
    for arrow in arrows[:_MOST_ARROWS]:
        if len(linked | {*arrow[:2]}) > _MOST_SERIES:
            break
        linked |= {*arrow[:2]}
        drawn.append(arrow)
    return sorted(linked if size > _MOST_SERIES else range(size)), drawn


def _neighbours_together(series: list[int], arrows: Sequence[Arrow]) -> list[int]:
    """Order the series on the ring so that the arrows are short, and so seldom cross."""
    size = len(series)
    links = np.zeros((size, size))
    for arrow in arrows:
        links[series.index(arrow.leader), series.index(arrow.follower)] = 1
    apart = np.abs(np.subtract.outer(range(size), range(size)))
    distance = np.sqrt(np.minimum(apart, size - apart))

    def length(order: list[int]) -> float:
        return float(np.sum(links[order][:, order] * distance))

    # Move one series at a time to its best place, until that gains nothing.
    order = list(range(size))
    before = np.inf
    while length(order) < before:
        before = length(order)
        for i in range(size):
            rest = [other for other in order if other != i]
            order = min([order, *([*rest[:k], i, *rest[k:]] for k in range(size))], key=length)
    return [series[i] for i in order]


def _draw_series(
    ax: Axes, name: str, place: complex, colour: str, outwards: bool, size: str
) -> None:
    ax.plot(place.real, place.imag, "o", color=colour, markersize=5 if outwards else 8, zorder=3)
    left = place.real < -1e-9
    side = "right" if left else "left"
    if not outwards and abs(place.real) < 0.1:
        side = "center"
    at = place * (1.04 if outwards else 1.09)
    ax.text(
        at.real,
        at.imag,
        label(name, _longest()),
        rotation=np.angle(place, deg=True) + 180 * left if outwards else 0,
        rotation_mode="anchor",
        ha=side,
        va="center",
        color=colour,
        fontsize=size,
    )


def _draw_arrow(
    ax: Axes, arrow: Arrow, places: dict[int, complex], taken: Sequence[complex], size: str
) -> complex:
    """Draw a curve that bends inwards, with its lag as far from those `taken` as can be."""
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    start = places[arrow.leader]
    end = places[arrow.follower]
    middle = (start + end) / 2
    # The second term parts the two arrows of a pair that lead each other.
    bend = middle * max(0.8 - 0.5 * abs(end - start), 0.3) + 0.1j * _unit(end - start)
    # The head stops short of its series, where it would hide among the tails of other arrows.
    tip = end + _GAP * _unit(bend - end)
    points = [(each.real, each.imag) for each in (start, bend, tip)]
    colour, line, _ = _STYLES[bool(arrow.opposite)]
    ax.add_patch(
        FancyArrowPatch(
            path=Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3]),
            arrowstyle="-|>",
            mutation_scale=14,
            color=colour,
            linestyle=line,
        )
    )
    steps: Array = np.linspace(0.3, 0.7, 9)
    curve = (1 - steps) ** 2 * start + 2 * steps * (1 - steps) * bend + steps**2 * tip
    room = np.abs(np.subtract.outer(curve, taken)).min(axis=1)
    at = complex(curve[np.argmax(np.minimum(room, 0.15) - 0.01 * np.abs(steps - 0.5))])
    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none"}
    ax.text(
        at.real, at.imag, arrow.lag, ha="center", va="center", color=colour, fontsize=size, bbox=box
    )
    return at


def _unit(step: complex) -> complex:
    return step / abs(step)


def _legend(ax: Axes) -> None:
    from matplotlib.lines import Line2D

    ax.legend(
        handles=[Line2D([], [], color=c, ls=line, label=way) for c, line, way in _STYLES.values()],
        title="The number is the lag; + marks a slow lead",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
        fontsize="small",
        title_fontsize="small",
    )
