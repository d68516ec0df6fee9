"""The other ways in which people write flags and their values."""

import os
import re
from argparse import ArgumentTypeError
from collections.abc import Callable, Collection, Sequence
from typing import Any

_SYNONYMS = {
    "-c": "--column",
    "--columns": "--column",
    "--controls": "--control",
    "--lags": "--nlags",
    "--n-lags": "--nlags",
    "--steps": "--forecast",
    "--horizon": "--forecast",
    "--html": "--report",
    "--jobs": "--n-jobs",
    "--freq": "--frequency",
    "--values": "--value",
    "--separator": "--sep",
    "--delimiter": "--sep",
    "--day-first": "--dayfirst",
    "--monthfirst": "--no-dayfirst",
    "--month-first": "--no-dayfirst",
}
_VALUES = {"log": "log-return", "difference": "diff", "percentchange": "pct-change"}
_NUMBER_LISTS = ("--order", "--max-order", "--seasonal-order", "--tuning")
_WORD_LISTS = ("--column", "--control", "--na-values")
_SWITCHES = ("--dayfirst", "--filtered")
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".dta", ".parquet", ".zip", ".gz")
_NUMBERS = re.compile(r"[(\[]?\d[\d.,]*[)\]]?")


def standard(argv: Sequence[str]) -> list[str]:
    """Spell each flag as the parser knows it, with a list of values joined or split for it."""
    words, done = list(argv), list[str]()

    def take(belongs: Callable[[str], Any]) -> list[str]:
        count = next((i for i, word in enumerate(words) if not belongs(word)), len(words))
        return [words.pop(0) for _ in range(count)]

    while words and words[0] != "--":
        word = words.pop(0)
        if not _is_flag(word):
            done.append(word)
            continue
        typed, equals, value = word.partition("=")
        typed = typed.replace("_", "-")
        name, values = _SYNONYMS.get(typed, typed), [value] if equals else []
        if name in _SWITCHES:
            values = values or take(lambda word: word.lower() in ("true", "false"))
            if [value.lower() for value in values] in (["true"], ["false"]):
                name = name if values.pop().lower() == "true" else f"--no-{name[2:]}"
        elif name in _NUMBER_LISTS and not equals:
            numbers = take(_NUMBERS.fullmatch)
            values = [",".join(numbers)] if numbers else []
        elif name in _WORD_LISTS and not equals and words and not _is_flag(words[0]):
            values = [words.pop(0), *take(lambda word: not _is_flag(word) and not _is_file(word))]
        if typed == "--columns":
            values = [part for value in values for part in value.split(",") if part]
        done += [f"{name}={value}" for value in values] or [name]
    return done + words


def one_of(options: Collection[str | None]) -> Callable[[str], str | None]:
    """Return a converter to one of `options`, whatever the case, the dashes or a plural's s."""
    known = {_fold(str(option)): option for option in options}

    def convert(text: str) -> str | None:
        key = _fold(_VALUES.get(_fold(text), text))
        if key not in known:
            listed = ", ".join(str(option).lower() for option in options)
            raise ArgumentTypeError(f"must be one of {listed}; got {text!r}")
        return known[key]

    return convert


def whole(minimum: float) -> Callable[[str], int]:
    """Return a converter to a whole number of at least `minimum`."""

    def convert(text: str) -> int:
        if not re.fullmatch(r"[+-]?\d+", text):
            raise ArgumentTypeError(f"must be a whole number; got {text!r}")
        if int(text) < minimum:
            raise ArgumentTypeError(f"must be at least {minimum}; got {text}")
        return int(text)

    return convert


def level(text: str) -> float:
    """Read 0.05 or 5%."""
    try:
        value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        value = 0
    if not 0 < value < 1:
        raise ArgumentTypeError(f"must lie between 0 and 1, such as 0.05; got {text!r}")
    return value


def number(text: str) -> float:
    """Read one number."""
    return float(_numbers(text, float, (1,), "a number, such as 1 or 0.5")[0])


def order(text: str) -> str | tuple[int, ...]:
    """Read auto, p,q or p,d,q."""
    if text.lower() == "auto":
        return "auto"
    return _numbers(text, int, (2, 3), "auto, P,Q or P,D,Q, such as 1,0 for an AR(1)")


def seasonal_order(text: str) -> str | tuple[int, ...] | None:
    """Read auto, none or P,D,Q,s."""
    words = {"auto": "auto", "none": None}
    if text.lower() in words:
        return words[text.lower()]
    return _numbers(text, int, (4,), "auto, none or P,D,Q,S, such as 0,1,1,12")


def season(text: str) -> str | int | None:
    """Read auto, none or a period."""
    words = {"auto": "auto", "none": None}
    if text.lower() not in words and not text.isdecimal():
        raise ArgumentTypeError(f"must be auto, none or a period, such as 12; got {text!r}")
    return words[text.lower()] if text.lower() in words else whole(2)(text)


def count(text: str) -> str | int:
    """Read auto, or a whole number from 0."""
    if text.lower() != "auto" and not text.isdecimal():
        raise ArgumentTypeError(f"must be auto or a whole number, such as 2; got {text!r}")
    return "auto" if text.lower() == "auto" else int(text)


def max_order(text: str) -> tuple[int, ...]:
    """Read p,q."""
    return _numbers(text, int, (2,), "P,Q, such as 4,2")


def tuning(text: str) -> float | tuple[float, ...]:
    """Read one constant, or Hampel's three."""
    constants = _numbers(text, float, (1, 3), "one number, or three such as 2,4,8")
    return constants if len(constants) > 1 else constants[0]


def header(text: str) -> str | int | None:
    """Read a line number, none or auto."""
    words = {"none": None, "auto": "auto", "infer": "auto"}
    return words[text.lower()] if text.lower() in words else whole(0)(text)


def date_column(text: str) -> str | bool:
    """Read a name, a position or none."""
    return False if text.lower() in ("none", "false") else text


def separator(text: str) -> str:
    """Read a character or its name."""
    return {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}.get(text.lower(), text)


def _numbers(text: str, kind: type, counts: tuple[int, ...], expected: str) -> tuple[Any, ...]:
    try:
        numbers = tuple(map(kind, text.strip("()[] ").replace(",", " ").split()))
    except ValueError:
        numbers = ()
    if len(numbers) not in counts:
        raise ArgumentTypeError(f"must be {expected}; got {text!r}")
    return numbers


def _fold(text: str) -> str:
    return re.sub(r"[-_ ]", "", text.lower()).removesuffix("s")


def _is_flag(word: str) -> bool:
    return bool(re.match(r"--|-[A-Za-z]", word))


def _is_file(word: str) -> bool:
    return os.path.isfile(word) or word.lower().endswith(_ENDINGS)
