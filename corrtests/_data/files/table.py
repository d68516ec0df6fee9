"""From a table of cells to pandas objects, sorted by date."""

import re
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from corrtests._data.files.cells import Options, ReadError, fold, listed, quote, spread
from corrtests._data.files.date_column import Dated
from corrtests._data.files.dates import parse_dates
from corrtests._data.files.header import find_column, unnamed
from corrtests._data.files.numbers import decimal_marks, is_nearly_number, parse_numbers
from corrtests._data.files.shape import mostly

_CLOSING = (  # in order of preference
    {"close", "close last", "closing price", "close price", "4 close"},
    {"adj close", "adjclose", "adjusted close"},
    {"schluss", "schlusskurs", "cloture", "cierre", "chiusura", "fechamento", "zamkniecie"},
    {"last", "last price", "px last", "price", "settle", "zuletzt", "dernier", "ultimo"},
)
_MISSING_CODES = ("-99.99", "-999", "-999.9", "-999.99", "-9999", "-99999")


class Table:
    """A table whose columns are read on demand, so that a flaw in one spares the others."""

    def __init__(self, found: Dated, sep: str | None, options: Options, doubts: list[str]) -> None:
        self.layout, self.options, self.doubts = found.layout, options, doubts
        # Those who write 31.01.2024 write 1.234 for a thousand and more, even between commas.
        dotted = bool(found.cells and re.match(r"\d+\.\d", found.cells[0]))
        self.expects_point = sep == "," and not dotted
        self.lines = np.array([row.line for row in self.layout.body])
        self.names = {j: n for j, n in self.layout.names.items() if j not in found.positions}
        self.index: pd.Index = pd.RangeIndex(len(self.lines))
        if found.positions:
            name, *others = (self.layout.names[j] for j in found.positions)
            name = "date" if others or name == unnamed(found.positions[0]) else name
            self.index = parse_dates(found.cells, self.lines.tolist(), options).rename(name)
        if len(self.names) > 1 and self._counts_rows(0):
            del self.names[0]
        doubts += self.layout.doubts

    def frame(self) -> pd.DataFrame:
        """Return every column, with both rows of a date that has different values."""
        columns = {
            name: self._text(j) if self._is_text(j) else self._numbers(j)
            for j, name in self.names.items()
        }
        frame, conflict = self._by_date(pd.DataFrame(columns, index=self.index))
        if conflict:
            self.doubts.append(
                f"{conflict}. All such rows are kept; choose among them, for example with "
                "table[~table.index.duplicated(keep='last')]."
            )
        return frame

    def series(self, column: str | int | None) -> pd.Series:
        """Return one column of numbers, with one value a date."""
        if column is None:
            position = self._default_column()
        else:
            position = find_column(self.layout.names, column, "column")
        name = self.layout.names[position]
        if position not in self.names or not self._is_numeric(position):
            others = [other for j, other in self.names.items() if self._is_numeric(j)]
            raise ReadError(
                f"column {quote(name)} is not a column of numbers. Pass as column= one of "
                f"{listed(others)}."
            )
        values = pd.DataFrame({name: self._numbers(position)}, index=self.index)
        frame, conflict = self._by_date(values)
        if conflict:
            raise ReadError(
                f"{conflict}. Remove one of these lines, or choose among them after read_table."
            )
        return frame[name]

    def _counts_rows(self, position: int) -> bool:
        """Tell whether a column is the unnamed row numbers that pandas and R write."""
        if self.names.get(position) != unnamed(position) or not self.layout.above:
            return False
        cells = self.layout.cells(position)
        return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))

    def _present(self, position: int) -> list[str]:
        return [cell for cell in self.layout.cells(position) if not self.options.is_missing(cell)]

    def _is_numeric(self, position: int) -> bool:
        return mostly(is_nearly_number, spread(self._present(position)), self.options)

    def _is_text(self, position: int) -> bool:
        return not self._is_numeric(position) and bool(self._present(position))

    def _default_column(self) -> int:
        numeric = [j for j in self.names if self._is_numeric(j)]
        for usual in _CLOSING:
            found = [j for j, name in self.names.items() if fold(name) in usual]
            if len(found) == 1:
                return found[0]
        if len(numeric) == 1:
            return numeric[0]
        if not numeric:
            raise ReadError("the table has no column of numbers beside its dates.")
        raise ReadError(
            "several columns hold numbers, and none is the one closing price. Pass as column= "
            f"one of {listed([self.names[j] for j in numeric])}."
        )

    def _text(self, position: int) -> list[str | None]:
        return [str(cell) or None for cell in self.layout.cells(position)]

    @cached_property
    def _marks(self) -> set[str]:
        numeric = (j for j in self.names if self._is_numeric(j))
        return decimal_marks(cell for j in numeric for cell in set(self._present(j)))

    def _numbers(self, position: int) -> NDArray[np.float64]:
        cells = self.layout.cells(position)
        present = [i for i, cell in enumerate(cells) if not self.options.is_missing(cell)]
        values = np.full(len(cells), np.nan)
        try:
            values[present] = parse_numbers(
                [cells[i] for i in present],
                self.lines[present].tolist(),
                self.options.decimal,
                lambda: self._marks,
                self.expects_point,
            )
        except ReadError as error:
            raise ReadError(f"in column {quote(self.names[position])}, {error}") from None
        self._blank_codes(values, self.names[position])
        return values

    def _blank_codes(self, values: NDArray[np.float64], name: str) -> None:
        """Blank the numbers that the caller or the title lines declare to mean "missing"."""
        notes = (" ".join(row.cells) for row in self.layout.above)
        declared = {
            code
            for note in notes
            if "missing" in note.lower()
            for code in re.findall(r"-9+(?:\.9+)?", note)
            if code in _MISSING_CODES
        }
        for code in declared | self.options.na_values:
            if re.fullmatch(r"-?\d+(?:\.\d+)?", code):
                values[values == float(code)] = np.nan
        for code in _MISSING_CODES:
            coded = values == float(code)
            if coded.any() and not (values[~coded] < float(code) / 2).any():
                self.doubts.append(
                    f"column {quote(name)} holds {code} on line {self.lines[coded][0]}. If that "
                    f"marks a missing value, pass na_values={code!r}."
                )

    def _by_date(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
        """Sort by date, drop rows that add nothing, and describe the first real conflict."""
        index = frame.index
        if not (index.is_monotonic_increasing or index.is_monotonic_decreasing):
            steps = np.sign(np.diff(index.values).astype(np.int64))
            odd = int(np.argmax(steps == (-1 if steps.sum() >= 0 else 1)))
            self.doubts.append(
                f"the dates are out of order at lines {self.lines[odd]} and "
                f"{self.lines[odd + 1]}, and were sorted. Check that neither is mistyped."
            )
        order = index.argsort(kind="stable")
        frame, lines = frame.iloc[order], self.lines[order]
        if index.is_unique:
            return (frame if isinstance(index, pd.DatetimeIndex) else frame.set_axis(index)), None
        filled = frame.notna().any(axis=1)
        needless = ~filled & filled.groupby(level=0).transform("any")
        rows = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(names="date")
        keep = ~(rows.duplicated().to_numpy() | needless.to_numpy())
        frame, lines = frame[keep], lines[keep]
        if frame.index.is_unique:
            return frame, None
        second = int(frame.index.duplicated().argmax())
        pair = frame.iloc[second - 1 : second + 1]
        name = pair.nunique(dropna=False).idxmax()
        before, after = pair[name].tolist()
        return frame, (
            f"the date {str(pair.index[0]).removesuffix(' 00:00:00')} is repeated with different "
            f"values of {quote(name)}: {before!r} on line {lines[second - 1]} and {after!r} on "
            f"line {lines[second]}"
        )
