"""Take each group's own past out of its columns: one by one as in a pair, or by a VAR."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators import var
from corrtests._estimators.arma.polynomials import stabilise
from corrtests._estimators.arma.problem import FITTED_EXACTLY
from corrtests._models.groups.methods import ROLES
from corrtests._pipeline import doubts
from corrtests._pipeline.adjust import Adjusted, Removal, adjust, without_regressors
from corrtests._pipeline.build import build, in_words
from corrtests._pipeline.settings import Settings
from corrtests._pipeline.whitened import Whitened
from corrtests._stats.lagged import lag_view, zero_filled
from corrtests._stats.scale import tied
from corrtests._typing import Array

_ROUNDING = 1e-7  # Of a column: what is left if its regressors explain it in full.


class Group:
    """One group's columns. A date on which any of them is missing is a gap in all."""

    def __init__(self, sample: Sample, i: int) -> None:
        part = sample.select(i)
        complete = ~np.isnan(part.values.sum(axis=1))
        self.role, self.names = ROLES[i], part.names
        self.values = np.where(complete[:, None], part.values, np.nan)
        self.sample = replace(part, values=self.values)
        self.rows = int(complete.sum())
        if self.rows < var.ROWS_PER_COLUMN * len(self.names):
            raise ValueError(
                f"{self.role} has too many columns for the sample: {self.rows} complete rows allow "
                f"at most {self.rows // var.ROWS_PER_COLUMN}, and it has {len(self.names)}. Drop "
                "columns, or pass their first principal components."
            )
        rows = part.values[complete]
        for column in np.flatnonzero((rows == rows[0]).all(axis=0)):
            raise ValueError(
                f"{self.names[column]!r} is constant on the complete rows of {self.role}. "
                "Leave it out."
            )
        self.ties = np.column_stack([tied(column) for column in self.values.T])

    def dependence(self, order: int = 0) -> str:
        """Say which columns the others, and `order` lags, give exactly. Empty if none."""
        found = var.dependent_columns(self.values, order, self.ties)
        if not found:
            return ""
        column, parts = next(iter(found.items()))
        source = "present and past values of " if order else ""
        rest = len(self.names) - len(found)
        fits = f", the {rest} other column{'s' * (rest > 1)} would fit" if rest else ""
        return (
            f"The columns of {self.role} are collinear: {self.names[column]!r} is an exact linear "
            f"function of {source}{self._listed(parts)}. "
            + (f"Without {self._listed(list(found))}{fits}." if rest else "Pass a random series.")
        )

    def refuse_dependence(self, order: int = 0) -> None:
        """Raise if `dependence` finds any."""
        if message := self.dependence(order):
            raise ValueError(message)

    def check_order(self, order: int | None) -> None:
        """Refuse a VAR that the rows, or the memory, have no room for."""
        if order and not var.has_room(self.values, order):
            raise ValueError(
                f"order={order} is too high for {self.role}: its {len(self.names)} columns and "
                f"{self.rows} complete rows allow at most order={var.largest_order(self.values)}. "
                "Give a lower order, or fewer columns."
            )
        floats = 4 * self.values.size * (order or 1)
        _checks.memory(f"A VAR({order}) for {self.role}", floats, "Lower the order.")

    def _listed(self, columns: Sequence[int]) -> str:
        return " and ".join(repr(self.names[i]) for i in columns)


class WhitenedGroup(NamedTuple):
    """What whitening leaves of a group, and how it came about."""

    columns: tuple[Whitened, ...]
    order: int
    outliers: int
    """The number of dates that were set aside."""
    seen: Array
    """The adjusted series, as [date, column]."""
    done: dict[str, str]
    """What was done to each column unasked."""
    notes: list[str]


def by_column(
    sample: Sample, i: int, order: int | None, settings: Settings, removal: Removal
) -> WhitenedGroup:
    """Fit each column of group i as a pair's series is. Its group's past enters as it is scored."""
    group = Group(sample, i)
    group.check_order(order)
    spec = settings.spec(None if order is None else (order, 0, 0))
    built = [
        build(group.sample.column(j), spec, settings.treatments[i], settings, removal)
        for j in range(len(group.names))
    ]
    if order is None:
        # The first lag of the other columns always enters.
        order = max(int(len(built) > 1), *(each.fit.order[0] for each in built))
    if len(built) > 1:
        group.refuse_dependence(min(order, var.largest_order(group.values)))
    known = np.all([each.whitened.known for each in built], axis=0)
    return WhitenedGroup(
        columns=tuple(each.whitened for each in built),
        order=order,
        outliers=group.rows - int(known.sum()),
        seen=np.hstack([each.sample.values for each in built]),
        done={each.whitened.name: each.done for each in built},
        notes=[note for each in built for note in each.notes],
    )


def by_var(
    sample: Sample, i: int, order: int | None, settings: Settings, removal: Removal
) -> WhitenedGroup:
    """Fit a VAR to group i."""
    scoring = settings.treatments[i].scoring
    sample, adjusted, done = adjust_columns(sample, removal, scoring.resistant)
    group = Group(sample, i)
    group.refuse_dependence()
    group.check_order(order)
    fit = var.fit_var(group.values, order, group.ties, robust=scoring.resistant)
    group.refuse_dependence(fit.order)

    cleaned = zero_filled(fit.cleaned.T)
    past = lag_view(cleaned, fit.order)[:, 1:]
    columns, notes = [], []
    for j, name in enumerate(group.names):
        ar = stabilise(fit.coefs[1 + j :: len(group.names), j])
        columns.append(
            Whitened(
                name=name,
                resid=fit.resid[:, j],
                ties=group.ties[:, j],
                settled=fit.settled,
                series=cleaned[j],
                known=fit.known,
                ar=ar,
                modelled_ar=ar,
                differences=0,
                terms=adjusted[name].terms,
                doubtful=adjusted[name].doubtful,
                others=np.delete(past, j, axis=0).reshape(-1, cleaned.shape[1]),
                automatic=order is None,
            )
        )
        notes += doubts.tie_note(name, group.values[:, j], scoring)
    done = {name: done[name] for name in group.names}
    return WhitenedGroup(tuple(columns), fit.order, fit.outliers, group.values, done, notes)


def adjust_columns(
    sample: Sample, removal: Removal, resistant: bool = False
) -> tuple[Sample, dict[str, Adjusted], dict[str, str]]:
    """Take the regressors and a season that was asked for out of each column. Say what was done."""
    owners = np.repeat(range(len(sample.widths)), sample.widths)
    no_rows = np.empty((0, len(sample.index)))
    columns = {}
    for name, values, owner in zip(sample.names, sample.values.T, owners, strict=True):
        rest = values
        if (exog := sample.exog[owner]) is not None:
            rest = without_regressors(values, exog.T, resistant)
            if np.nanstd(rest) < _ROUNDING * np.nanstd(values):
                raise ValueError(f"{name!r} " + FITTED_EXACTLY)
        columns[name] = adjust(name, rest, no_rows, 0, removal)
    values = np.array([each.values for each in columns.values()]).T
    done = {name: in_words(each, False) for name, each in columns.items()}
    return replace(sample, values=values), columns, done
