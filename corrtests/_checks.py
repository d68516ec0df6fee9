"""Checks of option values, each written once."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from corrtests._text import option

# What a laptop can spare, and what it computes in a few minutes.
MEMORY_LIMIT = 2 * 1024**3
WORK_LIMIT = 5e12


def _named(name: str) -> str:
    return option(name) if name.isidentifier() and name.islower() else name


def choice(name: str, value: Any, options: Collection[Any]) -> Any:
    """Return `value` if it is one of `options`."""
    if not (value is None or isinstance(value, str)) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(_named(name) + f" must be one of {listed}; got {value!r}.")
    return value


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is True or False."""
    if isinstance(value, str) or value not in (True, False):
        raise TypeError(_named(name) + f" must be True or False; got {value!r}.")
    return bool(value)


def integer(name: str, value: Any, minimum: int = 0) -> int:
    """Return `value` as a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(_named(name) + f" must be a whole number; got {value!r}.")
    if int(value) < minimum:
        raise ValueError(_named(name) + f" must be at least {minimum}; got {value}.")
    return int(value)


def number(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    closed: bool = False,
) -> float:
    """Return `value` as a float between `low` and `high`, which `closed` includes."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(_named(name) + f" must be a number; got {value!r}.")
    result = float(value)
    if not (low <= result <= high if closed else low < result < high):
        interval = f"[{low:g}, {high:g}]" if closed else f"({low:g}, {high:g})"
        raise ValueError(_named(name) + f" must lie in {interval}; got {value}.")
    return result


def level(value: Any) -> float:
    """Return a significance level."""
    return number("alpha", value, 0, 1)


def levels(value: Any) -> list[float]:
    """Return one significance level, or several, as a list."""
    given = list(value) if isinstance(value, Collection) and not isinstance(value, str) else []
    return [level(each) for each in given or [value]]


def generator(rng: Any) -> np.random.Generator:
    """Return the generator that the option `rng` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            option("rng") + f" must be a seed of 0 or more, a Generator or None; got {rng!r}."
        ) from None


def lag_count(name: str, value: Any, nobs: int, minimum: int = 1) -> int:
    """Return a number of lags that leaves at least two pairs among `nobs` observations."""
    lags = integer(name, value, minimum)
    if lags > nobs - 2:
        raise ValueError(
            option(name, lags) + f" goes beyond the sample: {nobs} observations allow at most "
            f"{max(nobs - 2, 0)} lags. Ask for fewer lags."
        )
    return lags


def memory(what: str, floats: float, way_out: str = "Ask for fewer lags.") -> None:
    """Refuse work that would hold more than `MEMORY_LIMIT` bytes of `floats` at once."""
    if 8 * floats > MEMORY_LIMIT:
        raise ValueError(
            f"{what} would need {8 * floats / 1024**3:,.1f} GB of memory; the limit is "
            f"{MEMORY_LIMIT / 1024**3:.0f} GB. " + way_out
        )


def work(what: str, operations: float) -> None:
    """Refuse work of more than `WORK_LIMIT` arithmetic operations, which would take minutes."""
    if operations > WORK_LIMIT:
        raise ValueError(
            f"{what} would need {operations:.0e} operations; the limit is {WORK_LIMIT:.0e}. "
            "Ask for fewer lags."
        )
