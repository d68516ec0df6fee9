"""Granger's test on the data of a pair, to set beside the pair's own."""

from functools import cached_property

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._estimators.shared.trends import LOW_ROOT
from corrtests._models.leads import ROWS, in_order
from corrtests._models.pair.inference import PairTests
from corrtests._stats.detectors.unit_root import ONE_PERCENT_T, DickeyFuller
from corrtests._stats.granger import Equation, granger_test, order_by_aic
from corrtests._text import option


class BesideGranger(PairTests):
    """The method `test_granger`."""

    @cached_property
    def _equations(self) -> dict[str, Equation]:
        """The follower's equation in each direction."""
        return {row: _equation(self._sample, self._trends, row) for row in ROWS[:2]}

    @cached_property
    def _unit_roots(self) -> list[str]:
        """The names of the series that may have a unit root. In doubt, one is allowed for."""
        regressions = map(DickeyFuller.robust, self._sample.values.T)
        return [
            name
            for name, each in zip(self._sample.names, regressions, strict=True)
            if each.t > ONE_PERCENT_T and each.root > LOW_ROOT
        ]

    @cached_property
    def _granger(self) -> pd.DataFrame:
        """The table of `test_granger` with its default."""
        return self._granger_at(order_by_aic(self._equations["y->x"]))

    def _granger_at(self, lags: int) -> pd.DataFrame:
        rows = []
        for equation in self._equations.values():
            test = granger_test(equation, lags)
            row = {"lags": lags, **test._asdict()}
            del row["pvalue_chi2"]
            if self._unit_roots:
                row["pvalue_toda_yamamoto"] = granger_test(equation, lags, extra=1).pvalue_chi2
            rows.append(row)
        return pd.DataFrame(rows, pd.Index(ROWS[:2], name="direction"))

    def test_granger(self, lags: int | None = None) -> pd.DataFrame:
        """Run the usual Granger test on the same data, for comparison with `test_causality`.

        The series are as passed, after the join and any `transform`. Nothing is removed, bounded
        or differenced, so outliers, changing volatility, seasons and unit roots can mislead it.

        Parameters
        ----------
        lags : int, optional
            The lags of each series. By default a VAR's AIC chooses from 1 to 12, and fewer in a
            short sample.

        Returns
        -------
        DataFrame
            Rows "x->y" and "y->x". ``lags``, the F ``statistic`` and its ``pvalue`` are those of
            statsmodels' ``grangercausalitytests``. ``pvalue_hc3`` allows for changing volatility.
            If a series may have a unit root, ``pvalue_toda_yamamoto`` is that of Wald's chi-square
            test with one more lag, which is not tested. A direction that has no test is NaN.

        Notes
        -----
        The equation also has the lags of any `controls`, and the follower's `exog` and `trend`.
        A date is left out if one of its lags falls in a gap.

        References
        ----------
        Granger (1969); Toda and Yamamoto (1995).

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> res.test_granger(2).columns.tolist()
        ['lags', 'statistic', 'pvalue', 'pvalue_hc3']
        """
        if lags is None:
            return self._granger.copy()
        equation = self._equations["y->x"]
        series = 2 + len(equation.controls)
        most = max((self._sample.complete_rows - 2) // (series + 1), 1)
        if _checks.integer("lags", lags, 1) > most:
            raise ValueError(
                option("lags", lags) + f" is too many for the sample: Granger's test allows at "
                f"most {most}. Ask for fewer lags."
            )
        _checks.work(f"Granger's test at {lags:,} lags", 8.0 * (series * lags) ** 2 * self.nobs)
        return self._granger_at(int(lags))


def _equation(sample: Sample, trends: tuple[str, ...], direction: str) -> Equation:
    """Gather the series of one direction.

    Parameters
    ----------
    sample, trends
        Those of the pair.
    direction
        One of the first two `ROWS`.
    """
    size = len(sample.index)
    follower, leader = in_order(range(2), direction)
    spec = ArmaSpec(trend=trends[follower])
    return Equation(
        follower=sample.values[:, follower],
        leader=sample.values[:, leader],
        controls=sample.controls.values.T if sample.controls else np.empty((0, size)),
        terms=spec.design(size, sample.exog[follower])[spec.constant :],
        weights=np.ones(size),
    )
