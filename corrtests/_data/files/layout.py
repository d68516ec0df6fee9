"""Which rows of a grid are data, among titles, headers, footers and further tables."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from corrtests._data.files.cells import Grid, NoTableError, Options, ReadError, Row, spread
from corrtests._data.files.dates import unknown_date
from corrtests._data.files.header import column_names
from corrtests._data.files.numbers import is_number
from corrtests._data.files.spellings import is_date

_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|median|count|min|max"
    r"|minimum|maximum|highest|lowest)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """A table's rows of data, the names of its columns by position, and the rows above."""

    body: list[Row]
    names: dict[int, str]
    above: list[Row]
    doubts: list[str]

    def cells(self, position: int) -> list[str]:
        """Return one column."""
        return [row.cell(position) for row in self.body]


@dataclass(frozen=True)
class _Shape:
    """Where a table has its dates and numbers, and so what each of its rows is."""

    date: int | None
    fits_date: Callable[[str], bool]
    numeric: list[int]
    options: Options

    def has_number(self, row: Row) -> bool:
        return any(is_number(row.cell(j)) for j in self.numeric)

    def is_data(self, row: Row) -> bool:
        if self.date is not None:
            return self.fits_date(row.cell(self.date))
        if self.is_blank(row):
            return any(row.cells)
        return self.has_number(row) or all(self._missing(row, j) for j in self.numeric)

    def is_clean_data(self, row: Row) -> bool:
        if self.date is not None:
            return self.is_data(row) and self.has_number(row)
        clean = all(is_number(row.cell(j)) or self._missing(row, j) for j in self.numeric)
        return clean and self.has_number(row)

    def is_header(self, row: Row) -> bool:
        return not self.has_number(row) and all(row.cell(j) for j in self.numeric)

    def is_blank(self, row: Row) -> bool:
        return all(map(self.options.is_missing, row.cells))

    def is_damaged(self, row: Row) -> bool:
        """Tell whether a row is data but for its date."""
        if self.date is None or not self.has_number(row):
            return False
        cell = row.cell(self.date)
        return bool(re.search(r"\d|^#", cell)) and not re.search(r"[^\W\d]{4}.*\s", cell)

    def _missing(self, row: Row, position: int) -> bool:
        return self.options.is_missing(row.cell(position))


def find_layout(
    grid: Grid, options: Options, date: int | None, fits_date: Callable[[str], bool] = is_date
) -> Layout:
    """Find the first table of a grid, whose dates, if any, are in column `date`."""
    rows, doubts = grid.rows, list[str]()
    shape = _Shape(date, fits_date, _numeric_columns(rows, date, fits_date, options), options)
    start = _first_row(rows, shape)
    above = [row for row in rows[:start] if any(row.cells)]
    body = _body(rows[start:], above, shape, doubts)
    names = column_names(above, body, date, shape.numeric, options)
    if grid.sep is not None:
        _check_widths(body, grid.sep, doubts)
    return Layout(body, names, above, doubts)


def mostly(test: Callable[[str], object], cells: Sequence[str], options: Options) -> bool:
    """Tell whether at least half of the cells that are not missing pass a test."""
    passed = [bool(test(cell)) for cell in cells if not options.is_missing(cell)]
    return any(passed) and 2 * sum(passed) >= len(passed)


def _numeric_columns(
    rows: list[Row], date: int | None, fits_date: Callable[[str], bool], options: Options
) -> list[int]:
    def numeric(sample: Sequence[Row]) -> list[int]:
        found = [
            row
            for row in sample
            if (date is None or fits_date(row.cell(date)))
            and any(is_number(cell) for j, cell in enumerate(row.cells) if j != date)
        ]
        columns: dict[int, list[str]] = {}
        for row in spread(found):
            for j, cell in enumerate(row.cells):
                columns.setdefault(j, []).append(cell)
        return [j for j in columns if j != date and mostly(is_number, columns[j], options)]

    if found := numeric(spread(rows)) or numeric(rows):
        return found
    filled = next((row for row in rows if any(row.cells)), None)
    if filled is None:
        raise NoTableError("the file is empty. Download or export it again.")
    raise NoTableError(
        f"no rows of numbers were found in or below {filled.quoted()}. If there are some, "
        "check sep= and date_column=."
    )


def _first_row(rows: list[Row], shape: _Shape) -> int:
    header = shape.options.header
    floor = 0
    if isinstance(header, int):
        floor = next((i + 1 for i, row in enumerate(rows) if row.line == header + 1), 0)
        if not floor or not any(rows[floor - 1].cells):
            raise ReadError(f"header={header} means line {header + 1}, which holds no names.")
    first = next((i for i in range(floor, len(rows)) if shape.is_clean_data(rows[i])), None)
    if first is None:
        raise NoTableError("no whole row of numbers was found. Check header= and sep=.")
    if shape.date is None and header == "infer" and _numbers_its_columns(rows, first):
        return first + 1
    for i in range(first - 1, floor - 1, -1):
        row = rows[i]
        if not any(row.cells):
            continue
        topmost = not any(any(other.cells) for other in rows[:i])
        if shape.is_damaged(row) and not (topmost and header == "infer" and shape.date is None):
            raise _bad_date(row, shape)
        if shape.date is None:
            # A name such as 2020 may stand in a header, and a title leaves other columns empty.
            if not (shape.is_blank(row) or shape.has_number(row)) or (topmost and header):
                break
        elif not shape.is_data(row) or sum(map(bool, row.cells)) == len(row.cells) == 1:
            if shape.has_number(row) and not row.cell(shape.date) and _has_header(rows[:i], shape):
                raise _bad_date(row, shape)
            break
        first = i
    return first


def _has_header(rows: list[Row], shape: _Shape) -> bool:
    return bool(rows) and shape.is_header(rows[-1])


def _numbers_its_columns(rows: list[Row], first: int) -> bool:
    """Tell whether the first row is pandas' default header: 0, 1, 2 and so on."""
    cells = rows[first].cells
    labels = list(cells if cells[0] else cells[1:])
    if first or len(rows) == 1 or labels != [str(j) for j in range(len(labels))]:
        return False
    if cells[0]:
        raise ReadError(
            f"{rows[0].quoted()} could be names or values. Pass header=0 or header=None."
        )
    return True


def _bad_date(row: Row, shape: _Shape) -> ReadError:
    cell = "" if shape.date is None else row.cell(shape.date)
    if cell and shape.has_number(row):
        if shape.options.date_format:
            return ReadError(f"the date in {row.quoted()} does not fit date_format=.")
        return unknown_date(f"{cell[:60]!r} on line {row.line}", cell)
    lacks = "number" if shape.date is None else "date"
    way_out = ", or name its text in na_values=" if shape.date is None else ""
    return ReadError(
        f"{row.quoted()} is inside the table but has no {lacks}. Correct or remove it{way_out}."
    )


def _body(rows: list[Row], above: list[Row], shape: _Shape, doubts: list[str]) -> list[Row]:
    """Collect the rows of data, and leave out no number without a word, totals apart."""
    body: list[Row] = []
    gap: list[Row] = []
    repeats = {tuple(row.cells) for row in above[-3:]}
    for row in rows:
        if not shape.is_data(row) or (shape.date is None and _is_note(row, shape)):
            gap.append(row)
            continue
        if gap:
            text = [other for other in gap if not shape.is_blank(other)]
            odd = [o for o in text if tuple(o.cells) not in repeats and o.cell(0)[:1] != "#"]
            apart = len(text) < len(gap)
            if text and apart and (odd or shape.date is None) and shape.is_header(text[-1]):
                doubts.append(
                    f"only the first table was read; another starts at {text[0].quoted()}. "
                    f"Pass header={text[-1].line - 1} to read that one."
                )
                return body
            if odd:
                raise _bad_date(odd[0], shape)
            if shape.date is None:
                # Without dates, an empty row holds the place of a missing observation.
                width = len(row.cells)
                empty = (o for o in gap if not any(o.cells) and (o.cells or width == 1))
                body += [Row(other.line, ("",) * width) for other in empty]
            gap = []
        body.append(row)
    if shape.date is None:
        while len(body) > 1 and any(map(_SUMMARY.match, body[-1].cells)):
            doubts.append(f"{body.pop().quoted()} was taken for a summary and left out.")
    _check_footer(gap, shape, doubts)
    return body


def _is_note(row: Row, shape: _Shape) -> bool:
    return not shape.has_number(row) and not shape.is_blank(row)


def _check_footer(footer: list[Row], shape: _Shape, doubts: list[str]) -> None:
    for row in footer:
        if shape.date is None:
            lost = any(re.search(r"^\S*\d|\d\S*$", row.cell(j)) for j in shape.numeric)
        else:
            lost = shape.has_number(row)
        if not lost or any(map(_SUMMARY.match, row.cells)):
            continue
        if row is footer[0] and shape.is_damaged(row):
            raise _bad_date(row, shape)
        doubts.append(
            f"the table was taken to end above {row.quoted()}. Correct that line if it is data."
        )
        return


def _check_widths(body: list[Row], sep: str, doubts: list[str]) -> None:
    """Find rows whose values may have slipped into other columns."""
    widths = Counter(len(row.cells) for row in body)
    if len(widths) == 1:
        return
    usual = widths.most_common(1)[0][0]
    for row in body:
        if len(row.cells) < usual or any(row.cells[usual:]):
            problem = f"{row.quoted()} has {len(row.cells)} cells where most rows have {usual}"
            if sep == " " or len(row.cells) > usual:
                raise ReadError(f"{problem}. Correct it: a cell that holds {sep!r} needs quotes.")
            if row is body[-1]:
                raise ReadError(f"{problem}: the file may be cut short. Correct or remove it.")
            doubts.append(f"{problem}. Its last columns were read as missing.")
            return
