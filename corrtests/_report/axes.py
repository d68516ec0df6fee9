"""Figures, colours and labels shared by every plot."""

from __future__ import annotations

import textwrap
from functools import lru_cache
from typing import TYPE_CHECKING

from corrtests._report import escape

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# These stay apart in grey print and for colour-blind readers.
INK = "#222222"
ROBUST = "#0072B2"
CLASSICAL = "#D55E00"

_TITLE_CHARACTERS_PER_INCH = 13


def label(text: object, most: int = 28) -> str:
    """Return user text that matplotlib draws literally, cut in the middle to `most` characters."""
    return _literal(_shortened(text, most))


def fonts_for(text: str) -> list[str]:
    """Return the font families in use, and then installed ones for the characters they lack."""
    from matplotlib import font_manager, rcParams

    families, lacking = list(rcParams["font.family"]), _lacking(text)
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        # "Last Resort" has only a box for each script.
        usable = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if lacking and usable and lacking & (known := _characters(font.fname)):
            families.append(font.name)
            lacking -= known
    return families


def one_panel(ax: Axes | None, size: tuple[float, float] = (7.0, 4.0)) -> tuple[Figure, Axes]:
    """Return the figure and axes to draw on: the user's, or new ones."""
    if ax is None:
        figure, (ax,) = panels(None, 1, 1, size)
        return figure, ax
    owner = ax.figure
    assert owner is not None
    return owner.figure, ax


def panels(
    fig: Figure | None, rows: int, columns: int, size: tuple[float, float]
) -> tuple[Figure, list[Axes]]:
    """Return a figure, the user's or a new one, and a grid of axes on it, row by row."""
    if fig is None:
        import matplotlib.pyplot as plt

        fig = plt.figure(figsize=size, layout="constrained")
    return fig, list(fig.subplots(rows, columns, squeeze=False).flat)


def finish(ax: Axes, title: str, xlabel: str, ylabel: str, legend_columns: int = 2) -> None:
    """Title the axes, and put the legend below them, where it hides nothing."""
    width = max(int(_TITLE_CHARACTERS_PER_INCH * ax.bbox.width / ax.figure.dpi), 20)
    lines = textwrap.wrap(_shortened(title, 2 * width), width)
    ax.set_title("\n".join(map(_literal, lines)), fontsize="medium")
    ax.set_xlabel(label(xlabel, 80))
    ax.set_ylabel(label(ylabel, 80))
    ax.spines[["top", "right"]].set_visible(False)
    if xlabel.lower().startswith(("lag", "last lag")):
        ax.locator_params(axis="x", integer=True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.18),
            ncols=legend_columns,
            frameon=False,
            fontsize="small",
        )


def _shortened(text: object, most: int) -> str:
    """Return one line, with a code for each character that the fonts would draw as a box."""
    line = escape.printable(str(text))
    lacking = _lacking(line)
    line = "".join(escape.code(char) if char in lacking else char for char in line)
    return line if len(line) <= most else f"{line[: most // 2 - 1]}...{line[2 - most // 2 :]}"


def _literal(line: str) -> str:
    from matplotlib import rcParams

    if rcParams["text.usetex"]:
        return escape.latex(line)
    line = line.replace("$", r"\$") if rcParams["text.parse_math"] else line
    return " " + line if line.startswith("_") else line  # a legend would leave it out


def _lacking(text: str) -> set[str]:
    from matplotlib import font_manager, rcParams

    lacking = {char for char in text if not char.isascii()}
    for family in rcParams["font.family"] if lacking else ():
        lacking -= _characters(font_manager.findfont(font_manager.FontProperties(family=[family])))
    return lacking


@lru_cache(maxsize=8)
def _characters(font_file: str) -> frozenset[str]:
    from matplotlib import font_manager

    try:
        return frozenset(map(chr, font_manager.get_font(font_file).get_charmap()))
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
        return frozenset()
