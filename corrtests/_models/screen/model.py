"""Which series of a whole market lead which?"""

from itertools import product
from typing import Any

import numpy as np

from corrtests import _checks
from corrtests._data.frequency import frequency_of
from corrtests._data.sample import align
from corrtests._models import columns
from corrtests._models.causality import choose_test
from corrtests._models.screen.results import LeadLagScreenResults
from corrtests._models.twin import twinned
from corrtests._parallel import run_tasks
from corrtests._pipeline.adjust import Season, check_season
from corrtests._pipeline.moments import MEAN, Moment
from corrtests._pipeline.settings import is_auto, resolve
from corrtests._pipeline.whiten import parse_order
from corrtests._stats.correlogram import correlations_at
from corrtests._stats.kernels import default_lags
from corrtests._stats.leads.engine import lead_test
from corrtests._stats.leads.roles import Leaders
from corrtests._text import either
from corrtests._typing import Array
from corrtests._warnings import warn

_TILE = 25  # The followers of a task: under half a second's work.
_WIDER = 4  # It has so many times as many leaders, which share each follower's overhead.


class LeadLagScreen:
    """Test every ordered pair of a table's columns for a lead.

    Each pair gets the test of `BivariateIndependenceResults.test_causality`, but each series is
    fitted only once. A pair uses the dates that its two columns share. A column that can't be used
    is listed in the results with the reason.

    Parameters
    ----------
    data : DataFrame or array_like
        A column for each series.
    order : "auto", (p, q) or (p, d, q)
        The model of every series. "auto" chooses an AR order for each.
    exog : DataFrame or array_like, optional
        Common factors to remove from every series first. They are never transformed.
    transform : {None, "diff", "log-return", "pct-change"}
        Returns are in percent. None is computed across a column's own gap.
    missing : {"drop", "conservative", "raise"}
        "drop" removes only the rows on which every column is missing. A column's own gaps stay in
        place, unless "raise" refuses them.
    match : {"exact", "date", "week", "month", "quarter", "year"}
        Join `data` and `exog` on the exact stamps, or on the calendar period that holds them.
    controls : Series, DataFrame or array_like, optional
        Other series whose past is allowed for, such as the market. They are joined, transformed
        and guarded against outliers as the tested series are.
    season : "auto", None or int
        The period of a season to remove. "auto" takes it from the dates and removes it if it is
        there, under the default method only. None removes none.

    References
    ----------
    Granger (1969) for the hypothesis; Benjamini and Hochberg (1995) and Benjamini and Yekutieli
    (2001) for the q-values.

    Examples
    --------
    >>> import corrtests as ct
    >>> res = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return").fit()
    >>> res.to_frame().columns.tolist()
    ['leader', 'follower', 'statistic', 'pvalue', 'qvalue', 'lag', 'corr', 'nobs']
    """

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

    @twinned
    def fit(
        self,
        method: str = "robust",
        *,
        nlags: int | None = None,
        kernel: str | None = None,
        moment: str = "mean",
        quantile: float = 0.05,
        adjust: str = "fdr_bh",
        estimator: str | None = None,
        psi: Any = None,
        tuning: Any = None,
        scores: str | None = None,
        volatility: str | None = None,
        filtered: bool | None = None,
        cov_type: str | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> LeadLagScreenResults:
        """Fit each series, and test all pairs.

        Parameters
        ----------
        method : {"robust", "duchesne-roy", "dalla", "classical"}
            As in `BivariateIndependence.fit`.
        nlags : int, optional
            The number of lags. The default is that of `test_causality`.
        kernel : str, optional
            Asks for a kernel test in place of the adaptive one, as in
            `BivariateIndependenceResults.test_causality`.
        moment : {"mean", "variance", "tail"}
            What is led: the value, its volatility, or its extremes, as in `test_causality`.
        quantile : float
            Where the tail starts, under ``moment="tail"``. Above 0.5 it is the upper tail.
        adjust : {"fdr_bh", "fdr_by", "holm", "bonferroni", "sidak"}
            How q-values are made, as in statsmodels' ``multipletests``.
        estimator, psi, tuning, scores, volatility, filtered, cov_type
            Each overrides one setting of the method, as in `BivariateIndependence.fit`.
        n_jobs : int, optional
            joblib's number of workers; -1 for every core. The default follows
            ``joblib.parallel_config``, so that its Dask backend needs no change here.
        progress : bool, optional
            Show a progress bar. The default shows one on a terminal or in a notebook.

        Returns
        -------
        LeadLagScreenResults

        Examples
        --------
        >>> import corrtests as ct
        >>> model = ct.LeadLagScreen(ct.datasets.markets(), transform="log-return")
        >>> len(model.fit(nlags=5, n_jobs=2).to_frame())
        12
        """
        settings = resolve(
            method,
            1,
            estimator=estimator,
            psi=psi,
            tuning=tuning,
            scores=scores,
            volatility=volatility,
            filtered=filtered,
            cov_type=cov_type,
        )
        _checks.choice("adjust", adjust, columns.ADJUSTMENTS)
        sample, rows = self._sample, len(self._sample.values)
        asked = Moment.checked(moment, quantile)
        asked.check_length(rows, settings.constants.tails)
        settings, usual = settings.for_sample(sample), (default_lags(rows), False)
        test = choose_test(settings, kernel, ("nlags", nlags), usual, rows)
        test = asked.suited(test, settings.constants.tails)
        _checks.memory("The table of pairs", 8 * len(sample.names) ** 2, "Screen fewer columns.")
        names, taken, skipped, done, notes = columns.score_columns(
            sample,
            settings.spec(self._order),
            settings,
            self._season,
            lambda scored: (*asked.roles(scored, test), scored.same),
            skip=True,
        )
        followers, leaders, plain = zip(*taken, strict=True)
        down, across = (
            [slice(start, start + step) for start in range(0, len(names), step)]
            for step in (_TILE, _WIDER * _TILE)
        )
        tiles = run_tasks(
            _test_tile,
            list(product(down, across)),
            (followers, leaders, test, settings.variances),
            n_jobs=n_jobs,
            progress=progress,
            label="Pairs",
            prefer="threads",
        )
        grid = [tiles[start : start + len(across)] for start in range(0, len(tiles), len(across))]
        statistic, pvalue, best, corr = (
            np.block([[tile[i] for tile in row] for row in grid]) for i in range(4)
        )
        lag, present = test.lags[best], 1.0 * ~np.isnan(plain)
        if asked == MEAN and not test.searches:
            corr = correlations_at(np.array(plain), lag)
        if skipped:
            listed = ", ".join(name for name, _ in skipped[:5]) + ", ..." * (len(skipped) > 5)
            notes += (
                f"These columns could not be used: {listed}." + either(" `skipped` says why."),
            )
            warn(notes[-1])
        top = (
            *sample.facts(),
            *done,
            settings.fact(),
            ("Lags", f"1 to {test.reach}, {test.description}"),
        )
        return LeadLagScreenResults(
            names,
            statistic,
            pvalue,
            lag,
            corr,
            (present @ present.T).astype(int),
            test.reach,
            adjust,
            skipped,
            top,
            notes,
            frequency_of(sample.index).unit,
            str(asked),
        )


def _test_tile(shared: tuple[Any, ...], tile: tuple[slice, slice]) -> tuple[Array, ...]:
    followers, leaders, test, variances = shared
    together = Leaders(leaders[tile[1]])
    rows = [lead_test([each], together, test, variances)[:4] for each in followers[tile[0]]]
    return tuple(map(np.array, zip(*rows, strict=True)))
