"""A simulation's inputs, checked and tabulated so that any worker can be sent them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning, as_floats
from ..numerics.arrays import FloatArray
from ..numerics.lattice import refine
from ..numerics.rebin import Rebin
from ..pipeline import sampling
from ..pipeline.bins import Bins
from ..pipeline.reporting import report
from ..pipeline.seed_checks import of_seed
from .cloud import Cloud

# Tables against energy span this many decades either side of 1 keV, and are flat beyond.
TABLE_DECADES = 7

MAX_BINS = 200_000
_MAX_TIMING_BINS = 300
_SEED_CELLS_PER_DECADE = 500
_OPACITY_CELLS_PER_DECADE = 2000


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that decides a simulation's expected result. Energies are in keV."""

    cloud: Cloud
    edges: FloatArray
    seed_edges: FloatArray
    seed_photons: FloatArray
    # Absorption optical depth on the even grid of `table_edges`; empty if there is none.
    absorption: FloatArray
    orders: int
    angles: int
    time_edges: FloatArray  # R/c
    polarized: bool = False

    @cached_property
    def timing_stride(self) -> int:
        """How many energy bins share a row of the histogram in time."""
        return -((1 - self.edges.size) // _MAX_TIMING_BINS)

    @cached_property
    def timing_edges(self) -> FloatArray:
        """Edges of those rows, with one row for all below `edges` and one for all above."""
        return np.r_[0.0, self.edges[: -1 : self.timing_stride], self.edges[-1], np.inf]

    def difference(self, other: "Problem") -> str | None:
        """Name an input in which two problems differ, if there is one."""
        for name in (field.name for field in fields(self)):
            ours, theirs = getattr(self, name), getattr(other, name)
            if isinstance(ours, np.ndarray):
                # Machines round a seed function differently.
                same = ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-9, 1e-200)
            else:
                same = ours == theirs
            if not same:
                return name
        return None


def table_edges(per_decade: int) -> FloatArray:
    """Return the edges, keV, of a table against energy."""
    return np.logspace(-TABLE_DECADES, TABLE_DECADES, 2 * TABLE_DECADES * per_decade + 1)


def tabulate_seed(bins: Bins, seed: Any, seed_band: Any) -> tuple[FloatArray, FloatArray]:
    """Return cells so narrow that the seed is flat within each, and its photons in them."""
    fine = table_edges(_SEED_CELLS_PER_DECADE)
    if band := sampling.band_for(seed, seed_band):
        if not 1e-12 <= band[0] < band[1] <= 1e12:
            raise ValueError("seed_band must lie within 1e-12 to 1e12 keV")
        edges, photons = _follow_lines(seed, refine(np.array(band), np.r_[fine, bins.edges]))
        if seed_band is None and photons[edges[1:] <= 10 * band[0]].sum() > 0.2 * photons.sum():
            warnings.warn(
                f"the seed keeps rising down to {band[0]:g} keV, so the result depends on where "
                "it ends: give its lowest energy with seed_band=(low, high)",
                ThcompWarning,
                stacklevel=3,
            )
    else:
        coarse = _one_spectrum(bins.usable(seed))
        report(of_seed(bins, coarse))
        edges = refine(bins.edges, fine)
        photons = Rebin(bins.edges, edges[:-1], edges[1:])(coarse)
    filled = np.flatnonzero(photons)
    if not filled.size:
        raise ValueError("the seed has no photons, so there is no spectrum per seed photon")
    return edges[filled[0] : filled[-1] + 2], photons[filled[0] : filled[-1] + 1]


def _one_spectrum(photons: FloatArray) -> FloatArray:
    if photons.ndim != 1:
        raise ValueError(f"seed has shape {photons.shape}: simulate one spectrum at a time")
    return photons


def _follow_lines(seed: sampling.SeedFunction, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sample a seed, dividing the cells that stand well above a neighbour: lines and edges."""
    for _ in range(4):
        photons = _one_spectrum(sampling.sample(seed, edges))
        density = np.pad(photons / np.diff(edges), 1, mode="edge")
        sharp = density[1:-1] > 1.2 * np.minimum(density[:-2], density[2:])
        sharp &= photons > 1e-5 * photons.sum()
        if not sharp.any():
            return edges, photons
        edges = refine(edges, np.linspace(edges[:-1][sharp], edges[1:][sharp], 9).ravel())
    return edges, sampling.sample(seed, edges)


def tabulate_absorption(absorption: Callable[[FloatArray], Any] | None) -> FloatArray:
    """Return the absorption optical depth on the grid of `table_edges`, checked."""
    if absorption is None:
        return np.zeros(0)
    if not callable(absorption):
        raise TypeError("absorption must be a function from energies in keV to optical depths")
    edges = table_edges(_OPACITY_CELLS_PER_DECADE)
    energy = np.sqrt(edges[1:] * edges[:-1])
    depth = as_floats(absorption(energy.copy()), "absorption")
    if depth.shape not in ((), energy.shape):
        raise ValueError("absorption must return one optical depth for each energy it is given")
    depth = depth + np.zeros(energy.size)
    bad = ~(np.isfinite(depth) & (depth >= 0))
    if bad.any():
        raise ValueError(
            f"absorption is {depth[bad][0]:g} at {energy[bad][0]:.3g} keV: it must be finite and "
            "non-negative from 1e-7 to 1e7 keV"
        )
    return depth
