"""The results of a network of direct leads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from corrtests import _checks
from corrtests._models.network import summary
from corrtests._models.screen.table import KEYS, LeadTable, qvalues
from corrtests._pipeline.direct import DIRECT
from corrtests._records import saved
from corrtests._report import graphs
from corrtests._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


@saved("network", f"{KEYS} pairwise given via lists loadings counted drivers crowded")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LeadLagNetworkResults(LeadTable):
    """What `LeadLagNetwork.fit` returns.

    Examples
    --------
    >>> import corrtests as ct
    >>> ct.LeadLagNetwork(ct.datasets.markets(), transform="log-return").fit()
    <LeadLagNetworkResults: 4 series, ... of 12 ordered pairs with a q-value below 5%>
    """

    _LEADS = "Who leads whom directly"

    # These three have a row for each follower and a column for each leader.
    _pairwise: Array
    _given: Array
    _via: Array
    _lists: tuple[tuple[str, ...], ...]
    """The lists of names whose positions `_given` and `_via` hold."""
    _loadings: Array
    _counted: bool
    """Whether the number of factors was left open."""
    _drivers: tuple[str, ...]
    """The series that lead the factors."""
    _crowded: tuple[str, ...]
    """The followers with more leaders than a test can be given."""

    @property
    def factors(self) -> int:
        """The number of hidden factors that were allowed for."""
        return int(self._loadings.shape[1])

    @property
    def loadings(self) -> pd.DataFrame:
        """The correlation of each series' innovations with each factor's, the widest first."""
        factors = pd.RangeIndex(1, self.factors + 1, name="factor")
        return pd.DataFrame(
            self._loadings, pd.Index(self._names, name="series"), factors, copy=True
        )

    def to_frame(self, *, how: bool = False) -> pd.DataFrame:
        """Return a row for each ordered pair, the clearest direct lead first.

        Parameters
        ----------
        how : bool
            Add a column that says in words what kind of lead it is: at one lag, or a slow one.

        Returns
        -------
        DataFrame
            The columns of `LeadLagScreenResults.to_frame`, for the test of a direct lead;
            ``pairwise_pvalue``, the screen's; ``given``, the series whose past the test allowed
            for, besides the controls and the factors; and ``via``, those that account for a
            pairwise lead that is not direct, or "factors". Names are joined by commas. ``via`` is
            empty unless the screen finds the lead at 10%, the network doesn't at 5%, and over half
            of the evidence is gone.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagNetwork(ct.datasets.markets(), transform="log-return").fit()
        >>> res.to_frame().columns[-3:].tolist()
        ['pairwise_pvalue', 'given', 'via']
        """
        lists = np.array([", ".join(names) for names in self._lists], dtype=object)
        via = np.where(self._qvalue < DIRECT, "", lists[self._via])
        return self._frame(how, pairwise_pvalue=self._pairwise, given=lists[self._given], via=via)

    def adjacency(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return a table of booleans: whether the row leads the column directly.

        Parameters
        ----------
        alpha : float
            The false-discovery rate.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagNetwork(ct.datasets.markets(), transform="log-return").fit()
        >>> res.adjacency().shape
        (4, 4)
        """
        leaders = pd.Index(self._names, name="leader")
        found = _checks.level(alpha) > self._qvalue.T
        return pd.DataFrame(found, leaders, leaders.rename("follower"))

    def to_networkx(self, alpha: float = 0.05) -> Any:
        """Return the direct leads as a graph. It needs the extra ``corrtests[networkx]``.

        Parameters
        ----------
        alpha : float
            The false-discovery rate.

        Returns
        -------
        networkx.DiGraph
            A node for each series, and an edge from leader to follower with the figures of
            `to_frame` as its attributes.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagNetwork(ct.datasets.markets(), transform="log-return").fit()
        >>> res.to_networkx().number_of_nodes()
        4
        """
        try:
            import networkx
        except ImportError:
            raise ImportError(
                "to_networkx needs networkx. Install it with: pip install 'corrtests[networkx]'"
            ) from None
        pairs = self.to_frame(how=True).drop(columns="via")
        graph = networkx.DiGraph()
        graph.add_nodes_from(self._names)
        for link in pairs[pairs["qvalue"] < _checks.level(alpha)].to_dict("records"):
            graph.add_edge(link.pop("leader"), link.pop("follower"), **link)
        return graph

    def summary(self, alpha: float = 0.05, *, top: int = 20) -> Summary:
        """Summarise the direct leads, those that are not direct, the factors and the sample.

        Parameters
        ----------
        alpha : float
            The false-discovery rate at which leads are counted.
        top : int
            The largest number of pairs in each list.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagNetwork(ct.datasets.markets(), transform="log-return").fit()
        >>> "evidence of a direct lead" in str(res.summary(top=3))
        True
        """
        alpha = _checks.level(alpha)
        details = summary.Details(
            pairs=self.to_frame(),
            pairwise=qvalues(self._pairwise, self._adjust)[self._ranked] < alpha,
            links=self.adjacency(alpha),
            loadings=self.loadings,
            counted=self._counted,
            drivers=self._drivers,
            crowded=self._crowded,
        )
        return summary.summarise(self, details, alpha, top)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Draw an arrow for each direct lead, with its sign and its lag. A + marks a slow lead.

        Parameters
        ----------
        alpha : float
            The false-discovery rate. Of a very large network, only the clearest leads are drawn.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import corrtests as ct
        >>> res = ct.LeadLagNetwork(ct.datasets.markets(), transform="log-return").fit()
        >>> res.plot().savefig("network.png")
        """
        found = self._qvalue[self._ranked] < _checks.level(alpha)
        pairs = followers, leaders = self._ranked[0][found], self._ranked[1][found]
        opposite = self._corr[pairs] < 0
        arrows = list(map(graphs.Arrow, leaders, followers, opposite, self._marked_lag[pairs]))
        return graphs.leads(self._names, arrows, alpha, ax, self._in_moment)
