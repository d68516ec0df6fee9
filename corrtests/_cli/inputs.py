"""From the files on a command line to named series."""

import os
import re
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from corrtests._cli.messages import UsageError, flag
from corrtests._cli.parser import READING
from corrtests._data.doubts import listed
from corrtests._data.files.read import read_series, read_table
from corrtests._warnings import warn

# Names that say what was measured, but not of what.
_ANONYMOUS = re.compile(
    r"(\d\. |adj\w*\.? ?|px.)?(clos(e|ing)|last|open|high|low|price|settle|vol(ume|\.)|(obs.)?value"
    r"|returns?|schluss(kurs)?|zuletzt|cl[oô]ture|dernier|cierre|[uú]ltimo|chiusura|fechamento"
    r"|zamkniecie|column ?\d+|unnamed.*)([ /_](last|price))?",
    re.IGNORECASE,
)
_LONGEST_NAME = 30


class Source(NamedTuple):
    """A series under the name that the output uses, and where it came from."""

    name: str
    file: str
    column: str
    values: pd.Series


def read(args: Namespace) -> list[Source]:
    """Read the series that a command tests."""
    files, columns = args.files, getattr(args, "column", [])
    for file in files[1:]:
        if "." not in file and not os.path.exists(file):
            raise UsageError(f"there is no file {file!r}. To name columns, pass --column X Y.")
    if len(files) == 1 and args.command in ("pair", "screen"):
        found = _from_one_file(args, columns)
    else:
        if len(files) == 1 < len(columns):
            raise UsageError(f"{args.command} takes one --column; got {listed(columns)}.")
        options = _for_each_file(args, [name for name in READING if name != "na_values"])
        found = [(file, read_series(file, **own)) for file, own in zip(files, options, strict=True)]
    return [
        Source(name, file, str(series.name), series.rename(name))
        for name, (file, series) in zip(_names(found), found, strict=True)
    ]


def _from_one_file(args: Namespace, columns: list[str]) -> list[tuple[str, pd.Series]]:
    (file,), is_pair = args.files, args.command == "pair"
    (options,) = _for_each_file(args, [n for n in READING if n not in ("column", "na_values")])
    if columns:
        if len(columns) == 1 or (is_pair and len(columns) > 2):
            raise UsageError(
                f"{args.command} needs {'two' if is_pair else 'several'} columns of {file}, as in "
                f"--column X Y, or another file; got {listed(columns)}."
            )
        return [(file, read_series(file, column, **options)) for column in columns]
    whole = read_table(file, **options)
    table = whole.select_dtypes("number")
    if text := [name for name in whole if name not in table]:
        warn(f"{file}: columns of text were left out: {listed(text)}.")
    if table.shape[1] < 2:
        raise ValueError(f"{file} has fewer than two columns of numbers. Pass another file too.")
    if is_pair and table.shape[1] > 2:
        shown = ", ".join(map(repr, table.columns[:20])) + ", ..." * (table.shape[1] > 20)
        raise ValueError(
            f"{file} has several columns of numbers. Pass a second file, or --column with two of "
            f"{shown}."
        )
    if not table.index.is_unique:
        # Only read_series can tell the lines of a date that is repeated with different values.
        for name in table.columns[(table.groupby(level=0).nunique() > 1).any()]:
            read_series(file, name, **options)
    return [(file, series) for _, series in table.items()]


def _for_each_file(args: Namespace, names: list[str]) -> list[dict[str, Any]]:
    """Deal out the readers' options: one value for all files, or one for each."""
    count = len(args.files)
    options = [{"na_values": getattr(args, "na_values", None)} for _ in range(count)]
    for name in names:
        values = getattr(args, name, ["auto"])
        if len(values) not in (1, count):
            raise UsageError(
                f"{flag(name)} has {len(values)} values for {count} file{'s' * (count > 1)}. "
                "Give one for all files, or one for each."
            )
        for own, value in zip(options, values * (count // len(values)), strict=True):
            if value != "auto":
                own[name] = value
    return options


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
