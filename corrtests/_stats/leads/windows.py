"""Search windows of dates for a sum of products that stands out, and pay for the search."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from corrtests._records import saved
from corrtests._stats.constants import Constants
from corrtests._stats.jit import Vectorised
from corrtests._stats.lagged import date_blocks
from corrtests._stats.leads.links import Link
from corrtests._stats.normalised import standard_error
from corrtests._typing import Array


@saved(
    "window-search",
    """block growth steps shortest alike first_lag length_cost edge_costs own_shares draws batch
    enough ratio_variance turns snap fewest_in_window""",
)
@dataclass(frozen=True)
class WindowSearch:
    """The settings of a search over time."""

    block: float = 0.8
    """Windows are made of blocks of 0.8 sqrt(n) dates, so their number grows slower than n."""
    growth: float = 1.15
    """The ratio of one length of window to the next."""
    steps: int = 10
    """A window moves by a tenth of its length. Halving this costs a point of power."""
    shortest: int = 15
    """Fewer dates can't be significant: their z is at most about the root of their number."""
    alike: float = 0.95
    """Predictors that correlate more are one test, which gets the weight of both."""
    first_lag: float = 8.0
    """The leader's last value gets this many times its weight in the whole-sample test: about
    four fifths in all. A window has few dates to spare for a search over lags."""
    length_cost: float = 2.0
    """One over its share of the dates is the number of such windows that fit; see `Scan`."""
    edge_costs: tuple[float, float] = (3.0, 1.0)
    """The same at either end. In a search for a link, such a window nearly repeats an inner one.
    In one for a change, it stands for the simplest kind: a single break."""
    own_shares: tuple[float, float] = (1 / 3, 2 / 3)
    """The share of a sum's variance that its own squares give; the rest is pooled. Random signs
    miss the products' skew, which enters the tail by 1/6 - share / 2. The second is for a change:
    the variance of a strong correlation moves with its value."""
    draws: int = 999
    """A p-value of 0.05 then has a standard error of 0.007."""
    batch: int = 104
    """The draws that are made at once."""
    enough: int = 50
    """Once this many draws exceed the statistic, no more could bring the p-value below 5%."""
    ratio_variance: float = np.pi - 2
    """n times the variance of the log ratio of two mean absolute values of normal noise."""
    turns: int = 2
    """Each end of a span is dated given the other. A third turn hardly ever moves one."""
    snap: float = 0.05
    """An episode that ends within a block of its limit reaches it, if a test at 5% allows."""
    fewest_in_window: int = 10
    """With fewer pairs, Fisher's z of a rolling correlation is far from normal."""


class _Totals(NamedTuple):
    """Running totals from zero, as [predictor, date or block]."""

    products: Array
    variances: Array
    sizes: Array
    """As a share of the whole sample's. In a search for a link they are zero."""


class _InWindows(NamedTuple):
    """As [predictor, window]."""

    sums: Array
    shares: Array
    """The share of the whole sample's sum that centring took from each."""
    errors: Array


class Scan:
    """The sums of a link's products over windows.

    Predictor k in a window has the merit z^2 + 2 log(weight of k) + cost log(share of the dates).
    As in Bonferroni's rule, that gives each length of window about the same part of the size.

    Parameters
    ----------
    link
        The two factors.
    rule, constants
        Those of the search, and of its standard errors.
    sizes
        What a constant link makes the products proportional to. With them the search is for a
        change, and each window is set against the rest.
    """

    def __init__(
        self, link: Link, rule: WindowSearch, constants: Constants, sizes: Array | None = None
    ) -> None:
        self.link = link
        self.rule = rule
        self.size = link.rows.size
        self._constants = constants
        self._sizes = sizes
        for_change = sizes is not None
        self._terms = link.score * link.predictors if sizes is None else link.centred(sizes)

        # Step 1: list the windows, which are runs of blocks.
        self.block = max(round(rule.block * self.size**0.5), 1)
        self._edges = np.append(np.arange(0, self.size, self.block), self.size)
        blocks = _windows(self._edges.size - 1, rule)
        length = np.diff(self._edges[blocks], axis=0)[0]
        if for_change:
            length = np.minimum(length, self.size - length)
        self._blocks = blocks[:, length >= rule.shortest]
        self.starts, self.stops = self._edges[self._blocks]

        # Step 2: price each predictor in each window.
        share = (self.stops - self.starts) / self.size
        inner = (self.starts > 0) & (self.stops < self.size)
        cost = np.where(inner, rule.length_cost, rule.edge_costs[for_change])
        rarity = share * (1 - share) if for_change else share
        self._prior = 2 * np.log(link.weights)[:, None] + cost * np.log(rarity)

        # Step 3: standardise the sums. Shared regressors make a long one vary more.
        self._found = _between(self._totals(slice(None), self._edges[:-1]), self._blocks, constants)
        extra = 0.0 if for_change else share * link.fitted / max(self.size - link.fitted, 1)
        self.merits = (self._found.sums / self._found.errors) ** 2 / (1 + extra) + self._prior
        self.statistic = float(self.merits.max())

    def best(self, allowed: Array | bool = True) -> tuple[int, int]:
        """Return the predictor and the window with the most merit, among the `allowed` windows."""
        return divmod(int(np.where(allowed, self.merits, -np.inf).argmax()), self.starts.size)

    def squares(self, k: int, starts: Array | int, stops: Array | int) -> Array:
        """Return z^2 for windows that begin and end on any dates.

        Parameters
        ----------
        k
            The position of the predictor.
        starts, stops
            The first date of each window, and the one past its last.
        """
        totals = self._totals(slice(k, k + 1), np.arange(self.size))
        found = _between(totals, np.broadcast_arrays(starts, stops), self._constants)
        return np.asarray((found.sums[0] / found.errors[0]) ** 2)

    def null(self, seed: int) -> Array:
        """Return the statistic under random signs, until there are `enough` that exceed it.

        One sign serves all the products of a date, so they keep their volatility and their
        correlations. Stopping early (Besag and Clifford 1991) changes no decision at 5% or less.
        """
        rule = self.rule
        source = np.random.PCG64(seed)
        terms, totals = self._in_blocks()
        figures = self._found.shares, 1 / self._found.errors, self._prior
        in_single_precision = [each.astype(np.float32) for each in figures]
        sums = np.empty((*totals.shape, rule.batch), np.float32)
        found = np.empty(0)
        while found.size < rule.draws and np.count_nonzero(found >= self.statistic) < rule.enough:
            for part in date_blocks(len(terms), self.block * rule.batch):
                shape = len(terms[part]), self.block, rule.batch
                np.matmul(terms[part], _bits(source, shape), out=sums[part])
            largest = np.full(rule.batch, -np.inf, np.float32)
            _largest(sums, totals, *self._blocks, *in_single_precision, largest)
            found = np.append(found, largest)
        return found[: rule.draws]

    def _in_blocks(self) -> tuple[Array, Array]:
        """Return the products as [block, predictor, date], and each block's sum."""
        count = self._edges.size - 1
        padded = np.zeros((len(self._terms), count * self.block), np.float32)
        padded[:, : self.size] = self._terms_to_sign()
        terms = padded.reshape(-1, count, self.block).transpose(1, 0, 2)
        return terms, np.ascontiguousarray(terms.sum(axis=-1))

    def _terms_to_sign(self) -> Array:
        """Return the products, enlarged if rare events happened to meet small predictors.

        Random signs leave the events where they are, and would then vary too little.
        """
        if not self.link.rarity:
            return self._terms
        squares = self.link.predictors**2
        lacking = np.maximum(1 - np.sum(self._terms**2, axis=1) / squares.sum(axis=1), 0.0)
        enlarged = self._terms**2 + self.link.rarity * lacking[:, None] * squares
        return np.asarray(np.copysign(np.sqrt(enlarged), self._terms))

    def _totals(self, which: slice, starts: Array) -> _Totals:
        """Return the totals of some predictors, before each of `starts` and at the end."""

        def running(values: Array) -> Array:
            totals = np.zeros((len(values), starts.size + 1))
            np.cumsum(np.add.reduceat(values, starts, axis=1), axis=1, out=totals[:, 1:])
            return totals

        terms = self._terms[which]
        own = running(terms**2)
        of_predictors = running(self.link.predictors[which] ** 2)
        pooled = of_predictors + running(self.link.score[None] ** 2)
        own_share = self.rule.own_shares[self._sizes is not None]
        variances = own_share * own + (1 - own_share) * pooled * (own[:, -1:] / pooled[:, -1:])
        # A window without an event has tiny products of one sign, which would pass for a link.
        variances += self.link.rarity * (of_predictors - variances)
        sizes = np.zeros(own.shape) if self._sizes is None else running(self._sizes[which])
        return _Totals(running(terms), variances, sizes / np.maximum(sizes[:, -1:], 1e-300))


def _between(totals: _Totals, ends: Any, constants: Constants) -> _InWindows:
    """Return the sums in windows, and their standard errors.

    Parameters
    ----------
    totals
        The running totals.
    ends
        Two rows: the position among them of each window's start, and of its stop.
    constants
        Those of the standard errors.
    """
    first, last = ends
    sums, inside, shares = (each.take(last, axis=1) - each.take(first, axis=1) for each in totals)
    outside = totals.variances[:, -1:] - inside
    variance = (1 - shares) ** 2 * inside + shares**2 * outside
    errors = standard_error(sums, variance, constants)
    return _InWindows(sums, shares, np.where(errors > 0, errors, np.inf))


@lru_cache(maxsize=16)
def _windows(count: int, rule: WindowSearch) -> Array:
    """Return the first of `count` blocks in each window and the one past its last, as two rows."""
    found = {(0, i + 1) for i in range(count)} | {(i, count) for i in range(count)}
    length = 1
    while length < count:
        step = math.ceil(length / rule.steps)
        found |= {(i, i + length) for i in range(0, count - length, step)}
        length = max(round(rule.growth * length), length + 1)
    return np.array(sorted(found)).T


def _bits(source: np.random.PCG64, shape: tuple[int, ...]) -> Array:
    """Draw zeros and ones from the raw stream, which numpy keeps the same in every release."""
    count = int(np.prod(shape))
    raw = np.asarray(source.random_raw(math.ceil(count / 64)), dtype="<u8")
    return np.unpackbits(raw.view(np.uint8), count=count).astype(np.float32).reshape(shape)


@Vectorised
def _largest(
    sums: Array,
    totals: Array,
    first: Array,
    last: Array,
    shares: Array,
    inverse: Array,
    prior: Array,
    out: Array,
) -> None:
    """Find the largest merit of each draw of random signs.

    Parameters
    ----------
    sums
        Of the products whose sign is plus, as [block, predictor, draw].
    totals
        Of all the products, as [block, predictor].
    first, last
        Each window's first block, and the one past its last.
    shares, inverse, prior
        As [predictor, window]: the share that centring takes, one over the error, and the price.
    out
        Each draw's entry is raised to its largest merit.
    """
    blocks, count, draws = sums.shape
    running = np.zeros((blocks + 1, draws), np.float32)
    for k in range(count):
        for b in range(blocks):
            plus = sums[b, k]
            total = totals[b, k]
            before = running[b]
            after = running[b + 1]
            for d in range(draws):
                after[d] = before[d] + plus[d] + plus[d] - total
        for j in range(first.size):
            low = first[j]
            high = last[j]
            share = shares[k, j]
            scale = inverse[k, j]
            price = prior[k, j]
            for d in range(draws):
                z = (running[high, d] - running[low, d] - share * running[blocks, d]) * scale
                merit = z * z + price
                out[d] = merit if merit > out[d] else out[d]
