"""The orbit's convolution kernel: the distribution of shifts at each local angle.

The local light is known at a few views, and is a polynomial in √μ between them. So every view has
a kernel in I, and two that take its Q to the observer's Q and U. Those are the kernel's channels.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from scipy import sparse

from ..declarations.parameters import INCLINATION
from ..declarations.records import Annulus
from ..numerics.arrays import FloatArray, ragged_ranges
from .image import image_of

KNOTS = 512
# Each cell of the mesh has one local angle. Light that needs more views than this needs more cells.
VIEWS_OF_MESH = 12.0
# No model is seen at a lower cosine. The few rays that leave so are given its light.
LOWEST_MU = math.cos(math.radians(INCLINATION.maximum))
# The knots, and the views in √μ, span at least this, so that they are never all the same.
LEAST_SPAN, LEAST_VIEW_SPAN = 1e-7, 1e-4


class Kernel(NamedTuple):
    """A histogram in the redshift, t = -ln g.

    Attributes
    ----------
    inclinations : (views,)
        Degrees.
    knots : (KNOTS,)
    shares : (KNOTS - 1, Stokes, views)
        Between each two knots. Those of I add up to 1.
    """

    inclinations: FloatArray
    knots: FloatArray
    shares: FloatArray

    @property
    def width(self) -> float:
        """The width in ln E of a top hat that is as concentrated as the kernel in I."""
        return 1 / float(np.sum(self.shares[:, 0].sum(axis=1) ** 2 / np.diff(self.knots)))


def _knots(annulus: Annulus, low: float, high: float) -> FloatArray:
    """Return knots that crowd at both ends, where a ring has its horns, and near no shift.

    There they resolve the line of the outer edge, whose speed is r_out^-1/2.
    """
    core = 1 / math.sqrt(annulus.r_out)
    first, last = np.arcsinh(np.array([low - LEAST_SPAN, high + LEAST_SPAN]) / core)
    return core * np.sinh(first + (last - first) * np.sin(np.linspace(0, np.pi / 2, KNOTS)) ** 2)


def _corners(values: FloatArray) -> FloatArray:
    """Return values at the corners of each cell of the mesh, in turn round it: (4, cells)."""
    onward = np.roll(values, -1, axis=1)
    return np.array([values[:-1], onward[:-1], onward[1:], values[1:]]).reshape(4, -1)


def _without_sag(values: FloatArray) -> FloatArray:
    """Return values whose chords have the curve's own mean. Plain chords would cut off its peak."""
    across = np.roll(values, 1, axis=1) - 2 * values + np.roll(values, -1, axis=1)
    outward = np.pad(np.diff(values, 2, axis=0), ((1, 1), (0, 0)))
    return values - (across + outward) / 12


def _tents(corners: FloatArray, photons: FloatArray, knots: FloatArray) -> sparse.csr_array:
    """Return triangles' photons between knots. A redshift that is linear on one makes a tent."""
    low, peak, high = np.sort(corners, axis=0)
    first = np.searchsorted(knots, low, "right") - 1
    triangle, knot = ragged_ranges(first, np.searchsorted(knots, high, "right") - first)
    low, peak, high = low[triangle], peak[triangle], high[triangle]

    def below(t: FloatArray) -> FloatArray:
        rising = np.maximum(t - low, 0) ** 2 / ((peak - low) * (high - low) + 1e-300)
        falling = np.maximum(high - t, 0) ** 2 / ((high - peak) * (high - low) + 1e-300)
        return np.where(t <= peak, rising, 1 - falling)

    with np.errstate(over="ignore"):  # Only on the side that is not used.
        parts = photons[triangle] * (below(knots[knot + 1]) - below(knots[knot]))
    return sparse.csr_array((parts, (knot, triangle)), (knots.size - 1, photons.size))


def _lagrange(known: FloatArray, wanted: FloatArray) -> FloatArray:
    """Return the weights of values at `known` points, shape (wanted, known)."""
    others = [np.delete(known, i) for i in range(known.size)]
    each = [
        np.prod((wanted[:, None] - rest) / (x - rest), 1)
        for x, rest in zip(known, others, strict=True)
    ]
    return np.transpose(each)


@lru_cache(maxsize=8)
def kernel_of(annulus: Annulus, inclination: float, views: int, has_cosine: bool) -> Kernel:
    """Return the kernel of light that is an intensity, or else `has_cosine`: the factor μ."""
    image = image_of(annulus, inclination, max(views / VIEWS_OF_MESH, 1))
    emission, mu = image.emission, np.clip(image.emission.mu, LOWEST_MU, 1)
    levels = np.log(image.weights / mu if has_cosine else image.weights)
    weights = _corners(np.exp(_without_sag(levels)))
    redshifts = _corners(_without_sag(-np.log(emission.shift)))
    knots = _knots(annulus, redshifts.min(), redshifts.max())
    # A cell is two triangles, one based on each ring. They share its photons as the rings do.
    inner, outer = np.sqrt(weights[0] * weights[1]), np.sqrt(weights[2] * weights[3])
    # This is the mean of an exponential through the corners, to the fourth order.
    photons = (2 * np.sqrt(inner * outer) + weights.mean(axis=0)) / 3
    scale = photons / photons.sum() / (inner + outer)
    cells = _tents(redshifts[[0, 1, 2]], scale * inner, knots)
    cells += _tents(redshifts[[0, 2, 3]], scale * outer, knots)

    def mean(values: FloatArray) -> FloatArray:
        return _corners(values).mean(axis=0)

    low, high = math.sqrt(mu.min()) - LEAST_VIEW_SPAN, math.sqrt(mu.max())
    roots = low + (high - low) * (chebpts1(views) + 1) / 2
    by_view = _lagrange(roots, mean(_without_sag(np.sqrt(mu))))
    sense = -1 if annulus.clockwise else 1
    turns = (np.ones(len(by_view)), mean(emission.cos_turn), sense * mean(emission.sin_turn))
    shares = np.stack([cells @ (turn[:, None] * by_view) for turn in turns], axis=1)
    return Kernel(np.degrees(np.arccos(roots**2)), knots, shares)
