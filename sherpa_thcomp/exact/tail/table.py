"""The kernel on coarse nodes for each of a grid of speeds, and the maps to those nodes.

Once shared among nodes, the kernel is smooth in the electrons' rapidity, acosh γ. So they go on the
grid of speeds by the weights that photons use, and any distribution's kernel is one weighted sum.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ...declarations.parameters import GAMMA_MAX
from ...numerics import lagrange
from ...numerics.arrays import FloatArray, ragged_ranges
from ...numerics.lattice import Lattice
from ...physics.compton import ELECTRON_REST_ENERGY
from ..angles import Expansion
from ..band import Banded, banded
from ..nodes import TILE, log_energies_on
from .one_speed import Rules, outcomes

# The lowest speed: electrons of 6 eV, which no spectrum here could tell from ones at rest.
_SLOWEST = 0.005


class Detail(NamedTuple):
    """The coarse nodes, the step in rapidity, and the quadrature."""

    lattice: Lattice
    rapidity_step: float
    rules: Rules = Rules()


@dataclass(frozen=True, eq=False)
class TailTable:
    """The kernel of each speed.

    Attributes
    ----------
    rapidities : (speeds,)
        acosh γ.
    first_tile, stop_tile : (rows of tiles, speeds)
        The band of each speed.
    kernel : (angular modes, tiles, TILE nodes in, TILE nodes out)
        Cross-sections over Thomson's. The tiles are in the order of row, speed and column.
    """

    rapidities: FloatArray
    first_tile: np.ndarray
    stop_tile: np.ndarray
    kernel: np.ndarray

    def of(self, electrons: FloatArray, modes: int) -> FloatArray:
        """Return the kernel, (modes, nodes out, nodes in), of `electrons` on the speeds."""
        rows, speed_count = self.first_tile.shape
        run, column = ragged_ranges(
            self.first_tile.ravel(), (self.stop_tile - self.first_tile).ravel()
        )
        row, speed = np.divmod(run, speed_count)
        tiles = np.zeros((modes, rows, rows, TILE, TILE))
        for k in np.flatnonzero(electrons):
            own = speed == k
            tiles[:, row[own], column[own]] += electrons[k] * self.kernel[:modes, own].astype(float)
        return tiles.transpose(0, 1, 4, 2, 3).reshape(modes, rows * TILE, -1)


@dataclass(frozen=True, eq=False)
class GridTransfer:
    """The maps of photons between a solver's nodes and the coarse ones.

    Each keeps the number of photons, and a constant density of them.

    Attributes
    ----------
    down, up : (coarse nodes, nodes) and (nodes, coarse nodes)
    coarse_widths : (coarse nodes,)
        The photons that each holds, when there is one per unit of ln E.
    """

    down: Banded
    up: Banded
    coarse_widths: FloatArray


def grid_transfer(lattice: Lattice, coarse_lattice: Lattice) -> GridTransfer:
    """Return the maps, from the integral over ln E of the products of the nodes' weights.

    Projecting the nodes as points would leave ripples, where the two sets are about as dense.
    """
    fine, coarse = log_energies_on(lattice), log_energies_on(coarse_lattice)
    cuts = np.union1d(fine, coarse)
    points, weights = special.roots_sh_legendre(lagrange.STENCIL)
    x = cuts[:-1, None] + np.outer(np.diff(cuts), points)
    measured = lagrange.of_points(coarse, x).multiply(
        np.outer(np.diff(cuts), weights).reshape(-1, 1)
    )
    overlaps = (lagrange.of_points(fine, x).T @ measured).toarray()
    widths = overlaps.sum(axis=0)
    return GridTransfer(
        banded(overlaps.T / overlaps.sum(axis=1)), banded(overlaps / widths), widths
    )


def _at_one_speed(x: FloatArray, expansion: Expansion, rules: Rules, rapidity: float) -> Banded:
    epsilon = np.exp(x) / ELECTRON_REST_ENERGY
    each = outcomes(epsilon, rapidity, np.log(epsilon), expansion, rules)
    shares = lagrange.of_points(x, x[each.photon] + each.shifts)
    bounds = np.searchsorted(each.photon, np.arange(x.size + 1))
    columns = [shares[own].T @ each.weights[own] for own in map(slice, bounds, bounds[1:])]
    return banded(np.array(columns, "f").T)


def build(detail: Detail, expansion: Expansion) -> TailTable:
    """Tabulate the kernel."""
    x, step = log_energies_on(detail.lattice), detail.rapidity_step
    highest = math.acosh(GAMMA_MAX.maximum) + step * lagrange.STENCIL / 2
    rapidities = np.arange(_SLOWEST, highest, step)
    with ThreadPoolExecutor(2) as pool:
        by_speed = list(pool.map(partial(_at_one_speed, x, expansion, detail.rules), rapidities))
    by_row = np.argsort(np.concatenate([speed.places[0] for speed in by_speed]), kind="stable")
    return TailTable(
        rapidities=rapidities,
        first_tile=np.column_stack([speed.first_tile for speed in by_speed]),
        stop_tile=np.column_stack([speed.stop_tile for speed in by_speed]),
        kernel=np.concatenate([speed.tiles for speed in by_speed], axis=1)[:, by_row],
    )
