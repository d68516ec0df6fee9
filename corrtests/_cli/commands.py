"""What each command fits, and what it has to show."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from corrtests import datasets
from corrtests._cli import controls, inputs
from corrtests._cli.analysis import Analysis, fit, options_of, tests_frame
from corrtests._cli.arma import arma
from corrtests._cli.inputs import Source
from corrtests._cli.long_run import coint
from corrtests._cli.moments import side_by_side
from corrtests._cli.over_time import with_searches
from corrtests._cli.panel import panel
from corrtests._models.network.model import LeadLagNetwork
from corrtests._models.pair.model import BivariateIndependence
from corrtests._models.screen.model import LeadLagScreen
from corrtests._models.serial.model import SerialCorrelation
from corrtests._pipeline.moments import QUANTILE


def demo(args: Namespace) -> Analysis:
    """Test the S&P 500 against oil."""
    prices = datasets.markets()
    res = BivariateIndependence(prices["sp500"], prices["wti"], transform="log-return").fit()
    return _of_pair(res, (), args)


def pair(args: Namespace) -> Analysis:
    """Run `BivariateIndependence`."""
    (x, y), others = controls.read(args)
    res = fit(BivariateIndependence, args, x.values, y.values, controls=controls.keyword(others))
    analysis = _of_pair(res, [x, y, *others], args)
    return with_searches(analysis, args.alpha) if "over_time" in args else analysis


def serial(args: Namespace) -> Analysis:
    """Run `SerialCorrelation`."""
    (source,) = inputs.read(args)
    res = fit(SerialCorrelation, args, source.values)
    frame = res.to_frame().assign(**res.test_lags(args.alpha))

    def figures() -> dict[str, Any]:
        tests, tables = {"portmanteau": res.test_portmanteau()}, {"lags": frame}
        # Values of one size, such as signs, have no tests of other dependence.
        if res._other_dependence(""):
            tests["arch"], tables["iid"] = res.test_arch(), res.test_iid()
        tests["headline"] = res._headline
        return _headline(res) | {"tables": {"tests": tests_frame(tests), **tables}}

    plot = partial(res.plot, alpha=args.alpha)
    return Analysis(res, [source], res.summary(args.alpha), frame, figures, plot)


def screen(args: Namespace) -> Analysis:
    """Run `LeadLagScreen`."""
    return _of_table(LeadLagScreen, args)


def network(args: Namespace) -> Analysis:
    """Run `LeadLagNetwork`."""
    analysis = _of_table(LeadLagNetwork, args)

    def figures() -> dict[str, Any]:
        own = analysis.figures()
        own["tables"]["loadings"] = analysis.results.loadings.rename(columns="factor {}".format)
        return {"factors": analysis.results.factors} | own

    return replace(analysis, figures=figures)


COMMANDS = {
    each.__name__: each for each in (demo, pair, coint, panel, serial, arma, screen, network)
}


def _of_table(model: type, args: Namespace) -> Analysis:
    tested, others = controls.read(args)
    series = {source.name: source.values for source in tested}
    data = pd.DataFrame(series) if len(args.files) == 1 else series
    res = fit(model, args, data, controls=controls.keyword(others))
    frame, sources = res.to_frame(), [*tested, *others]

    def figures() -> dict[str, Any]:
        own = {"series": res._names, "method": getattr(args, "method", "robust")}
        tables = {"pairs": frame, "skipped": res.skipped.to_frame()}
        own["moment"] = getattr(args, "moment", "mean")
        own["quantile"] = getattr(args, "quantile", QUANTILE) if own["moment"] == "tail" else None
        return own | {"nlags": res.nlags, "controls": [s.name for s in others], "tables": tables}

    summary = res.summary(args.alpha, **options_of(res.summary, args, skip="alpha"))
    return Analysis(res, sources, summary, frame, figures, partial(res.plot, alpha=args.alpha))


def _of_pair(res: Any, sources: Sequence[Source], args: Namespace) -> Analysis:
    alpha = args.alpha
    frame = res.to_frame().assign(**res.test_lags(alpha))
    more, by_moment = side_by_side(res, getattr(args, "quantile", None), alpha)

    def figures() -> dict[str, Any]:
        tables = {
            "tests": tests_frame(
                {
                    "kernel": res.test_kernel(),
                    "portmanteau": res.test_portmanteau(),
                    "headline": res._headline,
                }
            ),
            "causality": res.test_causality().rename_axis("direction"),
            "lags": frame,
            "granger": res.test_granger(),
        }
        tables |= by_moment
        return _headline(res) | {"controls": [s.name for s in sources[2:]], "tables": tables}

    plot = partial(res.plot, alpha=alpha)
    is_brief = getattr(args, "brief", args.command == "demo")
    brief = res.summary(alpha, brief=True) if is_brief else None
    return Analysis(res, sources, res.summary(alpha), frame, figures, plot, more, brief)


def _headline(res: Any) -> dict[str, Any]:
    return {
        "series": res._sample.names,
        "statistic": res.statistic,
        "pvalue": res.pvalue,
        "nobs": res.nobs,
        "method": res._settings.method,
        "nlags": res.nlags,
        "classical": {"statistic": res.classical.statistic, "pvalue": res.classical.pvalue},
    }
