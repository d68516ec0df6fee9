"""Monte Carlo studies: run a test on many draws of a design."""

import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._parallel import run_tasks
from corrtests._typing import Rng
from corrtests._warnings import CorrtestsWarning


class _Study(NamedTuple):
    test: Callable[..., Any]
    design: Callable[[np.random.Generator], Any]
    seed: int
    errors: str


class _Outcome(NamedTuple):
    pvalues: dict[Hashable, float]
    error: str | None
    warning: str | None


def rejection_rates(
    test: Callable[..., Any],
    design: Callable[[np.random.Generator], Any],
    *,
    draws: int,
    alpha: float = 0.05,
    errors: str = "raise",
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Measure how often a test rejects: its level under a null design, else its power.

    Parameters
    ----------
    test : callable
        ``test(*data)`` returns a p-value, anything with a `pvalue` attribute or column, or a
        mapping or Series of those.
    design : callable
        ``design(rng)`` returns the data of one draw: a tuple of arguments for `test`, or a
        single one. It must take all its randomness from the Generator that it is given.
    draws : int
        Number of draws.
    alpha : float
        A draw rejects if its p-value is at most `alpha`.
    errors : {"raise", "omit"}
        Whether an exception in `test` stops the study, or only loses that draw.
    rng : int, Generator or SeedSequence, optional
        Source of randomness. Each draw has its own seed, so the result is the same for any
        number of workers.
    n_jobs : int, optional
        Number of worker processes; -1 is one for each core. The default is one, or the workers
        of an enclosing ``joblib.parallel_config``, which may be a Dask cluster.
    progress : bool, optional
        Show a progress bar. By default, only on a terminal or in a notebook.

    Returns
    -------
    DataFrame
        A row for each p-value of `test`. `rate` is the share that rejected among the `draws`
        that gave that p-value, `std_err` is its binomial standard error, and `failed` counts
        the other draws.

    Warns
    -----
    CorrtestsWarning
        If some draws gave no p-value, or gave warnings of their own.

    See Also
    --------
    pvalues : The p-value of each draw.

    Examples
    --------
    Pearson's test rejects too often on independent but autocorrelated series:

    >>> import corrtests as ct
    >>> from scipy.stats import pearsonr
    >>> def design(rng):
    ...     x, y = ct.simulate.varma(ct.simulate.innovations(200, 2, rng=rng), ar=0.8).T
    ...     return x, y
    >>> ct.simulate.rejection_rates(pearsonr, design, draws=200, rng=0).round(2)
            rate  std_err  draws  failed
    pvalue  0.42     0.03    200       0
    """
    alpha = _checks.level(alpha)
    table = _run_study(test, design, draws, errors, rng, n_jobs, progress)
    valid = table.count()
    rate = (table <= alpha).sum() / valid
    return pd.DataFrame(
        {
            "rate": rate,
            "std_err": np.sqrt(rate * (1 - rate) / valid),
            "draws": valid,
            "failed": len(table) - valid,
        }
    )


def pvalues(
    test: Callable[..., Any],
    design: Callable[[np.random.Generator], Any],
    *,
    draws: int,
    errors: str = "raise",
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run a test on many draws of a design, and return every p-value.

    Parameters
    ----------
    test, design, draws, errors, rng, n_jobs, progress
        As in `rejection_rates`.

    Returns
    -------
    DataFrame
        A row for each draw, and a column for each p-value of `test`, with NaN where a draw gave
        none. Under the same `rng`, a longer study begins with the rows of a shorter one.

    Examples
    --------
    Size-adjusted power rejects below the 5% quantile of the p-values under the null:

    >>> import corrtests as ct
    >>> from scipy.stats import pearsonr
    >>> def study(corr):
    ...     design = lambda rng: tuple(ct.simulate.innovations(100, 2, corr=corr, rng=rng).T)
    ...     return ct.simulate.pvalues(pearsonr, design, draws=200, rng=0)["pvalue"]
    >>> print((study(0.5) <= study(0.0).quantile(0.05)).mean().round(1))
    1.0
    """
    return _run_study(test, design, draws, errors, rng, n_jobs, progress)


def _run_study(
    test: Callable[..., Any],
    design: Callable[[np.random.Generator], Any],
    draws: int,
    errors: str,
    rng: Rng,
    n_jobs: int | None,
    progress: bool | None,
) -> pd.DataFrame:
    """Return the table of p-values, and warn the caller's caller of what went wrong."""
    for name, function in (("test", test), ("design", design)):
        if not callable(function):
            raise TypeError(f"{name} must be a function; got {type(function).__name__}.")
    tasks = range(_checks.integer("draws", draws, 1))
    _checks.choice("errors", errors, ("raise", "omit"))
    study = _Study(test, design, int(np.random.default_rng(rng).integers(2**63)), errors)
    outcomes = run_tasks(_draw, tasks, study, n_jobs=n_jobs, progress=progress, label="Draws")

    rows = [outcome.pvalues for outcome in outcomes]
    raised = [outcome.error for outcome in outcomes if outcome.error]
    cause = f" The first exception was {raised[0]}" if raised else ""
    labels = list(dict.fromkeys(label for row in rows for label in row))
    if not labels:
        raise ValueError(f"test gave no p-value in any of the {draws} draws.{cause}")
    table = pd.DataFrame(
        [[row.get(label, np.nan) for label in labels] for row in rows],
        index=pd.RangeIndex(draws, name="draw"),
        columns=pd.Index(labels),
    )
    doubts = []
    if failed := table.isna().to_numpy().any(axis=1).sum():
        doubts.append(
            f"{failed} of {draws} draws lack a p-value. They count neither as rejections nor as "
            f"acceptances, which may bias a rate.{cause}"
        )
    if warned := [outcome.warning for outcome in outcomes if outcome.warning]:
        doubts.append(f"{len(warned)} of {draws} draws gave warnings. The first was {warned[0]}")
    for doubt in doubts:
        warnings.warn(doubt, CorrtestsWarning, stacklevel=3)
    return table


def _draw(study: _Study, number: int) -> _Outcome:
    """Draw one data set from its own seed, and test it."""
    seed = [study.seed, number]
    with _recorded_warnings() as caught:
        data = study.design(np.random.default_rng(seed))
        try:
            result = study.test(*data) if isinstance(data, tuple) else study.test(data)
        except Exception as error:
            if study.errors == "omit":
                return _Outcome({}, f"{type(error).__name__}: {error}", None)
            error.add_note(
                f"The test failed in draw {number}, on design(numpy.random.default_rng({seed})). "
                "errors='omit' leaves such draws out."
            )
            raise
        found = list(_labelled_pvalues(result))
    if len(dict(found)) < len(found):
        raise ValueError("test returned two p-values under one label. Give each its own.")
    warning = f"{caught[0].category.__name__}: {caught[0].message}" if caught else None
    return _Outcome(dict(found), None, warning)


@contextmanager
def _recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect warnings, except in a worker thread, where changing the filters is not safe."""
    if threading.current_thread() is not threading.main_thread():
        yield []
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def _labelled_pvalues(
    result: Any, path: tuple[Hashable, ...] = ()
) -> Iterator[tuple[Hashable, float]]:
    """Yield each p-value in a test's result, under the keys that lead to it."""
    if isinstance(result, Mapping | pd.Series):
        for key, value in result.items():
            yield from _labelled_pvalues(value, (*path, key))
    elif isinstance(result, np.ndarray):
        yield from _labelled_pvalues(dict(enumerate(result)) if result.ndim else result[()], path)
    elif hasattr(result, "pvalue"):
        yield from _labelled_pvalues(result.pvalue, path)
    elif isinstance(result, Real) and not isinstance(result, bool):
        label = path[0] if len(path) == 1 else ": ".join(map(str, path)) or "pvalue"
        value = float(result)
        if value < 0 or value > 1:
            raise ValueError(f"test returned {value} for {label!r}; a p-value lies in [0, 1].")
        yield label, value
    else:
        raise TypeError(
            "test must return a p-value, an object with a pvalue attribute, or a mapping or "
            f"Series of those; got {type(result).__name__}. Pick the p-value out of the result."
        )
