"""Are two levels tied in the long run, and which one does the adjusting?"""

from typing import Any

from corrtests import _checks
from corrtests._data.sample import align
from corrtests._models.long_run.fit import FEWEST_ROWS, fit_long_run
from corrtests._models.long_run.results import CointegrationResults
from corrtests._pipeline.adjust import Season, check_season
from corrtests._text import option
from corrtests._warnings import warn_of


class Cointegration:
    """Test whether two prices or rates are tied in the long run, and which one adjusts.

    They are tied if each has a unit root while the gap ``x - slope * y`` has none. The test
    chooses its own lags, and allows for drift, outliers, changing volatility and seasons.

    Parameters
    ----------
    x, y : Series or array_like
        Levels, not returns. Labelled series are joined on their index. Bare arrays must be
        equally long.
    slope : float, optional
        A slope that theory gives, such as 1 for a spot and a futures price. It makes the test
        more powerful. By default it is estimated.
    transform : {None, "log", "diff", "log-return", "pct-change"}
        Applied after the join. "log" suits prices. Changes suit only series that need two
        differences.
    missing : {"drop", "conservative", "raise"}
        Remove incomplete rows, keep the gaps in place and use complete changes, or refuse them.
    match : {"exact", "date", "week", "month", "quarter", "year"}
        Join on the exact stamps, or on the calendar period that holds them.
    season : "auto", None or int
        The period of a season to remove. "auto" takes it from the dates and removes it if it is
        there. None removes none.

    References
    ----------
    Johansen, S. (1988). Statistical analysis of cointegration vectors.

    Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2010). Cointegration rank testing under
    conditional heteroskedasticity.

    Examples
    --------
    >>> import numpy as np
    >>> import corrtests as ct
    >>> rng = np.random.default_rng(0)
    >>> futures = rng.standard_normal(500).cumsum()
    >>> spot = futures + ct.simulate.varma(rng.standard_normal(500), ar=0.8)
    >>> ct.Cointegration(spot, futures).fit().pvalue < 0.001
    True
    """

    def __init__(
        self,
        x: Any,
        y: Any,
        *,
        slope: float | None = None,
        transform: str | None = None,
        missing: str = "drop",
        match: str = "exact",
        season: Season = "auto",
    ) -> None:
        self._slope = None if slope is None else _checks.number("slope", slope)
        if self._slope == 0:
            raise ValueError(
                option("slope", 0) + " leaves the second series out of the gap. Give another "
                "slope, or none to have it estimated."
            )
        self._sample = align(
            {"x": x, "y": y}, transform=transform, missing=missing, match=match, minimum=FEWEST_ROWS
        )
        self._season = check_season(season, len(self._sample.index))

    def fit(self, *, rng: Any = 0) -> CointegrationResults:
        """Test for a link, and estimate the gap and how it closes.

        It warns, and gives a p-value of 1, if a series has no unit root or needs two differences.

        Parameters
        ----------
        rng : int, Generator or None
            The seed of the bootstrap that gives the p-value.

        Returns
        -------
        CointegrationResults

        Examples
        --------
        >>> import corrtests as ct
        >>> prices = ct.datasets.markets()
        >>> ct.Cointegration(prices["sp500"], prices["wti"], transform="log").fit().pvalue > 0.05
        True
        """
        res = fit_long_run(self._sample, self._slope, self._season, _checks.generator(rng))
        warn_of(res.notes[len(self._sample.notes) :])
        return res
