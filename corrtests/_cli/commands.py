"""What each command fits, and what it has to show."""

from __future__ import annotations

import inspect
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from corrtests import datasets
from corrtests._cli import inputs
from corrtests._cli.inputs import Source
from corrtests._cli.messages import UsageError, flag
from corrtests._data import dates
from corrtests._models.arma import RobustARMA
from corrtests._models.bivariate import BivariateIndependence
from corrtests._models.screen import LeadLagScreen
from corrtests._models.serial import SerialCorrelation
from corrtests._report.summary import Table, percent
from corrtests._stats.hypothesis import HypothesisTest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Analysis:
    """Fitted results, and each view of them. What only some outputs need is a function."""

    results: Any
    sources: Sequence[Source]
    summary: Any
    frame: pd.DataFrame
    figures: Callable[[], dict[str, Any]]
    """The JSON object's own keys, with DataFrames under "tables"."""
    plot: Callable[[], Figure]
    more: Sequence[Table] = ()
    """Tables to show after those of the summary."""


def demo(args: Namespace) -> Analysis:
    """Test the S&P 500 against oil."""
    prices = datasets.markets()
    res = BivariateIndependence(prices["sp500"], prices["wti"], transform="log-return").fit()
    return _of_pair(res, (), args.alpha)


def pair(args: Namespace) -> Analysis:
    """Run `BivariateIndependence`."""
    sources = inputs.read(args)
    return _of_pair(
        _fit(BivariateIndependence, args, *(s.values for s in sources)), sources, args.alpha
    )


def serial(args: Namespace) -> Analysis:
    """Run `SerialCorrelation`."""
    (source,) = inputs.read(args)
    res = _fit(SerialCorrelation, args, source.values)
    frame = res.to_frame().assign(**res.test_lags(args.alpha))

    def figures() -> dict[str, Any]:
        tests, tables = {"portmanteau": res.test_portmanteau()}, {"lags": frame}
        # Values of one size, such as signs, have no tests of other dependence.
        if res._other_dependence(""):
            tests["arch"], tables["iid"] = res.test_arch(), res.test_iid()
        return _headline(res) | {"tables": {"tests": _tests(tests), **tables}}

    plot = partial(res.plot, alpha=args.alpha)
    return Analysis(res, [source], res.summary(args.alpha), frame, figures, plot)


def arma(args: Namespace) -> Analysis:
    """Run `RobustARMA`."""
    (source,) = inputs.read(args)
    res = _fit(RobustARMA, args, source.values)
    frame = res.to_frame(args.alpha).rename_axis("parameter")
    tables, more = {"params": frame, "outliers": res.outliers}, []
    if "forecast" in args:
        forecast = res.get_forecast(args.forecast).summary_frame(args.alpha)
        tables["forecast"] = forecast.set_axis(["mean", "std_err", "lower", "upper"], axis=1)
        tables["forecast"].index.name = "date"
        more.append(_forecast_table(tables["forecast"], source.name, args))

    def figures() -> dict[str, Any]:
        names = ("nobs", "method", "order", "sigma", "converged")
        tests = _tests({"serial_correlation": res.test_serial_correlation()})
        own = {"series": [source.name]} | {name: getattr(res, name) for name in names}
        return own | {"tables": {"tests": tests, **tables}}

    summary = res.summary(args.alpha)
    return Analysis(res, [source], summary, frame, figures, res.plot_diagnostics, more)


def screen(args: Namespace) -> Analysis:
    """Run `LeadLagScreen`."""
    sources = inputs.read(args)
    series = {source.name: source.values for source in sources}
    res = _fit(LeadLagScreen, args, pd.DataFrame(series) if len(args.files) == 1 else series)
    frame = res.to_frame()

    def figures() -> dict[str, Any]:
        own = {"series": res._names, "method": getattr(args, "method", "robust")}
        tables = {"pairs": frame, "skipped": res.skipped.to_frame()}
        return own | {"nlags": res.nlags, "tables": tables}

    summary = res.summary(args.alpha, **_options(res.summary, args, skip="alpha"))
    return Analysis(res, sources, summary, frame, figures, partial(res.plot, alpha=args.alpha))


COMMANDS = {command.__name__: command for command in (demo, pair, serial, arma, screen)}


def _fit(model: Any, args: Namespace, *data: Any) -> Any:
    return model(*data, **_options(model, args)).fit(**_options(model.fit, args))


def _options(function: Any, args: Namespace, skip: str = "") -> dict[str, Any]:
    """Return the flags that were given and are keywords of `function`."""
    options = {}
    for name in inspect.signature(function).parameters.keys() & vars(args).keys() - {skip}:
        value = getattr(args, name)
        if isinstance(value, list):
            if len(value) > (2 if args.command == "pair" else 1):
                raise UsageError(f"{flag(name)} is given {len(value)} times, which is too often.")
            value = value if len(value) > 1 else value[0]
        options[name] = value
    return options


def _of_pair(res: Any, sources: Sequence[Source], alpha: float) -> Analysis:
    frame = res.to_frame().assign(**res.test_lags(alpha))

    def figures() -> dict[str, Any]:
        tables = {
            "tests": _tests({"kernel": res.test_kernel(), "portmanteau": res.test_portmanteau()}),
            "causality": res.test_causality().rename_axis("direction"),
            "lags": frame,
        }
        return _headline(res) | {"tables": tables}

    plot = partial(res.plot, alpha=alpha)
    return Analysis(res, sources, res.summary(alpha), frame, figures, plot)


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


def _tests(tests: Mapping[str, HypothesisTest]) -> pd.DataFrame:
    columns = ["name", "null", "statistic", "pvalue", "distribution", "df"]
    rows = [[getattr(test, column) for column in columns] for test in tests.values()]
    return pd.DataFrame(rows, pd.Index(list(tests), name="test"), columns, dtype=object)


def _forecast_table(forecast: pd.DataFrame, name: str, args: Namespace) -> Table:
    transform = getattr(args, "transform", None)
    subject = f"the {transform} of {name}" if transform else name
    rows = [
        [dates.show(date), *(f"{value:.6g}" for value in values)]
        for date, *values in forecast.itertuples()
    ]
    title = f"Forecast of {subject}, with {percent(1 - args.alpha)} intervals"
    return Table(title, ["", "forecast", "std err", "lower", "upper"], rows)
