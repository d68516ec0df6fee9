"""What a fit of a panel holds, and the tables that follow from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._data.panel import PanelSample
from corrtests._models.base import Results
from corrtests._models.leads import ROWS, Unabridged
from corrtests._records import saved
from corrtests._stats.hypothesis import sidak, squared_z, two_sided
from corrtests._stats.panel.classical import dumitrescu_hurlin
from corrtests._text import option
from corrtests._typing import Array

_DIRECTIONS = pd.Index(ROWS[:2], name="direction")


@saved("panel-lead", "pvalue common mixed sign lag how z slopes weak_if_slow")
@dataclass(frozen=True, eq=False)
class PanelLead:
    """The test of one direction. Its p-values, `sign` and `z` are those of `Pooled`."""

    pvalue: float
    common: float
    mixed: float
    sign: int
    lag: int
    how: str
    """The words of the clearest predictor."""
    z: Array
    slopes: Array
    """Each unit's, on that predictor."""
    weak_if_slow: bool
    """Whether the leader is persistent and moves with the follower, which hides a slow lead."""

    def kind(self, alpha: float) -> str:
        """Call a lead common if the units' total shows it, and no evidence speaks against that."""
        if not self.pvalue < alpha:
            return "none"
        return "common" if self.common < alpha <= self.mixed else "mixed"


@dataclass(frozen=True, eq=False, repr=False)
class Panel(Results):
    """The tests, and each unit's part in them."""

    _sample: PanelSample
    _time_effects: bool
    _leads: tuple[PanelLead, ...]
    """In the order of `ROWS`."""
    _reach: int
    _done: tuple[tuple[str, str], ...]
    _notes: tuple[str, ...]

    @property
    def pvalue(self) -> float:
        """The p-value of no lead in either direction, by Sidak's rule."""
        return float(sidak(min(lead.pvalue for lead in self._leads), len(self._leads)))

    @property
    def nobs(self) -> int:
        """The number of dates with both variables, summed over the units."""
        return int(self._sample.complete.sum())

    @property
    def notes(self) -> tuple[str, ...]:
        """The doubts that were warned of, which the summary repeats."""
        return self._notes

    @property
    def skipped(self) -> pd.Series:
        """The reason for which each unusable unit was left out."""
        units = _unit_index([unit for unit, _ in self._sample.skipped])
        return pd.Series([str(why) for _, why in self._sample.skipped], units, object, "reason")

    @property
    def units(self) -> pd.DataFrame:
        """Each unit's dates and its own evidence.

        ``start``, ``end`` and ``nobs`` count the dates with both variables. The columns that end in
        ``_xy`` are for x leading y, and those in ``_yx`` for y leading x, at the panel's clearest
        lag: a normal ``statistic``, its ``pvalue`` and ``sign``, and the ``slope``. These p-values
        allow neither for the number of units nor for the choice of that lag.
        """
        complete = self._sample.complete
        table = {
            "start": self._sample.index[complete.argmax(axis=1)],
            "end": self._sample.index[-1 - complete[:, ::-1].argmax(axis=1)],
            "nobs": complete.sum(axis=1),
        }
        for suffix, lead in zip(("xy", "yx"), self._leads, strict=True):
            table[f"statistic_{suffix}"] = lead.z
            table[f"pvalue_{suffix}"] = two_sided(lead.z)
            table[f"sign_{suffix}"] = np.sign(lead.z)
            table[f"slope_{suffix}"] = lead.slopes
        return pd.DataFrame(table, _unit_index(list(self._sample.units)))

    @property
    def classical(self) -> pd.DataFrame:
        """Dumitrescu and Hurlin's test at one lag. `test_granger` takes other lags."""
        return self.test_granger()

    def test_causality(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Test, in each direction, that the one variable leads the other in no unit.

        Parameters
        ----------
        alpha : float
            The size of the tests behind ``kind``.

        Returns
        -------
        DataFrame
            The rows are ``"x->y"`` and ``"y->x"``. ``statistic`` is the chi-square(1) value of the
            ``pvalue``. ``lag`` is the clearest, and ``slope`` the median unit's there.
            ``pvalue_common`` tests the units' total alone, and ``pvalue_mixed`` is small if both
            signs occur. ``kind`` is ``"none"`` without a lead, ``"common"`` if of those two only
            the first is small, and else ``"mixed"``.

        References
        ----------
        Sims, C. A. (1972). Money, income, and causality.

        Examples
        --------
        >>> import numpy as np
        >>> import corrtests as ct
        >>> x, y = np.random.default_rng(0).standard_normal((2, 40, 20))
        >>> x[1:] += np.resize([0.4, -0.4], 20) * y[:-1]
        >>> ct.PanelCausality(x, y).fit().test_causality().loc["y->x", "kind"]
        'mixed'
        """
        alpha = _checks.level(alpha)
        rows = [
            {
                "hypothesis": f"{leader} leads {follower} in no unit",
                "statistic": float(squared_z(lead.pvalue)),
                "pvalue": lead.pvalue,
                "lag": lead.lag,
                "kind": lead.kind(alpha),
                "slope": np.nanmedian(lead.slopes),
                "pvalue_common": lead.common,
                "pvalue_mixed": lead.mixed,
            }
            for leader, follower, lead in self._directions()
        ]
        return Unabridged(rows, _DIRECTIONS.copy())

    def test_granger(self, lags: int = 1) -> pd.DataFrame:
        """Run the test of Dumitrescu and Hurlin (2012), which averages Granger's over the units.

        It takes the data as passed, after any transform and time effects. It assumes stationary,
        independent units with constant variances.

        Parameters
        ----------
        lags : int
            Of both variables, in each unit's regression.

        Returns
        -------
        DataFrame
            The rows are ``"x->y"`` and ``"y->x"``. ``wbar`` is the mean Wald statistic of the
            ``units`` that are long enough. ``statistic`` is Z-tilde, with a two-sided ``pvalue``,
            and ``zbar`` its form for long units.

        References
        ----------
        Dumitrescu, E.-I. and Hurlin, C. (2012). Testing for Granger non-causality in heterogeneous
        panels.

        Examples
        --------
        >>> import numpy as np
        >>> import corrtests as ct
        >>> x, y = np.random.default_rng(0).standard_normal((2, 40, 20))
        >>> list(ct.PanelCausality(x, y).fit().test_granger(2))
        ['lags', 'units', 'wbar', 'zbar', 'statistic', 'pvalue']
        """
        lags = _checks.integer("lags", lags, 1)
        longest = int(self._sample.complete.sum(axis=1).max())
        if 3 * lags + 6 > longest:
            raise ValueError(
                option("lags", lags) + f" needs units of {3 * lags + 6} dates, and the longest has "
                f"{longest}. Ask for fewer lags."
            )
        x, y = self._sample.values
        tests = [dumitrescu_hurlin(y, x, lags), dumitrescu_hurlin(x, y, lags)]
        table = pd.DataFrame(tests, _DIRECTIONS.copy()).rename(columns={"ztilde": "statistic"})
        table.insert(0, "lags", lags)
        return table

    def _directions(self) -> list[tuple[str, str, PanelLead]]:
        """Return the leader's name, the follower's and the test, for each direction."""
        x, y = self._sample.names
        return [(x, y, self._leads[0]), (y, x, self._leads[1])]


def _unit_index(units: list[object]) -> pd.Index:
    return pd.Index(units, name="unit", tupleize_cols=False)
