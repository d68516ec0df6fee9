"""The spikes, patches and shifts of a fitted series, as finished numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from corrtests._data import dates
from corrtests._data.sample import Sample
from corrtests._data.transforms import CHANGES
from corrtests._estimators.arma.end import BAD, GROWTH, End, weigh_end
from corrtests._estimators.arma.fit import ArmaFit
from corrtests._estimators.arma.search.survey import Survey
from corrtests._records import saved
from corrtests._text import option
from corrtests._typing import Array


@saved("arma-findings", "rows kinds expected size replaced period doubts end floor")
@dataclass(frozen=True, eq=False)
class Findings:
    """Each outlier and shift, largest first, and what else was learnt of the series."""

    rows: Array
    kinds: tuple[str, ...]
    expected: Array
    size: Array
    """In local standard deviations."""
    replaced: Array
    period: int = 0
    """The season that the test of the residuals must reach."""
    doubts: tuple[str, ...] = ()
    """What a forecast must warn of, each worded to follow the series' name."""
    end: End | None = None
    """The accounts of the last values, if those are outliers and the fit is robust."""
    floor: float = 0.0
    """Unless this is 0, the series moves in proportion to its level, down to this one."""

    @property
    def bad(self) -> Array:
        """The rows of the values that are replaced."""
        return np.asarray(self.rows[self.replaced])

    def table(self, y: Array, index: pd.Index) -> pd.DataFrame:
        """Return a row for each, by date."""
        columns = {"value": y[self.rows], "expected": self.expected, "size": self.size}
        columns |= {"replaced": self.replaced, "kind": np.array(self.kinds, str)}
        return pd.DataFrame(columns, index[self.rows].rename("date"), copy=True)


def _listed(rows: Array, expected: Array, size: Array, bad: Array, lasting: Array) -> Findings:
    """Sort by size and name the kinds. All but `rows` have a value for every date."""
    rows = rows[np.argsort(-np.abs(size[rows]), kind="stable")]
    patch = bad & (np.append(bad[1:], False) | np.append(False, bad[:-1]))
    kinds = np.where(patch[rows], "patch", np.where((lasting & ~bad)[rows], "shift", "spike"))
    return Findings(rows, tuple(kinds.tolist()), expected[rows], size[rows], bad[rows])


def from_filter(fit: ArmaFit, design: Array) -> Findings:
    """List what the fit's own one-sided filter finds. The tests of two series rest on that."""
    cleaning = fit.cleaning
    large = np.abs(cleaning.size) > fit.rule.outlier_size
    expected, lasting = fit.beta.dot(design) + cleaning.expected, large & (fit.order[1] > 0)
    bad = large & (cleaning.kept < 0.5)
    return _listed(np.flatnonzero(large), expected, cleaning.size, bad, lasting)


def from_survey(found: Survey, fit: ArmaFit, sample: Sample, robust: bool) -> Findings:
    """List what the survey found, with the fit's own sizes for the shifts that it has."""
    jumps, shifts = found.jumps.copy(), list(fit.spec.shifts)
    jumps[shifts] = fit.beta[fit.beta.size - len(shifts) :]
    bad, lasting = np.zeros((2, jumps.size), bool)
    bad[list(found.outliers)] = True
    # After a difference, a shock stays in the level for good.
    lasting[[*found.shifts, *shifts, *found.shocks * (fit.order[1] > 0)]] = True
    rows = np.array(sorted({*found.outliers, *found.shocks, *found.shifts, *shifts}), int)
    listed = _listed(rows, sample.values[:, 0] - jumps, jumps / found.scale, bad, lasting)
    # A large change has moved the level already. It is no sign that later changes will be large.
    end = weigh_end(found) if robust and sample.transform not in CHANGES else None
    if end and end.median != BAD:
        listed = replace(listed, replaced=listed.replaced & (listed.rows < end.start))
    return replace(listed, end=end, floor=found.floor)


def end_note(findings: Findings, index: pd.Index, name: str, ignores: bool) -> list[str]:
    """Say what a forecast assumes of a jump that too few values follow to classify it."""
    last, end = len(index) - 1, findings.end
    spans = " The intervals allow for both." if end else ""
    if ignores and last in findings.bad:
        count = int(np.argmin(np.isin(np.arange(last, -1, -1), findings.bad)))
        values = f"{count} values of {name!r} are outliers" if count > 1 else ""
        them = "them" if count > 1 else "it"
        return [
            f"The last {values or f'value of {name!r} is an outlier'}, and the forecast ignores "
            f"{them}. It is too early to tell a bad value from a shift.{spans} If the move is "
            "real, " + option("order", (0, 1, 0)) + " with " + option("method", "ls") + " keeps it."
        ]
    recent = findings.rows[(findings.rows >= last - 1) & ~(findings.replaced & ignores)]
    if not recent.size:
        return []
    goes_on = ", and as going on" if end and end.median == GROWTH else ""
    return [
        f"{name!r} jumps {dates.place(index, end.start if end else recent.min())}. It is too early "
        f"to tell a shift from bad values.{spans} The forecast takes the jump as real{goes_on}. If "
        "it is not, leave those rows out."
    ]
