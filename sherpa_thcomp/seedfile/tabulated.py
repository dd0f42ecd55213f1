"""Seed functions from tables."""

from typing import Any

import numpy as np
from scipy.special import exprel

from ..common.inputs import as_floats
from ..numerics.arrays import FloatArray
from ..numerics.rebin import Rebin, overlaps


class TabulatedSeed:
    """A seed function ``seed(lo, hi)`` from `read_seed`. It is zero outside its table.

    Attributes
    ----------
    energies : ndarray
        Increasing energies, keV: of the table's points, or of its bins' edges.
    values : ndarray
        Photons per keV at each point, joined by power laws; or, if one shorter, in each bin.
    """

    def __init__(self, energies: FloatArray, values: FloatArray) -> None:
        self.energies, self.values = energies, values

    def __call__(self, lo: Any, hi: Any) -> FloatArray:
        """Return the photons between each `lo` and `hi`, keV."""
        low, high = np.broadcast_arrays(as_floats(lo, "lo", "keV"), as_floats(hi, "hi", "keV"))
        if self.values.size < self.energies.size:
            return Rebin(self.energies, low.ravel(), high.ravel())(self.values).reshape(low.shape)
        target, segment, start, part = overlaps(self.energies, low.ravel(), high.ravel())
        left, right = self.energies[segment], self.energies[segment + 1]
        first, last = self.values[segment], self.values[segment + 1]
        begin, width = left + start * (right - left), part * (right - left)
        straight = width * (first + (last - first) * (start + part / 2))
        with np.errstate(all="ignore"):
            slope = (np.log(last) - np.log(first)) / np.log(right / left)
            span = np.log1p(width / begin)
            curved = first * (begin / left) ** slope * begin * span * exprel((slope + 1) * span)
        # No power law passes through a zero.
        joined = (first > 0) & (last > 0) & (left > 0) & np.isfinite(curved)
        photons = np.bincount(target, np.where(joined, curved, straight), low.size)
        return photons.reshape(low.shape).astype(float)
