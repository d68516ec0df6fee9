"""Whether controls shrink a slope: the test of Clogg, Petkova and Haritou (1995), made robust."""

from typing import NamedTuple

import numpy as np
from scipy import special

from corrtests._typing import Array


class Slope(NamedTuple):
    """A regression on one predictor, and what each date adds to its error."""

    estimate: float
    influence: Array

    @classmethod
    def of(cls, score: Array, predictor: Array, unit: float) -> "Slope":
        """Regress a score on a predictor.

        Parameters
        ----------
        score, predictor
            Both are residualised on the other regressors, and zero on the dates that don't count.
        unit
            It turns the slope into the data's units, which controls don't change.
        """
        squares = max(predictor @ predictor, 1e-300)
        slope = score @ predictor / squares
        return cls(unit * slope, unit * predictor * (score - slope * predictor) / squares)


class Shrinkage(NamedTuple):
    """What controls do to a slope."""

    kept: float
    """The slope with them, as a share of that without."""
    pvalue: float
    """One-sided, against a slope that moves toward zero."""

    @classmethod
    def between(cls, without: Slope, given: Slope) -> "Shrinkage":
        """Compare two slopes from the same dates, whose errors are mostly the same."""
        fall = np.sign(without.estimate) * (without.estimate - given.estimate)
        error = max(float(np.linalg.norm(without.influence - given.influence)), 1e-300)
        kept = given.estimate / without.estimate if without.estimate else 1.0
        return cls(kept, float(special.ndtr(-fall / error)))
