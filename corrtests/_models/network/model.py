"""Which of many series lead which directly, given all the others?"""

from typing import Any

from corrtests import _checks
from corrtests._models.network.fit import fit_network
from corrtests._models.network.results import LeadLagNetworkResults
from corrtests._models.screen.pairs import AllPairs
from corrtests._models.twin import twinned
from corrtests._pipeline.adjust import Season
from corrtests._pipeline.moments import Moment
from corrtests._pipeline.settings import is_auto, resolve


class LeadLagNetwork(AllPairs):
    """Test every ordered pair of a table's columns for a direct lead.

    A lead is direct if it remains given the past of the other series that matter for the follower,
    and given the hidden factors that many series share. There may be more series than dates. A
    driver that is neither in the data nor a common factor can still make a link.

    Parameters
    ----------
    data : DataFrame or array_like
        A column for each series.
    order : "auto", (p, q) or (p, d, q)
        The model of every series. "auto" chooses an AR order for each.
    factors : "auto" or int
        The number of hidden factors to allow for. "auto" counts them, up to one for every five
        series and eight in all. 0 allows for none.
    exog, transform, missing, match, controls, season
        As in `LeadLagScreen`. Every test is given the `controls`, which are not tested themselves.

    References
    ----------
    Hecq, Margaritella and Smeekes (2023) for tests after selection; Stock and Watson (2005) for the
    model of the factors.

    Examples
    --------
    In a chain, a leads c only through b.

    >>> import numpy as np, pandas as pd
    >>> import corrtests as ct
    >>> data = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 3)), columns=list("abc"))
    >>> data["b"] += 0.7 * data["a"].shift(1, fill_value=0)
    >>> data["c"] += 0.7 * data["b"].shift(1, fill_value=0)
    >>> res = ct.LeadLagNetwork(data).fit()
    >>> res.adjacency()
    follower      a      b      c
    leader
    a         False   True  False
    b         False  False   True
    c         False  False  False
    >>> res.to_frame().set_index(["leader", "follower"]).loc[("a", "c"), "via"]
    'b'
    """

    _keeps_series = True

    def __init__(
        self,
        data: Any,
        order: Any = "auto",
        *,
        factors: int | str = "auto",
        exog: Any = None,
        transform: str | None = None,
        missing: str = "drop",
        match: str = "exact",
        controls: Any = None,
        season: Season = "auto",
    ) -> None:
        self._factors = None if is_auto(factors) else _checks.integer("factors", factors, 0)
        options: dict[str, Any] = {"transform": transform, "missing": missing, "match": match}
        super().__init__(data, order, exog=exog, controls=controls, season=season, **options)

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
    ) -> LeadLagNetworkResults:
        """Screen the pairs, estimate the factors, and test each pair again given what matters.

        Parameters
        ----------
        method, nlags, kernel
            The test of each pair, as in `LeadLagScreen.fit`.
        moment, quantile
            What is led, as in `LeadLagScreen.fit`. The hidden factors are always those of the mean.
        adjust : {"fdr_bh", "fdr_by", "holm", "bonferroni", "sidak"}
            How q-values are made, as in statsmodels' ``multipletests``.
        estimator, psi, tuning, scores, volatility, filtered, cov_type
            Each overrides one setting of the method, as in `BivariateIndependence.fit`.
        n_jobs, progress
            The workers and the progress bar, as in `LeadLagScreen.fit`.

        Returns
        -------
        LeadLagNetworkResults

        Examples
        --------
        >>> import corrtests as ct
        >>> model = ct.LeadLagNetwork(ct.datasets.markets(), transform="log-return")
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
        asked = Moment.checked(moment, quantile)
        pairs = self._screen(settings, asked, kernel, nlags, adjust, n_jobs, progress)
        return fit_network(pairs, self._factors, n_jobs, progress)
