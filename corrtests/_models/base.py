"""What every results object shares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from statsmodels.iolib.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class Results(ABC):
    """Base of the results classes.

    The fields of a subclass are its whole state: plain values, arrays and frozen records. They
    are what is saved and pickled. Everything else is derived from them on demand.
    """

    @abstractmethod
    def summary(self) -> Summary:
        """Summarise the results as text, HTML, LaTeX or CSV."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """Return the main table."""

    @abstractmethod
    def _brief(self) -> str:
        """Say in one line what was found."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._brief()}>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
