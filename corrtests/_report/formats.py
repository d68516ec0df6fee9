"""A statsmodels Summary that fits 80 columns and keeps user text as text in every format."""

import csv
import html
import io
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from corrtests._report import escape
from corrtests._report.summary import Table

WIDTH = 80
_GAP = 2


class TableSummary(Summary):
    """Tables and notes.

    The formats are written here because SimpleTable doesn't wrap, doesn't escape HTML, escapes
    LaTeX only in part and doesn't quote CSV. `tables` holds the usual SimpleTables, for their data.
    """

    def __init__(self, parts: Sequence[Table], notes: Sequence[str]) -> None:
        super().__init__()
        self._parts = parts
        self.tables = [
            SimpleTable([list(row) for row in part.rows], list(part.header), title=part.title)
            for part in parts
        ]
        self.extra_txt = "\n".join(_one_line(note) for note in notes) or None

    @property
    def _notes(self) -> list[str]:
        lines = (self.extra_txt or "").splitlines()
        return [f"[{i}] {note}" for i, note in enumerate(lines, 1)]

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """Return plain text."""
        lines: list[str] = []
        for part in self._parts:
            title = textwrap.wrap(part.title, WIDTH)
            if lines:
                lines += ["", *title, "-" * WIDTH]
            else:
                lines += [*(line.center(WIDTH).rstrip() for line in title), "=" * WIDTH]
            widths = _widths(part)
            if part.header:
                lines += [*_text_row(part.header, widths, part.left), "-" * WIDTH]
            for row in part.rows:
                lines += _text_row(row, widths, part.left)
        lines.append("=" * WIDTH)
        if self._notes:
            lines.append("Notes:")
            lines += [textwrap.fill(n, WIDTH, subsequent_indent="    ") for n in self._notes]
        return "\n".join(lines)

    def as_html(self) -> str:
        """Return HTML tables and paragraphs."""
        lines = []
        for part in self._parts:
            lines += ['<table class="simpletable">', f"<caption>{_html(part.title)}</caption>"]
            for row in _all_rows(part):
                tag = "th" if row is part.header else "td"
                cells = (
                    f'<{tag} style="text-align:{"left" if i < part.left else "right"}">'
                    f"{_html(cell)}</{tag}>"
                    for i, cell in enumerate(row)
                )
                lines.append(f"<tr>{''.join(cells)}</tr>")
            lines.append("</table>")
        return "\n".join([*lines, *(f"<p>{_html(note)}</p>" for note in self._notes)])

    def as_latex(self) -> str:
        """Return LaTeX tables, which need the booktabs package."""
        lines = []
        for part in self._parts:
            columns = "".join(
                "r" if i >= part.left else "l" if fits else f"p{{{width / WIDTH:.2f}\\linewidth}}"
                for i, (width, natural) in enumerate(
                    zip(_widths(part), _natural_widths(part), strict=True)
                )
                for fits in [natural <= width]
            )
            lines += [r"\begin{center}", _latex(part.title) + r"\\[0.5ex]"]
            lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
            for row in _all_rows(part):
                lines.append(" & ".join(map(_latex, row)) + r" \\")
                lines += [r"\midrule"] if row is part.header else []
            lines += [r"\bottomrule", r"\end{tabular}", r"\end{center}"]
        return "\n".join([*lines, *(f"\n{_latex(note)}" for note in self._notes)])

    def as_csv(self) -> str:
        """Return CSV, with an empty row after each table."""
        rows: list[Sequence[str]] = []
        for part in self._parts:
            rows += [[part.title], *_all_rows(part), []]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [escape.spreadsheet(_one_line(cell)) for cell in row]
            for row in [*rows, *([note] for note in self._notes)]
        )
        return text.getvalue()


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _html(text: str) -> str:
    # A notebook would typeset what stands between two dollar signs in one text node.
    return html.escape(_one_line(text)).replace("$", "<span>$</span>")


def _latex(text: str) -> str:
    return escape.latex(_one_line(text))


def _all_rows(table: Table) -> list[Sequence[str]]:
    return [table.header, *table.rows] if table.header else list(table.rows)


def _natural_widths(table: Table) -> list[int]:
    return [
        max(1, *(len(line) for cell in column for line in cell.split("\n")))
        for column in zip(*_all_rows(table), strict=True)
    ]


def _widths(table: Table) -> list[int]:
    """Fit the columns to the page: narrow the widest, or spread the spare room over numbers."""
    widths = _natural_widths(table)
    spare = WIDTH - sum(widths) - _GAP * (len(widths) - 1)
    for _ in range(-spare):
        words = max(range(max(table.left, 1)), key=widths.__getitem__)
        widest = words if widths[words] > 12 else widths.index(max(widths))
        widths[widest] = max(widths[widest] - 1, 1)
    numbers = range(table.left, len(widths))
    for step in range(spare if numbers else 0):
        widths[numbers[step % len(numbers)]] += 1
    return widths


def _text_row(row: Sequence[str], widths: Sequence[int], left: int) -> list[str]:
    cells = [
        [piece for line in cell.split("\n") for piece in textwrap.wrap(line, width) or [""]]
        for cell, width in zip(row, widths, strict=True)
    ]
    return [
        (" " * _GAP)
        .join(
            piece.ljust(width) if i < left else piece.rjust(width)
            for i, (piece, width) in enumerate(zip(line, widths, strict=True))
        )
        .rstrip()
        for line in zip_longest(*cells, fillvalue="")
    ]
