"""Which rows of a grid are data, among titles, headers, footers and further tables."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from corrtests._data.files.cells import (
    Grid,
    NoTableError,
    Options,
    ReadError,
    Row,
    check_size,
)
from corrtests._data.files.dates import unknown_date
from corrtests._data.files.header import column_names, header_row
from corrtests._data.files.numbers import is_number
from corrtests._data.files.shape import Shape, numeric_columns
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


def find_layout(
    grid: Grid, options: Options, date: int | None, fits_date: Callable[[str], bool] = is_date
) -> Layout:
    """Find the first table of a grid, whose dates, if any, are in column `date`."""
    rows, doubts = grid.rows, list[str]()
    shape = Shape(date, fits_date, numeric_columns(rows, date, fits_date, options), options)
    start = _first_row(rows, shape)
    above = [row for row in rows[:start] if any(row.cells)]
    body = _body(rows[start:], above, shape, doubts)
    if date is None and len(body) == 1:
        raise NoTableError(f"no rows of numbers were found but {body[0].quoted()}.")
    width = max(len(row.cells) for row in body)
    check_size(width * len(body))
    used = [j for j in range(width) if any(row.cell(j) for row in body)]
    header = header_row(above, used, date, shape.numeric, options)
    names = column_names(header, above, used, body, date)
    if above and above[-1] is not header and shape.has_number(above[-1]):
        doubts.append(
            f"the table was taken to start below {above[-1].quoted()}. Correct that line if it "
            "is data."
        )
    if date is None and options.header == "infer":
        _check_upright(header or body[0], shape)
    if grid.sep is not None:
        if header and any(header.cells[width:]):
            doubts.append(
                f"the header, {header.quoted()}, has more cells than any row. Check that the "
                "names fit their columns."
            )
        _check_widths(body, grid.sep, doubts)
    return Layout(body, names, above, doubts)


def _first_row(rows: list[Row], shape: Shape) -> int:
    header = shape.options.header
    floor = 0
    if isinstance(header, int):
        floor = next((i + 1 for i, row in enumerate(rows) if row.line == header + 1), 0)
        if not floor or not any(rows[floor - 1].cells):
            raise ReadError(f"header={header} means line {header + 1}, which holds no names.")
    first = next((i for i in range(floor, len(rows)) if shape.is_clean_data(rows[i])), None)
    if first is None:
        raise NoTableError("no whole row of numbers was found. Check header= and sep=.")
    followed = first + 1 < len(rows) and shape.is_data(rows[first + 1])
    if shape.date is None and header == "infer" and followed and _numbers_its_columns(rows, first):
        return first + 1
    extend = _extend_undated if shape.date is None else _extend_dated
    return floor + extend(rows[floor:first], shape)


def _extend_dated(above: list[Row], shape: Shape) -> int:
    """Return the start of the data, whose first dates may have no numbers."""
    start = len(above)
    for i, row in reversed(list(enumerate(above))):
        if not any(row.cells):
            continue
        if shape.is_damaged(row):
            raise _bad_date(row, shape)
        if not shape.is_data(row) or len(row.cells) == 1:
            break
        start = i
    return start


def _extend_undated(above: list[Row], shape: Shape) -> int:
    """Return the start of the data, whose first rows may be missing or mistyped."""
    start = len(above)
    top = next((i for i, row in enumerate(above) if any(row.cells)), start)
    # The top row is a title or the header, even if it holds a name such as 2020.
    last = -1 if isinstance(shape.options.header, int) else top
    if top < start and (shape.options.header is None or shape.is_blank(above[top])):
        last = min(last, top - 1)
    for i in range(start - 1, last, -1):
        row = above[i]
        if not any(row.cells):
            start = i
        elif shape.is_data(row) or shape.is_label_only(row):
            if top < i and not any(above[i - 1].cells) and not shape.is_blank(row):
                break  # An empty line parts a title from the header.
            start = i
        else:
            break
    return start


def _numbers_its_columns(rows: list[Row], first: int) -> bool:
    """Tell whether the first row is pandas' default header: 0, 1, 2 and so on."""
    cells = rows[first].cells
    labels = list(cells if cells[0] else cells[1:])
    if first or labels != [str(j) for j in range(len(labels))]:
        return False
    if cells[0]:
        raise ReadError(
            f"{rows[0].quoted()} could be names or values. Pass header=0 or header=None."
        )
    return True


def _bad_date(row: Row, shape: Shape) -> ReadError:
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


def _body(rows: list[Row], above: list[Row], shape: Shape, doubts: list[str]) -> list[Row]:
    """Collect the rows of data, and leave out no number without a word, totals apart."""
    body: list[Row] = []
    gap: list[Row] = []
    repeats = {tuple(row.cells) for row in above[-3:]}
    for row in rows:
        if not shape.is_data(row) and (gap or not shape.is_label_only(row)):
            gap.append(row)
            continue
        text = [other for other in gap if not shape.is_blank(other)]
        odd = [o for o in text if tuple(o.cells) not in repeats and not shape.is_comment(o)]
        apart = 0 < len(text) < len(gap)
        if apart and (odd or shape.date is None) and shape.is_header(text[-1]):
            doubts.append(
                f"only the first table was read; another starts at {text[0].quoted()}. "
                f"Pass header={text[-1].line - 1} to read that one."
            )
            gap = []
            break
        if odd:
            raise _bad_date(odd[0], shape)
        if shape.date is None:
            # Without dates, an empty row holds the place of a missing observation.
            width = len(row.cells)
            empty = [o for o in gap if not any(o.cells) and (len(o.cells) > 1 or width == 1)]
            body += [Row(other.line, ("",) * width) for other in empty]
        gap = []
        body.append(row)
    if shape.date is None:
        if len(body) > 1 and _is_summary(body[-1]) and not _is_summary(body[0]):
            doubts.append(f"{body.pop().quoted()} was taken for a summary and left out.")
        if blank := next((row for row in body if not any(row.cells)), None):
            doubts.append(
                f"the table has no dates, so empty lines, such as line {blank.line}, were read as "
                "missing values. Remove them if they are not."
            )
    _check_footer(gap, shape, doubts)
    return body


def _is_summary(row: Row) -> bool:
    return any(map(_SUMMARY.match, row.cells))


def _check_footer(footer: list[Row], shape: Shape, doubts: list[str]) -> None:
    for row in footer:
        lost = shape.has_number(row) or (shape.date is None and row is footer[0] and any(row.cells))
        if _is_summary(row) or not (lost or shape.is_damaged(row)):
            continue
        if row is footer[0] and shape.is_damaged(row):
            raise _bad_date(row, shape)
        doubts.append(
            f"the table was taken to end above {row.quoted()}. Correct that line if it is data."
        )
        return


def _check_upright(top: Row, shape: Shape) -> None:
    """Refuse a table whose top row holds its dates or years."""
    cells = [top.cell(j) for j in shape.numeric if top.cell(j)]
    years = [int(cell) for cell in cells if re.fullmatch(r"(?:19|20)\d\d", cell)]
    run = len(years) == len(cells) and {b - a for a, b in pairwise(years)} in ({1}, {-1})
    if run or sum(map(is_date, cells)) > max(1, len(cells) / 2):
        raise ReadError(
            f"the dates run across {top.quoted()}. Transpose the table, to one row a date, or "
            f"pass header={top.line - 1} to read it as it stands."
        )


def _check_widths(body: list[Row], sep: str, doubts: list[str]) -> None:
    """Find rows whose values may have slipped into other columns."""
    widths = Counter(len(row.cells) for row in body)
    if len(widths) == 1:
        return
    usual = widths.most_common(1)[0][0]
    for row in body:
        if len(row.cells) < usual or any(map(is_number, row.cells[usual:])):
            problem = f"{row.quoted()} has {len(row.cells)} cells where most rows have {usual}"
            if sep == " " or len(row.cells) > usual:
                raise ReadError(f"{problem}. Correct it: a cell that holds {sep!r} needs quotes.")
            if row is body[-1]:
                raise ReadError(f"{problem}: the file may be cut short. Correct or remove it.")
            doubts.append(f"{problem}. Its last columns were read as missing.")
            return
