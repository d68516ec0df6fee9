"""Level and power of the tests of two groups under outliers, shared volatility and gaps."""

from functools import partial

import numpy as np
import pandas as pd

import corrtests as ct
from benchmarks._common import parse_args, write_table
from benchmarks.el_himdi import BURN, PHI, innovations
from corrtests import simulate


def paper_model(
    rng, *, n=200, link=0.0, corr0=0.0, lead=0.0, volatility=None, outliers=0.0, gaps=0.0, **noise
):
    """Draw the paper's model A, changed as the options say. With `lead`, y leads x."""
    e = innovations(n, rng, link, **noise)
    e[:, :2] = np.sqrt(1 - corr0**2) * e[:, :2] + corr0 * e[:, 2:]
    e[1:, :2] += lead * e[:-1, 2:]
    if volatility == "break":
        e[BURN:] = simulate.variance_break(e[BURN:], at=0.5, scale=3)
    if volatility == "sv":
        e = simulate.stochastic_volatility(e, persistence=0.95, sigma=0.3, shared=True, rng=rng)
    if volatility == "leverage":
        e = simulate.garch(e, alpha=0.03, gamma=0.24, shared=True)
    values = simulate.varma(e, ar=PHI, burn=BURN)
    values = simulate.additive_outliers(values, rate=outliers, size=10, shared=True, rng=rng)
    values[np.repeat(rng.random((n, 2)) < gaps, 2, axis=1)] = np.nan
    return values[:, :2], values[:, 2:]


def autoregressions(rng, *, n=200, columns=2, ar=0.5):
    values = simulate.varma(simulate.innovations(BURN + n, 2 * columns, rng=rng), ar=ar, burn=BURN)
    return values[:, :columns], values[:, columns:]


def _changed(**options):
    return partial(paper_model, **options)


NULLS = {
    "Model A": _changed(),
    "Shared variance break": _changed(volatility="break"),
    "Shared outliers, 1%": _changed(outliers=0.01),
    "Shared outliers, 5%": _changed(outliers=0.05),
    "Shared stochastic volatility": _changed(volatility="sv"),
    "The same, with 1% shared outliers": _changed(volatility="sv", outliers=0.01),
    "The same volatility, skewed, n = 1,000": _changed(
        volatility="sv", distribution="chi2", df=4, n=1000
    ),
    "Gaps, 5% in each group": _changed(gaps=0.05),
    "AR 0.9 columns": partial(autoregressions, ar=0.9),
    "Model A, n = 50": _changed(n=50),
    "5 columns a side": partial(autoregressions, columns=5),
}
ALTERNATIVES = {
    "Model B": _changed(link=0.15),
    "Model B, 1% shared outliers": _changed(link=0.15, outliers=0.01),
    "Correlation 0.7 at lag 0": _changed(corr0=0.7),
    "The same, with a break and outliers": _changed(corr0=0.7, volatility="break", outliers=0.01),
    "Correlation 0.7 at lag 0, with gaps": _changed(corr0=0.7, gaps=0.05),
    "Correlation 0.7 at lag 0, asymmetric GARCH, n = 2,000": _changed(
        corr0=0.7, volatility="leverage", n=2000
    ),
    "y leads x": _changed(lead=0.2),
    "y leads x, correlation 0.7 at lag 0": _changed(lead=0.2, corr0=0.7),
}


def tests(x, y):
    model = ct.MultivariateIndependence(x, y, missing="conservative")
    found = {}
    for method, name in {"residual": "Default", "classical": "Classical"}.items():
        res = model.fit(method)
        causality = res.test_causality()["pvalue"]
        found[f"{name}, headline"] = res.pvalue
        found[f"{name}, portmanteau"] = res.test_portmanteau().pvalue
        found[f"{name}, x->y"] = causality["x->y"]
        found[f"{name}, y->x"] = causality["y->x"]
    return found


def model_free_tests(x, y):
    model = ct.MultivariateIndependence(x, y)
    correlation, product = (model.fit(m, nlags=2, rng=0) for m in ("correlation", "product"))
    return {
        "`QR*`, lag 0": correlation.test_lags().at[0, "pvalue"],
        "`QR_M`, resampled": correlation.test_portmanteau(draws=99).pvalue,
        "`QS`, lag 0": product.test_lags().at[0, "pvalue"],
        "`QS_M`": product.pvalue,
    }


def main():
    args = parse_args(__doc__)
    model_free = ["Model A", "Shared variance break", "Shared outliers, 1%", "AR 0.9 columns"]
    studies = {
        "level": (tests, NULLS, args.draws),
        "power": (tests, ALTERNATIVES, args.draws // 2),
        "model-free": (model_free_tests, {k: NULLS[k] for k in model_free}, args.draws // 2),
    }
    for name, (test, designs, draws) in studies.items():
        rates = {
            label: simulate.rejection_rates(test, design, draws=draws, rng=i, n_jobs=args.jobs)
            for i, (label, design) in enumerate(designs.items())
        }
        table = 100 * pd.DataFrame({label: found["rate"] for label, found in rates.items()}).T
        note = f"Percent rejected at 5%, of {draws:,} draws."
        write_table(f"groups-{name}", table.rename_axis("Design"), note=note)


if __name__ == "__main__":
    main()
