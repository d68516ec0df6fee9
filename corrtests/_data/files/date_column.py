"""Which column, or columns, of a table hold its dates."""

import re
from collections.abc import Callable
from typing import NamedTuple

from corrtests._data.files.cells import Grid, Options, ReadError, fold, listed, quote, spread
from corrtests._data.files.dates import COUNTED_FORMATS, read_formatted, unknown_date
from corrtests._data.files.header import find_column, unnamed
from corrtests._data.files.layout import Layout, find_layout
from corrtests._data.files.numbers import is_number
from corrtests._data.files.shape import mostly
from corrtests._data.files.spellings import (
    is_date,
    is_time,
    month_number,
    names_dates,
    names_periods,
    spell,
)

_DIGIT = re.compile(r"\d")
_LARGE = re.compile(r"\d{4,}(?:[.,]\d+)?")
_DATE_LIKE = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)|\d[-/:]\d|\d[- ][^\W\d]{3}")


class Dated(NamedTuple):
    """A table, the positions of the columns that make its dates, and those dates as text."""

    layout: Layout
    positions: tuple[int, ...] = ()
    cells: tuple[str, ...] = ()


def find_table(grid: Grid, options: Options) -> Dated:
    """Find the table of a grid together with its dates."""
    if options.date_column is False:
        return Dated(find_layout(grid, options, None))
    date_format = options.date_format

    def fits(cell: str) -> bool:
        return read_formatted(cell, date_format) is not None if date_format else is_date(cell)

    evident = [] if date_format in COUNTED_FORMATS else _evident_columns(grid, fits, options)
    layout = find_layout(grid, options, evident[0] if evident else None, fits)
    if options.date_column is not None:
        position = find_column(layout.names, options.date_column, "date_column")
    elif evident:
        position = _only_column(layout, evident)
    elif not date_format and (assembled := _assemble(layout)):
        return assembled
    elif (named := _named_column(layout, options)) is not None:
        position = named
    else:
        return Dated(layout)
    if evident[:1] != [position]:
        test = fits if date_format or position in evident else _is_bare_date
        _check_form(layout, position, test, options)
        layout = find_layout(grid, options, position, test)
    if not date_format:
        _check_weeks(layout, position)
    return _with_times(layout, position)


def _is_bare_date(cell: str) -> bool:
    return spell(cell, bare=True) is not None


def _evident_columns(grid: Grid, fits: Callable[[str], bool], options: Options) -> list[int]:
    """Return the columns whose cells are dates by their form, the fullest first."""
    columns: dict[int, list[str]] = {}
    first = options.header + 1 if isinstance(options.header, int) else 0
    rows = [
        row
        for row in spread([row for row in grid.rows if row.line > first])
        if sum(map(bool, row.cells)) > 1 and any(is_number(c) or fits(c) for c in row.cells)
    ]
    for row in rows:
        for j, cell in enumerate(row.cells):
            columns.setdefault(j, []).append(cell)
    counts = {}
    for j, cells in columns.items():
        dates = list(filter(fits, spread(cells, 40)))
        # Now and then a volume is a valid YYYYMMDD.
        if (
            len(dates) >= min(2, len(rows))
            and mostly(fits, spread(cells, 40), options)
            and not (all(map(is_number, dates)) and _varies_in_form(cells, fits))
        ):
            counts[j] = (not all(map(is_number, dates)), len(set(dates)))
    return sorted(counts, key=lambda j: counts[j], reverse=True)


def _varies_in_form(cells: list[str], fits: Callable[[str], bool]) -> bool:
    others = [cell for cell in cells if is_number(cell) and not fits(cell)]
    return len(others) > max(1, len(cells) / 10)


def _only_column(layout: Layout, evident: list[int]) -> int:
    """Return the date column, unless another one dates the same rows differently."""
    first = layout.cells(evident[0])
    rivals = [
        j
        for j in evident[1:]
        if j in layout.names
        and len(set(cells := layout.cells(j))) > 1
        and not all(map(_agree, first, cells))
    ]
    if rivals:
        names = [layout.names[j] for j in sorted([evident[0], *rivals])]
        raise ReadError(
            f"several columns hold dates: {listed(names)}. Pass as date_column= the one that "
            "belongs to the values you need."
        )
    return evident[0]


def _agree(cell: str, other: str) -> bool:
    """Tell whether `other` spells the same date as `cell`, or its month or quarter."""
    if cell == other:
        return True
    a, b = spell(cell), spell(other)
    if a is None or b is None or a.year != b.year:
        return False
    if b.kind in ("month", "quarter") and a.kind != "either":
        return 0 <= a.month - b.month < (3 if b.kind == "quarter" else 1)
    swapped = "either" in (a.kind, b.kind) and (a.month, a.day) == (b.day, b.month)
    return a.clock == b.clock and (swapped or (a.month, a.day) == (b.month, b.day))


def _assemble(layout: Layout) -> Dated | None:
    """Join columns named year, and month or quarter, and day."""
    found = {fold(name): j for j, name in layout.names.items()}
    for parts, form in (
        (("year", "month", "day"), "{}-{}-{}"),
        (("year", "month"), "{}-{}"),
        (("year", "quarter"), "{}-{}"),
    ):
        if all(part in found for part in parts):
            positions = tuple(found[part] for part in parts)
            columns = [layout.cells(j) for j in positions]
            if parts[1] == "quarter":
                columns[1] = ["Q" + cell.lstrip("Qq") for cell in columns[1]]
            else:
                columns[1] = [str(c if c.isdigit() else month_number(c) or c) for c in columns[1]]
            return Dated(layout, positions, tuple(map(form.format, *columns)))
    return None


def _named_column(layout: Layout, options: Options) -> int | None:
    """Return a column that seems meant for dates although its cells are not plainly dates."""
    suspects = [j for j in layout.names if _is_suspect(layout, j, options)]
    if suspects:
        return max(suspects, key=lambda j: names_dates(layout.names[j]))
    if options.date_format:
        raise ReadError(
            f"no date column was found for date_format={options.date_format!r}. Pass as "
            f"date_column= one of {listed(list(layout.names.values()))}."
        )
    return None


def _is_suspect(layout: Layout, position: int, options: Options) -> bool:
    name, cells = layout.names[position], spread(layout.cells(position))
    if not mostly(is_number, cells, options):
        return mostly(_DIGIT.search if names_periods(name) else _DATE_LIKE.search, cells, options)
    if names_dates(name):
        return True
    if not mostly(_LARGE.fullmatch, cells, options):
        return False
    if names_periods(name) and len(name.split()) == 1:
        return True
    # Under any other name, only a steady count beside other columns can be dates.
    steady = len(set(cells)) == len(cells) and sorted(cells) in (cells, cells[::-1])
    likely = names_periods(name) or name == unnamed(position) or len(cells) >= 10
    likely = likely or all(len(cell) == 6 and _is_bare_date(cell) for cell in cells)
    beside = len(layout.names) > 1 and (position == min(layout.names) or names_periods(name))
    return steady and likely and beside and all(map(str.isdigit, cells))


def _check_form(
    layout: Layout, position: int, fits: Callable[[str], bool], options: Options
) -> None:
    """Refuse a date column that cannot be read, rather than number the rows."""
    cells = layout.cells(position)
    if mostly(fits, spread(cells), options):
        return
    i = next(i for i, cell in enumerate(cells) if not fits(cell))
    where = f"{quote(cells[i])} on line {layout.body[i].line}"
    if options.date_format:
        raise ReadError(f"{where} does not fit date_format={options.date_format!r}.")
    raise unknown_date(where, cells[i])


def _check_weeks(layout: Layout, position: int) -> None:
    """Refuse 2024-05 in a column of weeks, where it does not mean May."""
    cell = layout.body[0].cell(position)
    date = spell(cell, bare=True)
    if date and date.kind == "month" and re.search("week|woche", fold(layout.names[position])):
        raise ReadError(
            f"{quote(cell)} on line {layout.body[0].line} seems to be a week number. Write a day "
            "of each week instead, or pass date_column=False."
        )


def _with_times(layout: Layout, position: int) -> Dated:
    """Add a column of times of day to dates that repeat."""
    cells = layout.cells(position)
    if len(set(cells)) < len(cells):
        clocks = [j for j in layout.names if all(is_time(row.cell(j)) for row in layout.body)]
        if clocks:
            days = (cell.removesuffix("T00:00:00") for cell in cells)
            stamps = tuple(map("{} {}".format, days, layout.cells(clocks[0])))
            return Dated(layout, (position, clocks[0]), stamps)
    return Dated(layout, (position,), tuple(cells))
