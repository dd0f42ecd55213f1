"""Flights between scatterings in a homogeneous sphere of unit radius.

Emission is expanded in r^l Jacobi_m^(0, l+1/2)(2r² - 1) P_l(μ), which are orthonormal over the
ball and all directions. The first is 1, so the first coefficient counts photons.
"""

from functools import cache

import numpy as np
from scipy import special

from ..physics import FloatArray

# The number of radial functions for each Legendre order l.
RADIAL = (8, 5, 4, 2)
ORDERS, SIZE = len(RADIAL), sum(RADIAL)
ORDER_OF = np.repeat(np.arange(ORDERS), RADIAL)
BLOCKS = [slice(sum(RADIAL[:order]), sum(RADIAL[: order + 1])) for order in range(ORDERS)]

# Exact for the polynomials here, times exp(-60 t) to rounding.
_NODES, _WEIGHTS = special.roots_sh_legendre(40)


def _basis(r: FloatArray, mu: FloatArray) -> FloatArray:
    return np.array(
        [
            np.sqrt((4 * m + 2 * order + 3) * (2 * order + 1) / 3)
            * r**order
            * special.eval_jacobi(m, 0, order + 0.5, 2 * r * r - 1)
            * special.eval_legendre(order, mu)
            for order, count in enumerate(RADIAL)
            for m in range(count)
        ]
    )


@cache
def _overlaps() -> FloatArray:
    """Return the overlap of the basis with itself moved along the ray, by each of 2 `_NODES`.

    A ray is labelled by half its chord, and a point on it by z from the chord's middle.
    """
    nodes, weights = special.roots_sh_legendre(2 * RADIAL[0] + 2)
    overlaps = []
    for flight in 2 * _NODES:
        chord = (flight / 2 + (1 - flight / 2) * nodes)[:, None]
        length = 2 * chord - flight
        z = length * nodes - chord
        volume = 1.5 * chord * (1 - flight / 2) * weights[:, None] * length * weights
        radii = [np.sqrt(1 - chord**2 + at**2) for at in (z + flight, z)]
        end, start = _basis(radii[0], (z + flight) / radii[0]), _basis(radii[1], z / radii[1])
        overlaps.append(np.tensordot(end * volume, start, ((1, 2), (1, 2))).ravel())
    return np.array(overlaps)


def transport(opacity: FloatArray) -> FloatArray:
    """Return the matrices from emission to next collisions, shape (opacities, SIZE, SIZE)."""
    flights = 2 * _WEIGHTS * opacity[:, None] * np.exp(-2 * _NODES * opacity[:, None])
    return (flights @ _overlaps()).reshape(-1, SIZE, SIZE)


@cache
def _along_radius() -> FloatArray:
    return _basis(_NODES, np.ones(_NODES.size))


def first_collisions(distribution: str, opacity: FloatArray, matrices: FloatArray) -> FloatArray:
    """Return where one seed photon first collides, shape (opacities, SIZE).

    `matrices` is ``transport(opacity)``. No expansion could hold a central source, so its first
    flight, which is radial, is followed directly.
    """
    if distribution == "central":
        density = _WEIGHTS * opacity[:, None] * np.exp(-_NODES * opacity[:, None])
        return density @ _along_radius().T
    profile = _WEIGHTS * _NODES**2 * (np.sinc(_NODES) if distribution == "sinusoidal" else 1)
    return matrices[:, :, BLOCKS[0]] @ (_along_radius()[BLOCKS[0]] @ profile / profile.sum())
