"""The command that fits and forecasts, with the flags that only it has."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import pandas as pd

from corrtests._cli import inputs, spellings
from corrtests._cli.analysis import Analysis, fit, options_of, tests_frame
from corrtests._cli.flags import Switch, choice, value
from corrtests._cli.messages import UsageError, flag
from corrtests._data import dates
from corrtests._estimators.arma.pilot import CRITERIA
from corrtests._estimators.arma.spec import TRENDS
from corrtests._models.arma.model import RobustARMA
from corrtests._models.arma.results import RobustARMAResults
from corrtests._report.axes import sections
from corrtests._report.summary import Table, percent
from corrtests._stats.psi import RANK_SCORES
from corrtests._storage.files import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FLAGS = {
    "seasonal_order": value("P,D,Q,S", "also auto (default) or none", spellings.seasonal_order),
    "max_order": value("P,Q", "the largest orders that auto tries", spellings.max_order),
    "ic": choice(CRITERIA, "the criterion of auto"),
    "shifts": {"action": Switch, "help": "whether to seek level shifts and fit them"},
    "forecast": value("STEPS", "forecast this far ahead", spellings.whole(1)),
    "start": value("DATE", "also predict one step ahead, from this date or row of the sample"),
    "simulate": value("PATHS", "draw future paths, for --json", spellings.whole(1)),
    "levels": {"action": "store_true", "help": "undo --transform in all three"},
    "apply": value("SAVED", "take the model and its coefficients from a file of --save"),
}
OWN_MEANINGS = {
    "trend": choice(["auto", *TRENDS], "the terms of the differenced series (default: auto)"),
    "scores": value(
        "NAME",
        f"rank scores, or J1,J2: {', '.join(RANK_SCORES)}",
        lambda text: (
            tuple(map(spellings.one_of(RANK_SCORES), text.split(",")))
            if "," in text
            else spellings.one_of(RANK_SCORES)(text)
        ),
    ),
}
"""Shared flags that take other values here."""


def arma(args: Namespace) -> Analysis:
    """Run `RobustARMA`."""
    if "simulate" in args and not ("forecast" in args and args.json):
        raise UsageError("--simulate needs --forecast STEPS and --json, which prints the paths.")
    if "levels" in args and not ("forecast" in args or "start" in args):
        raise UsageError("--levels applies to predictions. Add --forecast STEPS or --start DATE.")
    (source,) = inputs.read(args)
    res = (
        _saved(args).apply(source.values)
        if "apply" in args
        else fit(RobustARMA, args, source.values)
    )
    frame, levels = res.to_frame(args.alpha).rename_axis("parameter"), "levels" in args
    tables, more = {"params": frame, "outliers": res.outliers}, []
    transform = None if levels else res._sample.transform
    subject = f"the {transform} of {source.name}" if transform else source.name

    def add(key: str, title: str, prediction: Any) -> None:
        table = prediction.summary_frame(args.alpha).rename_axis("date")
        tables[key] = table.set_axis(["mean", "std_err", "lower", "upper"], axis=1)
        more.append(_shown(table, f"{title} of {subject}", args.alpha))

    if "start" in args:
        numbered = args.start.isdigit() and not dates.is_dated(res.resid.index)
        start = int(args.start) if numbered else args.start
        add("prediction", "One-step predictions", res.get_prediction(start, levels=levels))
    if "forecast" in args:
        add("forecast", "Forecast", res.get_forecast(args.forecast, levels=levels))
    if "simulate" in args:
        paths = res.simulate(args.forecast, repetitions=args.simulate, levels=levels)
        tables["paths"] = paths.rename(columns=str).rename_axis("date")

    def figures() -> dict[str, Any]:
        names = ("nobs", "method", "order", "seasonal_order", "sigma", "converged")
        tests = tests_frame({"serial_correlation": res.test_serial_correlation()})
        own = {"series": [source.name]} | {name: getattr(res, name) for name in names}
        roots = [
            (part, z.real, z.imag) for part in ("ar", "ma") for z in getattr(res, f"{part}roots")
        ]
        tables["roots"] = pd.DataFrame(roots, columns=["part", "real", "imag"])
        return own | {"tables": {"tests": tests, **tables}}

    def plot() -> Figure:
        if "forecast" not in args:
            return res.plot_diagnostics()
        figure, (top, rest) = sections(10.0, (3.7, 1), (7.5, 4))
        res.plot_forecast(args.forecast, levels=levels, alpha=args.alpha, ax=top.subplots())
        res.plot_diagnostics(fig=rest)
        return figure

    return Analysis(res, [source], res.summary(args.alpha), frame, figures, plot, more)


def _saved(args: Namespace) -> Any:
    for name in sorted(options_of(RobustARMA, args) | options_of(RobustARMA.fit, args)):
        raise UsageError(f"--apply takes every setting from its file. Leave {flag(name)} out.")
    if not isinstance(res := load(args.apply), RobustARMAResults):
        raise UsageError(f"--apply needs a file of 'corrtests arma --save'; {args.apply} is none.")
    return res


def _shown(table: pd.DataFrame, title: str, alpha: float) -> Table:
    rows = [
        [dates.show(date), *(f"{value:.6g}" for value in values)]
        for date, *values in table.dropna().itertuples()
    ]
    header = ["", "forecast", "std err", "lower", "upper"]
    return Table(f"{title}, with {percent(1 - alpha)} intervals", header, rows)
