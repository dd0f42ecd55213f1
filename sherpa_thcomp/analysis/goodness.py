"""The chance of so large a statistic, if the model were true.

With few counts, a likelihood's statistic has neither the mean nor the spread of χ². So both are
found by drawing the data again from the best fit (Kaastra 2017, A&A 605, A51, does so for cstat).
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincc

from ..numerics.arrays import FloatArray

if TYPE_CHECKING:
    from ..datasets.residuals import Counts

# The mean is then known to a thirtieth of the spread.
_DRAWS = 900
# That of three standard deviations.
UNACCEPTABLE = 0.003


def _mean_and_variance(counts: "Counts", model: FloatArray) -> FloatArray:
    if counts.is_gaussian:
        return np.array([1.0, 2.0]) * model.size
    rng, sums = np.random.default_rng(0), np.zeros((2, model.size))
    for _ in range(_DRAWS):
        squares = counts.redrawn(model, rng).residuals(model) ** 2
        sums += [squares, squares**2]
    mean, mean_square = sums / _DRAWS
    return np.array([mean.sum(), (mean_square - mean**2).sum()])


def chance(spectra: Sequence[tuple["Counts", FloatArray]], free: int) -> float | None:
    """Return the chance, from each spectrum's groups and model counts; None if unknown."""
    found = sum(float(np.sum(counts.residuals(model) ** 2)) for counts, model in spectra)
    # Each free parameter takes up what one Gaussian bin would add.
    mean, variance = sum(_mean_and_variance(*each) for each in spectra) - np.array([1, 2]) * free
    if min(mean, variance) < 0.5:
        return None
    # The gamma distribution with those, which for Gaussian data is χ² itself.
    return float(gammaincc(mean**2 / variance, found * mean / variance))
