"""The grids of one evaluation, and the plan for rebinning from each to the next.

A seed goes to an emitter's cells, and the emitter's light goes to bins. Building a plan costs far
more than using it, so the recent ones are kept.
"""

import itertools
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from .. import engine
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice
from ..numerics.rebin import Rebin
from .bins import Bins

# Below the lowest energy of interest, this much room makes the closed end felt by under 1e-4.
ROOM_BELOW = 10.0
# The cells always go down to here, keV, to hold the Wien spectrum of the coldest electrons.
COLDEST_WIEN = 7e-4

_serial_numbers = itertools.count(1)


class Sampling(IntEnum):
    """Where a seed's bins come from: the caller's own, a fixed grid, or one that follows lines."""

    ARRAY = 0
    FUNCTION = 1
    ADAPTIVE = 2


class Plan:
    """The rebinning maps for one emitter at one redshift.

    Attributes
    ----------
    cells, edges
        The start and stop of the run of the emitter's lattice that is used, and its edges in keV.
    seed_edges, sampling
        The seed's bins, and where they come from.
    bins
        Where the emitter's light goes, as they are observed. In orbit they are the local bins.
    observed
        In orbit, the caller's bins; and otherwise None.
    """

    def __init__(
        self,
        emitter: Any,
        cells: tuple[int, int],
        seed_edges: FloatArray,
        sampling: Sampling,
        bins: Bins,
        z: float,
        observed: Bins | None = None,
    ) -> None:
        self.emitter, self.cells, self.bins, self.observed = emitter, cells, bins, observed
        self.seed_edges, self.sampling, self.z = seed_edges, sampling, z
        self.edges = emitter.lattice.edges[cells[0] : cells[1] + 1]
        # The emitter's frame is the source's, and the seed's is either that or the observer's.
        self.lo, self.hi = bins.lo * (1 + z), bins.hi * (1 + z)
        in_source = seed_edges if emitter.moves_seed else seed_edges * (1 + z)
        # The first cell takes any photons below it.
        self.to_cells = Rebin(in_source, np.append(0.0, self.edges[1:-1]), self.edges[1:])
        self.to_bins = Rebin(self.edges, self.lo, self.hi)
        # The seed as it would be observed with nothing in the way, at the bins' own resolution.
        self.direct = _map(in_source, self.lo, self.hi)
        self.to_observed = _map(seed_edges, (observed or bins).lo, (observed or bins).hi)

    @cached_property
    def compiled(self) -> Any:
        """The same maps, in the engine."""
        observed = (self.observed.lo, self.observed.hi) if self.observed else (b"", b"")
        grids = (self.edges, self.seed_edges, self.bins.lo, self.bins.hi, *observed)
        numbers = (next(_serial_numbers), self.sampling, self.cells[0], self.z)
        return engine.compiled.plan(self.emitter.name, *numbers, *grids)

    def mean(self, fractions: FloatArray, photons: FloatArray) -> FloatArray:
        """Average `fractions` over each bin, weighted by `photons`. Both are given by cell."""
        # The small term defines the mean where the photons are zero in the cells but not in the
        # bin.
        weights = photons + 1e-250
        total = np.maximum(self.to_bins(weights), 1e-300)
        return np.minimum(self.to_bins(weights * fractions) / total, 1.0)

    def signed_mean(self, values: FloatArray, photons: FloatArray) -> FloatArray:
        """Return `mean` for values of either sign, and any size."""
        span = 4 * np.abs(values).max(axis=-1, keepdims=True)
        return (self.mean(0.5 + values / (span + 1e-300), photons) - 0.5) * span


def _map(edges: FloatArray, lo: FloatArray, hi: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Return the rebinning from `edges` to other bins, which does nothing if they are the same."""
    is_same = np.array_equal(edges[:-1], lo) and np.array_equal(edges[1:], hi)
    return np.asarray if is_same else Rebin(edges, lo, hi)


def cells_for(
    lattice: Lattice, headroom: float, bins: Bins, band: tuple[float, float] | None
) -> tuple[int, int]:
    """Return the cells that hold a seed, in `band` or on `bins`, and its scattered light."""
    low, high = band or (bins.low, bins.high)
    if high > lattice.top or (band and low < lattice.edges[0]):
        raise ValueError(
            f"the seed spans {low:g}-{high:g} keV, past this model's limits of "
            f"{lattice.edges[0]:.0e}-{lattice.top:.0e} keV: are edges and seed_band in keV?"
        )
    return lattice.covering(min(low / ROOM_BELOW, COLDEST_WIEN), high + headroom)
