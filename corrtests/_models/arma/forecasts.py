"""The predictions of a fitted RobustARMA: in and beyond the sample, in either units."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.transforms import CHANGES
from corrtests._estimators.arma import forecast as paths
from corrtests._models.arma import plots, rows
from corrtests._models.arma.calendar import future_index
from corrtests._models.arma.future import check_follows, future_regressors
from corrtests._models.arma.state import State
from corrtests._typing import Array
from corrtests._warnings import warn_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Forecasts(State):
    """The methods of `RobustARMAResults` that predict."""

    def get_forecast(self, steps: Any = 1, *, exog: Any = None, levels: bool = False) -> Any:
        """Forecast with intervals. Except after "ls", replaced outliers count as missing.

        Parameters
        ----------
        steps : int or date
            How many steps ahead, or the last date to forecast.
        exog : array_like, optional
            The regressors, or a formula's variables, with a row for each step. They are matched
            by name. If they have dates, the forecasts take them.
        levels : bool
            Undo `transform`. After logs or returns, the forecasts are then medians.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            With `predicted_mean`, `se_mean`, `conf_int(alpha)` and `summary_frame(alpha)`. The
            intervals allow for the error in the regression coefficients, the drift among them, but
            not for that in the others. Except after "ls", they also follow the level and recent
            volatility, expect outliers to recur, and span both readings of a jump at the end.

        Examples
        --------
        >>> import corrtests as ct
        >>> oil = ct.datasets.markets()["wti"].dropna().loc["2018"]
        >>> res = ct.RobustARMA(oil, transform="log").fit()
        >>> res.get_forecast(5, levels=True).conf_int().shape
        (5, 2)
        """
        n = self._y.size
        stop = n + rows.steps_ahead(self._sample.index, steps)
        return self._predict(n, n, stop, exog, levels)

    def forecast(self, steps: Any = 1, *, exog: Any = None, levels: bool = False) -> pd.Series:
        """Return the point forecasts of `get_forecast`.

        Parameters
        ----------
        steps, exog, levels
            As in `get_forecast`.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
        >>> ct.RobustARMA(y, order=(1, 0)).fit().forecast(2).index.tolist()
        [500, 501]
        """
        return self.get_forecast(steps, exog=exog, levels=levels).predicted_mean

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        *,
        dynamic: Any = False,
        exog: Any = None,
        levels: bool = False,
    ) -> Any:
        """Predict with intervals: one step ahead inside the sample, and from its end beyond it.

        Parameters
        ----------
        start, end : label or int, optional
            The first and last date, or row number from 0; by default those of the sample. Where
            the labels are numbers too, a number below the first label makes both ends rows.
        dynamic : bool, int or date
            From where on to forecast, without the later values: True is `start`, and an integer
            counts rows from it. The model's start-up values are always used. The coefficients
            and the shifts remain those of the whole sample.
        exog, levels
            As in `get_forecast`. `exog` has a row for each step beyond the sample.

        Returns
        -------
        statsmodels.tsa.base.prediction.PredictionResults
            Inside the sample, and before `dynamic`, the predictions are `fittedvalues`.

        Examples
        --------
        >>> import corrtests as ct
        >>> vix = ct.datasets.markets()["vix"].dropna()
        >>> res = ct.RobustARMA(vix, order=(1, 0)).fit()
        >>> len(res.get_prediction("2018-12-27", "2019-01-02").summary_frame())
        5
        >>> res.get_prediction("2018-12-03", dynamic=True).se_mean.is_monotonic_increasing
        True
        """
        index = self._sample.index
        first, stop = rows.between(index, start, end)
        origin = max(rows.dynamic_origin(index, dynamic, first), self._first_predicted)
        return self._predict(first, origin, stop, exog, levels)

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        *,
        dynamic: Any = False,
        exog: Any = None,
        levels: bool = False,
    ) -> pd.Series:
        """Return the point predictions of `get_prediction`.

        Parameters
        ----------
        start, end, dynamic, exog, levels
            As in `get_prediction`.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
        >>> ct.RobustARMA(y, order=(1, 0)).fit().predict(498, 501).index.tolist()
        [498, 499, 500, 501]
        """
        found = self.get_prediction(start, end, dynamic=dynamic, exog=exog, levels=levels)
        return found.predicted_mean

    def simulate(
        self,
        nsimulations: int,
        *,
        repetitions: int | None = None,
        exog: Any = None,
        levels: bool = False,
        rng: Any = 0,
    ) -> pd.Series | pd.DataFrame:
        """Draw future paths with Gaussian innovations, from the end of the sample.

        The coefficients stay at their estimates, so on a short series the paths spread less than
        the intervals of `get_forecast`.

        Parameters
        ----------
        nsimulations : int
            The number of steps, as in statsmodels.
        repetitions : int, optional
            The number of paths, each a column. By default there is one, as a Series.
        exog, levels
            As in `get_forecast`.
        rng : int or Generator
            The source of randomness.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
        >>> ct.RobustARMA(y, order=(1, 0)).fit().simulate(12, repetitions=100).shape
        (12, 100)
        """
        steps = _checks.integer("nsimulations", nsimulations, 1)
        count = 1 if repetitions is None else _checks.integer("repetitions", repetitions, 1)
        _checks.memory(f"{count:,} paths of {steps:,} steps", 4 * count * steps, "Ask for fewer.")
        centre, errors = self.forecast(steps, exog=exog), self._trusted
        ignored = int(np.argmax(errors[::-1] == errors[::-1]))
        rng = np.random.default_rng(rng)
        spread = np.sqrt(self._variance.ahead(errors.size, ignored + steps))
        noise = rng.normal(0, spread, (count, ignored + steps))
        drawn = centre.to_numpy() + [paths.respond(self._fit, row)[ignored:] for row in noise]
        offsets, weights = self._accounts(errors.size, steps)
        drawn += rng.choice(offsets - offsets[0], count, p=weights)
        if transform := self._undone(levels):
            drawn = _additive(drawn, transform)[0]
            if transform in CHANGES:
                drawn = np.cumsum(drawn, axis=1) + self._level_before(self._y.size)
            drawn = drawn if transform == "diff" else np.exp(drawn)
        if repetitions is None:
            return pd.Series(drawn[0], centre.index, name=self._sample.names[0])
        return pd.DataFrame(drawn.T, centre.index)

    def plot_forecast(
        self,
        steps: Any,
        *,
        exog: Any = None,
        levels: bool = False,
        alpha: float = 0.05,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot the end of the series with its outliers, and the forecasts with their intervals.

        Parameters
        ----------
        steps, exog, levels
            As in `get_forecast`.
        alpha : float
            The intervals have the level 1 - alpha.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> from matplotlib.figure import Figure
        >>> res = ct.RobustARMA(ct.simulate.innovations(200, rng=0), order=(1, 0)).fit()
        >>> len(res.plot_forecast(12, ax=Figure().subplots()).axes)
        1
        """
        ahead = self.get_forecast(steps, exog=exog, levels=levels)
        table = ahead.summary_frame(_checks.level(alpha))
        past = self._raw().reindex(self._sample.index) if levels else self._series(self._y)
        outliers = self._findings.table(past.to_numpy(), past.index)
        return plots.plot_forecast(past, outliers, table, self._fit.spec, alpha, ax)

    def _predict(self, first: int, origin: int, stop: int, exog: Any, levels: bool) -> Any:
        """Predict the rows from `first` up to `stop`: one step ahead, and from `origin` on more."""
        from corrtests._models.arma.intervals import Predictions

        transform = self._undone(levels)
        while transform in CHANGES and origin > 0 and np.isnan(self._level_before(origin)):
            origin -= 1  # Inside a gap, the changes are added to the level before it.
        mean, variance = np.full((2, origin), np.nan)
        labels = self._sample.index[first:origin]
        if first < origin:
            mean, variance = self._one_step(transform)
        centres, weights = mean[None], np.ones(1)
        if origin < stop:
            ahead, weights, spread, later = self._ahead(origin, stop, exog, transform)
            centres = np.hstack([np.tile(mean[:origin], (len(ahead), 1)), ahead])
            variance = np.append(variance[:origin], spread)
            labels = labels.append(later) if first < origin else later[first - origin :]
        logs = transform not in (None, "diff")
        shown, df = slice(first, stop), self._variance.df
        labels = labels[: stop - first]
        return Predictions(centres[:, shown], weights, variance[shown], df, labels, logs)

    def _one_step(self, transform: str | None) -> tuple[Array, Array]:
        """Return each row's prediction from those before it, and its variance, as `_ahead` does."""
        fit = self._fit
        found = fit.run(fit.errors)
        mean = fit.beta.dot(self._design) + found.expected
        mean[: self._first_predicted] = np.nan
        variance = (self._variance.usual * self._variance.recent)[:-1] * found.spread**2
        variance[np.isnan(mean)] = np.nan
        mean, slope = _additive(mean, transform)
        if transform in CHANGES:
            mean += self._levels - _additive(self._y, transform)[0]
        return mean, variance * slope**2

    def _ahead(
        self, origin: int, stop: int, exog: Any, transform: str | None
    ) -> tuple[Array, Array, Array, pd.Index]:
        """Forecast the rows from `origin` up to `stop`, from the values before them.

        Return the means and weights of the `_accounts`, the variances and the dates. A `transform`
        is undone, up to a logarithm.
        """
        fit = self._fit
        k = fit.beta.size
        steps = stop - origin
        _checks.memory(f"A forecast of {steps:,} steps", (16 + k) * steps, "Ask for fewer steps.")
        design, labels = self._continued(origin, stop, exog)
        if origin == self._y.size:
            warn_of(self._doubts)
        cov = self._covariance[:k, :k] / self._variance.mean_square
        variance = self._variance.ahead(origin, steps)
        summed = transform in CHANGES
        mean, variance = paths.forecast(fit, self._trusted[:origin], design, cov, variance, summed)
        offsets, weights = self._accounts(origin, steps)
        means, slopes = _additive(mean + offsets, transform)
        if summed:
            means = np.cumsum(means, axis=1) + self._level_before(origin)
        slope = np.cumsum(slopes[0]) / np.arange(1, steps + 1)
        return means, weights, variance * slope**2, labels

    def _accounts(self, origin: int, steps: int) -> tuple[Array, Array]:
        """Return what each account of an unclear end adds to the forecasts, and its weight.

        The point forecast follows the first. A clear end has one account, which adds nothing.
        """
        fit, end = self._fit, self._findings.end
        if not end or origin < self._y.size:
            return np.zeros((1, steps)), np.ones(1)
        surprises = (fit.errors - fit.run(self._trusted).expected)[end.start :]
        order = np.roll(np.arange(3), -end.median)
        return end.offsets(surprises, steps)[order], np.array(end.weights)[order]

    def _continued(self, origin: int, stop: int, exog: Any) -> tuple[Array, pd.Index]:
        """Return the design of all rows up to `stop`, and the labels of those from `origin` on."""
        sample = self._sample
        spec = self._fit.spec
        steps = stop - self._y.size
        inside = sample.index[origin:stop]
        if steps <= 0:
            return self._design[:, :stop], inside
        future, labels = future_regressors(sample, exog, steps, self._coder)
        if labels is None:
            labels = future_index(sample.index, steps)
        else:
            check_follows(sample, labels, spec.dynamic or spec.trend not in ("c", "n"))
        known = sample.exog[0]
        design = spec.design(stop, None if known is None else np.vstack([known, future]))
        return design, inside.append(labels) if len(inside) else labels

    @property
    def _first_predicted(self) -> int:
        """The first row after the start-up."""
        return int(np.argmin(np.isnan(self._fit.resid)))

    @property
    def _levels(self) -> Array:
        """The level at which each change ends, or for returns its logarithm."""
        raw = self._raw().reindex(self._sample.index).to_numpy()
        return raw if self._sample.transform == "diff" else np.log(raw)

    def _level_before(self, row: int) -> float:
        """Return the level from which the change in a row starts, as in `_levels`."""
        if row == self._y.size or np.isnan(self._y[row]):
            return float(self._levels[row - 1])
        changes, _ = _additive(self._y, self._sample.transform)
        return float(self._levels[row] - changes[row])

    def _undone(self, levels: bool) -> str | None:
        return self._sample.transform if _checks.flag("levels", levels) else None


def _additive(values: Array, transform: str | None) -> tuple[Array, Array]:
    """Return returns as changes of the logarithm, other values as they are, and the slope."""
    if transform == "pct-change":
        return np.log1p(np.maximum(values / 100, -1 + 1e-12)), 1 / (100 + values)
    unit = 0.01 if transform == "log-return" else 1.0
    return unit * values, np.full(values.shape, unit)
