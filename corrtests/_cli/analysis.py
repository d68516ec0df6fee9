"""What a command has to show, and what the commands share in making it."""

from __future__ import annotations

import inspect
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from corrtests._cli.inputs import Source
from corrtests._cli.messages import UsageError, flag
from corrtests._report.summary import Table
from corrtests._stats.hypothesis import HypothesisTest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Analysis:
    """Fitted results, and each view of them. What only some outputs need is a function."""

    results: Any
    sources: Sequence[Source]
    summary: Any
    frame: pd.DataFrame
    figures: Callable[[], dict[str, Any]]
    """The JSON object's own keys, with DataFrames under "tables"."""
    plot: Callable[[], Figure]
    more: Sequence[Table] = ()
    """Tables to show after those of the summary."""
    brief: Any = None
    """A shorter summary, to print in place of those. A report is always in full."""


def fit(model: Any, args: Namespace, *data: Any, **more: Any) -> Any:
    """Build and fit a model with the flags that were given."""
    return model(*data, **options_of(model, args), **more).fit(**options_of(model.fit, args))


def options_of(function: Any, args: Namespace, skip: str = "") -> dict[str, Any]:
    """Return the flags that were given and are keywords of `function`."""
    options = {}
    for name in inspect.signature(function).parameters.keys() & vars(args).keys() - {skip}:
        value = getattr(args, name)
        if isinstance(value, list):
            if len(value) > (2 if args.command == "pair" else 1):
                raise UsageError(f"{flag(name)} is given {len(value)} times, which is too often.")
            value = value if len(value) > 1 else value[0]
        options[name] = value
    return options


def tests_frame(tests: Mapping[str, HypothesisTest]) -> pd.DataFrame:
    """Return a row for each test."""
    columns = ["name", "null", "statistic", "pvalue", "distribution", "df"]
    rows = [[getattr(test, column) for column in columns] for test in tests.values()]
    return pd.DataFrame(rows, pd.Index(list(tests), name="test"), columns, dtype=object)
