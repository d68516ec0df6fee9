"""The command for panels."""

import re
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from corrtests._cli import inputs
from corrtests._cli.analysis import Analysis, fit
from corrtests._cli.inputs import Source
from corrtests._cli.messages import UsageError
from corrtests._data.doubts import listed
from corrtests._data.panel import long_to_wide
from corrtests._files.read import read_table
from corrtests._models.panel.model import PanelCausality

_BETWEEN = r"(?:, |[ _.:-])"  # What parts a variable's name from a unit's.
_AS_IS: dict[str, Any] = {"layout": "as-is"}
_LONG: dict[str, Any] = {"layout": "long"}


def panel(args: Namespace) -> Analysis:
    """Run `PanelCausality`."""
    files = args.files if len(args.files) == 2 else 2 * args.files
    options = inputs.for_each_file(args, inputs.LAYOUT_OPTIONS)
    options = options if len(options) == 2 else 2 * options
    unit = getattr(args, "unit", None)
    variables = _variables(args, options[0], unit)

    sources = []
    frames = []
    for file, variable, own in zip(files, variables, options, strict=True):
        name = variable or Path(file).stem
        frame = _read(file, variable, unit, own)
        frames.append(pd.concat({name: frame}, axis=1))
        sources.append(Source(name, file, variable or "each unit", pd.Series(dtype=float)))
    res = fit(PanelCausality, args, *frames)

    def figures() -> dict[str, Any]:
        tables = {"causality": res.test_causality(alpha=args.alpha), "classical": res.classical}
        tables |= {"units": res.units, "skipped": res.skipped.to_frame()}
        own = {"series": res._sample.names, "method": "robust"}
        return own | {"pvalue": res.pvalue, "nobs": res.nobs, "tables": tables}

    plot = partial(res.plot, alpha=args.alpha)
    return Analysis(res, sources, res.summary(args.alpha), res.to_frame(), figures, plot)


def _variables(args: Namespace, options: dict[str, Any], unit: str | None) -> list[Any]:
    """Return the names of the two variables, or None for each file that holds only one."""
    named = list(getattr(args, "column", []))
    if len(args.files) == 2 and len(named) <= 2:
        return (2 * (named or [None]))[:2]
    if not named:
        table = read_table(args.files[0], **options | _AS_IS)
        numeric = [name for name in table.select_dtypes("number") if name != unit]
        if len(numeric) == 2:
            return numeric
        named = numeric
    elif len(named) == 2:
        return named
    raise UsageError(
        f"panel needs two variables, as in --column X Y, or a file for each; got {listed(named)}."
    )


def _read(file: str, variable: Any, unit: str | None, options: dict[str, Any]) -> pd.DataFrame:
    """Return one variable of a file, with a column for each unit.

    Parameters
    ----------
    file, options
        For `read_table`.
    variable
        A column of a long file, or the part that a variable's series share in their names.
    unit
        The column of a long file that names the units, if the reader is not to find it.
    """
    if variable is None and unit is None:
        return read_table(file, **options)
    rows = read_table(file, **options | _AS_IS)
    if unit is not None:
        if variable is None:
            raise UsageError("--unit needs the variables' columns too, as in --column X Y.")
        if unit in rows and rows[unit].dtype.kind == "f":
            rows[unit] = rows[unit].convert_dtypes()  # Firm 7, and not 7.0.
        rows.index.name = date = rows.index.name or "date"
        return long_to_wide(rows, variable, unit, date).droplevel(0, axis=1)
    if variable in rows:
        return read_table(file, **_LONG | options | {"value": variable})

    table = read_table(file, **options)
    own = re.escape(str(variable))
    pattern = re.compile(f"{own}{_BETWEEN}(.+)|(.+?){_BETWEEN}{own}")
    units = {name: found[1] or found[2] for name in table if (found := pattern.fullmatch(name))}
    if not units:
        raise ValueError(
            f"{file} has no column {variable!r}, and no series whose name starts or ends with it. "
            f"It has {listed(list(table))}."
        )
    return table[list(units)].rename(columns=units)
