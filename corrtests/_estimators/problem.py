"""A regression with ARIMA errors as a function of one vector of parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from corrtests._estimators import recursion
from corrtests._estimators.polynomials import integrate, is_stable, stabilise
from corrtests._stats.scale import robust_scale
from corrtests._typing import Array

FITTED_EXACTLY = (
    "is fitted exactly by its own past, the trend or exog, so no noise is left to model. Pass a "
    "random series, and leave out of exog whatever determines it."
)

_STEP = 2e-7


class UnfitError(ValueError):
    """The estimator can't work on this series. The message goes after the series' name."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A series and its regressors, both of about unit scale, and the model's order.

    A parameter vector holds the regression, AR and MA coefficients. If the first regressor is
    the constant, its entry is the intercept mean * phi(1) of the autoregression: unlike the
    mean, that stays well determined near a unit root.
    """

    y: Array
    design: Array
    """One row for each regressor."""
    constant: bool
    order: tuple[int, int, int]
    ties: float = 0.0

    def split(self, params: Array) -> tuple[Array, Array, Array]:
        """Return the regression, AR and MA coefficients."""
        k, p = len(self.design), self.order[0]
        beta, ar, ma = params[:k], params[k : k + p], params[k + p :]
        if self.constant:
            beta = beta.copy()
            beta[0] /= 1 - sum(ar.tolist())
        return beta, ar, ma

    def join(self, beta: Array, ar: Array, ma: Array) -> Array:
        """Return the parameter vector of these coefficients."""
        params = np.concatenate([beta, ar, ma])
        if self.constant:
            params[0] *= 1 - ar.sum()
        return params

    def parts(self, params: Array) -> tuple[Array, Array, Array]:
        """Return the regression errors, the AR coefficients of their levels, and the MA ones."""
        beta, ar, ma = self.split(params)
        return self.y - beta.dot(self.design), integrate(ar, self.order[1]), ma

    def residuals(self, params: Array) -> Array:
        """Return the conditional residuals."""
        return recursion.residuals(*self.parts(params))

    def scale(self, resid: Array) -> float:
        """Return the robust scale of residuals, kept off zero for an exact fit."""
        return max(robust_scale(resid, self.ties), 1e-13)

    def project(self, params: Array) -> Array:
        """Return `params` itself if it is stationary and invertible, or else a near one that is."""
        k, p = len(self.design), self.order[0]
        ar, ma = params[k : k + p], params[k + p :]
        if is_stable(ar) and is_stable(-ma):
            return params
        return np.concatenate([params[:k], stabilise(ar), -stabilise(-ma)])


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
