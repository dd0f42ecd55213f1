"""A mesh of rays over the disc's direct image: along spokes, from its inner edge to its outer one.

Only the edges are searched for. So they are exact, and the mesh moves smoothly with them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from ..declarations.records import Annulus
from ..numerics.arrays import FloatArray
from .rays import Emission, Rays

# At a fineness of 1. Spokes come in the engine's tiles.
RINGS, SPOKES, SPOKES_AT_ONCE = 64, 144, 8
# Spokes are this much closer than the mean on the approaching side, which has the greatest shifts.
CROWDING = 0.5
BISECTIONS, SECANTS = 8, 5
# No ray from a radius r is seen further out than r plus this.
MOST_BENDING = 7.0


class Image(NamedTuple):
    """The light at each point, shape (rings, spokes), and its weight g³ r^-q dα dβ."""

    emission: Emission
    weights: FloatArray


def _spokes(inclination: float, count: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return each spoke's direction in α and β, and its width.

    The ring's ends fill an angle cos i of the true image. Squashed as the ring is, it would be the
    lensed arc above the hole that did so. Squashed by √cos i, each has an angle √cos i.
    """
    even = 2 * np.pi * np.arange(count) / count
    angle, squash = even + CROWDING * np.sin(even), math.sqrt(math.cos(math.radians(inclination)))
    return np.cos(angle), squash * np.sin(angle), 1 + CROWDING * np.cos(even)


def _edge(
    spin: float, inclination: float, radius: float, right: FloatArray, up: FloatArray
) -> FloatArray:
    """Return ln of how far along each spoke a radius is seen."""

    def excess(reach: FloatArray) -> FloatArray:
        rays = Rays(spin, inclination, np.exp(reach) * right, np.exp(reach) * up)
        return 1 - radius * rays.inverse_radius

    low = np.log(0.5 * radius / np.hypot(right, up / math.cos(math.radians(inclination))))
    high = np.log((radius + MOST_BENDING) / np.hypot(right, up))
    for _ in range(BISECTIONS):
        is_outside = excess(middle := (low + high) / 2) > 0
        low, high = np.where(is_outside, low, middle), np.where(is_outside, middle, high)
    last, here, at_last = low, high, excess(low)
    for _ in range(SECANTS):
        at_here = excess(here)
        change = np.where(np.abs(at_here - at_last) > 1e-14, at_here - at_last, np.inf)
        following = np.clip(here - at_here * (here - last) / change, low, high)
        last, at_last, here = here, at_here, following
    return here


def _rings(annulus: Annulus, count: int) -> tuple[FloatArray, FloatArray]:
    """Return each ring's place from 0 to 1, and its width. Rings crowd where the photons are.

    A unit of ln r has r^(2-q) of them, at speeds of r^-1/2. That product sets the crowding.
    """
    e_folds = math.log(annulus.r_out / annulus.r_in) * (annulus.emissivity - 1.5)
    stretch, even = math.asinh(e_folds / 2), np.linspace(0, 1, count)
    return even * exprel(stretch * even) / exprel(stretch), np.exp(stretch * even)


def image_of(annulus: Annulus, inclination: float, fineness: float) -> Image:
    """Return the disc as it is seen from an inclination, in degrees."""
    spokes = int(fineness * SPOKES) // SPOKES_AT_ONCE * SPOKES_AT_ONCE
    right, up, spoke_widths = _spokes(inclination, spokes)
    inner, outer = (
        _edge(annulus.spin, inclination, radius, right, up)
        for radius in (annulus.r_in, annulus.r_out)
    )
    places, ring_widths = _rings(annulus, int(fineness * RINGS))
    reach = np.exp(inner + places[:, None] * (outer - inner))
    emission = Rays(annulus.spin, inclination, reach * right, reach * up).emission()
    areas = reach**2 * np.outer(ring_widths, (outer - inner) * spoke_widths)
    return Image(
        emission,
        emission.shift**3 * (emission.radius / annulus.r_in) ** -annulus.emissivity * areas,
    )
