"""The public readers."""

import codecs
import os
from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeVar

import pandas as pd

from corrtests import _checks
from corrtests._data.files import delimited, source, workbook
from corrtests._data.files.cells import Grid, NoTableError, Options, ReadError, clean, listed
from corrtests._data.files.date_column import Dated, find_table
from corrtests._data.files.dates import COUNTED_FORMATS
from corrtests._data.files.table import Table
from corrtests._warnings import warn

T = TypeVar("T")


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | Literal["infer"] | None = "infer",
    date_column: str | int | None = None,
    date_format: str | None = None,
    dayfirst: bool | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    r"""Read a CSV, TSV or xlsx file as its provider wrote it.

    Every option is found from the file. What the file leaves ambiguous, such as
    ``01/02/2024`` or ``1,234``, is refused with the option that settles it.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 100 MB and 10 million cells.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1252"``.
    sep : str, optional
        The character between cells. ``" "`` stands for any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark. The other one then separates thousands.
    header : int, None or "infer", default "infer"
        The line that holds the names, counted from 0 with empty lines included, or None if
        there are no names.
    date_column : str, int or False, optional
        The name of the column of dates, or its position in the file counted from 0. False
        reads the rows in the file's order, without dates.
    date_format : str, optional
        A :meth:`~datetime.datetime.strptime` format, ``"excel"`` for a spreadsheet's serial
        days, or ``"unix"`` for seconds or milliseconds since 1970.
    dayfirst : bool, optional
        Whether ``01/02/2024`` is the first of February.
    na_values : str, float or a list of those, optional
        Marks of a missing value, beside the usual ones such as ``.``, ``NA`` and ``null``.
    sheet : str or int, optional
        The name of a workbook's sheet, or its position counted from 0.

    Returns
    -------
    pandas.DataFrame
        Columns of floats, with NaN for missing values, and any columns of text. The index is
        a DatetimeIndex, oldest first, or a RangeIndex if the table has no dates. ``1.5%``
        reads as 1.5.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged, too large or not a table.
    OSError
        If the file cannot be opened.
    ImportError
        If it is a workbook and the ``excel`` extra is not installed.

    Warns
    -----
    DataWarning
        If a date is repeated with different values (all such rows are kept), dates are out of
        order, numbers outside the table are left out, or the encoding is a guess.

    See Also
    --------
    read_series : One column of such a file.

    Examples
    --------
    >>> from pathlib import Path
    >>> import corrtests as ct
    >>> lines = ["Prices", "", "Datum;DAX;Gold", "15.01.2024;16.622,22;.", "12.01.2024;16.704,5;7"]
    >>> _ = Path("prices.csv").write_text("\n".join(lines))
    >>> ct.read_table("prices.csv")
                     DAX  Gold
    Datum
    2024-01-12  16704.50   7.0
    2024-01-15  16622.22   NaN
    """
    options = _options(
        encoding, sep, decimal, header, date_column, date_format, dayfirst, na_values, sheet
    )
    return _read(path, options, Table.frame)


def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | Literal["infer"] | None = "infer",
    date_column: str | int | None = None,
    date_format: str | None = None,
    dayfirst: bool | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    sheet: str | int | None = None,
) -> pd.Series:
    r"""Read one column of numbers from a CSV, TSV or xlsx file.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 100 MB and 10 million cells.
    column : str or int, optional
        The column's name, or its position in the file counted from 0. The default is the
        closing price ("Close", else "Adj Close", else a name such as "Last" or "Price"), or
        the only column of numbers.
    encoding, sep, decimal, header, date_column, date_format, dayfirst, na_values, sheet
        As in :func:`read_table`.

    Returns
    -------
    pandas.Series
        Floats named after the column, with NaN for missing values. The index is a
        DatetimeIndex without repeats, oldest first, or a RangeIndex if the table has no dates.

    Raises
    ------
    ValueError
        If the choice of column is open, a date is repeated with different values in this
        column, or the file is ambiguous, damaged, too large or not a table.

    See Also
    --------
    read_table : Every column, and the meaning of the options.

    Examples
    --------
    >>> from pathlib import Path
    >>> import corrtests as ct
    >>> lines = ["Date,Open,Close", "02/01/2024,$10.00,$10.50", "03/01/2024,$10.50,$10.25"]
    >>> _ = Path("stock.csv").write_text("\n".join(lines))
    >>> ct.read_series("stock.csv", dayfirst=True)
    Date
    2024-01-02    10.50
    2024-01-03    10.25
    Name: Close, dtype: float64
    """
    options = _options(
        encoding, sep, decimal, header, date_column, date_format, dayfirst, na_values, sheet
    )
    wanted = _name_or_position("column", column)
    return _read(path, options, lambda table: table.series(wanted))


def _read(path: str | os.PathLike[str], options: Options, take: Callable[[Table], T]) -> T:
    """Open a file's table, and put the file's name into every error and warning."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the path of a file; got {type(path).__name__}.")
    name, doubts = os.fsdecode(path), list[str]()
    try:
        data = source.read_bytes(name)
        if workbook.is_archive(data):
            sep, found = (
                None,
                _only_table(workbook.read_sheets(data, options.sheet, doubts), options),
            )
        else:
            grid = delimited.split(source.decode(data, options.encoding, doubts), options)
            sep, found = grid.sep, find_table(grid, options)
        result = take(Table(found, sep, options, doubts))
    except ReadError as error:
        raise ValueError(f"{name}: {error}") from error.__cause__
    for doubt in doubts:
        warn(f"{name}: {doubt}")
    return result


def _only_table(sheets: dict[str, Grid], options: Options) -> Dated:
    """Return the table of the one sheet that has any, passing over sheets of notes."""
    if len(sheets) == 1:
        return find_table(next(iter(sheets.values())), options)
    tables: dict[str, Dated | ReadError] = {}
    for title, grid in sheets.items():
        try:
            tables[title] = find_table(grid, options)
        except NoTableError:
            continue
        except ReadError as error:
            tables[title] = error
    if not tables:
        raise ReadError(f"no rows of numbers were found in the sheets {listed(list(sheets))}.")
    if any(isinstance(table, Dated) and len(table.cells) > 2 for table in tables.values()):
        # Notes hold a stray number or two, such as a version.
        tables = {
            title: table
            for title, table in tables.items()
            if isinstance(table, ReadError) or len(table.layout.body) > 2
        }
    if len(tables) > 1:
        raise ReadError(
            f"several sheets hold tables. Pass as sheet= one of {listed(list(tables))}."
        )
    (table,) = tables.values()
    if isinstance(table, ReadError):
        raise table
    return table


def _name_or_position(name: str, value: Any) -> str | int | None:
    if value is None or isinstance(value, str):
        return value and clean(value)
    try:
        return _checks.integer(name, value)
    except TypeError:
        raise TypeError(f"{name} must be a name or a position; got {value!r}.") from None


def _options(
    encoding: Any,
    sep: Any,
    decimal: Any,
    header: Any,
    date_column: Any,
    date_format: Any,
    dayfirst: Any,
    na_values: Any,
    sheet: Any,
) -> Options:
    if encoding is not None:
        try:
            codecs.lookup(encoding)
            "".encode(encoding)
        except (LookupError, TypeError):
            raise ValueError(f"encoding must be one such as 'cp1252'; got {encoding!r}.") from None
    if isinstance(sep, str):
        sep = {r"\t": "\t", r"\s+": " "}.get(sep, sep)
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise ValueError(f"sep must be one character, such as ';'; got {sep!r}.")
    if date_format not in (None, *COUNTED_FORMATS) and not (
        isinstance(date_format, str) and any(f"%{year}" in date_format for year in "YyG")
    ):
        raise ValueError(
            "date_format must be 'excel', 'unix' or a format with a year, such as '%d/%m/%Y'; "
            f"got {date_format!r}."
        )
    if na_values is None:
        na_values = []
    elif isinstance(na_values, str) or not isinstance(na_values, Iterable):
        na_values = [na_values]
    elif isinstance(na_values, dict):
        raise TypeError("na_values must be a mark or a list of marks, for all columns alike.")
    return Options(
        encoding=encoding,
        sep=sep,
        decimal=_checks.choice("decimal", decimal, (".", ",", None)),
        header=header if header is None or header == "infer" else _checks.integer("header", header),
        date_column=False
        if date_column is False
        else _name_or_position("date_column", date_column),
        date_format=date_format,
        dayfirst=None if dayfirst is None else _checks.flag("dayfirst", dayfirst),
        na_values=frozenset(clean(str(mark)) for mark in na_values),
        sheet=sheet if isinstance(sheet, str) else _name_or_position("sheet", sheet),
    )
