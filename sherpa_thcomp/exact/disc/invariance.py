"""The disc's reflection matrix R, from the photons that go down to those that come up.

Let T be onward scattering less extinction, and B backward scattering, each per unit depth. A layer
added on top of a semi-infinite disc changes nothing (Ambartsumian 1943), so

    B + T R + R C = 0,    where C = T + B R.

Photons only lose energy, so all of these are triangular in blocks, one for each pair of cells. The
blocks are found one diagonal at a time, from the main one outward. The rows for the views follow
the same equation, but scatter nothing. So they come afterwards, a few cells at a time, and are
never all in memory.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ...numerics.arrays import FloatArray
from ...physics import matter
from ...physics.compton import ELECTRON_REST_ENERGY, klein_nishina
from .scattering import Directions, Kernel

# A photon that is scattered within its own cell keeps under half its weight, so this is ample.
_ROUNDS = 40
CELLS_AT_ONCE = 16
# keV. Light below is absorbed long before it can come from further above than this, in ln E.
_ABSORBING, _SHORT_REACH = 5.0, 0.2


def _furthest_above(log_edges: FloatArray) -> np.ndarray:
    """Return, for each cell, how far above it the highest cell is that scatters into it."""
    lower, own = log_edges[:-1], np.arange(log_edges.size - 1)
    near = np.searchsorted(lower, lower + _SHORT_REACH) - 1 - own
    reach = np.where(lower > math.log(_ABSORBING), own.size, np.maximum.accumulate(near))
    return np.minimum(reach, own[::-1])


def _cross_sections(scattering: np.ndarray, rays: Directions) -> FloatArray:
    """Return the scattering cross-section of each cell and ordinate, as the kernel's sum."""
    cells, count = len(scattering), rays.ordinates.size
    into_cell = scattering[:, :, :count, :, :count].sum(axis=(1, 2), dtype=float)
    total = np.zeros((cells + into_cell.shape[1], count))
    for above in range(into_cell.shape[1]):
        total[above : above + cells] += into_cell[:, above]
    return total[:cells] * rays.ordinates


def _side_by_side(blocks: np.ndarray) -> np.ndarray:
    """Join the last two axes, so that one product sums over cells and columns alike."""
    return blocks.reshape(*blocks.shape[:-2], -1)


def _without_tiniest(values: np.ndarray) -> np.ndarray:
    """Zero the tiniest elements, whose products would be subnormal, and so very slow."""
    return np.where(np.abs(values) > 1e-16, values, 0)


class Reflection:
    """The reflection matrix R for one abundance of iron, on the ordinates, in blocks of size n."""

    def __init__(
        self, log_edges: FloatArray, rays: Directions, kernel: Kernel, iron: float
    ) -> None:
        self._rays, self._kernel = rays, kernel
        self._cells, self._n = log_edges.size - 1, rays.incoming.size
        self._scattering = kernel.dense(range(self._cells), slice(self._n))
        energy = np.exp((log_edges[1:] + log_edges[:-1]) / 2)
        by_metals, by_iron = matter.absorption(energy)
        self._fluorescing = matter.FLUORESCENCE * iron * by_iron * (energy > matter.IRON_EDGE)
        self._lines = np.searchsorted(log_edges, np.log(matter.IRON_LINES)) - 1
        in_views = np.outer(klein_nishina(energy / ELECTRON_REST_ENERGY), np.ones(rays.views.size))
        scattered = np.hstack([*[_cross_sections(self._scattering, rays)] * 2, in_views, in_views])
        self._extinction = (scattered + (by_metals + iron * by_iron)[:, None]) / rays.outgoing

        # How many cells above it each can be reached from: by one scattering, and by any number.
        self._reach = np.zeros(self._cells, int)
        np.maximum.at(self._reach, kernel.out, kernel.above)
        self._furthest = _furthest_above(log_edges)
        # C is kept transposed, since products run along its columns.
        self.matrix, self._c = np.zeros((2, self._cells * self._n, self._cells * self._n), "f")
        self._main_diagonal()
        for above in range(1, self._cells):
            self._diagonal(
                above, range(int(np.argmax(self._furthest >= above)), self._cells - above)
            )
        del self._scattering

    def _down_diagonal(
        self, matrix: np.ndarray, rows: range, column: int, height: int = 1, width: int = 1
    ) -> np.ndarray:
        """Return a view of a patch of blocks for each row. The first starts at `column`."""
        n, (by_row, by_column) = self._n, matrix.strides
        shape, step = (len(rows), height * n, width * n), n * (by_row + by_column)
        return as_strided(matrix[rows.start * n :, column * n :], shape, (step, by_row, by_column))

    def _main_diagonal(self) -> None:
        """Solve each cell on its own, adding one more scattering in each round."""
        extinction = self._extinction[:, : self._n]
        onward, backward = self._scattering[:, :, :, 0].swapaxes(0, 1).astype(float)
        dying = extinction[:, :, None] + extinction[:, None]
        r = np.zeros_like(onward)
        for _ in range(_ROUNDS):
            c = onward + backward @ r
            r = (backward + onward @ r + r @ c) / dying
        lost = extinction[:, :, None] * np.eye(self._n)
        self._own_r, self._own_backward = r, backward
        self._store(0, range(self._cells), r, c - lost)

        # What multiplies an unknown block from the left, and from the right.
        self._left_values, self._left_vectors = np.linalg.eig(onward + r @ backward - lost)
        self._right_values, self._right_vectors = np.linalg.eig(c - lost)
        self._left_inverse = np.linalg.inv(self._left_vectors)
        self._right_inverse = np.linalg.inv(self._right_vectors)

    def _store(self, above: int, out: range, r: FloatArray, c: FloatArray) -> None:
        into = range(out.start + above, out.stop + above)
        self._down_diagonal(self.matrix, out, into.start)[:] = _without_tiniest(r)
        self._down_diagonal(self._c, into, out.start)[:] = _without_tiniest(c).swapaxes(1, 2)

    def _from_above(self, above: int, out: range) -> tuple[FloatArray, FloatArray]:
        """Return the parts of B + T R and of T + B R that come from the cells above their own."""
        n, rising = self._n, np.zeros((len(out), 2, self._n, self._n))
        for start in out[::CELLS_AT_ONCE]:
            run = range(start, min(start + CELLS_AT_ONCE, out.stop))
            count = min(above, self._reach[run].max())
            rows = _side_by_side(self._scattering[start : run.stop, :, :, 1 : count + 1])
            column = self._down_diagonal(
                self.matrix, range(start + 1, run.stop + 1), start + above, count
            )
            rising[start - out.start : run.stop - out.start] = rows @ column[:, None]
        if above <= self._reach.max():
            rising += self._scattering[out.start : out.stop, ::-1, :, above]
        for line, share in zip(self._lines, matter.LINE_SHARES, strict=True):
            if line in out:
                emitted = self._fluorescence(slice((line + above) * n, (line + above + 1) * n))
                rising[line - out.start] += share * np.outer(self._isotropic[:n], emitted)
        return rising[:, 0], rising[:, 1]

    @property
    def _isotropic(self) -> FloatArray:
        """The share of a line's photons in each row: they are unpolarized, and go everywhere."""
        return self._rays.is_intensity * self._rays.outgoing_weights / 2

    def _fluorescence(self, columns: slice) -> FloatArray:
        """Return the line photons of unit depth, from the light that falls and that which rises."""
        along_path = self._rays.is_intensity[: self._n] / self._rays.incoming
        absorbed = np.outer(self._fluorescing, along_path).ravel().astype("f")
        return absorbed[columns] + absorbed[: columns.stop] @ self.matrix[: columns.stop, columns]

    def _diagonal(self, above: int, out: range) -> None:
        """Solve Sylvester's equation, left R + R right + known = 0, for each block on it."""
        into = range(out.start + above, out.stop + above)
        own, their = slice(out.start, out.stop), slice(into.start, into.stop)
        known, c = self._from_above(above, out)
        known += self._own_r[own] @ c
        rows = self._down_diagonal(self.matrix, out, out.start + 1, width=above - 1)
        columns = self._down_diagonal(self._c, into, out.start + 1, width=above - 1)
        known += rows @ columns.swapaxes(1, 2)

        turned = self._left_inverse[own] @ known @ self._right_vectors[their]
        turned /= -(self._left_values[own, :, None] + self._right_values[their, None])
        r = (self._left_vectors[own] @ turned @ self._right_inverse[their]).real
        self._store(above, out, r, c + self._own_backward[own] @ r)

    def _known_in_views(self, out: range, columns: slice) -> np.ndarray:
        """Return B + T R, shape (cells out, rows, columns), less the views' own extinction."""
        n, scattering = self._n, self._kernel.dense(out, slice(self._n, None))
        span = min(len(out) + scattering.shape[3] - 1, self._cells - out.start) * n
        # Each cell's row of blocks, moved to start at its own column.
        both = np.zeros((2, len(out), scattering.shape[2], span), "f")
        for i, blocks in enumerate(_side_by_side(scattering)):
            both[:, i, :, i * n : i * n + blocks.shape[2]] = blocks[..., : span - i * n]
        known = np.tensordot(both[0], self.matrix[columns.start :][:span, columns], 1)
        known[..., :span] += both[1, ..., : known.shape[2]]
        for line, share in zip(self._lines, matter.LINE_SHARES, strict=True):
            if line in out:
                known[line - out.start] += share * np.outer(
                    self._isotropic[n:], self._fluorescence(columns)
                )
        return known

    def in_views(self, out: range) -> np.ndarray:
        """Return R's other rows for some cells, shape (cells, rows, cells in from the first, n)."""
        n, last = self._n, np.array(out) + self._furthest[out]
        columns = slice(out.start * n, (last.max() + 1) * n)
        known = self._known_in_views(out, columns)
        r, c = known.reshape(-1, known.shape[2]), self._c[columns, columns]
        extinction = self._extinction[out, n:].reshape(-1, 1)
        reached = np.repeat(last, known.shape[1])[:, None]
        # Substitution along the rows, with most of the sums made for many cells at once.
        for i, cell in enumerate(range(out.start, last.max() + 1)):
            done, own = i // CELLS_AT_ONCE * CELLS_AT_ONCE * n, slice(i * n, (i + 1) * n)
            if own.start == done:
                coming = slice(done, done + CELLS_AT_ONCE * n)
                r[:, coming] += r[:, :done] @ c[coming, :done].T
            total = r[:, own] + r[:, done : own.start] @ c[own, done : own.start].T
            turned = total @ self._right_vectors[cell] / (extinction - self._right_values[cell])
            r[:, own] = _without_tiniest((turned @ self._right_inverse[cell]).real) * (
                cell <= reached
            )
        return r.reshape(*known.shape[:2], -1, n)
