"""The direct leads of one follower: each leader is tested given the others that matter."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from corrtests._pipeline.moments import Moment
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.sparse import FALSE_ENTRIES
from corrtests._pipeline.system import Likely
from corrtests._stats.hypothesis import sidak, squared_z
from corrtests._stats.leads.engine import ROW, AnyFollower, row_of_tests
from corrtests._stats.leads.interface import LeadTest
from corrtests._stats.leads.roles import Leaders
from corrtests._typing import Array

FACTORS = -1
"""Stands for the hidden factors, among the positions of series."""
MOST_GIVEN = 12
"""The work grows as the square of their number."""
DIRECT = 0.05
"""A pair with a smaller q-value needs no `via`, though a part of its lead may be gone."""
_DATES_PER_GIVEN = 20  # Each brings two or three regressors.
_SEEMS_TO_LEAD = 0.05  # A p-value below this calls for a second look.
_EXPLAINED = 0.5  # A lead is accounted for if it loses this share of its chi-square,
_NAMED = 0.25  # and by each series, or the factors, that take this share of the loss.

Given = frozenset[int]


class Drivers(NamedTuple):
    """The series that lead the factors, and so lead many others at once."""

    positions: Given
    series: Sequence[Scored]
    """Every series without the factors."""
    states: Array
    """The factors as the date before knew them, as regressors."""


class Network(NamedTuple):
    """What the tests of all followers share."""

    series: Sequence[Scored]
    """Each given the controls and the factors."""
    followers: Sequence[AnyFollower]
    leaders: Leaders
    """The same in their roles."""
    moment: Moment
    test: LeadTest
    pairwise: Array
    """The screen's tests, as [follower, leader] of `ROW`."""
    suspects: Array
    """Marks those that seem to show a lead."""
    likely: Sequence[Likely]
    """The leaders from which each follower's search starts."""
    drivers: Drivers | None
    """None if there are no factors."""


class Direct(NamedTuple):
    """For each leader of one follower: its test, what it was given, and what accounts for it."""

    tests: Array
    given: list[Given]
    via: list[Given]
    crowded: bool
    """Whether more series matter than a test can be given."""


def direct_leads(network: Network, follower: int) -> Direct:
    """Test each series for a lead of the one at this position."""
    search = _Search(network, follower)
    everyone = frozenset(range(len(network.series)))
    dates = np.count_nonzero(~np.isnan(network.series[follower].model.resid))
    most = int(np.clip(dates // _DATES_PER_GIVEN, 1, MOST_GIVEN))

    # Step 1: test all given the likely leaders. While one more is clear, add it and test again.
    chosen = frozenset(network.likely[follower].leaders[:most])
    while True:
        tests = search.tests(chosen, everyone).copy()
        clear = search.clearest(tests, everyone - chosen)
        if not clear or len(chosen) == most:
            break
        chosen |= clear
    given = [chosen] * len(everyone)

    # Step 2: test each chosen one given the rest, and given any rival that could take its place.
    rivals = search.suspects - chosen
    for leader in chosen:
        rest = chosen - {leader}
        row = search.tests(rest, rivals | {leader})
        close = {i for i in rivals if _chi_square(row[i]) > _EXPLAINED * _chi_square(row[leader])}
        given[leader] = rest | search.clearest(row, frozenset(close))
        tests[leader] = search.test(leader, given[leader])

    # Step 3: a shock is only an estimate, and a series that helps to measure it would seem to lead.
    shocks = frozenset(network.likely[follower].shocks)
    seeming = _below(tests, _SEEMS_TO_LEAD) - {follower}
    for leader in seeming:
        if given[leader] & shocks:
            without = search.tests(given[leader] - shocks, seeming)[leader]
            tests[leader] = max(tests[leader], without, key=_pvalue)

    # Step 4: given the factors' present, a lead through them would not show. Try their past too.
    drivers = network.drivers.positions - {follower} if network.drivers else Given()
    for leader in drivers:
        given[leader] |= drivers - {leader}
        through = search.through_factors(leader, given[leader])
        tests[leader] = min(tests[leader], through, key=_pvalue)
        tests["pvalue"][leader] = sidak(tests["pvalue"][leader], 2)

    # Step 5: find what accounts for each pairwise lead that is gone.
    via = [Given()] * len(everyone)
    for leader in search.suspects:
        via[leader] = search.via(leader, given[leader], tests[leader])
    return Direct(tests, given, via, crowded=bool(clear))


class _Search:
    """The tests of one follower given any other series. None is made twice."""

    def __init__(self, network: Network, follower: int) -> None:
        self._network = network
        self._position = follower
        self._scored = network.series[follower]
        self._pairwise = network.pairwise[follower]
        self.suspects = frozenset(np.flatnonzero(network.suspects[follower]).tolist())
        self._followers = {Given(): network.followers[follower]}
        self._tests: dict[Given, Array] = {}
        self._done: dict[Given, Given] = {}
        if not network.drivers:
            self._tests[Given()] = self._pairwise
            self._done[Given()] = frozenset(range(len(network.series)))

    def tests(self, given: Given, leaders: Given) -> Array:
        """Return a `ROW` for each series. Those of `leaders` at least are filled in."""
        tests = self._tests.setdefault(given, np.zeros(len(self._pairwise), ROW))
        done = self._done.get(given, Given())
        if new := sorted(leaders - done):
            if given not in self._followers:
                self._followers[given] = self._refitted(self._scored, given)
            tests[new] = self._row(self._followers[given], new)
            self._done[given] = done | leaders
        return tests

    def test(self, leader: int, given: Given) -> Array:
        """Return one `ROW`. The suspects are tested with it, which costs little more."""
        if leader not in self._done.get(given, ()):
            self.tests(given, self.suspects | {leader})
        return self._tests[given][leader]

    def through_factors(self, leader: int, given: Given) -> Array:
        """Return the test of one leader, given no more of the factors than their past."""
        follower = self._refitted(self._given_past_factors, given)
        return self._row(follower, [leader])[0]

    def clearest(self, tests: Array, among: Given) -> Given:
        """Return the leader with the most evidence if that is clear, and else none."""
        clear = (_below(tests, FALSE_ENTRIES / (len(tests) - 1)) & among) - {self._position}

        def rank(i: int) -> tuple[float, float, str]:
            return tests["pvalue"][i], -tests["statistic"][i], self._network.series[i].model.name

        return frozenset(sorted(clear, key=rank)[:1])

    def via(self, leader: int, given: Given, test: Array) -> Given:
        """Return those of `given`, or the `FACTORS`, that account for a pairwise lead."""
        pairwise = _chi_square(self._pairwise[leader])
        left = _chi_square(test)
        surely_direct = test["pvalue"] < DIRECT / len(self._pairwise) ** 2
        if surely_direct or not left < _EXPLAINED * pairwise:
            return Given()
        enough = _NAMED * (pairwise - left)

        def evidence(others: Given) -> float:
            return _chi_square(self.test(leader, others))

        # The factors come first. Of the series, try whose removal brings the lead back, if those
        # tests are at hand, and else which would take it away alone.
        alone = evidence(Given())
        named = {FACTORS} if pairwise - alone > enough else set()
        if all(leader in self._done.get(given - {i}, ()) for i in given):
            named |= {i for i in given if evidence(given - {i}) - left > enough}
        if not named:
            named = {i for i in given if alone - evidence(frozenset([i])) > enough}
        return frozenset(named) or given  # It takes all of them together.

    @cached_property
    def _given_past_factors(self) -> Scored:
        drivers = self._network.drivers
        assert drivers
        return drivers.series[self._position].with_terms(drivers.states)

    def _refitted(self, scored: Scored, given: Given) -> AnyFollower:
        network = self._network
        shocks = network.likely[self._position].shocks
        others = [each for i in sorted(given) for each in shocks.get(i, [network.series[i]])]
        return network.moment.follower(scored.given([*scored.controls, *others]), network.test)

    def _row(self, follower: AnyFollower, positions: Sequence[int]) -> Array:
        leaders = self._network.leaders
        if len(positions) < len(leaders.each):
            leaders = Leaders([leaders.each[i] for i in positions])
        return row_of_tests(follower, leaders, self._network.test, self._scored.settings.variances)


def _below(tests: Array, level: float) -> Given:
    return frozenset(np.flatnonzero(tests["pvalue"] < level).tolist())


def _pvalue(test: Array) -> float:
    return float(test["pvalue"])


def _chi_square(test: Array) -> float:
    """Return the statistic with one degree of freedom that has a test's p-value. It is finite."""
    return float(squared_z(np.maximum(test["pvalue"], np.finfo(float).tiny)))
