"""The disc's energy cells, and the rebinning from them to a caller's bins.

They come in segments, within which reflected light is smooth. Each absorption edge is a boundary,
and each line is a tiny segment of its own, so that on any grid they lie at their own energies. A
line gets its natural width as it goes into the bins.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...numerics.arrays import FloatArray
from ...numerics.rebin import overlaps
from ...numerics.smooth import smooth_step
from ...physics import matter
from ...physics.compton import ELECTRON_REST_ENERGY

# keV. Below, under 1e-4 of the light comes back.
LOWEST, HIGHEST = 0.1, 1e6
# keV, and the step in ln E there. The steps are finest over the lines' Compton shoulders.
_STEPS = (
    (0.1, 0.07),
    (1.0, 0.05),
    (5.0, 0.03),
    (5.8, 0.01),
    (6.05, 0.004),
    (6.4, 0.004),
    (6.6, 0.008),
    (6.85, 0.004),
    (7.112, 0.004),
    (7.2, 0.012),
    (8.33, 0.018),
    (8.34, 0.036),
    (15.0, 0.044),
    (40.0, 0.06),
    (80.0, 0.06),
    (150.0, 0.04),
    (500.0, 0.04),
    (2e3, 0.16),
    (1e4, 0.4),
    (1e6, 1.2),
)
# keV. Above nickel's edge, the light is so smooth that the cells are halved only to compute it.
_HALVED_ABOVE = 8.333
_LINE_HALF_WIDTH = 1e-4  # keV
# The most that ln of the density may change across a cell.
STEEPEST = 3.0


@dataclass(frozen=True, eq=False)
class DiscCells:
    """The cells that reflected light is given in.

    Attributes
    ----------
    log_edges : (cells + 1,)
        ln(E / keV).
    below, above : (cells,)
        Each cell's neighbours; or itself, at an end of its segment.
    lines : (lines,)
        The cells that hold them.
    """

    log_edges: FloatArray
    below: np.ndarray
    above: np.ndarray
    lines: np.ndarray

    @property
    def log_centres(self) -> FloatArray:
        """ln(E / keV) in the middle of each cell."""
        return (self.log_edges[1:] + self.log_edges[:-1]) / 2

    def _rises(self, photons: FloatArray) -> FloatArray:
        """Return the change in ln of the density across each cell, from its neighbours."""
        widths, x = np.diff(self.log_edges), self.log_centres
        level = np.log(photons / widths + 1e-300)
        slopes = (level[self.above] - level[self.below]) / (x[self.above] - x[self.below] + 1e-300)
        # Never quite 0, which would be a case of its own below.
        return np.clip(slopes * widths, -STEEPEST, STEEPEST) + 1e-30

    def _binned(self, photons: FloatArray, lo: FloatArray, hi: FloatArray) -> FloatArray:
        """Return photons in bins, taking a power law within each cell that is not a line."""
        ends = np.log(np.maximum([lo, hi], LOWEST / 2))
        target, cell, start, width = overlaps(self.log_edges, *ends)
        rise = self._rises(photons)[cell]
        parts = np.exp(rise * start) * np.expm1(rise * width) / np.expm1(rise)
        continuum = np.bincount(target, photons[cell] * parts * ~np.isin(cell, self.lines), lo.size)
        below = smooth_step(
            (ends[..., None] - self.log_centres[self.lines]) / matter.LINE_WIDTH + 0.5
        )
        return continuum + (below[1] - below[0]) @ photons[self.lines]

    def in_bins(self, polarized: FloatArray, lo: FloatArray, hi: FloatArray) -> FloatArray:
        """Return I and Q in bins of keV, from the photons of the two polarizations."""
        along, across = (self._binned(photons, lo, hi) for photons in polarized)
        return np.array([along + across, along - across])


def _boundaries() -> FloatArray:
    """Return the ends of the segments, keV."""
    lines = np.array(matter.IRON_LINES)
    # A line's shoulder drops where one scattering sends it straight back.
    shoulders = lines / (1 + 2 * lines / ELECTRON_REST_ENERGY)
    sides = np.r_[lines - _LINE_HALF_WIDTH, lines + _LINE_HALF_WIDTH]
    return np.sort(np.r_[LOWEST, matter.absorption_edges(), shoulders, sides, HIGHEST])


def _segment(low: float, high: float, fineness: float) -> FloatArray:
    """Return ln of the lower edges of the cells between two energies."""
    x = np.linspace(math.log(low), math.log(high), 2000)
    knots, steps = np.log(_STEPS).T
    per_step = fineness * np.diff(x) / np.exp(np.interp(x[1:], knots, steps))
    place = np.append(0, np.cumsum(per_step))
    return np.interp(np.linspace(0, place[-1], math.ceil(place[-1]), endpoint=False), place, x)


def disc_cells(fineness: float) -> DiscCells:
    """Return the cells, with `fineness` times as many as usual."""
    segments = [_segment(low, high, fineness) for low, high in pairwise(_boundaries())]
    segment = np.repeat(np.arange(len(segments)), [each.size for each in segments])
    own = np.arange(segment.size)
    log_edges = np.append(np.concatenate(segments), math.log(HIGHEST))
    return DiscCells(
        log_edges=log_edges,
        below=own - (np.diff(segment, prepend=-1) == 0),
        above=own + (np.diff(segment, append=-1) == 0),
        lines=np.searchsorted(log_edges, np.log(matter.IRON_LINES)) - 1,
    )


def halved(cells: DiscCells) -> FloatArray:
    """Return ln of the edges of the cells that the reflection is computed on."""
    middles = cells.log_centres[cells.log_centres > math.log(_HALVED_ABOVE)]
    return np.sort(np.r_[cells.log_edges, middles])
