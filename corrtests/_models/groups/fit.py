"""From a sample of two groups to a method that is ready to test, or to the reason why not."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from corrtests import _checks
from corrtests._data.sample import Sample
from corrtests._estimators import var
from corrtests._models.groups.methods import (
    MOST_CORRELATIONS,
    Correlation,
    Product,
)
from corrtests._models.groups.residuals import Equations, Residual, Var
from corrtests._models.groups.whiten import Group, by_column, by_var
from corrtests._pipeline import doubts
from corrtests._pipeline.adjust import Season, removal_for
from corrtests._pipeline.build import build_controls
from corrtests._pipeline.settings import METHODS, Settings, for_each, resolve
from corrtests._stats.kernels import default_lags
from corrtests._stats.psi import make_psi
from corrtests._stats.vector.blocks import whiten
from corrtests._stats.vector.correlation import WINDOWS
from corrtests._stats.vector.residual import clearly_autocorrelated
from corrtests._typing import Array, Rng

_ROWS_PER_PAIR = 3  # The covariance of a lag's products has a row for each pair of columns.
_UNDERSTATEMENT = 1.15  # A variance this much too low turns a 5% test of one lag into a 7% one.


def residual_settings(
    method: str,
    *,
    psi: Any = None,
    tuning: Any = None,
    volatility: Any = None,
    cov_type: str | None = None,
) -> Settings:
    """Check the options of a method that fits a VAR."""
    # Scores that aren't bounded get the published, constant scale unless another is asked for.
    volatility = [
        "constant" if given is None and each is not None and make_psi(each).is_identity else given
        for each, given in zip(
            for_each("psi", psi, 2), for_each("volatility", volatility, 2), strict=True
        )
    ]
    base = "robust" if method == "residual" else method
    return resolve(base, 2, psi=psi, tuning=tuning, volatility=volatility, cov_type=cov_type)


def fit_residual(
    sample: Sample, orders: Sequence[int | None], name: str, settings: Settings, season: Season
) -> tuple[Residual, list[str], dict[str, str]]:
    """Whiten each group and score its residuals. Return the doubts, and what was done."""
    settings = settings.for_sample(sample)
    removal = removal_for(sample.index, season, settings.adjusts)
    if not METHODS[settings.method].whitens:
        orders = [order or 0 for order in orders]
    groups = [Group(sample, i) for i in range(2)]
    for group, order in zip(groups, orders, strict=True):
        group.refuse_dependence()
        if settings.adjusts and order != 0 and var.has_room(group.values, 1):
            group.refuse_dependence(1)

    kind, whiten_group = (Equations, by_column) if settings.adjusts else (Var, by_var)
    x, y = (whiten_group(sample, i, order, settings, removal) for i, order in enumerate(orders))
    dates = int(np.sum(~np.isnan(sum(each.resid for each in x.columns + y.columns))))
    if dates < var.ROWS_PER_COLUMN:
        raise ValueError(
            f"The gaps and the models' start-up leave {dates} dates on which both groups have "
            'a residual. Give a lower order, or pass missing="drop".'
        )
    if settings.robust:
        limit = f"cov_type='robust' on {dates} dates"
        _check_pairs(sample, dates // _ROWS_PER_PAIR, limit, "cov_type='nonrobust'")
    controls = build_controls(sample, settings, removal)
    method = kind(
        a=np.empty(0),
        b=np.empty(0),
        name=name,
        settings=settings,
        orders=(x.order, y.order),
        automatic=tuple(order is None for order in orders),
        outliers=(x.outliers, y.outliers),
        columns=(x.columns, y.columns),
    ).with_scores(tuple(each.whitened for each in controls))

    for group, values in zip(groups, (method.a, method.b), strict=True):
        doubts.check_scores(group.names, list(values.T))
        _check_rank(group, values)
    notes = [note for each in controls for note in each.notes] + x.notes + y.notes
    notes += doubts.cycle_note([*x.seen.T, *y.seen.T], removal, season)
    lags = default_lags(dates)
    if all(clearly_autocorrelated(each, lags, settings.variances) for each in (method.a, method.b)):
        notes.append(
            "Both groups are still autocorrelated after their models, so the tests may reject too "
            "often. Give a higher order, or use method='correlation'."
        )
    return method, notes, x.done | y.done | {each.whitened.name: each.done for each in controls}


def fit_correlation(
    sample: Sample,
    rng: Rng,
    *,
    window: str = "bartlett",
    truncation: float | None = None,
    correction: bool = True,
) -> tuple[Correlation, list[str]]:
    """Check the options of method="correlation". Return the doubts too."""
    x, y = _without_gaps(sample, "correlation")
    _check_pairs(sample, MOST_CORRELATIONS // 3, "method='correlation'", "method='residual'")
    _checks.choice("window", window, WINDOWS)
    if truncation is None:
        truncation = 3 * math.sqrt(x.rows)
    truncation = _checks.number("truncation", truncation, 1, x.rows, closed=True)
    notes = []
    for group in (x, y):
        if message := group.dependence():
            notes.append(f"{message} The tests use a generalised inverse, and its rank as df.")
        else:
            _check_rank(group, group.values)
    seed = int(np.random.default_rng(rng).integers(2**53))
    correction = _checks.flag("correction", correction)
    return Correlation(x.values, y.values, window, truncation, correction, seed), notes


def fit_product(
    sample: Sample, *, frequencies: int | None = None, correction: bool = True
) -> tuple[Product, list[str]]:
    """Check the options of method="product". Return the doubts too."""
    x, y = _without_gaps(sample, "product")
    for group in (x, y):
        group.refuse_dependence()
        _check_rank(group, group.values)
    if frequencies is not None:
        frequencies, most = _checks.integer("frequencies", frequencies, 1), (x.rows - 1) // 2
        if frequencies > most:
            raise ValueError(
                f"frequencies={frequencies} is too many: {x.rows} observations have {most}."
            )
    method = Product(x.values, y.values, frequencies, _checks.flag("correction", correction))
    used, needed = method.used(joint=False), (method.size + 1) // 2
    way_out = f"frequencies={needed} or more" if 2 * needed < x.rows else "method='correlation'"
    limit = f"method='product' with {used} frequencies"
    _check_pairs(sample, min(2 * used, MOST_CORRELATIONS), limit, way_out)
    return method, _persistence_notes(method)


def _persistence_notes(method: Product) -> list[str]:
    """Say if the series are too persistent for the number of frequencies."""
    used = fewer = method.used(joint=True)
    while fewer > 1 and method.tests.understatement(fewer) > _UNDERSTATEMENT:
        fewer = int(0.9 * fewer)
    if fewer == used:
        return []
    return [
        f"The groups are too persistent for method='product' with {used} frequencies, so its tests "
        f"may reject far too often. Pass frequencies={fewer} or fewer, or use method='residual'."
    ]


def _without_gaps(sample: Sample, method: str) -> tuple[Group, Group]:
    if gaps := int(np.isnan(sample.values).any(axis=1).sum()):
        raise ValueError(
            f"method={method!r} needs a sample without gaps, and this one has {gaps:,} incomplete "
            f"row{'s' * (gaps > 1)}. Use method='residual', which keeps gaps in place, or pass "
            "missing='drop'."
        )
    return Group(sample, 0), Group(sample, 1)


def _check_pairs(sample: Sample, most: int, limit: str, way_out: str) -> None:
    first, second = sample.widths
    if first * second > most:
        raise ValueError(
            f"Too many columns: {first} in x and {second} in y make {first * second} pairs, and "
            f"{limit} allows at most {most}, such as {math.isqrt(most)} columns on each side. "
            f"Drop columns, or use {way_out}."
        )


def _check_rank(group: Group, values: Array) -> None:
    """Refuse columns that have no exact relation but still can't be told apart."""
    if whiten(values).shape[1] < values.shape[1]:
        raise ValueError(
            f"The columns of {group.role} are nearly collinear as they are tested, or one huge "
            "shared value swamps all the others. Drop a column, or correct that value."
        )
