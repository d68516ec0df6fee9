"""Projections that survive collinear rows."""

import numpy as np

from corrtests._stats.jit import Vectorised
from corrtests._typing import Array

SINGULAR = 1e-11
"""An eigenvalue below this share of the largest is rounding, and counts as zero."""
EXPLAINED = 1e-10
"""A row that keeps a smaller share of its squares is explained in full by its regressors."""


@Vectorised
def dot(a: Array, b: Array) -> float:
    """Return the sum of products over the length of `a`, for use inside compiled loops."""
    total = 0.0
    for t in range(a.size):
        total += a[t] * b[t]
    return total


def inverse_root(matrix: Array, floor: float = 0.0) -> Array:
    """Return W such that W W' is a generalised inverse. It has as many columns as the rank."""
    if not matrix.size:
        return matrix
    values, vectors = np.linalg.eigh(matrix)
    positive = values > max(SINGULAR * values[-1], floor)
    return np.asarray(vectors[:, positive] / np.sqrt(values[positive]))


def orthonormalising(rows: Array) -> Array:
    """Return the W for which W' rows is an orthonormal basis of the rows, whatever their units."""
    return root_of_gram(rows @ rows.T)


def root_of_gram(gram: Array) -> Array:
    """Return `orthonormalising` of the rows that have these products."""
    size = np.sqrt(gram.diagonal())
    size[size == 0] = 1.0
    return np.asarray(inverse_root(gram / size / size[:, None]) / size[:, None])


def basis_of(rows: Array) -> Array:
    """Return orthonormal rows that span these."""
    return np.asarray(orthonormalising(rows).T @ rows)


def residualise(values: Array, basis: Array) -> Array:
    """Return the residuals of one row, or of several, on an orthonormal basis."""
    return np.asarray(values - (values @ basis.T) @ basis)


def least_squares(values: Array, rows: Array) -> Array:
    """Return the coefficients of a series on rows, which may be collinear."""
    root = orthonormalising(rows)
    return np.asarray(root @ (root.T @ (rows @ values)))


def residuals_on(values: Array, rows: Array) -> Array:
    """Return the residuals of a series on rows without gaps. Its own gaps stay."""
    present = ~np.isnan(values)
    resid = residualise(np.where(present, values, 0.0), basis_of(rows * present))
    return np.where(present, resid, np.nan)


@Vectorised
def added_basis(basis: Array, rows: Array, dates: Array) -> Array:
    """Return orthonormal rows for what `rows` add to a basis, by Gram and Schmidt's method.

    Parameters
    ----------
    basis
        Orthonormal rows.
    rows
        One that adds nothing comes back as zeros.
    dates
        One on the dates that count, and zero on the others.
    """
    added = np.empty(rows.shape)
    for i in range(len(rows)):
        row = added[i]
        for t in range(row.size):
            row[t] = rows[i, t] * dates[t]
        whole = dot(row, row)
        for j in range(len(basis)):
            remove(row, basis[j])
        for j in range(i):
            remove(row, added[j])
        left = dot(row, row)
        factor = left**-0.5 if left > EXPLAINED * whole else 0.0
        for t in range(row.size):
            row[t] *= factor
    return added


@Vectorised
def remove(values: Array, unit: Array) -> None:
    """Residualise a series in place on one of unit length, for use inside compiled loops."""
    slope = dot(values, unit)
    for t in range(values.size):
        values[t] -= slope * unit[t]
