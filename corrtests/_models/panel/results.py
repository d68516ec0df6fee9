"""The results of a test of leads in a panel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from corrtests import _checks
from corrtests._models.panel.inference import Panel
from corrtests._models.panel.plots import plot_units
from corrtests._models.panel.summary import panel_summary
from corrtests._records import saved

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


@saved("panel", "sample time_effects leads reach done notes")
@dataclass(frozen=True, eq=False, repr=False)
class PanelCausalityResults(Panel):
    """What `PanelCausality.fit` returns.

    Examples
    --------
    >>> import numpy as np
    >>> import corrtests as ct
    >>> x, y = np.random.default_rng(0).standard_normal((2, 40, 20))
    >>> ct.PanelCausality(x, y).fit()
    <PanelCausalityResults: x and y, 20 units, nobs 800, p-value ...>
    """

    def to_frame(self) -> pd.DataFrame:
        """Return `units`.

        Examples
        --------
        >>> import numpy as np
        >>> import corrtests as ct
        >>> x, y = np.random.default_rng(0).standard_normal((2, 40, 20))
        >>> list(ct.PanelCausality(x, y).fit().to_frame())[:5]
        ['start', 'end', 'nobs', 'statistic_xy', 'pvalue_xy']
        """
        return self.units

    def summary(self, alpha: float = 0.05) -> Summary:
        """Say who leads, how much and in which units, beside Dumitrescu and Hurlin's test.

        Parameters
        ----------
        alpha : float
            The size of the tests behind the conclusions.

        Examples
        --------
        >>> import numpy as np
        >>> import corrtests as ct
        >>> x, y = np.random.default_rng(0).standard_normal((2, 40, 20))
        >>> "no evidence that y leads x" in str(ct.PanelCausality(x, y).fit().summary())
        True
        """
        return panel_summary(self, _checks.level(alpha))

    def plot(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Draw each unit's own statistic, in order, for both directions.

        Parameters
        ----------
        alpha : float
            The size of the tests behind the titles and the band.
        fig : Figure, optional
            Where to draw.

        Examples
        --------
        >>> import numpy as np
        >>> import corrtests as ct
        >>> x, y = np.random.default_rng(0).standard_normal((2, 40, 20))
        >>> ct.PanelCausality(x, y).fit().plot().savefig("units.png")
        """
        return plot_units(self, _checks.level(alpha), fig)

    def _brief(self) -> str:
        names = " and ".join(self._sample.names)
        units = len(self._sample.units)
        return f"{names}, {units} units, nobs {self.nobs}, p-value {self.pvalue:.3g}"
