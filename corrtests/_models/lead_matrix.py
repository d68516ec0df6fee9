"""Who leads whom, as a table for a paper: leaders in the rows, and followers in the columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._report.summary import Table, make_summary, number, percent, pvalue

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_LEVELS = 0.10, 0.05, 0.01  # One star for each that is passed.
_FIGURES = {
    "qvalue": "q-value",
    "pvalue": "p-value",
    "statistic": "test statistic",
    "corr": "correlation behind the clearest lead",
    "lag": "lag at which the lead is clearest, or at which a slow one starts",
}
_UNTESTED = "no test"


@dataclass(frozen=True, eq=False, repr=False)
class LeadMatrix:
    """What ``to_table`` returns: a row for each leader and a column for each follower, with stars.

    It prints as text, and shows as a table in a notebook.

    Examples
    --------
    >>> import corrtests as ct
    >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
    >>> "Who leads whom" in str(res.to_table())
    True
    """

    _title: str
    _figures: pd.DataFrame
    _cells: pd.DataFrame
    """The figures as text, with their stars."""
    _legend: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """Return the figures in full precision, without stars.

        Returns
        -------
        DataFrame
            A row for each leader and a column for each follower. It is NaN where there is no test.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> res.to_table().to_frame().shape
        (4, 4)
        """
        return self._figures.copy()

    def as_latex(self) -> str:
        r"""Return a table that fits an article's page. It needs the booktabs package.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> r"\toprule" in res.to_table().as_latex()
        True
        """
        return self._summary([self._table()]).as_latex()

    def as_html(self) -> str:
        """Return an HTML table.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> res.to_table().as_html().startswith("<table")
        True
        """
        return self._summary([self._table()]).as_html()

    def as_csv(self) -> str:
        """Return the table as it is printed, with its stars and its legend, as CSV.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
        >>> res.to_table().as_csv().splitlines()[1].startswith("Leader,sp500,")
        True
        """
        return self._summary([self._table()]).as_csv()

    def _repr_html_(self) -> str:
        return self.as_html()

    def __repr__(self) -> str:
        from corrtests._report.formats import fits

        return self._summary(self._table().blocks(fits)).as_text()

    def _table(self) -> Table:
        rows = [list(row) for row in self._cells.itertuples()]
        return Table(self._title, ["Leader", *self._cells.columns], rows)

    def _summary(self, tables: Sequence[Table]) -> Summary:
        return make_summary(tables, self._legend)


def lead_matrix(
    title: str, pairs: pd.DataFrame, names: Sequence[str], show: str, stars: str | None, adjust: str
) -> LeadMatrix:
    """Lay out a list of ordered pairs as leaders by followers.

    Parameters
    ----------
    title
        The question that the tests answer.
    pairs
        A row for each, with ``leader``, ``follower``, ``pvalue``, ``qvalue`` and other `_FIGURES`.
    names
        The series, in the order of the rows and of the columns.
    show, stars
        The user's choices of the figure in each cell, and of the one that earns its stars.
    adjust
        How the q-values were made.
    """
    _checks.choice("show", show, [figure for figure in _FIGURES if figure in pairs])
    _checks.choice("stars", stars, ["qvalue", "pvalue", None])
    tested = pairs["pvalue"].notna()
    figures = pairs[show].where(tested).astype(float)

    cells = figures.map(lambda value: _written(value, show))
    if stars:
        cells += pairs[stars].map(_stars)
    cells = cells.where(tested, _UNTESTED)

    def square(values: pd.Series) -> pd.DataFrame:
        table = pairs.assign(value=values).pivot(index="leader", columns="follower", values="value")
        return table.reindex(index=names, columns=names)

    legend = _legend(show, stars, adjust, int(tested.sum()))
    return LeadMatrix(title, square(figures), square(cells).fillna(""), legend)


def _written(value: float, figure: str) -> str:
    if figure in ("pvalue", "qvalue"):
        return pvalue(value)
    return number(value, 0 if figure == "lag" else 2)


def _stars(p: float) -> str:
    return "*" * int(np.sum(p < np.array(_LEVELS)))


def _legend(show: str, stars: str | None, adjust: str, tests: int) -> tuple[str, ...]:
    """Say what the figures and the stars mean.

    Parameters
    ----------
    show, stars, adjust
        As in `lead_matrix`.
    tests
        The number of ordered pairs that were tested.
    """
    legend = [f"Does the row lead the column? Each cell has the {_FIGURES[show]}."]
    if stars:
        levels = ", ".join(f"{'*' * i} {percent(level)}" for i, level in enumerate(_LEVELS, 1))
        legend.append(f"Stars mark a {_FIGURES[stars]} below: {levels}.")
    if "qvalue" in (show, stars):
        legend.append(f"A q-value is a p-value adjusted for all {tests:,} tests ({adjust}).")
    if "pvalue" in (show, stars):
        legend.append(f"The p-values do not allow for the number of tests, which is {tests:,}.")
    return tuple(legend)
