"""What every study shares: its command line, and the tables that it writes for the manual."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

TABLES = Path(__file__).resolve().parents[1] / "docs" / "validation" / "tables"


def parser(description: str | None, *, draws: int = 2000) -> argparse.ArgumentParser:
    """Return a parser of ``--draws`` and ``--jobs``, to which a study may add options."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument(
        "--draws", type=int, default=draws, help="draws for each cell (default: %(default)s)"
    )
    options.add_argument(
        "--jobs", type=int, default=1, help="worker processes; -1 for every core (default: 1)"
    )
    return options


def parse_args(description: str | None, *, draws: int = 2000) -> argparse.Namespace:
    """Read ``--draws`` and ``--jobs`` from the command line."""
    return parser(description, draws=draws).parse_args()


def markdown(table: pd.DataFrame, *, digits: int = 1, index: bool = True) -> str:
    """Return a Markdown table, with floats to `digits` decimals and NaN left blank.

    Each level of the index becomes a column. The levels of a column label are joined by commas.
    """
    levels = range(table.index.nlevels if index else 0)
    columns = [(table.index.names[i], table.index.get_level_values(i)) for i in levels]
    columns += list(table.items())
    header = [_cell(name, None) for name, _ in columns]
    rule = ["---:" if pd.api.types.is_numeric_dtype(values) else "---" for _, values in columns]
    cells = [
        [_cell(value, None if position in levels else digits) for value in values]
        for position, (_, values) in enumerate(columns)
    ]
    return "".join(_row(row) for row in [header, rule, *zip(*cells, strict=True)])


def write_table(
    name: str, table: pd.DataFrame, *, digits: int = 1, index: bool = True, note: str = ""
) -> Path:
    """Print a table, and write it to docs/validation/tables/`name`.md with `note` beneath."""
    text = markdown(table, digits=digits, index=index) + (f"\n{note}\n" if note else "")
    path = TABLES / f"{name}.md"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(f"{path.name}\n\n{text}", flush=True)
    return path


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def _cell(value: Any, digits: int | None) -> str:
    """Format one value; a label, which has no `digits`, is not rounded."""
    if isinstance(value, tuple):
        return ", ".join(filter(None, (_cell(part, digits) for part in value)))
    if pd.isna(value):
        return ""
    if digits is not None and isinstance(value, float | np.floating):
        return f"{value:z,.{digits}f}"
    return str(value).replace("|", r"\|")
