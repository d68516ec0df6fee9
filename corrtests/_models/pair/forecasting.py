"""What the results of a pair say of forecasts in real time."""

from typing import Any

from corrtests import _checks
from corrtests._models.leads import ROWS
from corrtests._models.out_of_sample.fit import first_row, forecasts_of
from corrtests._models.out_of_sample.results import OutOfSampleResults
from corrtests._models.pair.inference import PairTests


class Forecasting(PairTests):
    """The method `out_of_sample`."""

    def out_of_sample(self, direction: str = "y->x", *, start: Any = 0.5) -> OutOfSampleResults:
        """Test whether the leader would have improved one-step forecasts of the follower.

        Each date is forecast twice from the dates before it: by the follower's own past and that
        of any controls, and with the leader's past too. Outliers, scales, seasons, unit roots,
        orders and predictors are all judged from those earlier dates alone.

        Parameters
        ----------
        direction : {"y->x", "x->y"}
            Who leads. Under "y->x", x is forecast.
        start : float or date
            The share of the sample before the first forecast, or the first date to forecast.
            Rows without dates are named by their label.

        Returns
        -------
        OutOfSampleResults

        Notes
        -----
        The data, `controls`, `exog`, `season` and a linear `trend` are those of the model. The
        `order` and the options of `fit` are not used. `exog` is taken as known on the date that
        is forecast. The test has less power than `test_causality`, which uses every date.

        References
        ----------
        Clark and West (2007); Campbell and Thompson (2008).

        Examples
        --------
        >>> import corrtests as ct
        >>> p = ct.datasets.markets()
        >>> res = ct.BivariateIndependence(p["sp500"], p["wti"], transform="log-return").fit()
        >>> found = res.out_of_sample("y->x", start="2015")
        >>> found.forecasts.index[0].year, found.r2 < 0.01
        (2015, True)
        """
        _checks.choice("direction", direction, ROWS[:2])
        row = first_row(self._sample.index, start)
        forecasts, facts = forecasts_of(self._sample, self._trends, self._season, direction, row)
        return OutOfSampleResults(self._sample, direction, forecasts, facts)
