"""Paths, encodings, limits and workbooks."""

import datetime as dt
import gzip
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import corrtests as ct
from corrtests._data.files import cells, source
from corrtests.tests.data.test_files import DAYS, NAN, check, write

TABLE = [
    ["date", "x"],
    [dt.date(2024, 1, 12), 1.234],
    [dt.date(2024, 1, 15), "#N/A"],
    [dt.date(2024, 1, 16), 2],
]


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    if edit:
        edit(book)
    book.save("book.xlsx")
    return Path("book.xlsx")


def test_paths():
    with pytest.raises(ValueError, match="only local files"):
        ct.read_table("http://127.0.0.1/prices.csv")
    with pytest.raises(ValueError, match="folder"):
        ct.read_table(".")
    with pytest.raises(FileNotFoundError):
        ct.read_table("absent.csv")
    with pytest.raises(TypeError, match="path must be"):
        ct.read_table(3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (gzip.compress(b"x\n1\n"), "gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (b"<!DOCTYPE html>\n<p>404</p>", "web page"),
        (b'{"error": 429}', "JSON"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04cut short", "damaged"),
        (b"\xef\xbb\xbfx\xff\n1\n", "not valid utf-8"),
    ],
)
def test_other_content(content, message):
    Path("data.csv").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        ct.read_table("data.csv")


def test_zip_archive():
    with zipfile.ZipFile("data.zip", "w") as archive:
        archive.writestr("inner.csv", "x\n1\n")
    with pytest.raises(ValueError, match="archive of 'inner.csv'"):
        ct.read_table("data.zip")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Börse €"), ("cp1251", "Цена закрытия"), ("cp932", "終値の価格")],
)
def test_code_page_is_a_stated_guess(encoding, name):
    path = write(f"d;{name}\n2024-01-12;1,5\n2024-01-15;2\n", encoding=encoding)
    with pytest.warns(ct.DataWarning, match="not UTF-8.*encoding="):
        # A few bytes of one double-byte code page are valid in another.
        check(ct.read_series(path), DAYS[:2], [1.5, 2], None if encoding == "cp932" else name)
    assert ct.read_series(path, encoding=encoding).name == name


def test_limits(monkeypatch):
    with open("large.csv", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="the limit is 100 MB"):
        ct.read_table("large.csv")
    monkeypatch.setattr(cells, "MAX_CELLS", 5)
    for path in (write("a,b\n1,2\n3,4\n5,6\n"), workbook(Data=TABLE)):
        with pytest.raises(ValueError, match="more than 5 cells"):
            ct.read_table(path)
    monkeypatch.setattr(source, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(ValueError, match="the unpacked workbook"):
        ct.read_table(path)


@pytest.mark.parametrize("edit", [None, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)])
def test_workbook_with_notes(edit):
    notes = [["Made by us"], ["Version", 2], ["Updated", dt.date(2024, 2, 1)]]
    data = [["Title"], [], *([None, *row] for row in TABLE)]
    path = workbook(edit, Notes=notes, Data=data, Empty=[])
    check(ct.read_series(path), DAYS, [1.234, NAN, 2], "x")
    check(ct.read_series(path, decimal=","), DAYS, [1.234, NAN, 2], "x")


def test_choice_of_sheet():
    path = workbook(A=TABLE, B=[["date", "y"], *TABLE[1:]])
    with pytest.raises(ValueError, match="sheet= one of 'A', 'B'"):
        ct.read_series(path)
    with pytest.raises(ValueError, match="no sheet 'C'"):
        ct.read_series(path, sheet="C")
    assert [ct.read_series(path, sheet=sheet).name for sheet in ("A", 1)] == ["x", "y"]


def test_percent_cells_read_as_shown():
    def edit(book):
        for cell in book["Data"]["B"]:
            cell.number_format = "0.00%"

    check(ct.read_series(workbook(edit, Data=TABLE)), DAYS, [123.4, NAN, 200])


def test_dates_half_converted_by_a_spreadsheet():
    rows = [["date", "x"], [dt.date(2024, 12, 1), 1], ["13/01/2024", 2], ["14/01/2024", 3]]
    with pytest.raises(ValueError, match="swapped days and months"):
        ct.read_series(workbook(Data=rows))


def test_formulas_without_values():
    with pytest.warns(ct.DataWarning, match="never computed"):
        series = ct.read_series(workbook(Data=[*TABLE[:3], [TABLE[3][0], "=B2*2"]]))
    check(series, DAYS, [1.234, NAN, NAN])


def test_without_openpyxl(monkeypatch):
    path = workbook(Data=TABLE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"corrtests\[excel\]"):
        ct.read_table(path)
