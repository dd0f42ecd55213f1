"""The scattering kernel as matrices on nodes in energy, at any temperature.

Cold electrons need finer nodes than hot ones, so there are five sets of them, each for a range of
temperatures. A set's table is built the first time it is needed, and lives in memory only.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline, make_interp_spline

from ..common.physics import ELECTRON_REST_ENERGY, FloatArray
from ..convolution.grid import Lattice
from .gmres import smooth_step
from .redistribution import outcomes
from .sphere import ORDERS

# The cells that seeds and results are held in: finer than any nodes, and finest around iron's
# lines, since a line's place within its cell is lost.
CELLS = Lattice(
    [
        (-7.0, 0.06),
        (-3.0, 0.014),
        (-1.5, 0.008),
        (-0.5, 0.002),
        (0.75, 0.002),
        (0.79, 0.0005),
        (0.85, 0.0005),
        (0.9, 0.002),
        (1.1, 0.002),
        (1.7, 0.008),
        (3.0, 0.01),
        (8.0, 0.08),
    ]
)

_LOG_TEMPERATURE_STEP = 0.17
_GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


def _lagrange(nodes: FloatArray, x: FloatArray) -> tuple[np.ndarray, list[FloatArray]]:
    """Return the first of the four nodes around each x, and the cubic weight of each.

    Sharing a photon by these weights keeps the first three moments of its shift in ln E, even
    when that is much smaller than the nodes' spacing.
    """
    x = np.clip(x, nodes[0], nodes[-1])
    first = np.clip(np.searchsorted(nodes, x) - 2, 0, nodes.size - 4)
    stencils = np.lib.stride_tricks.sliding_window_view(nodes, 4).T
    scales = 1 / (stencils[:, None] - stencils[None] + np.eye(4)[:, :, None]).prod(axis=1)
    a, b, c, d = (x - stencil[first] for stencil in stencils)
    ab, cd = a * b, c * d
    products = (b * cd, a * cd, ab * d, ab * c)
    return first, [p * scale[first] for p, scale in zip(products, scales, strict=True)]


def _sharing(nodes: FloatArray, edges: FloatArray) -> sparse.csr_array:
    """Return the matrix that shares the photons of each bin in ln E among the nodes."""
    first, weights = _lagrange(nodes, edges[:-1] + np.diff(edges) * _GAUSS_POINTS[:, None])
    rows = first + np.arange(4)[:, None, None]
    columns = np.broadcast_to(np.arange(edges.size - 1), rows.shape)
    shape = (nodes.size, edges.size - 1)
    return sparse.csr_array((np.ravel(weights) / 2, (rows.ravel(), columns.ravel())), shape)


class Nodes:
    """Energies at which photons are held, and the kernel between them.

    Parameters
    ----------
    coldest, hottest : float
        The range of kT_e served, keV.
    steps : list of (float, float)
        Pairs of log10(E / keV) and the step in ln E there.
    """

    def __init__(self, coldest: float, hottest: float, steps: list[tuple[float, float]]) -> None:
        self.coldest, self.hottest = coldest, hottest
        self._lattice = Lattice(steps)
        # Hot electrons scatter across so many nodes that full matrices are the faster.
        self.dense = coldest > 10

    @cached_property
    def from_cells(self) -> sparse.csr_array:
        """Share photons in `CELLS` among the nodes."""
        return _sharing(self._lattice.log_edges, CELLS.log_edges)

    @cached_property
    def to_cells(self) -> sparse.csr_array:
        """Interpolate a smooth function from the nodes to `CELLS`."""
        return self.from_cells.T.tocsr()

    @cached_property
    def widths(self) -> FloatArray:
        """The photons at each node, when there is one per unit of ln E."""
        x = self._lattice.log_edges
        return _sharing(x, x) @ np.diff(x)

    def _build(self, kT_e: float) -> tuple[np.ndarray, FloatArray]:
        """Return the flat (out, in) positions that the kernel fills, and its orders there."""
        x = self._lattice.log_edges
        shifts, weights = outcomes(np.exp(x) / ELECTRON_REST_ENERGY, kT_e / ELECTRON_REST_ENERGY)
        first, shares = _lagrange(x, x[:, None] + shifts)
        # Each column is gathered in a short run of its own, from its lowest row.
        lowest = first.min(axis=1, keepdims=True)
        length = int((first - lowest).max()) + 4
        column = np.arange(x.size)[:, None]
        slots = (first - lowest + column * length).ravel()
        runs = np.zeros((ORDERS, x.size * length))
        for order in range(ORDERS):
            for k, share in enumerate(shares):
                part = np.bincount(slots, (weights[order] * share).ravel(), runs.shape[1] - 3)
                runs[order, k : k + part.size] += part
        filled = np.flatnonzero(runs[0])
        return ((lowest + np.arange(length)) * x.size + column).ravel()[filled], runs[:, filled]

    @cached_property
    def _table(self) -> tuple[BSpline, np.ndarray, FloatArray]:
        """A cubic spline in ln kT_e: its B-splines, the flat positions, and its coefficients."""
        span = math.log(self.hottest / self.coldest)
        temperatures = np.geomspace(
            self.coldest, self.hottest, 2 + int(span / _LOG_TEMPERATURE_STEP)
        )
        built = [self._build(kT_e) for kT_e in temperatures]
        used = np.zeros(self.widths.size**2, dtype=bool)
        for filled, _ in built:
            used[filled] = True
        positions = np.arange(used.size) if self.dense else np.flatnonzero(used)
        values = np.zeros((temperatures.size, ORDERS, positions.size))
        for table, (filled, orders) in zip(values, built, strict=True):
            table[:, np.searchsorted(positions, filled)] = orders
        spline = make_interp_spline(np.log(temperatures), np.eye(temperatures.size))
        b_splines = BSpline(spline.t, np.eye(temperatures.size), 3)
        return b_splines, positions, spline.c @ values.transpose(1, 0, 2)

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray]:
        """The column indices and row starts of the sparse kernel."""
        positions, size = self._table[1], self.widths.size
        starts = np.searchsorted(positions, size * np.arange(size + 1))
        return (positions % size).astype(np.int32), starts.astype(np.int32)

    def kernel(self, kT_e: float, orders: int) -> list[Any]:
        """Return, by Legendre order, the cross-section from node j to node i over Thomson's."""
        b_splines, _, coefficients = self._table
        weights = b_splines(math.log(kT_e))
        first = min(int(np.flatnonzero(weights)[0]), weights.size - 4)
        values = [weights[first : first + 4] @ c[first : first + 4] for c in coefficients[:orders]]
        shape = (self.widths.size,) * 2
        if self.dense:
            return [v.reshape(shape) for v in values]
        return [sparse.csr_array((v, *self._layout), shape) for v in values]


def _cool_steps(fine: float, coarse: float) -> list[tuple[float, float]]:
    """Return steps that are `fine` over 0.3-12 keV, where lines lie."""
    below = [(-7.1, 0.3), (-4.5, 0.14), (-3.0, coarse), (-2.0, coarse), (-0.5, fine)]
    above = [(1.1, fine), (2.3, coarse), (3.4, coarse), (4.5, 0.12), (6.0, 0.4), (8.1, 0.6)]
    return below + above


_SOFT_STEPS = [(-7.1, 0.4), (-4.5, 0.22), (-2.5, 0.13), (-1.3, 0.11)]
_HARD_STEPS = [(3.7, 0.085), (4.5, 0.2), (6.0, 0.5), (8.1, 0.8)]

# Over 0.3-12 keV the step is about a quarter of one scattering's Doppler width at the coldest
# temperature; above, it follows the Wien tail. The lowest reaches 0.05 keV for the sake of the
# paper's coldest case.
_LADDER = (
    Nodes(0.05, 0.6, _cool_steps(0.005, 0.03)),
    Nodes(0.48, 2.8, _cool_steps(0.011, 0.04)),
    Nodes(2.24, 13.0, _cool_steps(0.024, 0.05)),
    Nodes(10.4, 38.0, [*_SOFT_STEPS, (-0.3, 0.065), (1.1, 0.06), (2.8, 0.065), *_HARD_STEPS]),
    Nodes(34.0, 500.0, [*_SOFT_STEPS, (1.2, 0.11), (2.2, 0.07), (3.0, 0.07), *_HARD_STEPS]),
)


def nodes_for(kT_e: float) -> list[tuple[float, Nodes]]:
    """Return the nodes for a temperature, with weights: where two ranges overlap they blend."""
    serving = [nodes for nodes in _LADDER if nodes.coldest <= kT_e <= nodes.hottest]
    if len(serving) == 1:
        return [(1.0, serving[0])]
    colder, hotter = serving
    share = smooth_step(math.log(kT_e / hotter.coldest, colder.hottest / hotter.coldest))
    return [(1 - share, colder), (share, hotter)]
