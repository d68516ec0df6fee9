"""From text to a grid of cells: the separator and the quotes."""

import csv
import io
import re
from collections.abc import Sequence

from corrtests._data.files.cells import (
    Grid,
    Options,
    ReadError,
    Row,
    check_size,
    clean,
    quote,
    spread,
)
from corrtests._data.files.numbers import is_number
from corrtests._data.files.spellings import is_date

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_ONE_COLUMN = "\x00"


def split(text: str, options: Options) -> Grid:
    """Split the text of a file into cells."""
    sep = options.sep
    if declared := _DECLARED.match(text):
        sep, text = sep or declared[1], text[declared.end() - 1 :]
    lines = text.count("\n")
    check_size(lines)
    sep = sep or _find_separator(text, options.decimal)
    if sep == " ":
        # numpy writes its header as a comment.
        spaced = (re.sub(r"[ \t]+", " ", line.strip()) for line in text.split("\n"))
        text = "\n".join(re.sub(r"^# ", "#", line) for line in spaced)
    check_size(lines + text.count(sep))
    reader = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True)
    trim = str.strip if text.isascii() else clean
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line:
                _check_quotes(cells, sep, line)
            rows.append(Row(line, tuple(map(trim, cells))))
            line = reader.line_num + 1
    except csv.Error:
        raise ReadError(
            f"line {line} has a quote that never closes, or a cell too long for a table. "
            "Correct that line."
        ) from None
    return Grid(rows, sep)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _check_quotes(cells: Sequence[str], sep: str, line: int) -> None:
    """Refuse a cell of several lines that has swallowed rows of the table."""
    for cell in cells:
        for inner in cell.split("\n")[1:]:
            parts = inner.split(sep)
            if sum(_is_value(clean(part)) for part in parts) >= min(len(parts), 2):
                raise ReadError(
                    f"line {line} has a quote that does not close, so that it takes in "
                    f"{quote(inner)}. Correct that line."
                )


def _fields(line: str, sep: str) -> list[str]:
    reader = csv.reader([line[:100_000]], delimiter=sep, skipinitialspace=True)
    return [clean(cell) for cell in next(reader)]


def _score(lines: Sequence[str], sep: str) -> float:
    """Return the mean share of a line's digits that `sep` leaves in whole numbers and dates."""
    total = 0.0
    for line in lines:
        cells = _fields(line, sep)[:50]
        values = list(filter(_is_value, cells))
        # Spaces also part the words of a sentence, which may hold one number.
        if sep == _ONE_COLUMN or len(values if sep == " " else cells) > 1:
            total += _digits(values) / max(_digits(cells), 1)
    return total / len(lines)


def _digits(cells: list[str]) -> int:
    return sum(map(str.isdigit, "".join(cells)))


def _find_separator(text: str, decimal: str | None) -> str:
    lines = [line for line in text.split("\n") if line.strip()]
    sample = [line for line in spread(lines, 60) if re.search(r"\d", line)]
    if not sample:
        return ","
    scores = {sep: _score(sample, sep) for sep in ("\t", ";", "|", ",")}
    best = max(scores, key=lambda sep: scores[sep])
    if best != "," and scores[best] > 0.2:
        return best
    alone, spaces = _score(sample, _ONE_COLUMN), _score([s.strip() for s in sample], " ")
    if alone > 0.5 and alone >= max(scores[best], spaces) - 0.1:
        return _one_column_or_more(lines, sample, decimal)
    if spaces > scores[best] + 0.1 and (spaces > 0.9 or scores[best] < 0.1):
        return " "
    return best if scores[best] else ","


def _one_column_or_more(lines: list[str], sample: list[str], decimal: str | None) -> str:
    """Decide by the header whether lines such as ``12,5`` are one number or two."""
    numbers = [line.strip() for line in sample if is_number(clean(line))]
    if decimal == "," and not any(" " in line for line in numbers):
        return _ONE_COLUMN
    first = next((i for i, line in enumerate(lines) if is_number(clean(line))), 0)
    for sep in (",", " "):
        several = [line for line in numbers if sum(map(is_number, line.split(sep))) > 1]
        if several and not first:
            raise ReadError(
                f"{quote(several[0])} could be one number or several, and no header tells. "
                f"Pass sep={sep!r} for several columns, or sep=';' for one."
            )
        if several and len(_fields(lines[first - 1].strip(), sep)) > 1:
            return sep
    return _ONE_COLUMN
