"""The test of every ordered pair of a table, from which the screen and the network start."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from corrtests import _checks
from corrtests._data.frequency import Frequency, frequency_of
from corrtests._data.sample import align
from corrtests._models import columns
from corrtests._models.causality import choose_test
from corrtests._models.leads import Direction
from corrtests._parallel import run_tasks
from corrtests._pipeline.adjust import Season, check_season
from corrtests._pipeline.moments import MEAN, Moment
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.settings import Settings, is_auto
from corrtests._pipeline.whiten import parse_order
from corrtests._stats.correlogram import correlations_at
from corrtests._stats.kernels import default_lags
from corrtests._stats.leads.engine import AnyFollower, row_of_tests
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.roles import Leader, Leaders
from corrtests._text import either
from corrtests._typing import Array
from corrtests._warnings import warn

_TILE = 25  # The followers of a task: under half a second's work.
_WIDER = 4  # It has so many times as many leaders, which share each follower's overhead.


class Column(NamedTuple):
    """What is kept of one series."""

    follower: AnyFollower
    leader: Leader
    same: Array
    """Its scores on the same date."""
    scored: Scored | None
    """The series itself, if it is to be given others later. It takes far more memory."""


class Pairs(NamedTuple):
    """The pairwise tests, and what they were made from."""

    columns: columns.Columns
    """It has taken a `Column` of each."""
    test: LeadTest
    tests: Array
    """As [follower, leader] of the engine's `ROW`."""
    moment: Moment
    adjust: str
    frequency: Frequency

    @property
    def present(self) -> Array:
        """One on the dates that each series has, as [series, date]."""
        return 1.0 * ~np.isnan([each.same for each in self.columns.taken])

    def fields(self, tests: Array, leaders: Sequence[Leader]) -> dict[str, Any]:
        """Return the fields of `LeadTable` for these tests of the pairs, with these leaders."""
        present = self.present
        kind, kinds = _kinds(tests["best"], leaders, self.test, self.frequency)
        return {
            "_names": self.columns.names,
            "_statistic": tests["statistic"].copy(),
            "_pvalue": tests["pvalue"].copy(),
            "_lag": self.test.lags[tests["best"]],
            "_corr": tests["corr"].copy(),
            "_nobs": (present @ present.T).astype(int),
            "_nlags": self.test.reach,
            "_adjust": self.adjust,
            "_skipped": self.columns.skipped,
            "_facts": self.columns.facts,
            "_notes": self.columns.notes,
            "_unit": self.frequency.unit,
            "_moment": str(self.moment),
            "_kind": kind,
            "_kinds": kinds,
        }


class AllPairs:
    """A table whose columns are tested for leads. `LeadLagScreen` describes the arguments."""

    _keeps_series = False

    def __init__(
        self,
        data: Any,
        order: Any = "auto",
        *,
        exog: Any = None,
        transform: str | None = None,
        missing: str = "drop",
        match: str = "exact",
        controls: Any = None,
        season: Season = "auto",
    ) -> None:
        self._order = None if is_auto(order) else parse_order(order)
        options: dict[str, Any] = {"transform": transform, "missing": missing, "match": match}
        self._sample = align(
            {"x": data}, exog=[exog], controls=controls, wide=True, overlap=True, **options
        )
        self._season = check_season(season, len(self._sample.index))

    def _screen(
        self,
        settings: Settings,
        asked: Moment,
        kernel: str | None,
        nlags: int | None,
        adjust: str,
        n_jobs: int | None,
        progress: bool | None,
    ) -> Pairs:
        # Step 1: choose the test.
        _checks.choice("adjust", adjust, columns.ADJUSTMENTS)
        sample = self._sample
        rows = len(sample.values)
        asked.check_length(rows, settings.constants.tails)
        settings = settings.for_sample(sample)
        test = choose_test(settings, kernel, ("nlags", nlags), (default_lags(rows), False), rows)
        test = asked.suited(test, settings.constants.tails)
        _checks.memory("The table of pairs", 8 * len(sample.names) ** 2, "Screen fewer columns.")

        # Step 2: fit each series once.
        def take(scored: Scored) -> Column:
            kept = scored if self._keeps_series else None
            return Column(*asked.roles(scored, test), scored.same, kept)

        spec = settings.spec(self._order)
        fitted = columns.score_columns(sample, spec, settings, self._season, take, skip=True)
        followers, leaders, same, _ = zip(*fitted.taken, strict=True)

        # Step 3: test the pairs, a tile of the table at a time.
        tiles = list(product(_spans(len(same), _TILE), _spans(len(same), _WIDER * _TILE)))
        shared = followers, leaders, test, settings.variances
        found = run_tasks(
            _test_tile,
            tiles,
            shared,
            n_jobs=n_jobs,
            progress=progress,
            label="Pairs",
            prefer="threads",
        )
        tests = np.empty((len(same), len(same)), found[0].dtype)
        for tile, part in zip(tiles, found, strict=True):
            tests[tile] = part
        if asked == MEAN and not test.searches:
            tests["corr"] = correlations_at(np.array(same), test.lags[tests["best"]])

        lags = ("Lags", f"1 to {test.reach}, {test.description}")
        fitted = fitted._replace(
            facts=(*sample.facts(), *fitted.facts, settings.fact(), lags),
            notes=(*fitted.notes, *_warn_of_skipped([name for name, _ in fitted.skipped])),
        )
        return Pairs(fitted, test, tests, asked, adjust, frequency_of(sample.index))


def _spans(size: int, step: int) -> list[slice]:
    return [slice(start, start + step) for start in range(0, size, step)]


def _test_tile(shared: tuple[Any, ...], tile: tuple[slice, slice]) -> Array:
    followers, leaders, test, variances = shared
    together = Leaders(leaders[tile[1]])
    return np.array([row_of_tests(each, together, test, variances) for each in followers[tile[0]]])


def _warn_of_skipped(names: Sequence[str]) -> list[str]:
    """Warn of the columns that were left out, if any, and return the warning as a note."""
    if not names:
        return []
    listed = ", ".join(names if len(names) <= 5 else [*names[:5], "..."])
    note = f"These columns could not be used: {listed}." + either(" `skipped` says why.")
    warn(note)
    return [note]


def _kinds(
    best: Array, leaders: Sequence[Leader], test: LeadTest, frequency: Frequency
) -> tuple[Array, tuple[tuple[str, bool], ...]]:
    """Return each pair's kind of lead, as a position in a list of words and whether it is slow.

    Parameters
    ----------
    best
        The predictor with the strongest evidence, as [follower, leader].
    leaders, test
        What it was made from, and by.
    frequency
        Spells the lags.
    """
    # Leaders differ only in two traits, so there are few kinds.
    leads = [Direction.through(0, test, [leader]) for leader in leaders]
    alike = {(lead.persistent, lead.differenced): lead for lead in leads}
    kinds: dict[tuple[str, bool], int] = {}
    positions: dict[tuple[bool, bool], list[int]] = {traits: [] for traits in alike}
    for (traits, lead), (k, tried) in product(sorted(alike.items()), enumerate(test.tried)):
        words = lead._replace(best=k).how(test, frequency).removeprefix(", ")
        slow = bool(tried.last_lag(test.reach, lead.lasts(tried)) > tried.lag)
        positions[traits].append(kinds.setdefault((words, slow), len(kinds)))
    by_leader = np.array([positions[lead.persistent, lead.differenced] for lead in leads])
    return np.take_along_axis(by_leader.T, best, axis=0), tuple(kinds)
