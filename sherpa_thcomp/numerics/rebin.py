"""Moving photons between bins, conserving them and keeping them non-negative.

Targets are independent (lo, hi) pairs, so they may leave gaps, overlap or come in any order.
No cumulative sum is taken: a tail 1e-30 of the peak keeps all its digits.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import FloatArray, ragged_ranges

_STENCIL = 4

# Edge densities up to 3 times a bin's mean keep its parabola non-negative; this leaves a margin.
_CEILING = 2.9


def overlaps(
    edges: FloatArray, lo: FloatArray, hi: FloatArray
) -> tuple[np.ndarray, np.ndarray, FloatArray, FloatArray]:
    """List each overlap: its target, its source, and its start and width as parts of the source."""
    lo, hi = np.clip(lo, edges[0], edges[-1]), np.clip(hi, edges[0], edges[-1])
    first = np.searchsorted(edges, lo, side="right") - 1
    counts = np.where(hi > lo, np.searchsorted(edges, hi, side="left") - first, 0)
    target, source = ragged_ranges(first, counts)
    left, right = edges[source], edges[source + 1]
    start, stop = np.maximum(lo[target], left), np.minimum(hi[target], right)
    return target, source, (start - left) / (right - left), (stop - start) / (right - left)


def _matrix(
    values: FloatArray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_array:
    return sparse.csr_array((values, (rows, columns)), shape)


def overlap_matrix(edges: FloatArray, lo: FloatArray, hi: FloatArray) -> sparse.csr_array:
    """Return the part of each bin of `edges` (columns) that lies in each target (rows)."""
    target, source, _, width = overlaps(edges, lo, hi)
    return _matrix(width, target, source, (lo.size, edges.size - 1))


class Overlaps:
    """What `overlap_matrix` does to one spectrum, for grids that change too often to build it."""

    def __init__(self, edges: FloatArray, lo: FloatArray, hi: FloatArray) -> None:
        self._target, self._source, _, self._width = overlaps(edges, lo, hi)
        self._size = lo.size

    def __call__(self, photons: FloatArray) -> FloatArray:
        """Return the photons in each target, from those in the bins of `edges`."""
        parts = self._width * photons[self._source]
        return np.bincount(self._target, parts, self._size).astype(float)


def _edge_density_matrix(edges: FloatArray) -> sparse.csr_array:
    """Return the matrix from photons per bin to the density at every edge.

    The density is the slope of the polynomial through the cumulative photons at the five
    nearest edges. In Newton's form, its coefficients are divided differences of bin means.
    """
    bins = edges.size - 1
    wanted = np.arange(bins + 1)
    order = min(_STENCIL, bins)
    first = np.clip(wanted - order // 2, 0, bins - order)
    x = edges[first + np.arange(order + 1)[:, None]] - edges[wanted]
    differences = np.eye(order)[:, :, None] / np.diff(x, axis=0)[:, None]
    weights = differences[0].copy()
    product, slope = -x[0], np.ones(wanted.size)
    for k in range(1, order):
        differences = np.diff(differences, axis=0) / (x[k + 1 :] - x[: -k - 1])[:, None]
        product, slope = -x[k] * product, product - x[k] * slope
        weights += slope * differences[0]
    rows = np.tile(wanted, order)
    columns = (first + np.arange(order)[:, None]).ravel()
    return _matrix(weights.ravel(), rows, columns, (wanted.size, bins))


class Rebin:
    """The map from photons in the bins of `edges` to photons in the bins (`lo`, `hi`).

    Within a source bin the density is the parabola with that bin's photons and a fourth-order
    estimate at each edge (Colella & Woodward's piecewise parabolas). Holding each edge between
    0 and about three times the smaller neighbouring mean keeps the parabola non-negative, and keeps
    a line within its own bin.
    """

    def __init__(self, edges: FloatArray, lo: FloatArray, hi: FloatArray) -> None:
        self._edges, self._lo, self._hi = (np.ascontiguousarray(a, float) for a in (edges, lo, hi))

    def __call__(self, photons: FloatArray) -> FloatArray:
        """Rebin one spectrum, or each of a stack."""
        moved = self._parabolas(photons.reshape(-1, photons.shape[-1]).T).T
        return moved.reshape(*photons.shape[:-1], self._lo.size)

    def _parabolas(self, photons: FloatArray) -> FloatArray:
        """Rebin each column, with a parabola in each bin."""
        to_density, from_means, from_density = self._matrices
        ceiling = np.pad(
            _CEILING * photons / np.diff(self._edges)[:, None], ((1, 1), (0, 0)), "edge"
        )
        density = np.clip(to_density @ photons, 0, np.minimum(ceiling[:-1], ceiling[1:]))
        # Only rounding can leave a negative.
        return np.abs(from_means @ photons + from_density @ density)

    @cached_property
    def _matrices(self) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
        """From photons to the densities at their edges, and from each of those to the targets."""
        target, source, start, part = overlaps(self._edges, self._lo, self._hi)
        # Means of t and t² over each piece: differencing the primitives would lose digits.
        t = start + part / 2
        t2 = t * t + part * part / 12
        cut = part < 1
        width = cut * part * np.diff(self._edges)[source]
        shape = (self._lo.size, self._edges.size)
        means = np.where(cut, 6 * part * (t - t2), 1.0)
        return (
            _edge_density_matrix(self._edges),
            _matrix(means, target, source, (shape[0], shape[1] - 1)),
            _matrix(width * (1 - 4 * t + 3 * t2), target, source, shape)
            + _matrix(width * (3 * t2 - 2 * t), target, source + 1, shape),
        )
