"""A sparse VARMA by weighted least squares: which lags of which series enter each equation."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from corrtests._estimators.factors.dynamic import Equation
from corrtests._pipeline.scored import Scored
from corrtests._stats.hypothesis import normal_critical
from corrtests._stats.lagged import zero_filled
from corrtests._stats.linear import basis_of, least_squares, residualise
from corrtests._stats.selection import pruned, select
from corrtests._typing import Array

FALSE_ENTRIES = 0.1
"""The chance that an idle series enters a given equation."""
LAGS = 4
"""A later link is left to the tests to find."""
_ALIKE = 0.5  # With a smaller correlation, a spread shows little that its two series don't.
_KEPT_IN_SHOCKS = 2  # The number of dates whose factors are not taken out of a shock.
_FEWEST_SIMPLER = 3  # Shocks are used if they simplify so many equations,
_SHARE_SIMPLER = 1 / 3  # and this share of those at the end of a chain.


class Link(NamedTuple):
    """One regressor."""

    series: int
    lag: int
    shock: bool
    """Whether it is the series' own shock, and not its value.

    A follower may respond to the leader's shock alone. In a VAR the leader's own leaders would then
    enter too, only to take their part out of its value.
    """


class SparseVarma:
    """Each series' equation, with the links that were chosen last."""

    def __init__(self, series: Sequence[Scored]) -> None:
        self._own = [_own_equation(each) for each in series]
        self._known = np.array([each.model.known & ~np.isnan(each.model.resid) for each in series])
        scales = np.array([each.past.scale for each in series])
        self._usual = np.median(scales, axis=1, keepdims=True)
        self._entry = normal_critical(FALSE_ENTRIES / (LAGS * len(series)))
        self.volatility = np.median(scales / self._usual, axis=0)
        """What the series' local scales have in common."""
        self.values = np.array([each.model.as_modelled for each in series]) / self._usual
        self.shocks = np.zeros(self.values.shape)
        """The residuals that the links were chosen from, with NaN where they are unknown."""
        self.links: list[list[Link]] = [[] for _ in series]
        self._by_value = list(self.links)
        self._states: Sequence[Array] = []
        self._recent = 0

    def choose(self, states: Sequence[Array] = (), factors: int = 0) -> None:
        """Choose each equation's links among all series, given its `states` of so many factors."""
        self._states = states or [self.values[:0]] * len(self._own)
        self._recent = _KEPT_IN_SHOCKS * factors
        if factors:
            self._renew_shocks()
        self._by_value = [self._chosen(i, *self._candidates) for i in range(len(self._own))]
        self.links = list(self._by_value)
        if factors:
            self._try_shocks()

    def simplify(self) -> None:
        """Estimate the shocks anew, and put them in the place of values where that saves series."""
        self._renew_shocks()
        self._try_shocks()

    def equations(self) -> list[Equation]:
        """Return the equations with their links, but without the factors."""
        return [
            own._replace(rows=np.vstack([own.rows, self._rows(links)]))
            for own, links in zip(self._own, self.links, strict=True)
        ]

    def innovations(self, *given: Array) -> Array:
        """Return the residuals of the `equations` with any further regressors, as [series, date].

        They have a variance of 1 on the dates that count, and are zero on the others.
        """
        found = []
        for response, rows, weights in self.equations():
            root = np.sqrt(weights)
            resid = residualise(response * root, basis_of(np.vstack([rows, *given]) * root))
            found.append(resid * np.sqrt(np.count_nonzero(root) / (resid @ resid + 1e-300)))
        return np.array(found)

    def terms(self) -> list[Array]:
        """Return each equation's states, with the series' own lags that they bring to light."""
        own = [[link for link in links if link.series == i] for i, links in enumerate(self.links)]
        return [np.vstack(rows) for rows in zip(self._states, map(self._rows, own), strict=True)]

    def _rows(self, links: Sequence[Link]) -> Array:
        """Return these regressors, as [link, date]."""
        rows = np.zeros((len(links), self.values.shape[1]))
        for row, (series, lag, shock) in zip(rows, links, strict=True):
            row[lag:] = (self.shocks if shock else self.values)[series, :-lag]
        return zero_filled(rows)

    def _renew_shocks(self) -> None:
        """Take the equations' residuals as the shocks, as Hannan and Rissanen (1982) do.

        The factors' latest values stay in them. An estimate of those would bring its error,
        and a follower's own equation can take them out exactly.
        """
        shocks = []
        for (response, rows, weights), states in zip(self.equations(), self._states, strict=True):
            root = np.sqrt(weights)
            rows = np.vstack([states, rows])
            slopes = least_squares(response * root, rows * root)
            shocks.append(response - slopes[self._recent :] @ rows[self._recent :])
        self.shocks = np.where(self._known, shocks / self._usual, np.nan)

    def _try_shocks(self) -> None:
        """Let shocks stand for values, if that simplifies many equations.

        In one equation alone it may as well be a direct lead that offsets an indirect one.
        """
        sources = [_sources(links) for links in self._by_value]
        behind = [
            {k for leader in among - {i} for k in sources[leader] - {leader}}
            for i, among in enumerate(sources)
        ]
        chains = [i for i in range(len(sources)) if behind[i]]

        @cache
        def with_shocks(i: int) -> list[Link]:
            candidates = _links_from(sorted(sources[i]), shocks=True)
            return self._chosen(i, [[link] for link in candidates], self._rows(candidates))

        simpler = [
            i for i in chains if behind[i] & sources[i] and _sources(with_shocks(i)) < sources[i]
        ]
        self.links = list(self._by_value)
        if len(simpler) >= max(_FEWEST_SIMPLER, _SHARE_SIMPLER * len(chains)):
            for i in chains:
                self.links[i] = with_shocks(i)

    @cached_property
    def _candidates(self) -> tuple[list[list[Link]], Array]:
        """The candidates among the values, as the links that each stands for, and their rows.

        A series' spread over the one most like it is among them. That may lead, where neither of
        the two shows anything alone.
        """
        links = _links_from(range(len(self._own)), shocks=False)
        candidates = [[link] for link in links]
        rows = [self._rows(links)]
        centred = self.values - self.values.mean(axis=1, keepdims=True)
        length = np.linalg.norm(centred, axis=1) + 1e-300
        corr = centred @ centred.T / np.outer(length, length) - np.eye(len(length))
        for i, k in enumerate(np.abs(corr).argmax(axis=1).tolist()):
            if abs(corr[i, k]) > _ALIKE:
                own, other = (_links_from([each], shocks=False) for each in (i, k))
                candidates += map(list, zip(own, other, strict=True))
                slope = corr[i, k] * length[i] / length[k]
                rows.append(self._rows(own) - slope * self._rows(other))
        return candidates, np.vstack(rows)

    def _chosen(self, i: int, candidates: Sequence[list[Link]], rows: Array) -> list[Link]:
        """Add to equation i the candidates that are clear, then drop links that no longer are."""
        own = self._own[i]
        root = np.sqrt(own.weights)
        response = own.response * root
        present = np.vstack([own.rows, self._states[i]]) * root
        chosen = select(response, present, rows * root, lambda _: np.array(self._entry))
        links = list(dict.fromkeys(link for k in chosen for link in candidates[k]))
        return [links[k] for k in pruned(response, present, self._rows(links) * root, self._entry)]


def _links_from(sources: Sequence[int], shocks: bool) -> list[Link]:
    kinds = (False, True) if shocks else (False,)
    return [Link(i, lag, kind) for kind in kinds for i in sources for lag in range(1, LAGS + 1)]


def _sources(links: Sequence[Link]) -> set[int]:
    return {link.series for link in links}


def _own_equation(scored: Scored) -> Equation:
    """Return a series' equation as it is, without the dates of outliers and those after them."""
    model = scored.model
    z, scale = scored.past
    counts = model.settled & ~np.isnan(z) & (scored.set_aside == 0)
    return Equation(zero_filled(z * scale), model.rows, counts / scale**2)
