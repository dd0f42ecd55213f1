"""Moving photons between bins, conserving them and keeping them non-negative.

Targets are independent (lo, hi) pairs, so they may leave gaps, overlap or come in any order.
No cumulative sum is taken: a tail 1e-30 of the peak keeps all its digits.
"""

import numpy as np
from scipy import sparse

from ..common.physics import FloatArray
from .grid import ragged_ranges

try:
    # What `@` ends by calling. For a thousand bins, its checks cost as much as the product.
    from scipy.sparse._sparsetools import csr_matvec
except ImportError:
    csr_matvec = None

_STENCIL = 4

# Edge densities up to 3 times a bin's mean keep its parabola non-negative; this leaves a margin.
_CEILING = 2.9


def multiply(matrix: sparse.csr_array, spectra: FloatArray) -> FloatArray:
    """Apply a matrix to one spectrum, or to each row of a stack."""
    if spectra.ndim == 1:
        return _product(matrix, spectra, np.zeros(matrix.shape[0]))
    return (matrix @ spectra.T).T


def _product(matrix: sparse.csr_array, columns: FloatArray, zeros: FloatArray) -> FloatArray:
    """Put ``matrix @ columns`` in `zeros`."""
    if columns.ndim == 1 and csr_matvec:
        rows = len(zeros)
        csr_matvec(rows, len(columns), matrix.indptr, matrix.indices, matrix.data, columns, zeros)
    else:
        zeros[:] = matrix @ columns
    return zeros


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
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)


def overlap_matrix(edges: FloatArray, lo: FloatArray, hi: FloatArray) -> sparse.csr_array:
    """Return the part of each bin of `edges` (columns) that lies in each target (rows)."""
    target, source, _, width = overlaps(edges, lo, hi)
    return _matrix(width, target, source, (lo.size, edges.size - 1))


def _edge_density_matrix(edges: FloatArray, wanted: np.ndarray) -> sparse.csr_array:
    """Return the matrix from photons per bin to the density at the `wanted` edges.

    The density is the slope of the polynomial through the cumulative photons at the five
    nearest edges. In Newton's form, its coefficients are divided differences of bin means.
    """
    bins = edges.size - 1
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
    rows = np.tile(np.arange(wanted.size), order)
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
        bins = edges.size - 1
        widths = np.diff(edges)
        target, source, start, part = overlaps(edges, lo, hi)
        # Means of t and t² over each piece: differencing the primitives would lose digits.
        t = start + part / 2
        t2 = t * t + part * part / 12
        cut = part < 1
        mean_weight = np.where(cut, 6 * part * (t - t2), 1.0)
        left_weight = (part * widths[source] * (1 - 4 * t + 3 * t2))[cut]
        right_weight = (part * widths[source] * (3 * t2 - 2 * t))[cut]

        # Only the edges of bins that are cut matter.
        needed = np.zeros(bins + 1, dtype=bool)
        needed[source[cut]] = needed[source[cut] + 1] = True
        wanted = np.flatnonzero(needed)
        left = bins + (np.cumsum(needed) - 1)[source[cut]]
        self._density = _edge_density_matrix(edges, wanted)
        self._below, self._above = np.maximum(wanted - 1, 0), np.minimum(wanted, bins - 1)
        self._ceiling = _CEILING / widths
        self._floor = np.zeros(wanted.size)
        self._targets = lo.size
        self._integrate = _matrix(
            np.concatenate([mean_weight, left_weight, right_weight]),
            np.concatenate([target, target[cut], target[cut]]),
            np.concatenate([source, left, left + 1]),
            (lo.size, bins + wanted.size),
        )

    def __call__(self, photons: FloatArray) -> FloatArray:
        """Move one spectrum, or each row of a stack."""
        stack, bins = photons.shape[:-1], photons.shape[-1]
        work = np.zeros((bins + len(self._floor), *stack))
        columns, density = work[:bins], work[bins:]
        columns[:] = photons.T
        _product(self._density, columns, density)
        ceiling = columns * (self._ceiling[:, None] if stack else self._ceiling)
        np.minimum(density, ceiling.take(self._below, 0), out=density)
        np.minimum(density, ceiling.take(self._above, 0), out=density)
        np.maximum(density, 0.0 if stack else self._floor, out=density)
        if stack:
            return np.abs((self._integrate @ work).T, order="C")
        # Only rounding can leave a negative, and abs is the quickest way to be rid of it.
        return np.abs(_product(self._integrate, work, np.zeros(self._targets)))
