"""The energies at which the exact solver holds photons, and the maps to and from the cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..numerics import lagrange
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice
from .cells import CELLS

# The engine takes this many nodes at a time, so their number is a multiple of it.
TILE = 8
# A cell is narrower than the gap between nodes, so it is shared among at most this many.
NODES_PER_CELL = lagrange.STENCIL + 1


@dataclass(frozen=True, eq=False)
class Nodes:
    """The energy nodes of the solver, with their maps to and from the cells.

    Attributes
    ----------
    energies, log_energies : (nodes,)
        keV, and its natural logarithm.
    widths, cell_widths : (nodes,) and (cells,)
        The photons that each holds, when there is one per unit of ln E.
    first_node, weights : (cells,) and (cells, NODES_PER_CELL)
        The first of the nodes that a cell is shared among, and their weights.
    """

    energies: FloatArray
    log_energies: FloatArray
    widths: FloatArray
    cell_widths: FloatArray
    first_node: np.ndarray
    weights: FloatArray

    def _to_cells(self) -> sparse.csr_array:
        return lagrange.picking(self.first_node, self.weights, self.energies.size)

    def from_cells(self, photons: FloatArray, cells: slice) -> FloatArray:
        """Project the photons in a run of cells onto the nodes."""
        everywhere = np.pad(photons, (cells.start, self.cell_widths.size - cells.stop))
        return self._to_cells().T @ everywhere

    def interpolated(self, values: Any) -> Any:
        """Return a smooth function of energy in every cell."""
        return self._to_cells() @ values

    def roots(self, photons: FloatArray) -> FloatArray:
        """Return the fourth root of the photons per unit of ln E, to interpolate.

        It is smooth even in a Wien tail, and unlike a logarithm is tame near zero.
        """
        return np.sqrt(np.sqrt(np.maximum(photons, 0) / self.widths))

    def from_roots(self, roots: FloatArray, total: float) -> FloatArray:
        """Return photons in every cell, non-negative and `total` in all."""
        spread = np.square(np.square(np.maximum(self.interpolated(roots), 0))) * self.cell_widths
        return spread * (max(total, 0) / (spread.sum() or 1))


def log_energies_on(lattice: Lattice) -> FloatArray:
    """Return ln(E / keV) at a lattice's edges, with more above to fill the last tile."""
    x = lattice.log_edges
    return np.append(x, x[-1] + (x[-1] - x[-2]) * np.arange(1, -x.size % TILE + 1))


def nodes_on(lattice: Lattice) -> Nodes:
    """Return the nodes of a lattice."""
    x = log_energies_on(lattice)
    by_cell = lagrange.of_bins(x, CELLS.log_edges).sorted_indices()
    first, last = by_cell.indices[by_cell.indptr[:-1]], by_cell.indices[by_cell.indptr[1:] - 1]
    # Only the finest nodes, which are for checking the others, need more.
    stencil = max(NODES_PER_CELL, int((last - first).max()) + 1)
    first = np.minimum(first, x.size - stencil)
    weights, cell = np.zeros((first.size, stencil)), by_cell.tocoo().row
    weights[cell, by_cell.indices - first[cell]] = by_cell.data
    widths = lagrange.of_bins(x, x).T @ np.diff(x)
    return Nodes(np.exp(x), x, widths, np.diff(CELLS.log_edges), first, weights)
