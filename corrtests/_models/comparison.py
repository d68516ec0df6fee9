"""Set a method beside the classical one, in results and in their summaries."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self

import pandas as pd

from corrtests._data.sample import Sample
from corrtests._models.settings import Settings
from corrtests._report.summary import Table, facts, number, percent, pvalue
from corrtests._warnings import CorrtestsWarning

_MOST_LAGS = 12


class BesideClassical:
    """The part of a results class that has a headline test and a classical twin."""

    _sample: Sample
    _settings: Settings
    _headline: Any
    _classical: Any
    nobs: Any

    @property
    def statistic(self) -> float:
        """The statistic of the headline test, with its defaults."""
        return self._headline.statistic

    @property
    def pvalue(self) -> float:
        """The p-value of the headline test, with its defaults."""
        return self._headline.pvalue

    @property
    def classical(self) -> Self:
        """The same data under ``method="classical"``. Beside "dalla" it has that method's order."""
        return self if self._settings.is_classical else self._classical

    @property
    def _methods(self) -> dict[str, Self]:
        """These results and, if they differ, the classical ones, by name."""
        return {self._settings.label: self, "classical": self.classical}

    def _beside(self, table: str, *args: Any, **options: Any) -> dict[str, pd.DataFrame]:
        """Call a method that gives a table on each of `_methods`."""
        return {name: getattr(res, table)(*args, **options) for name, res in self._methods.items()}

    def _brief(self) -> str:
        names, method = " and ".join(self._sample.names), self._settings.label
        return f"{names}, method {method}, nobs {self.nobs}, p-value {self.pvalue:.3g}"


def conclusions(claims: Sequence[tuple[str, str, float]], alpha: float) -> Table:
    """Say of each (label, claim, p-value) whether the data support it."""
    rows = [(label, _verdict(claim, p, alpha)) for label, claim, p in claims]
    return facts(f"Conclusions at {percent(alpha)}", rows)


def _verdict(claim: str, p: float, alpha: float) -> str:
    if pd.isna(p):
        return f"no test of whether {claim}"
    return f"{'yes,' if p < alpha else 'no evidence that'} {claim} (p-value {pvalue(p)})"


@contextmanager
def warnings_as_notes(notes: list[str]) -> Iterator[None]:
    """Add to `notes` what the tests of a summary warn of, so that printing it warns of nothing."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CorrtestsWarning)
        yield
    for warning in caught:
        if issubclass(warning.category, CorrtestsWarning):
            notes.append(str(warning.message))
        else:
            warnings.warn(warning.message, stacklevel=3)


def tests_table(title: str, labels: Sequence[str], tests: Mapping[str, Sequence[Any]]) -> Table:
    """Return a row for each test, with each method's statistic and p-value."""
    header = [text for label in labels for text in (f"{label}\nstatistic", f"{label}\np-value")]
    header = [text.strip() for text in header]
    rows = [
        [name, *(text for t in each for text in (number(t.statistic, 2), pvalue(t.pvalue)))]
        for name, each in tests.items()
    ]
    return Table(title, ["", *header], rows)


def significant_lags(
    tables: Mapping[str, pd.DataFrame], alpha: float, meaning: Callable[[int], str] | None = None
) -> Table:
    """List the lags that the first method finds significant one by one, the clearest first."""
    own, *others = tables.values()
    found = own.loc[own["pvalue"] < alpha, "statistic"].abs().sort_values(ascending=False).index
    title = f"Lags significant at {percent(alpha)}"
    if found.empty:
        return Table(title, (), [[f"None of the {len(own)} lags."]])
    shown = f"; the {_MOST_LAGS} clearest" if len(found) > _MOST_LAGS else ""
    title += f" ({len(found)} of {len(own)}; chance gives {alpha * len(own):.1f}{shown})"
    header = ["\nlag", "\ncorr", "\nstatistic", "\np-value", "adjusted\np-value"]
    rows = [
        [
            *([meaning(lag)] if meaning else []),
            str(lag),
            number(own.at[lag, "corr"]),
            number(own.at[lag, "statistic"], 2),
            *(pvalue(own.at[lag, column]) for column in ("pvalue", "pvalue_adj")),
            *(pvalue(other.at[lag, "pvalue"]) for other in others),
        ]
        for lag in found[:_MOST_LAGS]
    ]
    words = int(meaning is not None)
    header = [*[""] * words, *header, *["classical\np-value"] * len(others)]
    return Table(title, header, rows, left=words)


def disagreement(tests: Mapping[str, Sequence[Any]], label: str, alpha: float) -> list[str]:
    """Note the tests on which a method and the classical one reach different conclusions."""
    differing = [
        name
        for name, each in tests.items()
        if len({bool(test.pvalue < alpha) for test in each if pd.notna(test.pvalue)}) > 1
    ]
    if not differing:
        return []
    return [
        f"The classical and {label} tests disagree at {percent(alpha)} on: "
        f"{'; '.join(differing)}. Outliers and changing volatility can make the classical test "
        "find a correlation that isn't there, or miss one that is."
    ]
