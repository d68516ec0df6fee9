"""The package's warning classes."""

import os
import sys
import warnings
from types import FrameType


class CorrtestsWarning(UserWarning):
    """Base class of every warning that corrtests gives.

    Examples
    --------
    >>> import warnings
    >>> import corrtests as ct
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", ct.CorrtestsWarning)
    """


class DataWarning(CorrtestsWarning):
    """The data may not suit the method: price levels, many ties, long gaps.

    Examples
    --------
    >>> import corrtests as ct
    >>> issubclass(ct.DataWarning, ct.CorrtestsWarning)
    True
    """


class EstimationWarning(CorrtestsWarning):
    """A fit did not converge, or an estimated matrix had to be repaired.

    Examples
    --------
    >>> import corrtests as ct
    >>> issubclass(ct.EstimationWarning, ct.CorrtestsWarning)
    True
    """


def warn(message: str, category: type[CorrtestsWarning] = DataWarning) -> None:
    """Warn, pointing at the first line outside the package's private modules."""
    private = os.path.join(os.path.dirname(__file__), "_")
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame is not None and frame.f_code.co_filename.startswith(private):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)
