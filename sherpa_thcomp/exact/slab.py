"""Flights of polarized light in a slab of unit thickness, lit from below, and what leaves its top.

Intensity is expanded in p_m(z) √(2l+1) P_l(μ), and Stokes Q in p_m(z) √(2l+1) d^l_02(μ). The p_m
are polynomials in t, with z = (1 - cos πt)/2, which resolve the layers at the two surfaces.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.polynomial.polynomial import polyval
from scipy import special

from ..common.physics import FloatArray
from . import geometry
from .angles import FIRST_POLARIZED, Expansion, wigner
from .tables import Cached, Table

# Six orders hold I to 0.3% and the degree to 0.1 points, at any temperature.
EXPANSION = Expansion(6, polarized=True)


def _toward_both_ends(count: int) -> tuple[FloatArray, FloatArray]:
    """Return a rule on (0, 1) that is Gauss's in t."""
    t, weights = special.roots_sh_legendre(count)
    return (1 - np.cos(np.pi * t)) / 2, weights * np.pi / 2 * np.sin(np.pi * t)


def _paths() -> tuple[FloatArray, FloatArray]:
    """Return a rule over the length of a flight, which along the slab has no end."""
    (u, near), (v, far) = special.roots_sh_legendre(26), special.roots_sh_legendre(20)
    long = np.exp(11 * v * v)
    return np.r_[u * u, long], np.r_[2 * u * near, 22 * v * long * far]


def _depth_functions(count: int) -> Callable[[FloatArray], FloatArray]:
    """Return z -> p_m(z), with m along a new last axis."""

    def legendre(z: FloatArray) -> FloatArray:
        return np.asarray(
            legvander(2 / np.pi * np.arcsin(np.clip(2 * z - 1, -1, 1)), count - 1), float
        )

    z, weights = _toward_both_ends(2 * count + 20)
    normaliser = np.linalg.inv(np.linalg.cholesky(legendre(z).T * weights @ legendre(z))).T
    return lambda z: legendre(z) @ normaliser


def build(depths: int) -> dict[str, Any]:
    """Return the table for this many functions of depth."""
    size, profile = EXPANSION.orders, _depth_functions(depths)
    harmonics = [(n, 0) for n in range(size)] + [(n, 2) for n in range(FIRST_POLARIZED, size)]
    angular = np.array([np.sqrt(2 * n + 1) * wigner(n, 0, spin, size) for n, spin in harmonics])
    order_of, spin_of = np.repeat(harmonics, depths, axis=0).T
    odd = (order_of + np.tile(np.arange(depths), len(harmonics))) % 2

    # Upward flights alone are integrated over: those downward are their mirror images.
    (paths, lengths), (unit, share) = _paths(), _toward_both_ends(40)
    steepest = np.minimum(1, 1 / paths)[:, None]
    mu, solid = steepest * unit, steepest * share * lengths[:, None]
    rise = (paths[:, None] * mu)[..., None]
    start = (1 - rise) * unit
    moved = (profile(start + rise) * ((1 - rise) * share)[..., None]).swapaxes(2, 3) @ profile(
        start
    )
    at_mu = polyval(mu, angular.T)
    both = np.einsum("asu,bsu,su->sabu", at_mu, at_mu, solid).reshape(paths.size, -1, unit.size)
    overlaps = (both @ moved.reshape(*mu.shape, -1)).reshape(
        -1, *[len(harmonics)] * 2, depths, depths
    )
    overlaps = overlaps.transpose(1, 3, 2, 4, 0).reshape(odd.size, odd.size, -1)
    overlaps = overlaps * ((odd[:, None] == odd) & (spin_of[:, None] == spin_of))[:, :, None]

    # Lambert's law puts 2μ dμ of the seed's photons in each direction, unpolarized.
    source = np.einsum("asu,sum,su->ams", at_mu, profile(rise[..., 0]), 2 * mu * solid)
    source[size:] = 0
    couplings = [(n, n * depths, n * depths, depths) for n in range(size)]
    for i, n in enumerate(range(FIRST_POLARIZED, size)):
        intensity, q = n * depths, (size + i) * depths
        couplings += [(size + i, intensity, q, depths), (size + i, q, intensity, depths)]
        couplings.append((len(harmonics) + i, q, q, depths))
    z, layers = _toward_both_ends(48)
    view = {"view_angular": angular, "view_depths": 1 - z, "view_weights": profile(z).T * layers}
    view["view_orders"] = np.array([size])
    return geometry.arrays(paths, overlaps, order_of, couplings, paths, source) | view


def seen(table: Table, emission: FloatArray, opacity: FloatArray, mu: float) -> FloatArray:
    """Return I and Q at cos i = `mu`, in units of the bare disc's intensity there."""
    size = EXPANSION.orders
    angular = polyval(mu, table["view_angular"].reshape(-1, size).T)
    escape = geometry.along(table["view_weights"], table["view_depths"], opacity / mu)
    parts = np.einsum(
        "a,amn,mn->an", angular, emission.reshape(angular.size, *escape.shape), escape
    )
    # Half of dμ is the share of all directions, and the disc would have sent 2μ dμ.
    return np.array([parts[:size].sum(axis=0), parts[size:].sum(axis=0)]) / (4 * mu)


# The range of τ that each basis serves. Where two overlap they blend. Each is within 0.6% and 0.1
# points of a far larger one, even for the few hard photons that cross a thick, cold slab.
BASES = [
    ((0.0, 3.5), Cached("slab-basis-0", partial(build, 6))),
    ((3.0, 11.0), Cached("slab-basis-1", partial(build, 12))),
    ((9.5, 16.0), Cached("slab-basis-2", partial(build, 16))),
    ((14.5, np.inf), Cached("slab-basis-3", partial(build, 24))),
]
