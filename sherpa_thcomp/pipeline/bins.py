"""The caller's bins, and an array seed on them."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning, as_floats, checked_edges, checked_photons, seed_values
from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent

# E·F_E in an end bin, as a part of the seed's whole flux, that counts as cut off. At the low
# end, where a disc's missing photons then cost about 2% of the scattered flux, less is allowed.
CUT_OFF_LOW, CUT_OFF_HIGH = 0.01, 0.05
# A disc reflects hard photons to far lower energies. Its source counts as cut off if, at the grid's
# end, its photons per unit of ln E are this part of those at this energy in keV, and its E·F_E is
# this part of its whole flux. The reflection is then a few per cent low somewhere on the grid.
HARD_PHOTONS, HUMP_END, FAINT_END = 0.06, 150.0, 1e-3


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

    @cached_property
    def end_weights(self) -> tuple[float, float]:
        """What turns the end bins' photons to E·F_E over the level that counts as cut off."""
        first, last = (self.centres**2 / (self.hi - self.lo))[[0, -1]].tolist()
        return (first / CUT_OFF_LOW if self.low > 0 else 0.0), last / CUT_OFF_HIGH

    def usable(self, seed: Any) -> FloatArray:
        """Return an array seed as finite, non-negative photons in these bins."""
        photons = np.ascontiguousarray(seed_values(seed, self.lo.size))
        return checked_photons(photons, self.lo, self.hi)

    def check_seed(self, seed: Any) -> FloatArray:
        """Return a usable array seed, with a warning if the grid plainly cuts it off."""
        photons, (first, last) = self.usable(seed), self.end_weights
        flux = photons @ self.centres
        for end, weight, energy in ((0, first, self.low), (-1, last, self.high)):
            if np.any(photons[..., end] * weight > flux):
                warnings.warn(
                    f"the seed is cut off by its grid at {energy:g} keV, and photons beyond that "
                    "are not scattered: widen the grid to hold the whole seed, or pass the seed as "
                    "a function seed(lo, hi); in XSPEC, try 'energies extend "
                    f"{'high 3000' if end else 'low 0.001'} 300 log'",
                    ThcompWarning,
                    stacklevel=5,
                )
                break
        return photons

    def check_source(self, source: Any) -> FloatArray:
        """Return the same for the source above a disc, where only hard photons can be missed."""
        photons = self.usable(source)
        density = photons * self.centres / (self.hi - self.lo)
        hump = min(int(np.searchsorted(self.centres, HUMP_END, "right")), self.lo.size - 1)
        bright = density[..., -1] * self.centres[-1] > FAINT_END * (photons @ self.centres)
        if np.any(bright & (density[..., -1] > HARD_PHOTONS * density[..., hump])):
            warnings.warn(
                f"the source is cut off by its grid at {self.high:g} keV, and photons beyond that "
                "would be reflected to lower energies: widen the grid, or pass the source as a "
                "function source(lo, hi); in XSPEC, try 'energies extend high 1e5 300 log'",
                ThcompWarning,
                stacklevel=5,
            )
        return photons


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
