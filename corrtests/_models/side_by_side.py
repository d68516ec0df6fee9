"""Several results in one table, for a paper."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from corrtests._data import dates
from corrtests._models.arma.results import RobustARMAResults
from corrtests._models.arma.summary import _digits
from corrtests._models.columns import adjusted
from corrtests._models.groups.residuals import Residual
from corrtests._models.groups.results import MultivariateIndependenceResults
from corrtests._models.lead_matrix import LeadMatrix, lead_matrix
from corrtests._models.pair.results import BivariateIndependenceResults
from corrtests._models.screen.table import LeadTable
from corrtests._models.serial.results import SerialCorrelationResults
from corrtests._report.summary import Table, make_summary, number, pvalue

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

_TITLE = "Results side by side"
_LEGENDS = {
    "coef": "Coefficients have their standard errors in parentheses.",
    "statistic": "Test statistics have their p-values in brackets. Compare the p-values: the "
    "statistics of different tests and methods follow different laws.",
    "lag": "A lead's lag is the one at which its evidence is strongest, however weak that is.",
    "lags": "Granger's is the usual F test on the same data, with lags chosen by AIC. It is the "
    "same for every method, and allows for neither outliers nor changing volatility.",
}
_LEAD = "{0} leads {1}"
_ADJUST = "fdr_bh"  # The default of the screen.


class _Column(NamedTuple):
    """What one result shows, part by part, each by the label of its row."""

    series: dict[str, str]
    coefficients: dict[str, dict[str, float]]
    tests: dict[str, dict[str, float]]
    settings: dict[str, str]
    nobs: int
    is_pair: bool


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. It prints as text, and shows as a table in a notebook.

    Examples
    --------
    >>> import corrtests as ct
    >>> res = ct.SerialCorrelation(ct.simulate.innovations(200, rng=0)).fit()
    >>> "Portmanteau" in str(ct.compare([res, res.classical]))
    True
    """

    _columns: Mapping[str, _Column]

    def to_frame(self) -> pd.DataFrame:
        """Return the numbers in full precision, with a column for each result.

        Returns
        -------
        DataFrame
            Indexed by ``row`` and ``figure``. A test has a ``statistic`` and a ``pvalue``, and a
            lead a ``lag`` too, or in Granger's test the number of ``lags``. A coefficient has
            ``coef``, ``std_err`` and ``pvalue``. The last row has ``nobs``. What a result lacks is
            NaN.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.simulate.innovations(200, rng=0)).fit()
        >>> table = ct.compare([res, res.classical]).to_frame()
        >>> table.loc["Observations", "nobs"].tolist()
        [200.0, 200.0]
        """
        rows = {
            (label, figure): [cell.get(figure) if cell else None for cell in cells]
            for label, cells in [*self._rows("coefficients"), *self._rows("tests")]
            for figure in next(filter(None, cells))
        }
        rows["Observations", "nobs"] = [column.nobs for column in self._columns.values()]
        index = pd.MultiIndex.from_tuples(list(rows), names=["row", "figure"])
        return _sortable(pd.DataFrame(list(rows.values()), index, list(self._columns), dtype=float))

    def as_latex(self) -> str:
        r"""Return a table that fits an article's page. It needs the booktabs package.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.simulate.innovations(200, rng=0)).fit()
        >>> r"\toprule" in ct.compare([res, res.classical]).as_latex()
        True
        """
        return self._summary([self._table()]).as_latex()

    def as_html(self) -> str:
        """Return an HTML table.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.simulate.innovations(200, rng=0)).fit()
        >>> ct.compare([res, res.classical]).as_html().startswith("<table")
        True
        """
        return self._summary([self._table()]).as_html()

    def as_csv(self) -> str:
        """Return the table as it is printed, with its legend, as CSV.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.SerialCorrelation(ct.simulate.innovations(200, rng=0)).fit()
        >>> "Observations,200,200" in ct.compare([res, res.classical]).as_csv()
        True
        """
        return self._summary([self._table()]).as_csv()

    def to_table(self, show: str = "qvalue", *, stars: str | None = "qvalue") -> LeadMatrix:
        """Return the leads of several pairs: leaders in the rows, followers in the columns.

        Parameters
        ----------
        show : {"qvalue", "pvalue", "statistic", "lag"}
            The figure of ``test_causality`` that fills the cells. The q-values are Benjamini and
            Hochberg's, over both directions of all the pairs.
        stars : {"qvalue", "pvalue", None}
            What must be below 10%, 5% and 1% for one, two and three stars.

        Returns
        -------
        LeadMatrix
            With ``as_latex()``, ``as_html()``, ``as_csv()`` and ``to_frame()``. The cell of two
            series that were not compared is empty.

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> fits = [
        ...     ct.BivariateIndependence(p[name], p["wti"], transform="log-return").fit()
        ...     for name in ("sp500", "nasdaq")
        ... ]
        >>> list(ct.compare(fits).to_table("pvalue").to_frame())
        ['sp500', 'wti', 'nasdaq']
        """
        pairs = _ordered_pairs(self._columns)
        pairs["qvalue"] = adjusted(pairs["pvalue"].to_numpy(), _ADJUST)
        names = list(pairs["leader"].unique())
        return lead_matrix("Who leads whom", pairs, names, show, stars, _ADJUST)

    def _repr_html_(self) -> str:
        return self.as_html()

    def __repr__(self) -> str:
        from corrtests._report.formats import fits

        return self._summary(self._table().blocks(fits)).as_text()

    def _rows(self, part: str) -> list[tuple[str, list[Any]]]:
        """Return each label that any result has in this part, with every result's cell or None."""
        each = [getattr(column, part) for column in self._columns.values()]
        labels = dict.fromkeys(label for cells in each for label in cells)
        return [(label, [cells.get(label) for cells in each]) for label in labels]

    def _table(self) -> Table:
        def words(part: str) -> list[list[str]]:
            return [[label, *(cell or "" for cell in cells)] for label, cells in self._rows(part)]

        figures = []
        for label, cells in [*self._rows("coefficients"), *self._rows("tests")]:
            written = [_written(cell) if cell else [] for cell in cells]
            for i in range(max(map(len, written))):
                figures.append([label * (i == 0), *("".join(each[i : i + 1]) for each in written)])
        nobs = ["Observations", *(f"{column.nobs:,}" for column in self._columns.values())]
        rows = [*words("series"), *figures, *words("settings"), nobs]
        return Table(_TITLE, ["", *self._columns], rows)

    def _summary(self, tables: Sequence[Table]) -> Summary:
        shown = self.to_frame().index.unique("figure")
        return make_summary(tables, [text for key, text in _LEGENDS.items() if key in shown])


def compare(
    results: Iterable[Any] | Mapping[str, Any], *, names: Sequence[str] | None = None
) -> Comparison:
    """Set several results side by side, as a DataFrame, LaTeX or HTML.

    Parameters
    ----------
    results : sequence or dict
        What ``fit`` returned, for `BivariateIndependence`, `MultivariateIndependence`,
        `SerialCorrelation` or `RobustARMA`. The kinds may be mixed.
    names : sequence of str, optional
        The heads of the columns. The default is the keys of a dict, or else (1), (2) and so on.

    Returns
    -------
    Comparison
        With ``to_frame()``, ``as_latex()``, ``as_html()`` and ``as_csv()``, and for pairs
        ``to_table()``. Each test has its defaults, and a pair has Granger's test too.

    Examples
    --------
    >>> import corrtests as ct
    >>> p = ct.datasets.markets()
    >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
    >>> table = ct.compare([res, res.classical], names=["Robust", "Classical"]).to_frame()
    >>> (table.loc["x leads y", "pvalue"] < 0.001).to_dict()
    {'Robust': False, 'Classical': True}
    """
    if isinstance(results, LeadTable):
        results = [results]  # `_column` names the way out.
    if isinstance(results, str | pd.DataFrame) or not isinstance(results, Iterable):
        raise TypeError(
            f"results must be a list or a dict of results; got {type(results).__name__}. Write "
            "compare([first, second])."
        )
    given = list(results.values() if isinstance(results, Mapping) else results)
    if not given:
        raise ValueError("results is empty. Pass what fit() returned, in a list.")
    if names is None:
        numbered = [f"({i})" for i in range(1, len(given) + 1)]
        names = list(results) if isinstance(results, Mapping) else numbered
    heads = [names] if isinstance(names, str) else list(map(str, names))
    if not len(set(heads)) == len(heads) == len(given):
        raise ValueError(
            f"names needs a different name for each of the {len(given)} results; got {heads}."
        )
    return Comparison(dict(zip(heads, map(_column, given), strict=True)))


def _column(res: Any) -> _Column:
    coefficients: dict[str, dict[str, float]] = {}
    if isinstance(res, RobustARMAResults):
        table = res.to_frame()[["coef", "std_err", "pvalue"]]
        coefficients = {str(name): row.to_dict() for name, row in table.iterrows()}
        tests = {"Portmanteau": _test(res.test_serial_correlation())}
        settings = {"Method": res.method, "Model": str(res._fit.spec)}
    elif isinstance(res, SerialCorrelationResults):
        tests = {"Any lag": _test(res), "Portmanteau": _test(res.test_portmanteau())}
        if others := list(res._other_dependence("").values()):
            tests |= {"I.i.d.": _test(others[0][2]), "ARCH": _test(others[-1][2])}
        settings = {"Method": res._settings.label, "Residuals of": res._model or ""}
    elif isinstance(res, BivariateIndependenceResults):
        tests, settings = _relation(res, _LEAD) | _granger(res), {"Method": res._settings.label}
    elif isinstance(res, MultivariateIndependenceResults):
        lead = _LEAD if isinstance(res._method, Residual) else "{1} with past {0}"
        tests, settings = _relation(res, lead), {"Method": res._method.name}
    elif isinstance(res, LeadTable):
        raise TypeError(
            "compare does not take a screen or a network. Call its to_table() for a table of "
            "leaders by followers, or its to_frame() for a row for each pair."
        )
    else:
        raise TypeError(
            "compare takes what fit() returned for a pair, two groups, one series or an ARMA "
            f"model; got {type(res).__name__}. Call fit() on a model, and to_frame() on a matrix "
            "or a panel."
        )
    sample = res._sample
    names = [", ".join(sample.select(i).names) for i in range(len(sample.widths))]
    series = dict(zip("xy", names, strict=True)) if names[1:] else {"Series": names[0]}
    settings |= {
        "Controls": ", ".join(sample.controls.names) if sample.controls else "",
        "Transform": sample.transform or "",
    }
    if dates.is_dated(sample.index):
        settings |= {"From": dates.show(sample.index[0]), "To": dates.show(sample.index[-1])}
    settings = {label: text for label, text in settings.items() if text}
    is_pair = isinstance(res, BivariateIndependenceResults)
    return _Column(series, coefficients, tests, settings, res.nobs, is_pair)


def _test(test: Any) -> dict[str, float]:
    return {"statistic": test.statistic, "pvalue": test.pvalue}


def _relation(res: Any, lead: str) -> dict[str, dict[str, float]]:
    *directions, same = res.test_causality().itertuples()
    return {"Any lag": _test(res), "Same date": _test(same)} | {
        lead.format(*roles): _test(test) | {"lag": test.lag}
        for roles, test in zip(("xy", "yx"), directions, strict=True)
    }


def _granger(res: BivariateIndependenceResults) -> dict[str, dict[str, float]]:
    table = res.test_granger()
    return {
        "Granger: " + _LEAD.format(*roles): _test(test) | {"lags": table["lags"].iloc[0]}
        for roles, test in zip(("xy", "yx"), table.itertuples(), strict=True)
    }


def _ordered_pairs(columns: Mapping[str, _Column]) -> pd.DataFrame:
    """Return a row for each direction of each pair, with its leader, its follower and its test."""
    rows = []
    heads: dict[tuple[str, str], str] = {}
    for head, column in columns.items():
        if not column.is_pair:
            raise ValueError(
                f"to_table needs pairs, but result {head} is not of BivariateIndependence. Leave "
                "it out, or print the comparison itself."
            )
        for roles in ("xy", "yx"):
            leader, follower = (column.series[role] for role in roles)
            if (leader, follower) in heads:
                raise ValueError(
                    f"Results {heads[leader, follower]} and {head} both test whether {leader!r} "
                    f"leads {follower!r}, and a cell holds one test. Make a table for each method "
                    "or sample, or give different series different names with .rename()."
                )
            heads[leader, follower] = head
            test = column.tests[_LEAD.format(*roles)]
            rows.append({"leader": leader, "follower": follower, **test})
    return pd.DataFrame(rows)


def _written(cell: Mapping[str, float]) -> list[str]:
    """Write a coefficient or a test on the lines that it takes."""
    if "coef" in cell:
        return [_digits(cell["coef"]), f"({_digits(cell['std_err']) or 'none'})"]
    if pd.isna(cell["pvalue"]):
        return ["no test"]
    lines = [number(cell["statistic"], 2), f"[{pvalue(cell['pvalue'])}]"]
    if "lag" in cell:
        lines.append(f"lag {cell['lag']}")
    if "lags" in cell:
        lines.append(f"{cell['lags']} lag{'s' * int(cell['lags'] > 1)}")
    return lines


def _sortable(frame: pd.DataFrame) -> pd.DataFrame:
    """Order the first level as the rows are, so that pandas finds a label without a warning."""
    rows, figures = (frame.index.get_level_values(i) for i in range(2))
    codes, levels = zip(*(pd.factorize(each) for each in (rows, figures)), strict=True)
    return frame.set_axis(pd.MultiIndex(levels, codes, names=frame.index.names))
