"""From an xlsx workbook to a grid of cells for each sheet."""

import datetime as dt
import io
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from corrtests._data.files.cells import Grid, ReadError, Row, Stored, check_size, clean, listed
from corrtests._data.files.source import check_bytes

_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>')


def is_archive(data: bytes) -> bool:
    """Tell whether a file is a zip archive, as every xlsx workbook is."""
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, sheet: str | int | None, doubts: list[str]) -> dict[str, Grid]:
    """Return the sheet asked for, or else every visible one, by name."""
    try:
        _check_archive(data, doubts)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would not write back.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = _open(data)
            return {page.title: _grid(page) for page in _select(book.worksheets, sheet)}
    except (ReadError, ImportError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, XML parsers and openpyxl share no error class.
        raise ReadError(
            f"the workbook is damaged ({type(error).__name__}). Download or save it again."
        ) from error


def _check_archive(data: bytes, doubts: list[str]) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" not in names:
            raise ReadError(
                f"this is not an .xlsx workbook but an archive of {listed(names[:3])}. "
                "Unpack it, or save the table as .xlsx or CSV."
            )
        check_bytes(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
        sheets = (name for name in names if name.startswith("xl/worksheets/"))
        if any(_UNCOMPUTED.search(archive.read(name)) for name in sheets):
            doubts.append(
                "the workbook has formulas that were never computed, and they read as missing. "
                "Open it in a spreadsheet program and save it."
            )


def _open(data: bytes) -> Any:
    try:
        from openpyxl import load_workbook
    except ImportError as error:
        raise ImportError(
            "Reading .xlsx files needs openpyxl: pip install 'corrtests[excel]', "
            "or save the sheet as CSV."
        ) from error
    return load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)


def _select(pages: list[Any], sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    titles = [page.title for page in pages]
    if sheet in titles:
        return [pages[titles.index(sheet)]]
    if str(sheet).isdecimal() and int(sheet) < len(pages):
        return [pages[int(sheet)]]
    raise ReadError(f"there is no sheet {sheet!r}. Pass as sheet= one of {listed(titles)}.")


def _grid(page: Any) -> Grid:
    page.reset_dimensions()  # Some programs write a wrong size, which would cut the table.
    rows, count = [], 0
    for line, cells in enumerate(page.iter_rows(), start=1):
        count += len(cells) + 1
        check_size(count)
        rows.append(Row(line, tuple(map(_text, cells))))
    return Grid(rows)


def _text(cell: Any) -> str:
    """Spell a cell's value in a way that reads back exactly."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean(str(value))
    if "%" in _LITERALS.sub("", cell.number_format):
        return Stored(f"{Decimal(repr(value)).scaleb(2):f}%")
    return Stored(repr(value).removesuffix(".0"))
