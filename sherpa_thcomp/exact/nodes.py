"""The scattering kernel as matrices on nodes in energy, at any temperature.

Cold electrons need finer nodes than hot ones, so there is a ladder of sets, each for a range of
temperatures. A set's table holds the kernel's band in square tiles, as a cubic spline in ln kT_e.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from .. import engine
from ..common.physics import ELECTRON_REST_ENERGY, FloatArray
from ..common.progress import with_progress
from ..convolution.grid import Lattice, ragged_ranges
from .angles import Expansion
from .redistribution import extreme_shifts, outcomes
from .tables import Cached, Table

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
_CELL_WIDTHS = np.diff(CELLS.log_edges)

TILE = 8
# A cell is narrower than the gap between nodes, so it is shared among at most this many.
_SHARED = 5
_LOG_TEMPERATURE_STEP = 0.17
_GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


def _lagrange(nodes: FloatArray, x: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """Return the first of the four nodes around each x, and along a last axis their cubic weights.

    Sharing a photon by these weights keeps the first three moments of its shift in ln E, even
    when that is much smaller than the nodes' spacing.
    """
    x = np.clip(x, nodes[0], nodes[-1])
    first = np.clip(np.searchsorted(nodes, x) - 2, 0, nodes.size - 4)
    stencils = np.lib.stride_tricks.sliding_window_view(nodes, 4)
    scales = 1 / (stencils[:, :, None] - stencils[:, None] + np.eye(4)).prod(axis=2)
    a, b, c, d = (x - stencil.take(first) for stencil in stencils.T)
    ab, cd, weights = a * b, c * d, scales.take(first, axis=0)
    for k, (one, other) in enumerate(((b, cd), (a, cd), (ab, d), (ab, c))):
        weights[..., k] *= one * other
    return first, weights


def _sharing(nodes: FloatArray, edges: FloatArray) -> sparse.csr_array:
    """Return the matrix that shares the photons of each bin in ln E among the nodes."""
    first, weights = _lagrange(nodes, edges[:-1] + np.diff(edges) * _GAUSS_POINTS[:, None])
    rows = first[..., None] + np.arange(4)
    columns = np.broadcast_to(np.arange(edges.size - 1)[:, None], rows.shape)
    shape = (nodes.size, edges.size - 1)
    return sparse.csr_array((np.ravel(weights) / 2, (rows.ravel(), columns.ravel())), shape)


def _band(x: FloatArray, theta: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the first tile and the one past the last in each row of tiles. Neither ever falls."""
    reach = _lagrange(x, x[:, None] + extreme_shifts(np.exp(x) / ELECTRON_REST_ENERGY, theta))[0]
    lowest = np.minimum.accumulate(reach[::-1, 0])[::-1] // TILE
    highest = np.maximum.accumulate(reach[:, 1] + 3) // TILE
    rows = np.arange(x.size // TILE)
    return np.searchsorted(highest, rows) // TILE, -(
        -np.searchsorted(lowest, rows, "right") // TILE
    )


def _tiles(x: FloatArray, band: Any, expansion: Expansion, points: int, kT_e: float) -> np.ndarray:
    """Return the kernel's planes, each as its rows of tiles, with a tile's columns contiguous."""
    theta, (first_tile, stop_tile) = kT_e / ELECTRON_REST_ENERGY, band
    ends = np.cumsum(stop_tile - first_tile)
    row_starts = (np.repeat(ends - stop_tile, TILE) * TILE**2 + np.arange(x.size) % TILE).astype(
        "i"
    )
    shifts, weights = outcomes(np.exp(x) / ELECTRON_REST_ENERGY, theta, expansion, points)
    stencils = np.lib.stride_tricks.sliding_window_view(row_starts, 4)
    planes = np.zeros((ends[-1] * TILE**2, expansion.planes))
    for columns in np.array_split(np.arange(x.size, dtype="i"), 6):  # In parts, to save memory.
        own = slice(columns[0], columns[-1] + 1)
        first, shares = _lagrange(x, x[own, None] + shifts[own])
        places = stencils.take(first, axis=0) + TILE * columns[:, None, None]
        entries = (shares.ravel(), places.ravel(), 4 * np.arange(first.size + 1, dtype="i"))
        sharing = sparse.csc_array(entries, (len(planes), first.size))
        planes += sharing @ weights[own].reshape(first.size, -1)
    return planes.T.astype("f", order="C")


def _spline_coefficients(count: int) -> FloatArray:
    """Return the matrix from values at even knots to a not-a-knot cubic's B-spline coefficients."""
    system = np.zeros((count + 2, count + 2))
    for i in range(count):
        system[i, i : i + 3] = np.array([1, 4, 1]) / 6
    system[-2, :5] = system[-1, -5:] = [1, -4, 6, -4, 1]
    return np.linalg.inv(system)[:, :count].astype(float)


def _build(limits: tuple[float, float], steps: Any, expansion: Expansion) -> dict[str, Any]:
    x = Lattice(steps).log_edges
    x = np.append(x, x[-1] + (x[-1] - x[-2]) * np.arange(1, -x.size % TILE + 1))
    # Where one scattering spans only a few nodes, the kernel has no far tail to follow closely.
    step = _LOG_TEMPERATURE_STEP * (1.6 if expansion.polarized and limits[1] < 3 else 1)
    count = 2 + int(math.log(limits[1] / limits[0]) / step)
    temperatures = np.geomspace(*limits, count)
    # Each interval needs only the band of its hotter end. The widest is what is stored.
    bands = np.array([_band(x, kT_e / ELECTRON_REST_ENERGY) for kT_e in temperatures[1:]])
    bands[:, 0], bands[:, 1] = (
        np.minimum.accumulate(bands[:, 0]),
        np.maximum.accumulate(bands[:, 1]),
    )
    band = bands[-1]
    kernel = np.zeros((count + 2, expansion.planes, (band[1] - band[0]).sum() * TILE**2), "f")
    label = f"tabulating {limits[0]:g}-{limits[1]:g} keV, once"
    points = 192 if limits[1] > 15 else 144  # Hot electrons spread their outcomes more widely.
    with ThreadPoolExecutor(2) as pool:
        built = pool.map(partial(_tiles, x, band, expansion, points), temperatures)
        for i, planes in enumerate(with_progress(built, label, count)):
            kernel[i] = planes
    to_coefficients = _spline_coefficients(count)
    for plane in kernel.swapaxes(0, 1):
        plane[:] = to_coefficients @ plane[:count]

    sharing = _sharing(x, CELLS.log_edges).T.tocsr().sorted_indices()
    first = np.minimum(sharing.indices[sharing.indptr[:-1]], x.size - _SHARED)
    shares, cell = np.zeros((first.size, _SHARED)), sharing.tocoo().row
    shares[cell, sharing.indices - first[cell]] = sharing.data
    return {
        "limits": limits,
        "planes": [expansion.planes],
        "energies": np.exp(x),
        # The photons at each node, when there is one per unit of ln E.
        "widths": _sharing(x, x) @ np.diff(x),
        "cell_widths": _CELL_WIDTHS,
        "first_tile": bands[:, 0],
        "stop_tile": bands[:, 1],
        "kernel": kernel,
        "first_share": first,
        "shares": shares,
    }


def kernels(table: Table, kT_e: float, planes: int, size: int) -> list[sparse.csr_array]:
    """Return, by plane, the cross-section from node j to node i over Thomson's, up to `size`."""
    rows = table["energies"].size // TILE
    first, stop = (table[name].reshape(-1, rows) for name in ("first_tile", "stop_tile"))
    row, column = ragged_ranges(first[-1], stop[-1] - first[-1])
    coefficients = table["kernel"].reshape(-1, table["planes"][0], row.size, TILE, TILE)
    coldest, hottest = table["limits"]
    place = math.log(kT_e / coldest, hottest / coldest) * (len(coefficients) - 3)
    knot = min(max(int(place), 0), len(coefficients) - 4)
    t = place - knot
    weights = np.array(
        [(1 - t) ** 3, 4 - t * t * (6 - 3 * t), 4 - (1 - t) ** 2 * (3 + 3 * t), t**3]
    )
    used = (column >= first[knot, row]) & (column < stop[knot, row])
    tiles = np.tensordot(weights / 6, coefficients[knot : knot + 4, :planes, used], 1)
    layout = (column[used], np.append(0, np.cumsum(stop[knot] - first[knot])))
    return [sparse.bsr_array((t.swapaxes(1, 2), *layout)).tocsr()[:size, :size] for t in tiles]


class Nodes:
    """Energies at which photons are held, with their `table`, and the maps to and from `CELLS`."""

    def __init__(self, table: Cached) -> None:
        self.table = table

    @cached_property
    def _to_cells(self) -> sparse.csr_array:
        first = self.table()["first_share"]
        columns = (first[:, None] + np.arange(_SHARED)).ravel()
        entries = (self.table()["shares"].copy(), columns, _SHARED * np.arange(first.size + 1))
        return sparse.csr_array(entries, (first.size, self.table()["widths"].size))

    def _in_engine(self, function: Any, values: FloatArray, size: int, *more: int) -> FloatArray:
        result = np.empty(size)
        function(self.table().block, np.ascontiguousarray(values), result, *more)
        return result

    def from_cells(self, photons: FloatArray, cells: slice) -> FloatArray:
        """Share the photons in a run of cells among the nodes."""
        if engine.compiled:
            size = self.table()["widths"].size
            return self._in_engine(engine.compiled.to_nodes, photons, size, cells.start)
        return self._to_cells.T @ np.pad(photons, (cells.start, _CELL_WIDTHS.size - cells.stop))

    def interpolated(self, values: Any) -> Any:
        """Return a smooth function of energy in every cell."""
        if engine.compiled and not np.iscomplexobj(values):
            return self._in_engine(engine.compiled.to_cells, values, _CELL_WIDTHS.size, False)
        return self._to_cells @ values

    def spread(self, photons: FloatArray) -> FloatArray:
        """Return photons at the nodes as photons in every cell, non-negative and as many."""
        if engine.compiled:
            return self._in_engine(engine.compiled.to_cells, photons, _CELL_WIDTHS.size, True)
        # The fourth root is smooth even in a Wien tail, and unlike a logarithm is tame near zero.
        root = np.sqrt(np.sqrt(np.maximum(photons, 0) / self.table()["widths"]))
        spread = np.square(np.square(np.maximum(self.interpolated(root), 0))) * _CELL_WIDTHS
        return spread * (max(photons.sum(), 0) / (spread.sum() or 1))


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
_HOT = [
    ((10.4, 38.0), [*_SOFT_STEPS, (-0.3, 0.065), (1.1, 0.06), (2.8, 0.065), *_HARD_STEPS]),
    ((34.0, 500.0), [*_SOFT_STEPS, (1.2, 0.11), (2.2, 0.07), (3.0, 0.07), *_HARD_STEPS]),
]
FINE = [
    ((0.05, 0.25), _cool_steps(0.005, 0.03)),
    ((0.22, 0.6), _cool_steps(0.0075, 0.03)),
    ((0.48, 2.8), _cool_steps(0.011, 0.04)),
    ((2.24, 13.0), _cool_steps(0.024, 0.05)),
    *_HOT,
]
# For a kernel of many planes. These hold a continuum as well, but not the shoulder of a line.
COARSE = [
    ((0.095, 0.6), _cool_steps(0.025, 0.035)),
    ((0.48, 2.8), _cool_steps(0.03, 0.04)),
    ((2.24, 13.0), _cool_steps(0.04, 0.05)),
    *_HOT,
]


def ladder(
    name: str, expansion: Expansion, rungs: Sequence[tuple[tuple[float, float], Any]]
) -> list[tuple[tuple[float, float], Nodes]]:
    """Return each range of kT_e, keV, with its nodes."""
    return [
        (limits, Nodes(Cached(f"{name}-nodes-{i}", partial(_build, limits, steps, expansion))))
        for i, (limits, steps) in enumerate(rungs)
    ]
