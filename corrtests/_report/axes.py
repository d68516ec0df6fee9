"""Figures, colours and labels shared by every plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# These stay apart in grey print and for colour-blind readers.
INK = "#222222"
ROBUST = "#0072B2"
CLASSICAL = "#D55E00"


def label(text: object) -> str:
    """Return user text in a form that matplotlib draws literally, also in a legend."""
    escaped = str(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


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
    ax.set_title(label(title), fontsize="medium")
    ax.set_xlabel(label(xlabel))
    ax.set_ylabel(label(ylabel))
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
