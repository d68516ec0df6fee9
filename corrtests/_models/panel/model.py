"""Does one variable lead another, in many countries or firms?"""

from collections.abc import Hashable
from typing import Any, Self

from corrtests import _checks
from corrtests._data.panel import align_panel, long_to_wide
from corrtests._models.panel.fit import fit_panel
from corrtests._models.panel.results import PanelCausalityResults
from corrtests._pipeline.adjust import Season, check_season
from corrtests._warnings import warn_of


class PanelCausality:
    """Test whether one variable leads another in a panel, by pooling the units' evidence.

    Each unit has its own mean, scale and dynamics. The units may correlate in any way, and share
    crises and changes in volatility. Differences, lags, trends and seasons are chosen for the
    panel as a whole. A lead is found whether its sign is common or differs among the units.

    Parameters
    ----------
    x, y : DataFrame or Series
        Frames with dates down and a column for each unit, or Series indexed by unit and date.
        The dates are the second level, unless types or names show otherwise. The two are matched
        by their labels, and may be ragged and have gaps. A unit that is constant, or has fewer
        than 10 consecutive dates, is left out with a warning.
    transform : {None, "log", "diff", "log-return", "pct-change"}
        Applied to both variables, within each unit. Levels need no differencing.
    time_effects : bool
        Whether to remove each date's mean, so that only what sets a unit apart is tested. All the
        units must then be measured alike.
    match : {"exact", "date", "week", "month", "quarter", "year"}
        Join on the exact stamps, or on the calendar period that holds them.
    season : "auto", None or int
        The period of a season, which is allowed for if it is there. "auto" takes it from the dates.

    References
    ----------
    Dumitrescu, E.-I. and Hurlin, C. (2012). Testing for Granger non-causality in heterogeneous
    panels.

    Sims, C. A. (1972). Money, income, and causality.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import corrtests as ct
    >>> rng = np.random.default_rng(0)
    >>> credit = pd.DataFrame(rng.standard_normal((40, 20)), index=range(1980, 2020))
    >>> growth = 0.2 * credit.shift() + rng.standard_normal((40, 20))
    >>> ct.PanelCausality(growth, credit).fit().test_causality()["kind"].tolist()
    ['none', 'common']
    """

    def __init__(
        self,
        x: Any,
        y: Any,
        *,
        transform: str | None = None,
        time_effects: bool = False,
        match: str = "exact",
        season: Season = "auto",
    ) -> None:
        self._time_effects = _checks.flag("time_effects", time_effects)
        self._sample = align_panel(x, y, transform=transform, match=match)
        self._season = check_season(season, len(self._sample.index))

    @classmethod
    def from_long(
        cls, data: Any, x: Hashable, y: Hashable, *, unit: Hashable, date: Hashable, **options: Any
    ) -> Self:
        """Build the model from a table with a row for each unit and date.

        Parameters
        ----------
        data : DataFrame
            Its rows may be in any order. No unit may have a date twice.
        x, y : str
            The columns of the two variables.
        unit, date : str
            The columns, or the levels of the index, that label the rows. Dates may be numbers,
            such as years.
        **options
            Those of the class.

        Examples
        --------
        >>> import corrtests as ct
        >>> from statsmodels.datasets import grunfeld
        >>> firms = grunfeld.load_pandas().data
        >>> ct.PanelCausality.from_long(firms, "invest", "value", unit="firm", date="year").fit()
        <PanelCausalityResults: invest and value, 11 units, nobs 220, p-value ...>
        """
        wide = [long_to_wide(data, variable, unit, date) for variable in (x, y)]
        return cls(*wide, **options)

    def fit(self, *, rng: Any = 0) -> PanelCausalityResults:
        """Test both directions.

        Parameters
        ----------
        rng : int, Generator or None
            The seed of the random signs that give the p-values.

        Returns
        -------
        PanelCausalityResults

        Examples
        --------
        >>> import numpy as np
        >>> import corrtests as ct
        >>> x, y = np.random.default_rng(0).standard_normal((2, 40, 20))
        >>> ct.PanelCausality(x, y).fit().pvalue > 0.05
        True
        """
        res = fit_panel(self._sample, self._time_effects, self._season, _checks.generator(rng))
        warn_of(res.notes)
        return res
