"""The one input layer: from a user's objects to the numbers that a model tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data import columns, dates, doubts, join, transforms
from corrtests._data.regressors import regressors
from corrtests._data.table import Table
from corrtests._records import saved
from corrtests._text import either, option
from corrtests._typing import Array
from corrtests._warnings import warn

MISSING = ("drop", "conservative", "raise")
ROWS_PER_CONTROL = 5  # Each brings at least two regressors, and each of those needs a few rows.


@saved(
    "sample",
    "values index names widths exog exog_names transform missing lost notes skipped controls",
)
@dataclass(frozen=True, eq=False)
class Sample:
    """Series on common rows, oldest first.

    `values` is read-only, with a column for each series and `widths[i]` columns for input i.
    It holds NaN only under missing="conservative" or overlap=True; a regressor is NaN only
    where its series is. `lost` counts rows by reason, `notes` holds the doubts that were
    warned of, and `skipped` the columns left out under overlap=True, with the reason.
    """

    values: Array
    index: pd.Index
    names: tuple[str, ...]
    widths: tuple[int, ...]
    exog: tuple[Array | None, ...]
    exog_names: tuple[tuple[str, ...], ...]
    transform: str | None
    missing: str
    lost: tuple[tuple[str, int], ...]
    notes: tuple[str, ...]
    skipped: tuple[tuple[str, str], ...]
    controls: "Sample | None" = None
    """Other series on the same rows, whose past is allowed for."""

    def column(self, i: int) -> "Sample":
        """Return one series of a sample with one input."""
        return replace(
            self, values=self.values[:, [i]], names=(self.names[i],), widths=(1,), controls=None
        )

    @property
    def complete_rows(self) -> int:
        """The number of dates on which every column has a value."""
        return int(np.isfinite(self.values).all(axis=1).sum())

    def select(self, i: int) -> "Sample":
        """Return input `i` alone, on the same rows."""
        start = sum(self.widths[:i])
        part = slice(start, start + self.widths[i])
        return replace(
            self,
            values=self.values[:, part],
            names=self.names[part],
            widths=(self.widths[i],),
            exog=(self.exog[i],),
            exog_names=(self.exog_names[i],),
            controls=None,
        )

    def facts(self) -> list[tuple[str, str]]:
        """Return (label, text) rows for the top of a summary."""
        prefix = "" if dates.is_dated(self.index) else "rows "
        facts = [("Sample", prefix + dates.span(self.index))]
        if self.transform:
            facts.append(("Transform", transforms.TRANSFORMS[self.transform]))
        if self.lost:
            facts.append(("Rows lost", "; ".join(f"{n:,} {reason}" for reason, n in self.lost)))
        if gaps := int(np.isnan(self.values).any(axis=1).sum()):
            facts.append(("Gaps", f"{gaps:,} incomplete row{'s' * (gaps > 1)} kept in place"))
        return facts


def align(
    inputs: Mapping[str, Any],
    *,
    exog: Sequence[Any] | None = None,
    controls: Any = None,
    transform: str | None = None,
    missing: str = "drop",
    match: str = "exact",
    wide: bool = False,
    overlap: bool = False,
    minimum: int = 10,
    warns: bool = True,
) -> Sample:
    """Join series on their dates, transform them, and check that they can be tested.

    `inputs` maps a role ("x", "y") to one series, or to a table if `wide`. `exog` has one
    object or None for each input, and is joined after the transform. With `overlap`, each
    column keeps its own gaps, and an unusable column is skipped instead of refused. Without
    `warns`, it is for the caller to warn of the sample's notes.
    """
    if isinstance(transform, (tuple, list)):
        raise ValueError(
            option("transform")
            + " applies to every series. To treat them differently, join them first"
            + either(", as in pd.concat([x, y], axis=1).dropna()")
            + ", and pass the transformed columns."
        )
    _checks.choice("transform", transform, transforms.TRANSFORMS)
    _checks.choice("missing", missing, MISSING)
    _checks.choice("match", match, dates.MATCHES)
    groups = [columns.read(role, data, wide) for role, data in inputs.items()]
    if controls is not None:
        groups.append(columns.read("control", controls, wide=True))
    blocks = [block for group in groups for block in group]
    columns.name_apart(blocks)
    given = [group[0].index for group in groups]
    frequencies = [getattr(block.index, "freq", None) for block in blocks]

    table = Table(blocks, transform, missing, match, overlap, minimum)
    before = table.values
    table.apply_transform()
    table.check_length()

    widths = [sum(len(block.names) for block in group) for group in groups]
    owners = np.repeat(np.arange(len(groups)), widths)
    designs: list[Array | None] = [None] * len(groups)
    design_names: list[tuple[str, ...]] = [()] * len(groups)
    for i, data in enumerate(() if exog is None else exog):
        if data is not None:
            designs[i], design_names[i] = regressors(
                data,
                groups[i][0],
                given[i],
                table.index,
                match,
                int(transform in transforms.CHANGES),
            )
    if any(design_names):
        designs = table.require(designs, owners)
        table.check_length()
    table.reject(transforms.constant(table.values, before, transform))

    values, names = table.values, table.names
    if controls is not None:
        _check_controls(table, len(names) - widths[-1], before)
    if table.skipped:
        usable = np.array([i not in table.skipped for i in range(len(names))])
        values, names = values[:, usable], [n for n, ok in zip(names, usable, strict=True) if ok]
        widths = np.bincount(owners[usable], minlength=len(groups)).tolist()
    if len(inputs) > 1 and not overlap:
        for each in (values, before) if transform in transforms.RETURNS else (values,):
            for i, j in transforms.duplicates(each[:, : sum(widths[:2])], widths[0]):
                raise ValueError(
                    f"{names[i]!r} and {names[j]!r} are the same series, or one is an exact "
                    "linear function of the other. Pass two different series; to test a series "
                    "against its own past, use " + either("SerialCorrelation.", "corrtests serial.")
                )

    notes = table.notes()
    if overlap and missing == "drop":
        notes += doubts.patchy_notes(values, names)
    for note in notes if warns else ():
        warn(note)
    sample = Sample(
        values=_frozen(values),
        index=join.with_frequency(table.index, frequencies).copy(deep=True),
        names=tuple(names),
        widths=tuple(widths),
        exog=tuple(None if design is None else _frozen(design) for design in designs),
        exog_names=tuple(design_names),
        transform=transform,
        missing=missing,
        lost=tuple(table.lost),
        notes=tuple(notes),
        skipped=tuple((table.names[i], why) for i, why in sorted(table.skipped.items())),
    )
    if controls is None:
        return sample
    own, kept = sum(widths[:-1]), slice(len(inputs))
    return replace(
        sample,
        values=sample.values[:, :own],
        names=sample.names[:own],
        widths=sample.widths[kept],
        exog=sample.exog[kept],
        exog_names=sample.exog_names[kept],
        controls=sample.select(len(inputs)),
    )


def _check_controls(table: Table, first: int, before: Array) -> None:
    """Refuse a control, a column from `first` on, that can't be used or repeats a series."""
    for column, why in table.skipped.items():
        if column >= first:
            raise ValueError(f"The control {table.names[column]!r} {why}. Leave it out.")
    complete = np.count_nonzero(~np.isnan(table.values[:, first:]).any(axis=1))
    if complete < (needed := table.minimum + ROWS_PER_CONTROL * (len(table.names) - first)):
        raise ValueError(
            f"The controls {doubts.listed(table.names[first:])} leave {complete} rows, and "
            f"{needed} "
            "are needed. Pass fewer controls, or ones that cover more of the sample."
        )
    for values in (table.values, before):
        for i, j in list(transforms.duplicates(values, first)):
            fault = (
                f"is the same series as the control {table.names[j]!r}, or a linear function of it"
            )
            table.reject([(i, fault, "Leave that control out.")])


def level_notes(sample: Sample) -> list[str]:
    """Return a note on the series that look like price levels, if any do. It is not warned."""
    changes = sample.transform in transforms.CHANGES
    return [] if changes else doubts.level_notes(sample.values, sample.names)


def _frozen(values: Array) -> Array:
    values = np.asfortranarray(values)
    values.flags.writeable = False
    return values
