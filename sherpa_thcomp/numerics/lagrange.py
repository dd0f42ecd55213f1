"""Lagrange interpolation weights, which project a photon onto the nodes around it.

The weights are Lagrange's. They keep the first moments of a photon's shift even when that is much
smaller than the nodes' spacing; and read the other way, they interpolate a smooth function.
"""

import numpy as np
from scipy import sparse, special

from .arrays import FloatArray

# A photon is shared among this many nodes.
STENCIL = 6
_GAUSS = special.roots_sh_legendre(STENCIL // 2)


def weights(nodes: FloatArray, x: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """Return the first of the nodes around each x, and along a last axis their weights.

    The weight of node k is the product over the others, j, of (x - x_j) / (x_k - x_j).
    """
    x = np.clip(x, nodes[0], nodes[-1])
    first = np.clip(np.searchsorted(nodes, x) - STENCIL // 2, 0, nodes.size - STENCIL)
    stencils = np.lib.stride_tricks.sliding_window_view(nodes, STENCIL)
    denominators = (stencils[:, :, None] - stencils[:, None] + np.eye(STENCIL)).prod(axis=2)
    distances = [x - stencil.take(first) for stencil in stencils.T]
    # The factors from the nodes below each, and then from those above.
    weights = (1 / denominators.T).take(first, axis=1)
    below, above = np.ones(x.shape), np.ones(x.shape)
    for k in range(1, STENCIL):
        below *= distances[k - 1]
        above *= distances[-k]
        weights[k] *= below
        weights[-1 - k] *= above
    return first, np.moveaxis(weights, 0, -1)


def picking(first: np.ndarray, values: FloatArray, count: int) -> sparse.csr_array:
    """Return a matrix of `count` columns, whose rows have their `values` from the `first` on."""
    columns = (first[:, None] + np.arange(values.shape[1])).ravel()
    starts = values.shape[1] * np.arange(first.size + 1)
    return sparse.csr_array((values.ravel(), columns, starts), (first.size, count))


def of_points(nodes: FloatArray, x: FloatArray) -> sparse.csr_array:
    """Return each point's weights on the nodes, shape (points, nodes)."""
    return picking(*weights(nodes, np.ravel(x)), nodes.size)


def of_bins(nodes: FloatArray, edges: FloatArray) -> sparse.csr_array:
    """Return the mean weights over each bin, shape (bins, nodes).

    The weights have a kink at each node, so the bins are cut there.
    """
    cuts = np.union1d(edges, nodes[(nodes > edges[0]) & (nodes < edges[-1])])
    pieces = np.arange(cuts.size - 1)
    owner = np.searchsorted(edges, cuts[:-1], "right") - 1
    to_bins = sparse.csr_array((np.diff(cuts) / np.diff(edges)[owner], (owner, pieces)))
    points, weights = _GAUSS
    each = [of_points(nodes, cuts[:-1] + np.diff(cuts) * t) for t in points]
    return to_bins @ sum(weight * shares for weight, shares in zip(weights, each, strict=True))
