"""What every results object shares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, is_dataclass
from typing import TYPE_CHECKING, Any

from corrtests._storage import files

if TYPE_CHECKING:
    import os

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

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the results to a file that `load` reads, in this release and every later one.

        The file is a zip of JSON and arrays, without pickle. Except for a correlation matrix, a
        screen or a network, it includes the data.

        Parameters
        ----------
        path : str or path-like
            The file, with any extension. An existing one is replaced once the new is complete.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import corrtests as ct
        >>> res = ct.RobustARMA(ct.simulate.innovations(200, rng=0), order=(1, 0)).fit()
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     res.save(pathlib.Path(folder, "ar1.zip"))
        ...     ct.load(pathlib.Path(folder, "ar1.zip")).order
        (1, 0, 0)
        """
        files.save(self._finished(), path)

    def _finished(self) -> Results:
        """Return the results with any search that was put off done, so that a file holds it."""
        return self

    @abstractmethod
    def _brief(self) -> str:
        """Say in one line what was found."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._brief()}>"

    def __getstate__(self) -> dict[str, Any]:
        return _state(self)


def _state(record: Any) -> dict[str, Any]:
    return {field.name: _without_caches(getattr(record, field.name)) for field in fields(record)}


def _without_caches(value: Any) -> Any:
    """Return a value with each record in it built anew from its fields. Arrays are not copied."""
    if type(value) is tuple:
        return tuple(map(_without_caches, value))
    if is_dataclass(value) and not isinstance(value, type):
        return type(value)(**_state(value))
    return value
