"""The commands and their flags. A flag that isn't given leaves the Python default alone."""

import argparse
import difflib
import math
from collections.abc import Collection, Sequence
from typing import Any, NoReturn

from corrtests._cli import spellings
from corrtests._cli.messages import UsageError, flag
from corrtests._data.dates import MATCHES
from corrtests._data.sample import MISSING
from corrtests._data.transforms import TRANSFORMS
from corrtests._estimators import fit
from corrtests._estimators.pilot import CRITERIA
from corrtests._estimators.regression import TRENDS
from corrtests._estimators.scores import VOLATILITIES
from corrtests._models import settings
from corrtests._models.columns import ADJUSTMENTS
from corrtests._stats.kernels import KERNELS
from corrtests._stats.psi import RANK_SCORES, TUNING
from corrtests._version import __version__


def _choice(options: Collection[str | None], text: str) -> dict[str, Any]:
    listed = ", ".join(option for option in options if option)
    return {"type": spellings.one_of(options), "metavar": "NAME", "help": f"{text}: {listed}"}


def _value(metavar: str, text: str, convert: Any = str) -> dict[str, Any]:
    return {"type": convert, "metavar": metavar, "help": text}


class _Switch(argparse.BooleanOptionalAction):
    """A flag and its --no- form, collected each time that one is given."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        vars(namespace).setdefault(self.dest, []).append(not option_string.startswith("--no-"))


READING = {
    "column": _value(
        "NAME", "a column's name, or its position from 0 (default: the closing price)"
    ),
    "encoding": _value("NAME", "such as cp1252"),
    "sep": _value("CHAR", "the separator: a character, tab or space", spellings.separator),
    "decimal": _value("MARK", "the decimal mark: . or ,"),
    "header": _value("LINE", "the line of names, from 0, or none", spellings.header),
    "date_column": _value("NAME", "a name, a position from 0, or none", spellings.date_column),
    "date_format": _value("FORMAT", "such as %%d/%%m/%%Y, or excel or unix"),
    "dayfirst": {"action": _Switch, "help": "whether 01/02/2024 is 1 February"},
    "na_values": _value("MARK", "more marks of a missing value, for all files"),
    "sheet": _value("NAME", "a workbook's sheet, or its position from 0"),
}
_MODEL = {
    "transform": _choice([*TRANSFORMS], "what to make of prices or rates (default: nothing)"),
    "missing": _choice(MISSING, "what to do with gaps"),
    "match": _choice(MATCHES, "how closely dates must agree"),
    "order": _value("P,Q", "the ARMA order: auto (default), P,Q or P,D,Q", spellings.order),
    "trend": _choice(TRENDS, "no term, a constant (default), a linear trend or both"),
    "max_order": _value("P,Q", "the largest orders that auto tries", spellings.max_order),
    "ic": _choice(CRITERIA, "the criterion of auto"),
    "nlags": _value("N", "the number of lags (default: 3.5 n^0.2)", spellings.whole(0)),
    "kernel": _choice(KERNELS, "the weights of the lags"),
    "adjust": _choice(ADJUSTMENTS, "how q-values are made (default: fdr_bh)"),
    "estimator": _choice(fit.METHODS, "how the ARMA models are fitted"),
    "psi": _choice(TUNING, "the function that bounds residuals"),
    "tuning": _value("C", "the constant of psi, or A,B,C for hampel", spellings.tuning),
    "scores": _choice(RANK_SCORES, "rank scores"),
    "volatility": _choice(VOLATILITIES, "the scale of the residuals"),
    "filtered": {"action": _Switch, "help": "keep an outlier out of later residuals"},
    "eta": _choice(fit.ETAS, "how two residuals are multiplied"),
    "cov_type": _choice(settings.COV_TYPES, "whether variances allow for changing volatility"),
    "forecast": _value("STEPS", "forecast this far ahead", spellings.whole(1)),
    "top": _value("N", "the number of pairs in the summary (default: 20)", spellings.whole(1)),
    "n_jobs": _value("N", "the number of workers; -1 for every core", spellings.whole(-math.inf)),
}
_OUTPUT = {
    "alpha": _value("LEVEL", "the significance level (default: 0.05)", spellings.level),
    "json": {"action": "store_true", "help": "print one JSON object instead of the summary"},
    "report": _value("FILE.html", "write one page with tables and plots"),
    "plot": _value("FILE", "write the plots as .png, .pdf, .svg or .jpg"),
    "csv": _value("FILE", "write the main table; - prints it instead of the summary"),
    "save": _value("FILE", "write the results, for corrtests.load"),
}
_ALL = "transform missing match psi tuning scores cov_type"
# For each command: its purpose, its files, its methods, its other flags and an example.
_COMMANDS: dict[str, tuple[str, str, Collection[str], str, str]] = {
    "demo": ("Test the S&P 500 against oil, on data that comes with corrtests", "", (), "", ""),
    "pair": (
        "Are two series related, and which one leads?",
        "FILE [FILE]",
        settings.METHODS,
        f"{_ALL} order trend nlags estimator volatility filtered eta",
        "SPY.csv GLD.csv --transform log-return --report pair.html",
    ),
    "serial": (
        "Is one series white noise?",
        "FILE",
        settings.UNWHITENED_METHODS,
        f"{_ALL} nlags volatility",
        "SPY.csv --transform log-return",
    ),
    "arma": (
        "Fit an ARMA model through outliers, list them, and forecast",
        "FILE",
        fit.METHODS,
        f"{_ALL} order trend max_order ic eta forecast",
        "rates.csv --order 1,1,0 --forecast 5",
    ),
    "screen": (
        "Which of many series lead which?",
        "FILE [FILE ...]",
        settings.METHODS,
        f"{_ALL} order nlags kernel adjust estimator volatility filtered top n_jobs",
        "prices/*.csv --transform log-return --csv leads.csv",
    ),
}
_FOR_EACH_SERIES = ("order", "trend", "estimator", "psi", "tuning", "scores", "volatility")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = message.removeprefix("argument ").replace(": must ", " must ", 1)
        raise UsageError(f"{message}. See '{self.prog} --help'.")


def parse(argv: Sequence[str]) -> argparse.Namespace | str:
    """Return the arguments, or the text to print if only help or the version is asked for."""
    words = spellings.standard(argv)
    flags = words[: words.index("--")] if "--" in words else words
    if words[:1] == ["version"] or {"--version", "-V"} & set(flags):
        return f"corrtests {__version__}"
    asks_help = not words or words[0] == "help" or bool({"--help", "-h"} & set(flags))
    if words[:1] == ["help"]:
        words = words[1:]
    command = words[0] if words else ""
    if command not in _COMMANDS:
        if asks_help:
            return _overview()
        raise UsageError(
            f"{command!r} is not a command.{_suggestion(command, _COMMANDS)} Start with one of "
            f"{', '.join(_COMMANDS)}."
        )
    parser = _parser(command)
    if asks_help:
        return parser.format_help()
    # What isn't a flag is a file, wherever it stands.
    args, files = parser.parse_known_args(flags[1:])
    for word in files:
        if word.startswith("-") and word != "-":
            parser.error(_unknown(word.partition("=")[0], command))
    args.command, args.files = command, files + words[len(flags) + 1 :]
    _check_count(parser, args)
    return args


def _parser(command: str) -> _Parser:
    purpose, files, methods, keywords, example = _COMMANDS[command]
    parser = _Parser(
        prog=f"corrtests {command}",
        usage=f"%(prog)s {files} [options]".replace("  ", " "),
        description=purpose,
        epilog=f"example:\n  %(prog)s {example}" if example else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
        add_help=False,
    )

    def add(title: str, text: str | None, options: dict[str, Any], repeated: Any = ()) -> None:
        group = parser.add_argument_group(title, text)
        for name, option in options.items():
            action: dict[str, Any] = {"action": "append"} if name in repeated else {}
            group.add_argument(flag(name), **action | option)

    if files:
        model = {"method": _choice(methods, f"the method (default: {next(iter(methods))})")}
        model |= {name: option for name, option in _MODEL.items() if name in keywords.split()}
        if command == "pair":
            text = "Give a setting of one series twice to set the two apart."
            add("model", text, model, _FOR_EACH_SERIES)
        else:
            add("model", None, model)
    add("output", None, _OUTPUT)
    if files:
        text = "All of these are found from the file where it settles them."
        if command in ("pair", "screen"):
            text += "\nGive one once for all files, or once for each; auto leaves a file alone."
        add("reading", text, READING, READING)
    parser.set_defaults(alpha=0.05, json=False, report=None, plot=None, csv=None, save=None)
    return parser


def _check_count(parser: _Parser, args: argparse.Namespace) -> None:
    most, expected = {
        "demo": (0, "no file"),
        "pair": (2, "two files, or one file with --column X Y"),
        "screen": (math.inf, "one file with many columns, or several files"),
    }.get(args.command, (1, "one file, with --column NAME if need be"))
    if not min(most, 1) <= len(args.files) <= most:
        given = " ".join(args.files[:4]) + " ..." * (len(args.files) > 4)
        parser.error(f"{args.command} takes {expected}; got {given or 'none'}")


def _unknown(word: str, command: str) -> str:
    known = {name: _flags(name) for name in _COMMANDS}
    if owners := [name for name, flags in known.items() if word in flags]:
        return f"{word} is an option of {', '.join(owners)}, not of {command}"
    return f"there is no option {word}.{_suggestion(word, known[command])}".removesuffix(".")


def _flags(command: str) -> list[str]:
    _, files, _, keywords, _ = _COMMANDS[command]
    names = [*_OUTPUT, *(["method", *keywords.split(), *READING] if files else [])]
    return [flag(name) for name in names]


def _suggestion(word: str, known: Collection[str]) -> str:
    close = [name for name in known if len(word) > 2 and name.startswith(word)]
    close = close or difflib.get_close_matches(word, known, 1, 0.7)
    return f" Try {' or '.join(close)}." if close else ""


def _overview() -> str:
    return "\n".join(
        [
            "usage: corrtests COMMAND [FILE ...] [options]",
            "",
            "Tests of correlation, lead-lag and white noise on CSV, TSV and xlsx files.",
            "",
            "commands:",
            *(f"  {name:8}{purpose}" for name, (purpose, *_) in _COMMANDS.items()),
            "",
            "'corrtests COMMAND --help' lists the options, and --version gives the version.",
            "",
            "example:",
            f"  corrtests pair {_COMMANDS['pair'][-1]}",
        ]
    )
