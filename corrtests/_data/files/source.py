"""From a path to bytes, and from bytes to text."""

import codecs
import re
import stat
from pathlib import Path

from corrtests._data.files.cells import ReadError, quote

MAX_BYTES = 100_000_000

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|(?:https?|ftp):[/\\]")
_MARKS = (  # UTF-32 comes first, as its mark starts like that of UTF-16.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"BZh91AY": "a bzip2 archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"%PDF": "a PDF document. Download the data as CSV or .xlsx",
    b"PAR1\x15": "a Parquet file. Read it with pandas.read_parquet",
}
_MARKUP = re.compile(r"\s*<(?:!doctype|\?xml|html|head|body|table|meta|div)\b", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "gb18030", "cp949", "big5"),
)


def read_bytes(path: str) -> bytes:
    """Return the content of a local file of at most `MAX_BYTES`."""
    if _URL.match(path):
        raise ReadError("only local files are read, not URLs. Download it and pass its path.")
    file = Path(path).expanduser()
    status = file.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ReadError("this is a folder, a pipe or a device. Pass the path of a file.")
    check_bytes(status.st_size, "the file")
    data = file.read_bytes()
    if not data:
        raise ReadError("the file is empty. Download or export it again.")
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ReadError(f"this is {what}.")
    return data


def check_bytes(size: int, what: str) -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise ReadError(
            f"{what} takes {size / 1e6:,.1f} MB; the limit is {MAX_BYTES / 1e6:,.0f} MB. "
            "Save fewer rows or columns, or read it with pandas."
        )


def decode(data: bytes, encoding: str | None, doubts: list[str]) -> str:
    """Return the text of a file, with one kind of line end."""
    encoding = encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ReadError(
                f"byte {error.start} is not valid {encoding}. Pass the right encoding=, "
                "or save the file as UTF-8."
            ) from None
        text = _decode_code_page(data, doubts)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    _check_text(text)
    if _MARKUP.match(text) or _JSON.match(text):
        raise ReadError(
            f"this is a web page, XML or JSON, not a table: it starts {quote(text[:80])}. "
            "Download the data as CSV or .xlsx."
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _check_text(text: str) -> None:
    if _CONTROL.search(text):
        raise ReadError(
            "this is not a CSV, TSV or .xlsx file: it holds binary data. "
            "If it is text, pass its encoding=."
        )


def _evident_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_code_page(data: bytes, doubts: list[str]) -> str:
    """Decode in the likeliest legacy code page, and say so, since no file marks its own."""
    from charset_normalizer import from_bytes

    _check_text(data[:10_000].decode("latin-1"))
    # The digits that fill a table say nothing about its code page.
    telling = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    ranked = [match.encoding for match in from_bytes(telling, cp_isolation=list(_CODE_PAGES))]
    # Western text has lone accents and signs, where other scripts have runs of high bytes.
    if not re.search(rb"[\x80-\xff]{3}", telling):
        ranked.insert(0, "cp1252")
    for encoding in (*ranked, *_CODE_PAGES):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        example = next(line for line in text.split("\n") if not line.isascii()).strip()
        doubts.append(
            f"the file is not UTF-8 and was read as {encoding}, which gives {quote(example)}. "
            "Pass encoding= to confirm or correct that."
        )
        return text
    raise ReadError("the encoding is not recognised. Pass encoding=, or save the file as UTF-8.")
