"""Saving and loading results: the records that a file may hold, and the format's version."""

import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

from corrtests._data import archive
from corrtests._data.archive_values import Decoder, Encoder
from corrtests._data.sample import Sample
from corrtests._estimators.fit import ArmaFit, Estimator
from corrtests._estimators.scores import Scoring
from corrtests._estimators.treatment import Treatment
from corrtests._models.arma_results import RobustARMAResults
from corrtests._models.base import Results
from corrtests._models.bivariate_results import BivariateIndependenceResults
from corrtests._models.fitted import Coefficient
from corrtests._models.matrix import CorrelationMatrixResults
from corrtests._models.multivariate_methods import Correlation, Product, Residual
from corrtests._models.multivariate_results import MultivariateIndependenceResults
from corrtests._models.screen_results import LeadLagScreenResults
from corrtests._models.serial_results import SerialCorrelationResults
from corrtests._models.settings import Settings
from corrtests._stats.psi import Psi
from corrtests._version import __version__

RECORDS: dict[str, type] = {
    "BivariateIndependenceResults": BivariateIndependenceResults,
    "CorrelationMatrixResults": CorrelationMatrixResults,
    "LeadLagScreenResults": LeadLagScreenResults,
    "MultivariateIndependenceResults": MultivariateIndependenceResults,
    "RobustARMAResults": RobustARMAResults,
    "SerialCorrelationResults": SerialCorrelationResults,
    "ArmaFit": ArmaFit,
    "Coefficient": Coefficient,
    "Estimator": Estimator,
    "GroupCorrelation": Correlation,
    "GroupProduct": Product,
    "GroupResidual": Residual,
    "Psi": Psi,
    "Sample": Sample,
    "Scoring": Scoring,
    "Settings": Settings,
    "Treatment": Treatment,
}
"""The only classes that `load` builds, by their names in a file. A class may move or be renamed."""

Migration = Callable[[str, dict[str, Any]], tuple[str, dict[str, Any]]]

MIGRATIONS: tuple[Migration, ...] = ()
"""The first turns a record's name and fields from version 1 into version 2, and so on."""


def current_version() -> int:
    """Return the version of the format that `save` writes."""
    return len(MIGRATIONS) + 1


def field_names(kind: type) -> list[str]:
    """Return the fields of a record as a file names them."""
    return [field.name.lstrip("_") for field in fields(kind)]


def save(results: Results, path: str | os.PathLike[str]) -> None:
    """Write results to a file."""
    file, encoder = archive.as_path(path), Encoder(RECORDS)
    tree = encoder.encode(results)
    document = {"version": current_version(), "written_by": __version__, "results": tree}
    archive.write(file, document, encoder.arrays)


def load(path: str | os.PathLike[str]) -> Any:
    """Read results that their ``save`` method wrote, in this release or an earlier one.

    A file holds numbers and text only. Loading it runs no code from it.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    Results
        An object of the class that was saved.

    Raises
    ------
    ValueError
        If the file is damaged, is of another kind, or needs a later release of corrtests.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import corrtests as ct
    >>> res = ct.SerialCorrelation(ct.simulate.innovations(200, rng=0)).fit()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     res.save(pathlib.Path(folder, "noise.zip"))
    ...     again = ct.load(pathlib.Path(folder, "noise.zip"))
    >>> again.pvalue == res.pvalue
    True
    """
    file = archive.as_path(path)
    document, arrays = archive.read(file)
    version = document.get("version")
    if type(version) is int and version > current_version():
        raise ValueError(
            f"{str(file)!r} was saved by corrtests {document.get('written_by')!s:.40} in format "
            f"{version}, but corrtests {__version__} reads formats up to {current_version()}. "
            "Upgrade with: pip install --upgrade corrtests"
        )
    with archive.as_damage(file):
        if type(version) is not int or version < 1:
            raise ValueError(f"its version is {version!r}")
        decoder = Decoder(arrays, partial(_make_record, MIGRATIONS[version - 1 :]))
        results = decoder.decode(document["results"])
        if not isinstance(results, Results):
            raise ValueError("it holds no results")
    return results


def _make_record(migrations: Sequence[Migration], name: str, state: dict[str, Any]) -> Any:
    for migrate in migrations:
        name, state = migrate(name, state)
    if name not in RECORDS:
        raise ValueError(f"it holds an unknown record, {name!r}")
    names = field_names(RECORDS[name])
    if odd := state.keys() ^ set(names):
        raise ValueError(f"its {name} has missing or unknown fields: {', '.join(sorted(odd))}")
    return RECORDS[name](*(state[key] for key in names))
