"""How often the default tests reject a true null."""

from functools import partial
from itertools import product

import numpy as np

import corrtests as ct
from benchmarks import designs
from benchmarks.validation.cells import SIZES, fit

HEADLINE, HARD, OTHER = (3.5, 6.5), (3.5, 7.5), (3.0, 7.5)


def _directions(x, y):
    return fit(x, y).test_causality()["pvalue"].iloc[:2]


def _every_test(x, y):
    res = fit(x, y)
    lags, causality = res.test_lags()["pvalue"], res.test_causality()["pvalue"]
    return {
        "Headline": res.pvalue,
        "Lag 0": lags[0],
        "Lag -1": lags[-1],
        "Portmanteau": res.test_portmanteau(),
        "x->y": causality["x->y"],
        "y->x": causality["y->x"],
    }


def pairs(study):
    rows = {}
    for name, n in product(designs.PAIRS, SIZES):
        targets = dict.fromkeys(["Lag 0", "Lag -1", "Portmanteau", "x->y", "y->x"], OTHER)
        targets["Headline"] = HARD if name.startswith("hard-") else HEADLINE
        design = partial(designs.pair, name, n)
        rows[name, n] = study.level(("level", name, n), _every_test, design, targets)
    study.write("pair-level", rows)


def correlated(study):
    rows = {}
    for name, n in product(designs.PAIRS, SIZES):
        nulls = ["y->x"] if name == "hard-leverage" else ["x->y", "y->x"]
        design, targets = partial(designs.pair, name, n, corr0=0.7), dict.fromkeys(nulls, OTHER)
        rows[name, n] = study.level(("correlated", name, n), _directions, design, targets)
    study.write("pair-correlated", rows)


def opposite(study):
    rows = {}
    for name, n in product(designs.PAIRS, SIZES):
        design = partial(designs.pair, name, n, link=0.3, lag=1)
        rows[name, n] = study.level(("opposite", name, n), _directions, design, {"x->y": OTHER})
    study.write("pair-opposite", rows)


def _strained_tests(x, y):
    res = fit(x, y)
    return {
        "Headline": res,
        "y->x": res.test_causality().loc["y->x", "pvalue"],
        'Headline, `volatility="garch", tuning=5`': fit(x, y, volatility="garch", tuning=5),
        "Headline, `dalla`": fit(x, y, "dalla"),
        "White noise of x": ct.SerialCorrelation(x).fit(),
    }


def limits(study):
    rows = {}
    for name, n in product([*designs.LIMITS, "hard-skew-sv"], (100, 2500, 10_000)):
        design = partial(designs.pair, name, n)
        rows[name, n] = study.level(("limits", name, n), _strained_tests, design, {})
    study.write("pair-limits", rows)


def _variance_tests(x, y):
    res = fit(x, y)
    robust, classical = (
        r.test_causality(moment="variance")["pvalue"] for r in (res, res.classical)
    )
    return {**robust.iloc[:2], "y->x, classical": classical["y->x"]}


def variance(study):
    rows = {}
    for name, n in product(designs.VARIANCE_PAIRS, SIZES):
        nulls = ["x->y"] if name.startswith("spillover") else ["x->y", "y->x"]
        design, targets = partial(designs.variance_pair, name, n), dict.fromkeys(nulls, OTHER)
        rows[name, n] = study.level(("variance", name, n), _variance_tests, design, targets)
    study.write("pair-variance", rows)


def _random_signs(returns, n, rng):
    start = rng.integers(len(returns) - n + 1)
    x, y = returns[start : start + n].T
    return x, y * rng.choice([-1, 1], n)


def _headlines(x, y):
    res = fit(x, y)
    return {"robust": res, "classical": res.classical}


def placebo(study):
    rows = {}
    for other, n in product(["nasdaq", "wti", "vix"], (100, 300, 1000)):
        prices = ct.datasets.markets()[["sp500", other]].dropna()
        design = partial(_random_signs, np.diff(np.log(prices.to_numpy()), axis=0), n)
        key = f"sp500, {other}", n
        rows[key] = study.level(key, _headlines, design, {"robust": HEADLINE})
    study.write("pair-placebo", rows)


def _white_noise_tests(x):
    model = ct.SerialCorrelation(x, missing="conservative")
    return {method: model.fit(method) for method in ("robust", "dalla", "classical")}


def serial(study):
    rows = {}
    for name, n in product(designs.SINGLES, SIZES):
        design, key = partial(designs.single, name, n), ("serial", name, n)
        rows[name, n] = study.level(key, _white_noise_tests, design, {"robust": OTHER})
    study.write("serial-level", rows)
