"""The kernel on coarse nodes, for a ladder of electrons' speeds; and the way to those nodes.

Once shared among nodes, the kernel is smooth in the electrons' rapidity, acosh γ. So they go on the
ladder by the weights that photons use, and any distribution's kernel is one weighted sum.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ...common.parameters import GAMMA_MAX
from ...common.physics import ELECTRON_REST_ENERGY, FloatArray
from ...common.progress import with_progress
from ...common.ragged import ragged_ranges
from ...convolution.grid import Lattice
from .. import sharing
from ..angles import Expansion
from ..band import Banded, banded
from ..nodes import TILE, log_energies_on
from .one_speed import Rules, outcomes

# The ladder's foot: electrons of 6 eV, which no spectrum here could tell from ones at rest.
_SLOWEST = 0.005


class Detail(NamedTuple):
    """The coarse nodes, the step in rapidity, and the quadrature."""

    lattice: Lattice
    rapidity_step: float
    rules: Rules = Rules()


@dataclass(frozen=True, eq=False)
class TailTable:
    """The kernel of each rung.

    Attributes
    ----------
    rapidities : (rungs,)
        acosh γ.
    first_tile, stop_tile : (rows of tiles, rungs)
        The band of each rung.
    kernel : (planes, tiles, TILE nodes in, TILE nodes out)
        Cross-sections over Thomson's. The tiles are in the order of row, rung and column.
    """

    rapidities: FloatArray
    first_tile: np.ndarray
    stop_tile: np.ndarray
    kernel: np.ndarray

    def of(self, electrons: FloatArray, planes: int) -> FloatArray:
        """Return shape (planes, nodes out, nodes in), for these `electrons` on the rungs."""
        rows, rungs = self.first_tile.shape
        run, column = ragged_ranges(
            self.first_tile.ravel(), (self.stop_tile - self.first_tile).ravel()
        )
        row, rung = np.divmod(run, rungs)
        tiles = np.zeros((planes, rows, rows, TILE, TILE))
        for k in np.flatnonzero(electrons):
            own = rung == k
            tiles[:, row[own], column[own]] += electrons[k] * self.kernel[:planes, own].astype(
                float
            )
        return tiles.transpose(0, 1, 4, 2, 3).reshape(planes, rows * TILE, -1)


@dataclass(frozen=True, eq=False)
class Bridge:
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


def bridge(lattice: Lattice, coarse_lattice: Lattice) -> Bridge:
    """Return the maps, from the integral over ln E of each node's weight times each coarse one's.

    Sharing the nodes as points would leave ripples, where the two sets are about as dense.
    """
    fine, coarse = log_energies_on(lattice), log_energies_on(coarse_lattice)
    cuts = np.union1d(fine, coarse)
    points, weights = special.roots_sh_legendre(sharing.STENCIL)
    x = cuts[:-1, None] + np.outer(np.diff(cuts), points)
    measured = sharing.of_points(coarse, x).multiply(
        np.outer(np.diff(cuts), weights).reshape(-1, 1)
    )
    overlaps = (sharing.of_points(fine, x).T @ measured).toarray()
    widths = overlaps.sum(axis=0)
    return Bridge(banded(overlaps.T / overlaps.sum(axis=1)), banded(overlaps / widths), widths)


def _rung(x: FloatArray, expansion: Expansion, rules: Rules, rapidity: float) -> Banded:
    epsilon = np.exp(x) / ELECTRON_REST_ENERGY
    each = outcomes(epsilon, rapidity, np.log(epsilon), expansion, rules)
    shares = sharing.of_points(x, x[each.photon] + each.shifts)
    bounds = np.searchsorted(each.photon, np.arange(x.size + 1))
    columns = [shares[own].T @ each.weights[own] for own in map(slice, bounds, bounds[1:])]
    return banded(np.array(columns, "f").T)


def build(detail: Detail, expansion: Expansion) -> TailTable:
    """Tabulate the kernel."""
    x, step = log_energies_on(detail.lattice), detail.rapidity_step
    highest = math.acosh(GAMMA_MAX.maximum) + step * sharing.STENCIL / 2
    rapidities = np.arange(_SLOWEST, highest, step)
    with ThreadPoolExecutor(2) as pool:
        each = pool.map(partial(_rung, x, expansion, detail.rules), rapidities)
        rungs = list(with_progress(each, "tabulating non-thermal electrons, once", rapidities.size))
    by_row = np.argsort(np.concatenate([rung.places[0] for rung in rungs]), kind="stable")
    return TailTable(
        rapidities=rapidities,
        first_tile=np.column_stack([rung.first_tile for rung in rungs]),
        stop_tile=np.column_stack([rung.stop_tile for rung in rungs]),
        kernel=np.concatenate([rung.tiles for rung in rungs], axis=1)[:, by_row],
    )
