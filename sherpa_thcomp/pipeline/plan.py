"""The way from a seed to a solver's cells, and from those to the caller's bins.

Building a plan costs far more than using it, so the recent ones are kept.
"""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from .. import engine
from ..numerics.arrays import FloatArray
from ..numerics.lattice import refine
from ..numerics.rebin import Rebin
from .bins import Bins

# Below the lowest energy of interest, this much room makes the closed end felt by under 1e-4.
ROOM_BELOW = 10.0
# The cells always go down to here, keV, to hold the Wien spectrum of the coldest electrons.
COLDEST_WIEN = 7e-4


class Reflected(NamedTuple):
    """The photons of each polarization in a disc's own `cells`, which keep its features sharp."""

    cells: Any
    polarized: FloatArray


class Scattering(NamedTuple):
    """What a cloud does to rows of seeds. Each array has shape (rows, cells)."""

    photons: FloatArray
    # The part of the seed that isn't scattered; shape (rows, 1) if it is the same at all energies.
    unscattered: FloatArray
    # Q / I of the scattered photons.
    polarization: FloatArray | None = None
    reflected: Reflected | None = None

    def times(self, factor: float) -> "Scattering":
        """Return that of a seed so many times as bright."""
        disc = self.reflected and self.reflected._replace(
            polarized=factor * self.reflected.polarized
        )
        return self._replace(photons=factor * self.photons, reflected=disc)


class Plan:
    """The maps for one set of bins, one run of a solver's cells, one redshift and one `band`.

    A seed function is sampled in `band`. For an array seed that is None, and it lies on the bins of
    the `caller`, which by default are these.
    """

    def __init__(
        self,
        bins: Bins,
        solver: Any,
        cells: tuple[int, int],
        band: tuple[float, float] | None,
        z: float,
        caller: Bins | None = None,
    ) -> None:
        self.caller, self.bins, self.cells, self.band = caller or bins, bins.lo.size, cells, band
        self._targets, self.top = bins, bins.high * (1 + z)
        self._method, self._z = solver.method, z
        self.edges = solver.lattice.edges[cells[0] : cells[1] + 1]
        # The solver's frame is the source's, and the seed's is either that or the observer's.
        lo, hi = self._lo, self._hi = bins.lo * (1 + z), bins.hi * (1 + z)
        seed_scale = 1.0 if solver.moves_seed else 1 + z
        # One wide grid through the cells' edges and the caller's: lines stay sharp, and seed
        # models that integrate crudely, or convolve, would be wrong on the caller's bins alone.
        wanted = np.r_[self.edges, lo, hi] / seed_scale
        self.seed_edges = refine(np.array(band), wanted) if band else self.caller.edges
        edges = self.seed_edges * seed_scale
        # The first cell takes any photons below it.
        self.to_cells = Rebin(edges, np.append(0.0, self.edges[1:-1]), self.edges[1:])
        self.to_bins = Rebin(self.edges, lo, hi)
        is_on_bins = not (band or caller) and seed_scale == 1 + z
        self._direct = None if is_on_bins else Rebin(edges, lo, hi)

    @cached_property
    def compiled(self) -> Any:
        """The same maps, in the engine."""
        grids = (self.edges, self.seed_edges, self._targets.lo, self._targets.hi)
        return engine.compiled.plan(self._method, self.cells[0], *grids, self._z)

    def observed(
        self, seed: FloatArray, in_cells: FloatArray, scattering: Scattering, cov_frac: Any
    ) -> FloatArray:
        """Return what a partly covered seed gives in the bins: shape (Stokes, rows, bins)."""
        photons, unscattered, polarization, reflected = scattering
        if unscattered.shape[1] > 1:
            unscattered = self.mean(unscattered, in_cells)
        scattered = cov_frac * self.to_bins(photons)
        intensity = scattered + self.direct(seed) * (1 - cov_frac + cov_frac * unscattered)
        if polarization is None:
            return intensity[None]
        # The part that is polarized along the normal lies from 0 to 1, so Q never passes I.
        q = scattered * (2 * self.mean((1 + polarization) / 2, photons) - 1)
        stokes = np.array([intensity, q])
        return stokes + cov_frac * self.sharp(reflected)[:, None] if reflected else stokes

    def sharp(self, reflected: Reflected) -> FloatArray:
        """Return a disc's I and Q in the bins."""
        return reflected.cells.in_bins(reflected.polarized, self._lo, self._hi)

    def direct(self, seed: FloatArray) -> FloatArray:
        """Return the seed as it would be observed with no cloud, at the bins' own resolution."""
        return self._direct(seed) if self._direct else seed

    def mean(self, fractions: FloatArray, photons: FloatArray) -> FloatArray:
        """Average `fractions` over each bin, weighted by `photons`. Both are given by cell."""
        # The floor defines the mean where the photons are zero in the cells but not in the bin.
        weights = photons + 1e-250
        total = np.maximum(self.to_bins(weights), 1e-300)
        return np.minimum(self.to_bins(weights * fractions) / total, 1.0)

    def signed_mean(self, values: FloatArray, photons: FloatArray) -> FloatArray:
        """Return `mean` for values of either sign, and any size."""
        span = 4 * np.abs(values).max(axis=-1, keepdims=True)
        return (self.mean(0.5 + values / (span + 1e-300), photons) - 0.5) * span


_plan = lru_cache(maxsize=32)(Plan)


def cells_for(
    solver: Any, headroom: float, span: tuple[float, float], is_function: bool
) -> tuple[int, int]:
    """Return the cells that hold a seed, and the energies that it can scatter to."""
    lattice, (low, high) = solver.lattice, span
    if high > lattice.top or (is_function and low < lattice.edges[0]):
        raise ValueError(
            f"the seed spans {low:g}-{high:g} keV, past this model's limits of "
            f"{lattice.edges[0]:.0e}-{lattice.top:.0e} keV: are edges and seed_band in keV?"
        )
    return lattice.covering(min(low / ROOM_BELOW, COLDEST_WIEN), high + headroom)


@lru_cache(maxsize=64)
def plan_for(
    bins: Bins, solver: Any, headroom: float, band: tuple[float, float] | None, z: float
) -> Plan:
    """Return the plan through those cells."""
    cells = cells_for(solver, headroom, band or (bins.low, bins.high), bool(band))
    return _plan(bins, solver, cells, band, z)
