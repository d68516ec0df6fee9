"""Which series of a whole market lead which?"""

from itertools import product
from typing import Any

import numpy as np

from corrtests import _checks
from corrtests._data.sample import align
from corrtests._models import columns
from corrtests._models.arma import parse_order
from corrtests._models.screen_results import LeadLagScreenResults
from corrtests._models.settings import is_auto, resolve
from corrtests._parallel import run_tasks
from corrtests._stats.correlogram import correlations_at
from corrtests._stats.kernels import default_lags, get_kernel
from corrtests._stats.leads import Leads, check_lead_lags, lead_tests
from corrtests._warnings import warn

# A tile of pairs has about this many lagged series on each side.
_TILE_LAGS = 1024
_TILE_SERIES = 64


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
    ) -> None:
        self._order = None if is_auto(order) else parse_order(order)
        options: dict[str, Any] = {"transform": transform, "missing": missing, "match": match}
        self._sample = align({"x": data}, exog=[exog], wide=True, overlap=True, **options)

    def fit(
        self,
        method: str = "robust",
        *,
        nlags: int | None = None,
        kernel: str = "bartlett",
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
            The number of lags. The default is ``floor(3.5 * n ** 0.2)`` for n rows.
        kernel : str
            The weights of the lags, as in `BivariateIndependenceResults.test_causality`.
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
        get_kernel(kernel)
        _checks.choice("adjust", adjust, columns.ADJUSTMENTS)
        sample, rows = self._sample, len(self._sample.values)
        nlags = check_lead_lags("nlags", default_lags(rows) if nlags is None else nlags, rows)
        _checks.memory("The table of pairs", 8 * len(sample.names) ** 2, "Screen fewer columns.")
        order = self._order or settings.automatic_order()
        names, plain, fits, skipped, notes = columns.score_columns(
            sample, order, settings, skip=True
        )
        treatment = settings.treatments[0]
        values = np.array([treatment.lead_scores(fit) for fit in fits])
        settled = np.array([treatment.settled(fit) for fit in fits])

        size = min(max(_TILE_LAGS // nlags, 1), _TILE_SERIES)
        blocks = [slice(start, start + size) for start in range(0, len(names), size)]
        tiles = run_tasks(
            _test_tile,
            list(product(blocks, blocks)),
            (values, settled, nlags, kernel, settings.variances),
            n_jobs=n_jobs,
            progress=progress,
            label="Pairs",
            prefer="threads",
        )
        grid = [tiles[start : start + len(blocks)] for start in range(0, len(tiles), len(blocks))]
        statistic, pvalue, lag = (
            np.block([[tile[i] for tile in row] for row in grid]) for i in range(len(Leads._fields))
        )
        corr, nobs = correlations_at(plain, lag)
        if skipped:
            listed = ", ".join(name for name, _ in skipped[:5]) + ", ..." * (len(skipped) > 5)
            notes += (f"These columns could not be used: {listed}. `skipped` says why.",)
            warn(notes[-1])
        top = (*sample.facts(), settings.fact(), ("Lags", f"1 to {nlags}, {kernel} weights"))
        return LeadLagScreenResults(
            names, statistic, pvalue, lag, corr, nobs, nlags, adjust, skipped, top, notes
        )


def _test_tile(shared: tuple[Any, ...], tile: tuple[slice, slice]) -> Leads:
    scores, settled, nlags, kernel, variances = shared
    followers, leaders = tile
    return lead_tests(
        scores[followers],
        settled[followers],
        scores[leaders],
        nlags,
        get_kernel(kernel),
        **variances,
    )
