"""A regression with ARIMA errors as a function of one vector of parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from corrtests._estimators.arma import recursion
from corrtests._estimators.arma.polynomials import is_stable, stabilise
from corrtests._estimators.arma.recursion import NONE
from corrtests._estimators.arma.rule import RULE, ArmaRule
from corrtests._estimators.arma.spec import ArmaSpec
from corrtests._stats.scale import robust_scale
from corrtests._text import either
from corrtests._typing import Array

_EPSILON = float(np.finfo(float).eps)
FITTED_EXACTLY = (
    "is fitted exactly by its own past, the trend or exog, so no noise is left to model. Pass a "
    "random series" + either(", and leave out of exog whatever determines it") + "."
)

_STEP = 2e-7  # About ten times the root of the rounding error, for parameters of unit size.


class UnfitError(ValueError):
    """The estimator can't work on this series. The message goes after the series' name."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A series and its regressors, both of about unit scale, and the model's shape.

    A parameter vector holds the regression coefficients and then the spec's `coefs`. If the first
    regressor is the `constant`, its entry is the intercept mean * phi(1) of the autoregression:
    unlike the mean, that stays well determined near a unit root.
    """

    y: Array
    design: Array
    """One row for each regressor."""
    constant: bool
    spec: ArmaSpec
    ties: float = 0.0
    rule: ArmaRule = RULE

    def _persistence(self, coefs: Array) -> float:
        value = 1.0
        for factor in self.spec.factors:
            if factor.sign > 0:
                value *= 1 - sum(coefs[factor.at].tolist())
        return value

    def split(self, params: Array) -> tuple[Array, Array]:
        """Return the regression coefficients and the others."""
        k = len(self.design)
        beta, coefs = params[:k], params[k:]
        if self.constant:
            beta = beta.copy()
            beta[0] /= self._persistence(coefs) or _EPSILON  # A search may try an exact unit root.
        return beta, coefs

    def join(self, beta: Array, coefs: Array) -> Array:
        """Return the parameter vector of these coefficients."""
        params = np.concatenate([beta, coefs])
        if self.constant:
            params[0] *= self._persistence(coefs)
        return params

    def run(self, params: Array, width: Array = NONE) -> recursion.Pass:
        """Predict each of the regression errors."""
        beta, coefs = self.split(params)
        return self.filter(self.y - beta.dot(self.design), coefs, width)

    def filter(self, x: Array, coefs: Array, width: Array = NONE) -> recursion.Pass:
        """Predict each value of any series by the model's ARIMA part."""
        ar, ma = self.spec.on_levels(coefs)
        return recursion.run(x, ar, ma, width, exact=self.spec.exact, rule=self.rule)

    def residuals(self, params: Array) -> Array:
        """Return the conditional residuals."""
        if self.spec.dynamic:
            return self.run(params).resid
        return np.asarray(self.y - params.dot(self.design))

    def scale(self, resid: Array) -> float:
        """Return the robust scale of residuals, kept off zero for an exact fit."""
        return max(robust_scale(resid, self.ties), 1e-13)

    def project(self, params: Array) -> Array:
        """Return `params` itself if it is stationary and invertible, or else a near one that is."""
        k = len(self.design)
        for _, sign, _, at in self.spec.factors:
            if not is_stable(coefs := params[k:][at] if sign > 0 else -params[k:][at]):
                params = params.copy()
                params[k:][at] = sign * stabilise(coefs)
        return params


def slopes(function: Callable[[Array], Array], params: Array, value: Array) -> Array:
    """Return the derivative of `function`, whose `value` is known: a row for each parameter."""
    rows = np.empty((params.size, value.size))
    for i, row in enumerate(rows):
        moved = params.copy()
        moved[i] += _STEP
        np.subtract(function(moved), value, out=row)
    rows /= _STEP
    return zero_gaps(rows)


def zero_gaps(values: Array) -> Array:
    """Replace NaN by zero, in place."""
    np.copyto(values, 0.0, where=values != values)
    return values
