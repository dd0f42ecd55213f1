"""The exact convolution of a piecewise-linear spectrum, which neither loses nor rings.

Light of density ρ(u) in u = ln E lands above x if its redshift is under u - x. With C₁ the kernel's
integral from its blue end, and C₂ and C₃ the next two, the photons that land above x are

    ∫ ρ(u) C₁(u - x) du = Σ [ρ C₂ - ρ' C₃], between the ends of each segment.
"""

import numpy as np
from scipy.interpolate import PPoly

from ..numerics.arrays import FloatArray, ragged_ranges
from .kernel import Kernel
from .piecewise import PiecewiseLinear

# Cuts are taken this many at a time, to bound the memory.
_CUTS_AT_ONCE = 200


def _integrals(kernel: Kernel) -> tuple[PPoly, PPoly]:
    """Return C₂ and C₃. A last, empty interval carries them on past the red end."""
    shares = kernel.shares.reshape(len(kernel.shares), -1)
    density = np.vstack([shares / np.diff(kernel.knots)[:, None], 0 * shares[:1]])
    histogram = PPoly(density[None], np.append(kernel.knots, kernel.knots[-1] + 1))
    return histogram.antiderivative(2), histogram.antiderivative(3)


def blurred(
    kernel: Kernel, spectrum: PiecewiseLinear, lo: FloatArray, hi: FloatArray
) -> FloatArray:
    """Return (Stokes, bins) between `lo` and `hi` in ln E, from light in the kernel's channels."""
    second, third = _integrals(kernel)
    cuts, places = np.unique(np.concatenate([lo, hi]), return_inverse=True)
    stokes, count = kernel.shares.shape[1], len(spectrum.levels)
    # The ends of segments that are within the kernel's reach of each cut, and the next above them.
    first = np.searchsorted(spectrum.edges, cuts + kernel.knots[0], "right")
    last = np.minimum(np.searchsorted(spectrum.edges, cuts + kernel.knots[-1], "right"), count)
    rises = spectrum.slopes * spectrum.widths / 2
    ending, starting = (
        [
            np.pad(values, (padding, (0, 0)))
            for values in (spectrum.levels + sign * rises, spectrum.slopes)
        ]
        for sign, padding in ((1, (1, 0)), (-1, (0, 1)))
    )
    above = np.zeros((cuts.size, stokes))
    for some in np.array_split(np.arange(cuts.size), cuts.size // _CUTS_AT_ONCE + 1):
        cut, end = ragged_ranges(first[some], np.maximum(last + 1 - first, 0)[some])
        t, goes_on = spectrum.edges[end] - cuts[some][cut], (end < last[some][cut])[:, None]
        level, slope = (a[end] - goes_on * b[end] for a, b in zip(ending, starting, strict=True))
        terms = (level * second(t) - slope * third(t)).reshape(t.size, *kernel.shares.shape[1:])
        np.add.at(above, some[cut], terms.sum(axis=2))
    # All the photons of higher segments land above a cut. Only those between two cuts matter.
    whole = (spectrum.levels * spectrum.widths).reshape(count, stokes, -1) * kernel.shares.sum(
        axis=0
    )
    low, high = np.split(places, 2)
    owner, segment = ragged_ranges(last[low], last[high] - last[low])
    result = above[low] - above[high]
    np.add.at(result, owner, whole.sum(axis=2)[segment])
    return result.T
