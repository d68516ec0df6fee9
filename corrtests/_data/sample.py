"""The one input layer: from a user's objects to the numbers that a model tests."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data import columns, dates, doubts, join, transforms
from corrtests._data.regressors import regressors
from corrtests._typing import Array
from corrtests._warnings import warn

MISSING = ("drop", "conservative", "raise")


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
    transform: str | None = None,
    missing: str = "drop",
    match: str = "exact",
    wide: bool = False,
    overlap: bool = False,
    minimum: int = 10,
) -> Sample:
    """Join series on their dates, transform them, and check that they can be tested.

    `inputs` maps a role ("x", "y") to one series, or to a table if `wide`. `exog` has one
    object or None for each input, and is joined after the transform. With `overlap`, each
    column keeps its own gaps, and an unusable column is skipped instead of refused.
    """
    _checks.choice("transform", transform, transforms.TRANSFORMS)
    _checks.choice("missing", missing, MISSING)
    _checks.choice("match", match, dates.MATCHES)
    groups = [columns.read(role, data, wide) for role, data in inputs.items()]
    blocks = [block for group in groups for block in group]
    columns.name_apart(blocks)
    given = [group[0].index for group in groups]
    frequencies = [getattr(block.index, "freq", None) for block in blocks]

    table = _Table(blocks, match, missing, overlap)
    if transform in ("log-return", "pct-change"):
        table.reject(transforms.not_positive(table.values, table.index, transform))
    before = table.values
    if transform and len(before):
        table.values, table.index = transforms.apply(before, transform), table.index[1:]
        table.count("to differencing" if transform == "diff" else "to the first return", 1)
    table.check_length(minimum)

    widths = [sum(len(block.names) for block in group) for group in groups]
    owners = np.repeat(np.arange(len(groups)), widths)
    designs: list[Array | None] = [None] * len(groups)
    design_names: list[tuple[str, ...]] = [()] * len(groups)
    for i, data in enumerate(() if exog is None else exog):
        if data is not None:
            designs[i], design_names[i] = regressors(
                data, groups[i][0], given[i], table.index, match, int(transform is not None)
            )
    if any(design_names):
        designs = table.require(designs, owners)
        table.check_length(minimum)
    table.reject(transforms.constant(table.values, before, transform))

    values, names = table.values, table.names
    if table.skipped:
        usable = np.array([i not in table.skipped for i in range(len(names))])
        values, names = values[:, usable], [n for n, ok in zip(names, usable, strict=True) if ok]
        widths = np.bincount(owners[usable], minlength=len(groups)).tolist()
    if len(groups) > 1 and not overlap:
        complete = values[~np.isnan(values).any(axis=1)] if missing == "conservative" else values
        transforms.check_distinct(complete, names, widths[0])

    notes = table.notes(transform)
    for note in notes:
        warn(note)
    return Sample(
        values=_frozen(values),
        index=join.with_frequency(table.index, frequencies),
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


def level_notes(sample: Sample) -> list[str]:
    """Return a note on the series that look like price levels, if any do. It is not warned."""
    return [] if sample.transform else doubts.level_notes(sample.values, sample.names)


def _frozen(values: Array) -> Array:
    values = np.asfortranarray(values)
    values.flags.writeable = False
    return values


class _Table:
    """The joined series while `align` works on them, with a record of what was removed."""

    def __init__(
        self, blocks: Sequence[columns.Block], match: str, missing: str, overlap: bool
    ) -> None:
        self.missing, self.overlap = missing, overlap
        self.names = [name for block in blocks for name in block.names]
        self.lost: list[tuple[str, int]] = []
        self.skipped: dict[int, str] = {}
        start = 0
        for block in blocks:
            if not len(block.values):
                raise ValueError(f"{block.title} is empty. Pass a series with values.")
            for column, reason in block.unreadable.items():
                if not overlap:
                    raise TypeError(
                        f"{block.names[column]!r} is not numeric: {reason}. Convert it with "
                        "pd.to_numeric, or leave it out; dates belong in the index."
                    )
                self.skipped[start + column] = f"is not numeric: {reason}"
            start += len(block.names)
        self.count("repeated", join.label(blocks, match))
        self.values, self.index = join.outer(blocks, check_frequencies=not overlap)
        self.all_rows = self.index
        self.kept = np.ones(len(self.index), dtype=bool)
        self.inside = len(self.index)
        self.dropped = 0
        if not np.isfinite(self.values).all():
            self.reject(transforms.infinite(self.values, self.index))
            self._apply_policy()

    def count(self, reason: str, rows: int) -> None:
        """Record rows lost."""
        if rows:
            self.lost.append((reason, int(rows)))

    def reject(self, faults: Iterable[transforms.Fault]) -> None:
        """Raise on the first fault or, under `overlap`, set the faulty columns aside."""
        for column, fault, way_out in faults:
            if not self.overlap:
                raise ValueError(f"{self.names[column]!r} {fault}. {way_out}")
            self.skipped.setdefault(int(column), fault)
            self.values[:, column] = np.nan

    def check_length(self, minimum: int) -> None:
        """Refuse a sample with fewer than `minimum` complete rows."""
        rows = len(self.values)
        if (self.overlap and rows) or len(self.names) == 1:
            self.reject(transforms.too_short(self.values, minimum))
            return
        if self.missing == "conservative":
            rows -= np.isnan(self.values).any(axis=1).sum()
        if rows < minimum:
            lost = "; ".join(f"{n:,} {reason}" for reason, n in self.lost)
            raise ValueError(
                f"The sample of {_listed(self.names)} is too short: it has {rows} complete rows, "
                f"and {minimum} are needed{f' (rows lost: {lost})' if lost else ''}. Pass longer "
                "series that cover the same dates."
            )

    def require(self, designs: list[Array | None], owners: Array) -> list[Array | None]:
        """Apply the policy to rows that lack a regressor; return the regressors that remain."""
        lacking = np.zeros(self.values.shape, dtype=bool)
        for i, design in enumerate(designs):
            if design is not None:
                lacking[:, owners == i] = np.isnan(design).any(axis=1)[:, None]
        keep = ~lacking.any(axis=1)
        if keep.all():
            return designs
        if self.missing == "raise":
            raise ValueError(
                f"exog has no value {dates.place(self.index, int(keep.argmin()))}, and "
                'missing="raise". Complete it, or pass missing="drop" or "conservative".'
            )
        inside = _between(keep)
        if self.missing == "conservative":
            self.values[lacking], keep = np.nan, inside
        self.count("missing in exog", (~keep).sum())
        self.dropped += int((inside & ~keep).sum())
        self.kept[np.flatnonzero(self.kept)[-len(keep) :][~keep]] = False
        self.values, self.index = self.values[keep], join.take(self.index, keep)
        return [None if design is None else design[keep] for design in designs]

    def notes(self, transform: str | None) -> list[str]:
        """Return the doubts about the rows that remain."""
        return doubts.gap_notes(self.all_rows, self.kept, self.missing) + doubts.share_notes(
            self.dropped, self.inside, transform
        )

    def _apply_policy(self) -> None:
        absent = np.isnan(self.values)
        if self.missing == "raise":
            absent[:, list(self.skipped)] = False
            if absent.any():
                row, column = np.argwhere(absent)[0]
                raise ValueError(
                    f"{self.names[column]!r} has no value {dates.place(self.index, row)} "
                    f'({absent[:, column].sum():,} missing in all), and missing="raise". Pass '
                    'missing="drop" to drop such rows, or "conservative" to keep the gaps.'
                )
            return
        if self.overlap:
            complete = ~absent.all(axis=1)
        else:
            complete = ~absent.any(axis=1)
            if not complete.any():
                raise ValueError(self._why_disjoint(absent))
        inside = _between(complete)
        self.kept = complete if self.missing == "drop" else inside
        dropped = inside & ~self.kept
        several = len(self.names) > 1 and not self.overlap
        self.count("outside the common span" if several else "missing at the ends", (~inside).sum())
        if dropped.any():
            culprits = [self.names[i] for i in np.flatnonzero(absent[dropped].any(axis=0))]
            who = " or ".join(culprits) if len(culprits) < 3 else "some series"
            self.count(f"missing in {'every series' if self.overlap else who}", dropped.sum())
        if isinstance(self.index, pd.DatetimeIndex):
            # Weekends on which nothing was observed are no loss.
            inside = inside & ~(absent.all(axis=1) & (self.index.dayofweek >= 5))
        self.inside, self.dropped = int(inside.sum()), int((dropped & inside).sum())
        self.values, self.index = self.values[self.kept], join.take(self.index, self.kept)

    def _why_disjoint(self, absent: Array) -> str:
        for column in np.flatnonzero(absent.all(axis=0)):
            return f"{self.names[column]!r} has only missing values. Pass a series with values."
        ends = {int(absent.argmin(axis=0).argmax()), int(absent[::-1].argmin(axis=0).argmax())}
        shown = sorted(ends) if len(ends) > 1 else range(min(len(self.names), 3))
        spans = " and ".join(
            f"{self.names[i]!r} runs from {dates.span(self.index[~absent[:, i]])}" for i in shown
        )
        return (
            f"The series do not overlap: no row has a value of each. {spans}. Pass series that "
            "cover the same dates, stamped alike."
        )


def _between(rows: Array) -> Array:
    """Mark everything from the first marked row to the last."""
    return np.asarray(np.logical_or.accumulate(rows) & np.logical_or.accumulate(rows[::-1])[::-1])


def _listed(names: Sequence[str]) -> str:
    return " and ".join(map(repr, names)) if len(names) < 3 else f"{names[0]!r} and the others"
