"""The scattering kernel as matrices between nodes, at any temperature in a range.

A matrix is a band, held in square tiles. Each element is a cubic spline in ln kT_e.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..numerics import lagrange, splines
from ..numerics.arrays import FloatArray, ragged_ranges
from ..numerics.lattice import Lattice
from ..physics.compton import ELECTRON_REST_ENERGY
from ..tables.progress import with_progress
from .angles import Expansion
from .band import Banded
from .nodes import TILE, Nodes, nodes_on
from .redistribution import Redistribution, Rules
from .shifts import felt, shifts_for

# Columns are found this many at a time, to save memory.
_COLUMNS_AT_ONCE = 96
# Temperatures that are computed below a range: at most the spline's two spare coefficients.
_KNOTS_BELOW = 2


class TemperatureRange(NamedTuple):
    """A range of kT_e in keV, its nodes, and how finely its kernel is tabulated."""

    limits: tuple[float, float]
    lattice: Lattice
    log_temperature_step: float
    rules: Rules = Rules()


@dataclass(frozen=True, eq=False)
class KernelTable(Nodes):
    """Nodes, and the kernel between them.

    Attributes
    ----------
    limits : (2,)
        The range of kT_e, keV. The spline's knots are even in its logarithm.
    first_tile, stop_tile : (intervals between knots, rows of tiles)
        The band. The hottest interval's is the widest, and is the one that is stored.
    kernel : (spline's coefficients, angular modes, tiles, TILE nodes in, TILE nodes out)
        Cross-sections over Thomson's.
    """

    limits: FloatArray
    first_tile: np.ndarray
    stop_tile: np.ndarray
    kernel: np.ndarray

    def at(self, kT_e: float, modes: int, size: int) -> list[sparse.csr_array]:
        """Return each mode's cross-section from node j to node i, on the first `size` nodes."""
        coldest, hottest = self.limits
        place = math.log(kT_e / coldest, hottest / coldest) * len(self.first_tile)
        weights = splines.weights_at(place, len(self.kernel))
        interval = weights.indices[0]
        first, stop = self.first_tile[interval], self.stop_tile[interval]
        row, column = ragged_ranges(self.first_tile[-1], self.stop_tile[-1] - self.first_tile[-1])
        used = (column >= first[row]) & (column < stop[row])
        tiles = np.tensordot(weights.data, self.kernel[interval : interval + 4, :modes, used], 1)
        return [Banded(first, stop, mode).matrix()[:size, :size] for mode in tiles]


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


def _tiles(
    energies: FloatArray,
    first: np.ndarray,
    stop: np.ndarray,
    expansion: Expansion,
    rules: Rules,
    kT_e: float,
) -> np.ndarray:
    """Return the kernel at one temperature, shape (modes, tiles, TILE, TILE).

    K_ij is the sum, over the outcomes of a photon at node j, of their cross-section times node i's
    share of the outcome.
    """
    x, ends = np.log(energies), np.cumsum(stop - first)
    # Element (i, j) is stored at row_starts[i] + TILE j.
    row_starts = np.repeat(ends - stop, TILE) * TILE**2 + np.arange(x.size) % TILE
    stencils = np.lib.stride_tricks.sliding_window_view(row_starts, lagrange.STENCIL)
    epsilon = energies / ELECTRON_REST_ENERGY
    kernel = Redistribution(epsilon, kT_e / ELECTRON_REST_ENERGY, expansion, rules)
    modes = np.zeros((ends[-1] * TILE**2, expansion.modes))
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
    return modes.T.astype("f").reshape(expansion.modes, -1, TILE, TILE)


def at_one_temperature(
    lattice: Lattice, kT_e: float, expansion: Expansion, rules: Rules
) -> KernelTable:
    """Return a table that has this temperature's kernel throughout, with no spline's error."""
    nodes = nodes_on(lattice)
    first, stop = _band(nodes.energies, kT_e)
    modes = _tiles(nodes.energies, first, stop, expansion, rules, kT_e)
    return KernelTable(
        **vars(nodes),
        limits=np.array([kT_e, 2 * kT_e]),
        first_tile=first[None],
        stop_tile=stop[None],
        kernel=np.broadcast_to(modes, (4, *modes.shape)),
    )


def build(span: TemperatureRange, expansion: Expansion) -> KernelTable:
    """Tabulate the kernel."""
    nodes, (coldest, hottest) = nodes_on(span.lattice), span.limits
    count = 2 + int(math.log(hottest / coldest) / span.log_temperature_step)
    temperatures = np.geomspace(coldest, hottest, count)
    # Each interval needs only the band of its hotter end.
    firsts, stops = zip(*(_band(nodes.energies, kT_e) for kT_e in temperatures[1:]), strict=True)
    first, stop = np.minimum.accumulate(firsts), np.maximum.accumulate(stops)

    # The far tail falls steeply toward the cold end, where a spline's own end would ring.
    colder = coldest * (coldest / temperatures[1]) ** np.arange(_KNOTS_BELOW, 0, -1)
    knots = np.append(colder, temperatures)
    kernel = np.zeros((count + 2, expansion.modes, (stop - first)[-1].sum(), TILE, TILE), "f")
    at_temperature = partial(_tiles, nodes.energies, first[-1], stop[-1], expansion, span.rules)
    label = f"tabulating {coldest:g}-{hottest:g} keV, once"
    with ThreadPoolExecutor(2) as pool:
        for i, modes in enumerate(
            with_progress(pool.map(at_temperature, knots), label, knots.size)
        ):
            kernel[i] = modes
    to_coefficients = splines.to_coefficients(knots.size)[_KNOTS_BELOW:]
    for mode in kernel.swapaxes(0, 1):
        mode[:] = np.tensordot(to_coefficients, mode[: knots.size], 1)
    return KernelTable(
        **vars(nodes), limits=np.array(span.limits), first_tile=first, stop_tile=stop, kernel=kernel
    )
