"""From the files on a command line to named series."""

import os
import re
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from corrtests._cli import spellings
from corrtests._cli.flags import Switch, value
from corrtests._cli.messages import UsageError, flag
from corrtests._data.dates import is_stacked
from corrtests._data.doubts import listed
from corrtests._files.read import FREQUENCIES, LAYOUTS, read_series, read_table
from corrtests._text import FOR_PANELS
from corrtests._warnings import warn

READING = {
    "column": value("NAME", "a name, a position from 0, or a series' label (default: the close)"),
    "layout": value("NAME", ", ".join(LAYOUTS), spellings.one_of(LAYOUTS)),
    "value": value("NAME", "the column of numbers in a long table (default: the close)"),
    "frequency": value(
        "NAME",
        "the rows to take if several are stacked: year, quarter or month",
        spellings.one_of(["auto", *FREQUENCIES]),
    ),
    "encoding": value("NAME", "such as cp1252"),
    "sep": value("CHAR", "the separator: a character, tab or space", spellings.separator),
    "decimal": value("MARK", "the decimal mark: . or ,"),
    "header": value("LINE", "the line of names, from 0, or none", spellings.header),
    "date_column": value("NAME", "a name, a position from 0, or none", spellings.date_column),
    "date_format": value("FORMAT", "such as %%d/%%m/%%Y, or excel or unix"),
    "dayfirst": {"action": Switch, "help": "whether 01/02/2024 is 1 February"},
    "na_values": value("MARK", "more marks of a missing value, for all files"),
    "sheet": value("NAME", "a workbook's sheet or a zip's file, or its position from 0"),
}
LAYOUT_OPTIONS = [name for name in READING if name not in ("column", "na_values")]
# Names that say what was measured, but not of what.
_ANONYMOUS = re.compile(
    r"(\d\. |adj\w*\.? ?|px.)?(clos(e|ing)|last|open|high|low|price|settle|vol(ume|\.)|(obs.)?value"
    r"|returns?|schluss(kurs)?|zuletzt|cl[oô]ture|dernier|cierre|[uú]ltimo|chiusura|fechamento"
    r"|zamkniecie|column ?\d+|unnamed.*)([ /_](last|price))?",
    re.IGNORECASE,
)
_LONGEST_NAME = 30
MANY_SERIES = ("screen", "network")  # The commands that take any number,
SEVERAL_SERIES = ("pair", "coint", "panel", *MANY_SERIES)  # and those that take more than one.


class Source(NamedTuple):
    """A series under the name that the output uses, and where it came from."""

    name: str
    file: str
    column: str
    values: pd.Series


def read(args: Namespace, controls: Sequence[tuple[str, pd.Series]] = ()) -> list[Source]:
    """Read the series that a command tests, and name them. The `controls` come after them."""
    files, columns = args.files, getattr(args, "column", [])
    for file in files[1:]:
        if "." not in file and not os.path.exists(file):
            raise UsageError(f"there is no file {file!r}. To name columns, pass --column X Y.")
    if len(files) == 1 and args.command in SEVERAL_SERIES:
        found = _from_one_file(args, columns, controls)
    else:
        if len(files) == 1 < len(columns):
            raise UsageError(f"{args.command} takes one --column; got {listed(columns)}.")
        options = for_each_file(args, [name for name in READING if name != "na_values"])[
            : len(files)
        ]
        found = [(file, read_series(file, **own)) for file, own in zip(files, options, strict=True)]
    if args.command in MANY_SERIES:
        found = [each for each in found if not _is_among(*each, controls)]
    for file, series in found:
        if _is_among(file, series, controls):
            raise UsageError(f"{series.name} of {file} is tested, so it can't be a --control too.")
    found += controls
    return [
        Source(name, file, str(series.name), series.rename(name))
        for name, (file, series) in zip(_names(found), found, strict=True)
    ]


def _is_among(file: str, series: pd.Series, others: Sequence[tuple[str, pd.Series]]) -> bool:
    return any(
        series.name == other.name and Path(file).expanduser().samefile(Path(its).expanduser())
        for its, other in others
    )


def _from_one_file(
    args: Namespace, columns: list[str], controls: Sequence[tuple[str, pd.Series]]
) -> list[tuple[str, pd.Series]]:
    (file,), is_pair = args.files, args.command not in MANY_SERIES
    options = for_each_file(args, LAYOUT_OPTIONS)[0]
    if columns:
        if len(columns) == 1 or (is_pair and len(columns) > 2):
            raise UsageError(
                f"{args.command} needs {'two' if is_pair else 'several'} columns of {file}, as in "
                f"--column X Y, or another file; got {listed(columns)}."
            )
        return [(file, read_series(file, column, **options)) for column in columns]
    whole = read_table(file, **options)
    whole = whole[[name for name in whole if not _is_among(file, whole[name], controls)]]
    table = whole.select_dtypes("number")
    if text := [name for name in whole if name not in table]:
        warn(f"{file}: columns of text were left out: {listed(text)}.")
    if table.shape[1] < 2:
        raise ValueError(f"{file} has fewer than two columns of numbers. Pass another file too.")
    if is_pair and table.shape[1] > 2:
        shown = ", ".join(map(repr, table.columns[:20])) + ", ..." * (table.shape[1] > 20)
        raise ValueError(
            f"{file} has several columns of numbers. Pass a second file, or --column with two of "
            f"{shown}. " + FOR_PANELS
        )
    if not table.index.is_unique:
        if options.pop("layout", None) == "as-is":
            raise ValueError(f"{file}: dates repeat in the table as it is. Leave --layout out.")
        # Only these tell the lines of a date that is repeated with different values.
        if is_stacked(table.index) and text:
            read_table(file, layout="long", **options)
        for name in table.columns[(table.groupby(level=0).nunique() > 1).any()]:
            read_series(file, name, **options)
    return [(file, series) for _, series in table.items()]


def for_each_file(args: Namespace, names: list[str]) -> list[dict[str, Any]]:
    """Deal out the readers' options: one value for all files, or one for each.

    The files of --control come last, and may be left without a value.
    """
    count, more = len(args.files), len(control_files(args))
    options = [{"na_values": getattr(args, "na_values", None)} for _ in range(count + more)]
    for name in names:
        values = getattr(args, name, ["auto"])
        if len(values) not in (1, count, count + more * (name != "column")):
            raise UsageError(
                f"{flag(name)} has {len(values)} values for {count} file{'s' * (count > 1)}. "
                "Give one for all files, or one for each."
            )
        for own, given in zip(
            options, values * len(options) if len(values) == 1 else values, strict=False
        ):
            if given != "auto":
                own[name] = given
    return options


def control_files(args: Namespace) -> list[str]:
    """Return the files that --control names."""
    return [file for word in getattr(args, "control", []) if (file := locate(word)[0])]


def locate(word: str) -> tuple[str | None, str | None]:
    """Split FILE, FILE:COLUMN or COLUMN into a file and a column. Either may hold a colon."""
    for end in [len(word), *(i for i, char in enumerate(word) if char == ":")]:
        if os.path.isfile(os.path.expanduser(word[:end])):
            return word[:end], word[end + 1 :] or None
    return None, word


def _names(found: list[tuple[str, pd.Series]]) -> list[str]:
    """Name a series after its column if that tells it from the others, and else after its file."""
    several = len({file for file, _ in found}) > 1
    choices = []
    for file, series in found:
        path, column = Path(file), str(series.name)
        telling = not _ANONYMOUS.fullmatch(column) and len(column) <= _LONGEST_NAME
        own = [path.stem, f"{path.absolute().parent.name}/{path.stem}", file] if several else []
        choices.append([column] * (telling or not several) + own + [f"{file} {column}"])
    while True:
        counts = Counter(names[0] for names in choices)
        clashing = [names for names in choices if counts[names[0]] > 1]
        if not clashing:
            return [names[0] for names in choices]
        if all(len(names) == 1 for names in clashing):
            raise UsageError(f"the same series is given twice: {clashing[0][0]}.")
        for names in clashing:
            del names[: len(names) > 1]
