"""Heat maps with a cell for each pair of series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from corrtests._report.axes import INK, is_for_phones, label, new_figure, one_panel
from corrtests._report.summary import percent
from corrtests._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 40, 16  # As many as fit along an axis without touching: on a page, and on a phone.
_MOST_WRITTEN = 15  # With more series, a cell is too small for a number.
_MOST_IN_FULL_SIZE = 7  # With more, a correlation and its star need a smaller font.
_DARK = 0.6  # Beyond this share of the scale, a cell needs a white mark.
_DOT = 120  # In points, over the number of series: about two fifths of a cell.
_SMALLEST_SHOWN = 1e-8  # So that one overwhelming lead doesn't bleach all the others.


def correlations(
    corr: pd.DataFrame, pvalues: pd.DataFrame, alpha: float, ax: Axes | None
) -> Figure:
    """Draw correlations, with a star where the p-value is below `alpha`."""

    def text(i: int, j: int) -> str:
        return f"{corr.iat[i, j]:.2f}{'*' if pvalues.iat[i, j] < alpha else ''}"

    figure, ax = _draw(corr.to_numpy(), list(corr), ("RdBu_r", -1, 1), "Correlation", text, ax)
    stars = f" (* adjusted p-value below {percent(alpha)})" if len(corr) <= _MOST_WRITTEN else ""
    ax.set_title(f"Correlations{stars}", fontsize="medium")
    return figure


class Found(NamedTuple):
    """The tests of leads, with a row for each leader."""

    qvalues: Array
    opposite: Array
    """Whether the follower moves the opposite way."""
    lags: Array
    """As text."""


def leads(
    names: Sequence[str], found: Found, alpha: float, ax: Axes | None, moment: str = ""
) -> Figure:
    """Draw q-values with the sign of each lead, and mark those below `alpha`."""
    passed = found.qvalues < alpha

    def text(i: int, j: int) -> str:
        return str(found.lags[i, j]) if passed[i, j] else ""

    strength = -np.log10(np.maximum(found.qvalues, np.finfo(float).tiny))
    top = float(np.clip(np.nanmax(strength, initial=0), 3, -np.log10(_SMALLEST_SHOWN)))
    signed = np.where(found.opposite, -strength, strength)
    legend = "-log10 of the q-value (red: the opposite way)"
    figure, ax = _draw(signed, names, ("RdBu", -top, top), legend, text, ax)
    mark = "lag written" if len(names) <= _MOST_WRITTEN else "a dot"
    if len(names) > _MOST_WRITTEN:
        leader, follower = np.nonzero(passed)
        colours = np.where(strength[passed] > _DARK * top, "white", INK)
        diameter = _DOT / len(names) / (2 if is_for_phones() else 1)
        ax.scatter(follower, leader, s=diameter**2, c=list(colours), linewidths=0)
    ax.set_title(f"Who leads whom{moment} ({mark} where q < {percent(alpha)})", fontsize="medium")
    ax.set(xlabel="Follower", ylabel="Leader")
    return figure


def _draw(
    values: Array,
    names: Sequence[str],
    colours: tuple[str, float, float],
    legend: str,
    text: Callable[[int, int], str],
    ax: Axes | None,
) -> tuple[Figure, Axes]:
    narrow = is_for_phones()
    if narrow and ax is None:
        ax = new_figure((7.0, 6.0), 1.5).subplots()
    figure, ax = one_panel(ax, (7.0, 6.0))
    ax.title.set_wrap(True)
    palette, low, high = colours
    image = ax.imshow(values, cmap=palette, vmin=low, vmax=high)
    ax.set_facecolor("#dddddd")
    ax.figure.colorbar(
        image, ax=ax, label=legend, shrink=0.8, location="bottom" if narrow else "right"
    )
    ticks = range(0, len(names), -(-len(names) // _MOST_LABELS[narrow]))
    shown = [label(names[i], 14 if narrow else 28) for i in ticks]
    size = "small" if narrow else "medium" if len(names) <= _MOST_WRITTEN else "x-small"
    ax.set_xticks(ticks, shown, rotation=45, ha="right", rotation_mode="anchor", fontsize=size)
    ax.set_yticks(ticks, shown, fontsize=size)
    if len(names) <= _MOST_WRITTEN:
        for i, j in zip(*np.nonzero(~np.isnan(values)), strict=True):
            colour = "white" if abs(values[i, j]) > _DARK * high else INK
            cell = text(i, j)
            size = "medium" if len(names) <= _MOST_IN_FULL_SIZE or len(cell) < 3 else "xx-small"
            ax.text(j, i, cell, ha="center", va="center", color=colour, fontsize=size)
    return figure, ax
