"""The caller's bins, and an array seed on them."""

from functools import cached_property
from typing import Any

import numpy as np

from ..common.inputs import as_floats, checked_edges, checked_photons, seed_values
from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent


class Bins:
    """The caller's bins, in keV, and the key to their maps. See `from_edges` and `from_pairs`."""

    def __init__(self, lo: FloatArray, hi: FloatArray) -> None:
        self.lo, self.hi = lo, hi
        self.low, self.high = float(lo.min()), float(hi.max())

    @cached_property
    def edges(self) -> FloatArray:
        """The edges of contiguous bins."""
        return np.append(self.lo, self.hi[-1])

    @cached_property
    def centres(self) -> FloatArray:
        """The middle of each bin."""
        return (self.lo + self.hi) / 2

    def usable(self, seed: Any) -> FloatArray:
        """Return an array seed as finite, non-negative photons in these bins."""
        photons = np.ascontiguousarray(seed_values(seed, self.lo.size))
        return checked_photons(photons, self.lo, self.hi)


_recent: Recent[Bins] = Recent(16)


def from_edges(edges: Any) -> Bins:
    """Return the bins between `edges`, checked."""
    values = as_floats(edges, "edges", "keV")

    def build() -> Bins:
        own = checked_edges(values).copy()
        return Bins(own[:-1], own[1:])

    return _recent.get(values.tobytes(), build) if values.ndim == 1 else build()


def from_pairs(lo: FloatArray, hi: FloatArray) -> Bins:
    """Return independent bins, checked. They may leave gaps, overlap or come in any order."""

    def build() -> Bins:
        if lo.shape != hi.shape or not (np.isfinite(hi) & (lo >= 0) & (hi >= lo)).all():
            raise ValueError("the bins' edges must be finite, with 0 <= lo <= hi in every bin")
        return Bins(lo.copy(), hi.copy())

    return _recent.get((lo.tobytes(), hi.tobytes()), build)
