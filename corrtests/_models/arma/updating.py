"""A fitted RobustARMA on new data: a longer series, or another."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._models.arma.fitting import carry_over, fit_request
from corrtests._models.arma.future import as_regressors, future_regressors
from corrtests._models.arma.new_dates import check_same_frequency, continuation
from corrtests._models.arma.state import State
from corrtests._warnings import warn_of


class Updating(State):
    """The methods of `RobustARMAResults` that take new data."""

    def append(self, new: Any, *, exog: Any = None, refit: bool = False) -> Self:
        """Return the results for the series with later values added.

        Outliers and shifts are sought anew, so a jump at the old end can now be classified.

        Parameters
        ----------
        new : array_like
            The values, before any `transform`. Without dates, they take the next ones. Dates must
            have the sample's frequency. If they mark another part of each day, week, month,
            quarter or year, they are moved to the sample's, with a warning.
        exog : array_like, optional
            Their regressors, or a formula's variables.
        refit : bool
            Estimate the coefficients again. The order stays either way.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
        >>> res = ct.RobustARMA(y[:490], order=(1, 0)).fit()
        >>> res.append(y[490:]).forecast().index.tolist()
        [500]
        """
        sample, old = self._sample, self._raw()
        old = old.loc[: sample.index[-1]]
        new = continuation(old.index, new, self._match, self._fit.spec.period)
        future, _ = future_regressors(sample, exog, len(new), self._coder)
        if sample.exog[0] is not None:
            rows = np.vstack([sample.exog[0], future])
            exog = pd.DataFrame(rows, sample.index.append(new.index), list(sample.exog_names[0]))
        old = old if sample.missing == "conservative" else old.dropna()
        return self._on(pd.concat([old, new]).rename(old.name), exog, refit, True)

    def apply(self, other: Any, *, exog: Any = None, refit: bool = False) -> Self:
        """Return the results of this model for another series, with its own outliers and shifts.

        Parameters
        ----------
        other : array_like
            The series, before any `transform`. A seasonal model refuses another frequency.
        exog, refit
            As in `append`.

        Examples
        --------
        >>> import corrtests as ct
        >>> y = ct.simulate.varma(ct.simulate.innovations(500, rng=0), ar=0.7)
        >>> res = ct.RobustARMA(y[:250], order=(1, 0)).fit()
        >>> res.apply(y[250:]).params.equals(res.params)
        True
        """
        names = list(self._sample.exog_names[0])
        if bool(names) != (exog is not None):
            what = f"the regressors {names}. Pass them as" if names else "no regressors. Leave out"
            raise ValueError(f"The model of {self._sample.names[0]!r} has {what} exog.")
        if names:
            exog = pd.DataFrame(as_regressors(self._sample, exog, self._coder))
            if exog.shape[1] != len(names):
                raise ValueError(f"exog must have the columns {names}; it has {exog.shape[1]}.")
            exog.columns = names
        return self._on(other, exog, refit, False)

    def _on(self, endog: Any, exog: Any, refit: bool, longer: bool) -> Self:
        sample, estimator = self._sample, self._estimator
        options = self._request, sample.transform, sample.missing, self._match
        model = object.__new__(self._model_class)._read(endog, exog, *options)
        model._coder = self._coder
        refit = _checks.flag("refit", refit)
        if not longer:
            check_same_frequency(sample.index, model._sample.index, self._fit.spec.period, refit)
        if refit:
            fitted = fit_request(model._sample, self._request, estimator)
        else:
            fitted = carry_over(model._sample, self._fit, self._findings, estimator, longer)
        warn_of(fitted.sample.notes)
        return model._results(fitted, estimator, self._cov_type)
