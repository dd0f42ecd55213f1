"""The scattering kernel as matrices between nodes, at any temperature in a range.

A matrix is a band, held in square tiles. Each element is a cubic B-spline in ln kT_e. A coefficient
of the spline follows from the five nearest knots, so a knot is computed only when it is first
needed. ``engine/exact/kernel.h`` repeats this.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..numerics import lagrange, splines
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice
from ..physics.compton import ELECTRON_REST_ENERGY
from .angles import Expansion
from .band import Banded
from .nodes import TILE, Nodes, nodes_on
from .redistribution import Quadratures, Redistribution, Rules, quadratures
from .shifts import felt, shifts_for

# Columns are found this many at a time, to save memory.
_COLUMNS_AT_ONCE = 96
# 1 - δ²/6 + δ⁴/36, which inverts a B-spline's own weights, 1 + δ²/6, to within the sixth
# difference.
_FROM_KNOTS = np.array([1, -10, 54, -10, 1]) / 36
# So an interval depends on this many knots beyond each of its ends.
KNOTS_BEYOND = 3


class TemperatureRange(NamedTuple):
    """A range of kT_e in keV, its nodes, and the greatest step between its knots."""

    limits: tuple[float, float]
    lattice: Lattice
    log_temperature_step: float


@dataclass(frozen=True, eq=False)
class KernelTable(Nodes):
    """Nodes, and all that is needed to compute the kernel between them.

    Attributes
    ----------
    temperatures : (knots,)
        The spline's knots, keV, which are even in the logarithm and go beyond the range.
    first_tile, stop_tile : (knots, rows of tiles)
        The band at each knot. It holds those of the colder ones.
    """

    temperatures: FloatArray
    first_tile: np.ndarray
    stop_tile: np.ndarray
    rules: Quadratures

    def at(self, kT_e: float, modes: int, size: int) -> list[sparse.csr_array]:
        """Return each mode's cross-section from node j to node i, on the first `size` nodes."""
        knots = self.temperatures[KNOTS_BEYOND:-KNOTS_BEYOND]
        place = math.log(kT_e / knots[0], knots[1] / knots[0])
        weights = splines.weights_at(place, knots.size + 2)
        # An interval has the band of its hotter end.
        hotter = int(weights.indices[0]) + KNOTS_BEYOND + 1
        band = self.first_tile[hotter], self.stop_tile[hotter]
        coefficients = (_coefficient(self, int(number)) for number in weights.indices)
        tiles = np.tensordot(weights.data, [each.within(*band)[:modes] for each in coefficients], 1)
        return [Banded(*band, mode).matrix()[:size, :size] for mode in tiles]


def _band(energies: FloatArray, kT_e: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the first tile and the one past the last in each row of tiles. Neither ever falls."""
    x = np.log(energies)
    theta = kT_e / ELECTRON_REST_ENERGY
    shifts = shifts_for(felt(energies / ELECTRON_REST_ENERGY, theta), theta).extremes
    lowest, highest = lagrange.weights(x, x + np.array(shifts))[0]
    # The rows of tiles that each column reaches.
    lowest = np.minimum.accumulate(lowest[::-1])[::-1] // TILE
    highest = np.maximum.accumulate(highest + lagrange.STENCIL - 1) // TILE
    rows = np.arange(x.size // TILE)
    first_column, stop_column = (
        np.searchsorted(highest, rows),
        np.searchsorted(lowest, rows, "right"),
    )
    return first_column // TILE, (stop_column + TILE - 1) // TILE


def at_knot(table: KernelTable, knot: int) -> Banded:
    """Return the kernel at one knot, with tiles of shape (modes, tiles, TILE, TILE).

    K_ij is the sum, over the outcomes of a photon at node j, of their cross-section times node i's
    interpolation weight at the outcome.
    """
    first, stop, x = table.first_tile[knot], table.stop_tile[knot], table.log_energies
    ends, count = np.cumsum(stop - first), len(table.rules.projections)
    # Element (i, j) is stored at row_starts[i] + TILE j.
    row_starts = np.repeat(ends - stop, TILE) * TILE**2 + np.arange(x.size) % TILE
    stencils = np.lib.stride_tricks.sliding_window_view(row_starts, lagrange.STENCIL)
    epsilon = table.energies / ELECTRON_REST_ENERGY
    kernel = Redistribution(epsilon, table.temperatures[knot] / ELECTRON_REST_ENERGY, table.rules)
    modes = np.zeros((ends[-1] * TILE**2, count))
    for start in range(0, x.size, _COLUMNS_AT_ONCE):
        outcomes = kernel.outcomes(epsilon[start : start + _COLUMNS_AT_ONCE], np.log(epsilon))
        column = start + outcomes.photon
        lowest, shares = lagrange.weights(x, x[column] + outcomes.shifts)
        places = stencils.take(lowest, axis=0) + TILE * column[:, None]
        reached = slice(places.min(), places.max() + 1)
        starts = lagrange.STENCIL * np.arange(lowest.size + 1)
        entries = (shares.ravel(), places.ravel() - reached.start, starts)
        modes[reached] += (
            sparse.csc_array(entries, (len(modes[reached]), lowest.size)) @ outcomes.weights
        )
    return Banded(first, stop, modes.T.astype("f").reshape(count, -1, TILE, TILE))


# Enough for neighbouring coefficients to share them, on two sets of nodes that blend.
_recent_knot = lru_cache(maxsize=12)(at_knot)


@cache
def _coefficient(table: KernelTable, first_knot: int) -> Banded:
    """Return the spline's coefficient from five knots, in the band of the hottest."""
    knots = [_recent_knot(table, first_knot + i) for i in range(_FROM_KNOTS.size)]
    first, stop, total = knots[-1].first_tile, knots[-1].stop_tile, np.zeros(knots[-1].tiles.shape)
    for weight, knot in zip(_FROM_KNOTS, knots, strict=True):
        total[:, knots[-1].numbers_of(knot.first_tile, knot.stop_tile)] += (
            weight * knot.tiles.astype(float)
        )
    return Banded(first, stop, total.astype("f"))


def with_knots(lattice: Lattice, temperatures: FloatArray, rules: Quadratures) -> KernelTable:
    """Return the table of a lattice's nodes, with knots at increasing temperatures in keV."""
    nodes = nodes_on(lattice)
    firsts, stops = zip(*(_band(nodes.energies, kT_e) for kT_e in temperatures), strict=True)
    first, stop = np.minimum.accumulate(firsts), np.maximum.accumulate(stops)
    return KernelTable(
        **vars(nodes), temperatures=temperatures, first_tile=first, stop_tile=stop, rules=rules
    )


def build(span: TemperatureRange, expansion: Expansion) -> KernelTable:
    """Return the table of a range of temperature."""
    coldest, hottest = span.limits
    intervals = 1 + int(math.log(hottest / coldest) / span.log_temperature_step)
    places = np.arange(-KNOTS_BEYOND, intervals + 1 + KNOTS_BEYOND) / intervals
    temperatures = coldest * (hottest / coldest) ** places
    return with_knots(span.lattice, temperatures, quadratures(expansion, Rules()))
