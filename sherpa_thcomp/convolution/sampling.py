"""How a seed reaches a solver's cells, and how the result reaches the caller's bins.

Building these maps costs far more than using them, so the recent ones are kept.
"""

import warnings
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from ..common.inputs import (
    ThcompWarning,
    as_floats,
    checked_edges,
    checked_photons,
    energy_pair,
    seed_values,
)
from ..common.physics import FloatArray
from ..common.recent import Recent
from .grid import Lattice, refine
from .rebin import Rebin, multiply, overlap_matrix

SeedFunction = Callable[[FloatArray, FloatArray], Any]

DEFAULT_SEED_BAND = (1e-6, 1e6)  # keV

# E·F_E in an end bin, as a part of the seed's whole flux, that counts as cut off. At the low
# end, where a disc's missing photons then cost about 2% of the scattered flux, less is allowed.
_CUT_OFF_LOW, _CUT_OFF_HIGH = 0.01, 0.05

# Below the lowest energy of interest, this much room makes the closed end felt by under 1e-4.
_ROOM_BELOW = 10.0
# The cells always go down to here, keV, to hold the Wien spectrum of the coldest electrons.
_COLDEST_WIEN = 7e-4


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
        return (first / _CUT_OFF_LOW if self.low > 0 else 0.0), last / _CUT_OFF_HIGH

    def check_seed(self, photons: FloatArray) -> FloatArray:
        """Return a usable array seed, with a warning if the grid plainly cuts it off."""
        flux = photons.dot(self.centres)
        first, last = self.end_weights
        if photons.ndim == 1:
            # The common case, in as few array operations as will do.
            ends = max(photons.item(0) * first, photons.item(-1) * last)
            if ends <= flux < np.inf and photons[photons.argmin()] >= 0:
                return photons
        if not (np.isfinite(flux).all() and (photons >= 0).all()):
            photons = checked_photons(photons, self.lo, self.hi)
            flux = photons.dot(self.centres)
        for end, weight, energy in ((0, first, self.low), (-1, last, self.high)):
            if np.any(photons[..., end] * weight > flux):
                warnings.warn(
                    f"the seed is cut off by its grid at {energy:g} keV, and photons beyond that "
                    "are not scattered: widen the grid to hold the whole seed, or pass the seed as "
                    "a function seed(lo, hi); in XSPEC, try 'energies 0.001 3000 3000 log'",
                    ThcompWarning,
                    stacklevel=4,
                )
                break
        return photons


_KEPT = 16
_recent: Recent[Bins] = Recent(_KEPT)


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


class Sampling:
    """The maps for one set of bins, one run of a solver's cells, and one kind of seed.

    `band` is where a seed function is sampled, or None for an array seed on the bins.
    """

    def __init__(
        self,
        bins: Bins,
        lattice: Lattice,
        cells: tuple[int, int],
        band: tuple[float, float] | None,
    ) -> None:
        self.bins, self.cells, self.band = bins, cells, band
        self.edges = lattice.edges[cells[0] : cells[1] + 1]

    @cached_property
    def to_cells(self) -> Rebin:
        """Map an array seed to the cells. The first takes any photons below it."""
        return Rebin(self.bins.edges, np.append(0.0, self.edges[1:-1]), self.edges[1:])

    @cached_property
    def band_edges(self) -> FloatArray:
        """The cells' edges, trimmed to the band."""
        assert self.band is not None
        return refine(np.array(self.band), self.edges)

    @cached_property
    def band_to_cells(self) -> sparse.csr_array:
        """Map a seed on `band_edges` to the cells."""
        return overlap_matrix(self.band_edges, self.edges[:-1], self.edges[1:])


class Observer:
    """The maps from the source's frame to the caller's bins, at one redshift."""

    def __init__(self, sampling: Sampling, z: float) -> None:
        self._sampling, self._z = sampling, z
        self._lo, self._hi = sampling.bins.lo * (1 + z), sampling.bins.hi * (1 + z)

    @cached_property
    def from_cells(self) -> Rebin:
        """Map photons in the cells to the bins."""
        return Rebin(self._sampling.edges, self._lo, self._hi)

    @cached_property
    def _cell_overlaps(self) -> sparse.csr_array:
        return overlap_matrix(self._sampling.edges, self._lo, self._hi)

    def seed_weighted(self, values: FloatArray, seed: FloatArray) -> FloatArray:
        """Average `values` over each bin, weighted by the seed. Both are given by cell."""
        # The floor defines the mean where the seed is zero in the cells but not in the bin.
        weights = seed + 1e-280
        total = multiply(self._cell_overlaps, weights)
        return multiply(self._cell_overlaps, weights * values) / np.where(total > 0, total, 1.0)

    @cached_property
    def _shift(self) -> Rebin:
        return Rebin(self._sampling.bins.edges, self._lo, self._hi)

    @cached_property
    def _pieces(self) -> tuple[FloatArray, sparse.csr_array]:
        # A wide contiguous grid through the caller's edges: seed models that integrate crudely,
        # or convolve, would be wrong on the caller's bins alone.
        edges = refine(self._sampling.band_edges, np.concatenate([self._lo, self._hi]))
        return edges, overlap_matrix(edges, self._lo, self._hi)

    def direct(self, seed: FloatArray | SeedFunction) -> FloatArray:
        """Return the seed as it would be observed with no cloud, at the bins' own resolution."""
        if callable(seed):
            edges, to_bins = self._pieces
            return apply_to_stack(lambda rows: multiply(to_bins, rows), sample(seed, edges))
        return apply_to_stack(self._shift, seed) if self._z else seed


def apply_to_stack(function: Callable[[FloatArray], FloatArray], stack: FloatArray) -> FloatArray:
    """Apply a function of one spectrum, or of rows of spectra, to a stack of any shape."""
    if stack.ndim <= 2:
        return function(stack)
    rows = function(stack.reshape(-1, stack.shape[-1]))
    return rows.reshape(stack.shape[:-1] + rows.shape[-1:])


def band_for(seed: Any, seed_band: Any) -> tuple[float, float] | None:
    """Return the band, keV, in which a seed function is sampled; None for an array seed."""
    if callable(seed):
        return DEFAULT_SEED_BAND if seed_band is None else energy_pair(seed_band, "seed_band")
    if seed_band is not None:
        raise ValueError("seed_band is for a seed function: an array seed spans its edges")
    return None


def sample(seed: SeedFunction, edges: FloatArray) -> FloatArray:
    """Return a seed function's photons between `edges`, checked."""
    lo, hi = edges[:-1], edges[1:]
    # Ordinary seeds overflow harmlessly on so wide a band; what matters is checked next.
    with np.errstate(all="ignore"):
        photons = seed(lo.copy(), hi.copy())
    return checked_photons(seed_values(photons, lo.size), lo, hi)


_sampling = lru_cache(maxsize=_KEPT)(Sampling)
observer = lru_cache(maxsize=_KEPT)(Observer)


@lru_cache(maxsize=_KEPT)
def plan(
    bins: Bins, lattice: Lattice, headroom: float, band: tuple[float, float] | None
) -> Sampling:
    """Return the maps to cells that hold the seed and the energies it can scatter to."""
    low, high = band or (bins.low, bins.high)
    if high > lattice.top or (band and low < lattice.edges[0]):
        raise ValueError(
            f"the seed spans {low:g}-{high:g} keV, past this model's limits of "
            f"{lattice.edges[0]:.0e}-{lattice.top:.0e} keV: are edges and seed_band in keV?"
        )
    cells = lattice.covering(min(low / _ROOM_BELOW, _COLDEST_WIEN), high + headroom)
    return _sampling(bins, lattice, cells, band)
