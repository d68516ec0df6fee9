"""Saving and loading results, in every version of the format."""

import os
from typing import Any

from corrtests._storage import archive, v1, v2
from corrtests._storage.values import Decoder, Encoder
from corrtests._version import __version__

UPGRADES = (v1.upgrade, v2.upgrade)
"""The first turns the JSON of version 1 into that of version 2, and so on."""

VERSION = len(UPGRADES) + 1


def save(results: Any, path: str | os.PathLike[str]) -> None:
    """Write results to a file."""
    file, encoder = archive.as_path(path), Encoder()
    tree = encoder.encode(results)
    document = {"version": VERSION, "written_by": __version__, "results": tree}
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
    if type(version) is int and version > VERSION:
        raise ValueError(
            f"{str(file)!r} was saved by corrtests {document.get('written_by')!s:.40} in format "
            f"{version}, but corrtests {__version__} reads formats up to {VERSION}. "
            "Upgrade with: pip install --upgrade corrtests"
        )
    with archive.as_damage(file):
        if type(version) is not int or version < 1:
            raise ValueError(f"its version is {version!r}")
        tree = document["results"]
        for upgrade in UPGRADES[version - 1 :]:
            tree = upgrade(tree)
        results = Decoder(arrays).decode(tree)
        if not hasattr(results, "summary"):
            raise ValueError("it holds no results")
    return results
