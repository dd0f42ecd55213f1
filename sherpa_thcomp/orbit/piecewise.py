"""A spectrum in fine bins, made piecewise linear: finely at a line, coarsely elsewhere.

Blurring costs as much as there are segments. Bins are joined in pairs, and those pairs in pairs,
for as long as one straight line is as good as the two. Each keeps its photons and their mean ln E.
A join fades in as its misfit falls, so nothing jumps as the light changes.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray
from ..numerics.smooth import smooth_step

# A join that is off by this part of the density is used in full; by twice that, not at all.
MISFIT = 5e-4
# A join keeps two moments, so the blur hides its misfit as the square of its width, once that is
# under this part of the kernel's. Noise on fine bins then costs no more than a continuum does.
FELT_WIDTH = 1 / 32
# The width in ln E of the bins around a narrow line, which is spread by about as much: 0.2 eV at
# 6.4 keV. Bins that fine need no slope, and one so steep would cost the blur half its digits.
FINE_BIN = 3e-5


class PiecewiseLinear(NamedTuple):
    """Photons per unit ln E between `edges` in ln E, and their slopes: (segments, channels)."""

    edges: FloatArray
    levels: FloatArray
    slopes: FloatArray

    @property
    def widths(self) -> FloatArray:
        """The segments' widths in ln E, shape (segments, 1)."""
        return np.diff(self.edges)[:, None]

    @property
    def centres(self) -> FloatArray:
        """The segments' centres in ln E, shape (segments, 1)."""
        return (self.edges[1:] + self.edges[:-1])[:, None] / 2

    def within(self, edges: FloatArray) -> "PiecewiseLinear":
        """Return the same light, cut at finer edges."""
        own = np.searchsorted(self.edges, edges[:-1], "right") - 1
        offsets = (edges[1:] + edges[:-1])[:, None] / 2 - self.centres[own]
        return PiecewiseLinear(
            edges, self.levels[own] + self.slopes[own] * offsets, self.slopes[own]
        )


def _from_bins(edges: FloatArray, photons: FloatArray) -> PiecewiseLinear:
    """Give each bin van Leer's slope, which is 0 at a peak and never changes the density's sign."""
    flat = PiecewiseLinear(edges, photons / np.diff(edges)[:, None], np.zeros(photons.shape))
    if len(photons) < 2:
        return flat
    between = np.diff(flat.levels, axis=0) / np.diff(flat.centres, axis=0)
    below, above = np.vstack([between[:1], between]), np.vstack([between, between[-1:]])
    agree = np.sign(below) * np.sign(above) > 0
    slopes = 2 * below * np.divide(above, below + above, out=np.zeros(below.shape), where=agree)
    steepest = 2 * np.abs(flat.levels) / flat.widths * (flat.widths > 2 * FINE_BIN)
    return flat._replace(slopes=np.clip(slopes, -steepest, steepest))


def _joined(fine: PiecewiseLinear) -> PiecewiseLinear:
    firsts = np.arange(0, len(fine.levels), 2)
    edges = np.append(fine.edges[firsts], fine.edges[-1])
    widths, centres = np.diff(edges)[:, None], (edges[1:] + edges[:-1])[:, None] / 2
    offsets = fine.centres - centres[np.arange(len(fine.levels)) // 2]
    moments = fine.widths * (fine.levels * offsets + fine.slopes * fine.widths**2 / 12)
    photons = np.add.reduceat(fine.levels * fine.widths, firsts)
    return PiecewiseLinear(
        edges, photons / widths, 12 * np.add.reduceat(moments, firsts) / widths**3
    )


def _misfits(
    coarse: PiecewiseLinear,
    fine: PiecewiseLinear,
    of_fine: FloatArray,
    views: int,
    felt_width: float,
) -> FloatArray:
    """Return the worst of a join's own misfit in I, and those of the joins within it."""
    guess, firsts = coarse.within(fine.edges), np.arange(0, len(fine.levels), 2)
    off = np.abs(guess.levels - fine.levels) + np.abs(guess.slopes - fine.slopes) * fine.widths / 2
    own = off[:, :views].sum(axis=1) / (fine.levels[:, :views].sum(axis=1) + 1e-300)
    felt = np.minimum(coarse.widths[:, 0] / felt_width, 1) ** 2
    own = felt * np.minimum(np.maximum.reduceat(own, firsts), 1)
    return np.maximum(own, np.maximum.reduceat(of_fine, firsts))


def piecewise_linear(
    edges: FloatArray, photons: FloatArray, views: int, felt_width: float
) -> PiecewiseLinear:
    """Return photons (bins, channels) as segments. The first `views` channels are Stokes I."""
    tree, misfits = [_from_bins(edges, photons)], [np.zeros(len(photons))]
    while len(tree[-1].levels) > 1:
        tree.append(_joined(tree[-1]))
        with np.errstate(over="ignore"):  # Beside a bin with no light.
            misfits.append(_misfits(tree[-1], tree[-2], misfits[-1], views, felt_width))
    # From the widest down, each takes its part of what those above it have left.
    bins, left = np.arange(len(photons)), np.ones(len(photons))
    levels, slopes, starts = np.zeros(photons.shape), np.zeros(photons.shape), bins == 0
    for depth in reversed(range(len(tree))):
        starts |= (bins % 2**depth == 0) & (left > 0)
        passed = left * smooth_step(misfits[depth][bins >> depth] / MISFIT - 1)
        own = tree[depth].within(edges)
        levels += (left - passed)[:, None] * own.levels
        slopes += (left - passed)[:, None] * own.slopes
        left = passed
    kept = np.append(edges[:-1][starts], edges[-1])
    offsets = (kept[1:] + kept[:-1])[:, None] / 2 - tree[0].centres[starts]
    return PiecewiseLinear(kept, levels[starts] + slopes[starts] * offsets, slopes[starts])
