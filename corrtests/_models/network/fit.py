"""From the tests of pairs to those of direct leads."""

from collections.abc import Sequence

import numpy as np

from corrtests._models.network.results import LeadLagNetworkResults
from corrtests._models.screen.pairs import Pairs
from corrtests._models.screen.table import qvalues
from corrtests._parallel import run_tasks
from corrtests._pipeline.direct import (
    FACTORS,
    MOST_GIVEN,
    Direct,
    Drivers,
    Given,
    Network,
    direct_leads,
)
from corrtests._pipeline.moments import MEAN
from corrtests._pipeline.scored import Scored
from corrtests._pipeline.system import Factors, fit_system
from corrtests._stats.hypothesis import sidak
from corrtests._stats.leads.engine import row_of_tests
from corrtests._stats.leads.roles import Leaders
from corrtests._typing import Array

_SUSPECT = 0.1  # A pairwise lead with a smaller q-value is accounted for.
_FALSE_DRIVER = 0.01  # The chance that any series is wrongly taken to lead the factors.


def fit_network(
    pairs: Pairs, factors: int | None, n_jobs: int | None, progress: bool | None
) -> LeadLagNetworkResults:
    """Test each pair given what matters for its follower.

    Parameters
    ----------
    pairs
        The screen, with its series kept.
    factors
        Their number, or None to count them.
    n_jobs, progress
        As in `run_tasks`.
    """
    followers, leaders, _, plain = zip(*pairs.columns.taken, strict=True)
    size = len(plain)

    # Step 1: find each series' likely leaders, and the factors.
    likely, hidden = fit_system(plain, factors)

    # Step 2: put the factors into each series' equation, and find the series that lead them.
    series = plain
    drivers = None
    if hidden:
        series = tuple(map(Scored.with_terms, plain, hidden.terms))
        roles = [pairs.moment.roles(each, pairs.test) for each in series]
        followers, leaders = zip(*roles, strict=True)
        drivers = Drivers(
            _leaders_of(hidden, plain[0], Leaders(leaders), pairs), plain, hidden.past
        )

    # Step 3: test the leaders of each follower.
    network = Network(
        series=series,
        followers=followers,
        leaders=Leaders(leaders),
        moment=pairs.moment,
        test=pairs.test,
        pairwise=pairs.tests,
        suspects=qvalues(pairs.tests["pvalue"], "fdr_bh") < _SUSPECT,
        likely=likely,
        drivers=drivers,
    )
    found = run_tasks(
        direct_leads,
        range(size),
        network,
        n_jobs=n_jobs,
        progress=progress,
        label="Followers",
        prefer="threads",
    )

    # Step 4: keep the tables. Few lists of names differ, so each is kept once.
    names = pairs.columns.names
    lists: dict[Given, int] = {}
    given = [[lists.setdefault(each, len(lists)) for each in row.given] for row in found]
    via = [[lists.setdefault(each, len(lists)) for each in row.via] for row in found]
    fields = pairs.fields(np.array([row.tests for row in found]), leaders)
    present = pairs.present
    fields["_nobs"] = np.array([_nobs(present, *each) for each in enumerate(found)])
    return LeadLagNetworkResults(
        **fields,
        _pairwise=pairs.tests["pvalue"].copy(),
        _given=np.array(given),
        _via=np.array(via),
        _lists=tuple(_named(each, names) for each in lists),
        _loadings=hidden.loadings if hidden else np.empty((size, 0)),
        _counted=factors is None,
        _drivers=_named(drivers.positions, names) if drivers else (),
        _crowded=tuple(name for name, row in zip(names, found, strict=True) if row.crowded),
    )


def _leaders_of(hidden: Factors, like: Scored, leaders: Leaders, pairs: Pairs) -> Given:
    """Return the series that clearly lead a factor, which is scored `like` any series."""
    if pairs.moment != MEAN:
        return Given()
    rows = []
    for innovations in hidden.innovations:
        follower = MEAN.follower(like.of_values(innovations), pairs.test)
        rows.append(row_of_tests(follower, leaders, pairs.test, like.settings.variances)["pvalue"])
    pvalues = sidak(np.min(rows, axis=0), np.size(rows))
    clearest = np.argsort(pvalues)[:MOST_GIVEN]
    return frozenset(clearest[pvalues[clearest] < _FALSE_DRIVER].tolist())


def _nobs(present: Array, follower: int, row: Direct) -> list[int]:
    """Count the dates that a follower shares with each leader and with all that it is given."""
    shared = {given: present[[follower, *given]].prod(axis=0) for given in set(row.given)}
    return [int(dates @ shared[given]) for dates, given in zip(present, row.given, strict=True)]


def _named(positions: Given, names: Sequence[str]) -> tuple[str, ...]:
    series = sorted(names[i] for i in positions - {FACTORS})
    return (*series, "factors") if FACTORS in positions else tuple(series)
