"""Adaptive sampling of a seed function's narrow lines.

A line's place within its bin is lost, so on fixed bins a blurred line would move in steps with its
energy, and a fit would stall. So the bins around each line are made fine. A line that is narrower
still is located by further subdivision, and is spread smoothly over a few of the fine bins.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from ..common.inputs import ROUNDING
from ..numerics.arrays import FloatArray, ragged_ranges
from ..numerics.lattice import refine
from ..numerics.smooth import smooth_step
from ..pipeline.sampling import SeedFunction, sample
from .piecewise import FINE_BIN

# A bin holds a narrow line if it is a peak, and stands this far above the mean of its neighbours.
_LEAST_PEAK = 0.02
# A fine bin is divided into this many, this many times. That locates a line to 1e-9.
_PARTS, _PASSES = 32, 3
# A forest of lines gets wider bins than `FINE_BIN`, so that there are at most this many more.
_MOST_BINS = 10_000


def _bins_near_lines(
    edges: FloatArray, photons: FloatArray, reach: tuple[float, float]
) -> np.ndarray:
    """Return which bins are within two of a narrow line, in any of a stack of spectra."""
    widths, in_reach = np.diff(edges), (edges[1:] > reach[0]) & (edges[:-1] < reach[1])
    is_line = np.zeros(widths.size + 4, bool)
    for spectrum in photons.reshape(-1, widths.size) if widths.size > 2 else ():
        below, own, above = sliding_window_view(spectrum / widths, widths.size - 2)
        excess = own - (below + above) / 2
        is_peak = (own >= np.maximum(below, above)) & (excess > _LEAST_PEAK * own)
        noise = ROUNDING * spectrum.max(where=in_reach, initial=0)
        is_line[3:-3] |= is_peak & (excess * widths[1:-1] > noise) & in_reach[1:-1]
    return np.asarray(sliding_window_view(is_line, widths.size).any(axis=0))


def _even_cuts(edges: FloatArray, chosen: np.ndarray) -> FloatArray:
    """Return the points of an even lattice in ln E that lie within the chosen bins."""
    low, high = np.log(edges[:-1][chosen]), np.log(edges[1:][chosen])
    step = max(FINE_BIN, (high - low).sum() / _MOST_BINS)
    first, stop = np.ceil([low / step, high / step]).astype(int)
    return np.exp(step * ragged_ranges(first, stop - first)[1])


def _spreading(edges: FloatArray, finer: FloatArray) -> sparse.csr_array:
    """Return the matrix from the bins of `finer` to those of `edges`, which they subdivide."""
    x, centres = np.log(np.maximum(edges, 1e-300)), np.log((finer[1:] + finer[:-1]) / 2)
    is_kept = np.isin(finer, edges)
    width = np.where(is_kept[1:] & is_kept[:-1], 1e-14, 6 * FINE_BIN)
    first, last = np.clip(x.searchsorted([centres - width / 2, centres + width / 2]), 1, x.size - 1)
    source, target = ragged_ranges(first - 1, last - first + 1)
    low, high = smooth_step((x[[target, target + 1]] - centres[source]) / width[source] + 0.5)
    return sparse.csr_array((high - low, (source, target)), (centres.size, x.size - 1))


def _resampled(
    seed: SeedFunction, edges: FloatArray, photons: FloatArray, finer: FloatArray
) -> FloatArray | None:
    """Return a seed's photons on a subdivision of its bins, or None if they can't be trusted.

    Models that work in single precision give NaN or noise in bins that are too narrow.
    """
    try:
        found = sample(seed, finer)
    except ValueError:
        return None
    starts = finer.searchsorted(edges)
    is_divided = np.diff(starts) > 1
    totals = np.add.reduceat(found, starts[:-1], axis=-1)[..., is_divided].sum(axis=-1)
    # A crude integral may differ, but a line that is lost or doubled differs by far more.
    return found if np.allclose(totals, photons[..., is_divided].sum(axis=-1), 0.3, 0) else None


def with_lines_resolved(
    seed: SeedFunction, edges: FloatArray, photons: FloatArray, reach: tuple[float, float]
) -> tuple[FloatArray, FloatArray]:
    """Return edges that are fine around a seed's narrow lines, and its photons between them.

    Only the lines between the two energies of `reach`, in keV, are sought.
    """
    if not (chosen := _bins_near_lines(edges, photons, reach)).any():
        return edges, photons
    fine = refine(edges, _even_cuts(edges, chosen))
    if (found := _resampled(seed, edges, photons, fine)) is None:
        return edges, photons
    finest, photons = fine, found
    for _ in range(_PASSES):
        chosen = _bins_near_lines(finest, photons, reach)
        if not 0 < _PARTS * chosen.sum() < _MOST_BINS:
            break
        cuts = finest[:-1, None] + np.outer(np.diff(finest), np.arange(1, _PARTS) / _PARTS)
        finer = np.union1d(finest, cuts[chosen])
        if (found := _resampled(seed, finest, photons, finer)) is None:
            break
        finest, photons = finer, found
    if finest is not fine:
        spread = photons.reshape(-1, finest.size - 1) @ _spreading(fine, finest)
        photons = np.ascontiguousarray(spread).reshape(*photons.shape[:-1], -1)
    return fine, photons
