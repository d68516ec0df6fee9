"""The summary of a pair."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from corrtests._models import comparison
from corrtests._models import lags as lag_tools
from corrtests._report.summary import facts, make_summary

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

    from corrtests._models.arma_results import RobustARMAResults

_SEASONS = 52


def pair_summary(res: Any, alpha: float) -> Summary:
    """Summarise a `BivariateIndependenceResults`."""
    names, notes = res._sample.names, list(res.notes)
    x, y = names
    with comparison.warnings_as_notes(notes):
        methods = res._methods
        causality = [each.test_causality(res._lead_lags) for each in methods.values()]
        tests = {
            "Any lag (headline)": [each.test_kernel() for each in methods.values()],
            f"Portmanteau, {lag_tools.span(lag_tools.in_direction(res.nlags, 'both'))}": [
                each.test_portmanteau() for each in methods.values()
            ],
            "Same date": [table.loc["instantaneous"] for table in causality],
            f"{x} leads {y}": [table.loc["x->y"] for table in causality],
            f"{y} leads {x}": [table.loc["y->x"] for table in causality],
        }
    notes += comparison.disagreement(tests, res._settings.label, alpha)
    if (causality[0]["pvalue"].iloc[:2] < alpha).any():
        notes.append(lag_tools.CLOSING_TIMES)
    first, second = res._correlogram.leftover_autocorrelations(min(_SEASONS, res.nobs // 4))
    if np.count_nonzero(first * second) > 1:
        notes.append(
            "Both series are still autocorrelated after their models, so the tests reject too "
            "often. Give a higher order or, if both are seasonal, seasonal dummies in exog."
        )
    if res.pvalue >= alpha and (causality[0]["pvalue"].iloc[:2] < alpha).any():
        notes.append(
            "The headline spreads its power over both directions, so it can miss a lead that the "
            "test of one direction finds. Trying several tests also raises the chance of an error."
        )
    laws = [f"{each._headline.distribution} ({name})" for name, each in methods.items()]
    top = [
        *res._sample.facts(),
        ("Observations", f"{res.nobs:,} tested, after the models' start-up"),
        res._settings.fact(),
        *(
            (role, _model(name, fit))
            for role, name, fit in zip("xy", names, res._fits, strict=True)
        ),
        ("Headline test", f"{res._headline.name}; null law {' / '.join(laws)}"),
        ("Lags", f"at lag k > 0, {y} leads {x}; at k < 0, {x} leads {y}"),
    ]
    tables = [
        facts(f"Are {x} and {y} related?", top),
        comparison.conclusions(_claims(res, causality[0]), alpha),
        comparison.tests_table("Tests of no correlation", list(methods), tests),
        comparison.significant_lags(
            res._beside("test_lags", alpha), alpha, lambda lag: lag_tools.meaning(lag, names)
        ),
    ]
    return make_summary(tables, notes)


def _model(name: str, results: RobustARMAResults) -> str:
    fit = results._fit
    p, d, q = fit.order
    model = f"ARIMA({p}, {d}, {q})" if d else f"ARMA({p}, {q})" if q else f"AR({p})"
    model = model if p or d or q else "no ARMA terms"
    chosen = " (automatic)" if fit.criteria is not None else ""
    count = len(results._sample.exog_names[0])
    regressors = f", {count} regressor{'s' * (count > 1)}" if count else ""
    return f"{name}: {model}{chosen}{regressors}, fitted by {results._estimator.method}"


def _claims(res: Any, causality: Any) -> list[tuple[str, str, float]]:
    x, y = res._sample.names
    within = f"within {res._lead_lags} lag{'s' * (res._lead_lags > 1)}"
    return [
        ("Related", f"{x} and {y} are related", res.pvalue),
        ("x -> y", f"{x} leads {y} {within}", causality.at["x->y", "pvalue"]),
        ("y -> x", f"{y} leads {x} {within}", causality.at["y->x", "pvalue"]),
    ]
