"""Flights between scatterings in a homogeneous sphere of unit radius.

Emission is expanded in r^l Jacobi_m^(0, l+1/2)(2r² - 1) P_l(μ), which are orthonormal over the
ball and all directions. A ray is labelled by half its chord, and a point on it by z from the
chord's middle.
"""

from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import special

from ..common.physics import FloatArray
from . import geometry
from .angles import Expansion
from .tables import Cached, Table

EXPANSION = Expansion(4, polarized=False)

# Functions of radius for each Legendre order. Each basis is within 0.2% of a far larger one up to
# τ = 30, wherever E·F_E is above 1e-3 of its peak.
_RADIAL = {"sinusoidal": (6, 4, 3), "uniform": (8, 5, 4, 2), "central": (16, 15, 14, 13)}
# In c/R. Up to here, the response is within 0.5% of its steady value from a far larger basis's.
HIGHEST_FREQUENCY = {"sinusoidal": 4.0, "uniform": 4.0, "central": 6.0}


def _values(radial: tuple[int, ...], r: FloatArray, mu: FloatArray) -> FloatArray:
    return np.array(
        [
            np.sqrt((4 * m + 2 * order + 3) * (2 * order + 1) / 3)
            * r**order
            * special.eval_jacobi(m, 0, order + 0.5, 2 * r * r - 1)
            * special.eval_legendre(order, mu)
            for order, count in enumerate(radial)
            for m in range(count)
        ]
    )


def _on_ray(radial: tuple[int, ...], chord: FloatArray, z: FloatArray) -> FloatArray:
    r = np.sqrt(1 - chord**2 + z**2)
    return _values(radial, r, z / r)


def _overlaps(radial: tuple[int, ...], flight: float) -> FloatArray:
    """Return the overlap of the basis with itself, moved along the ray by `flight`."""
    nodes, weights = special.roots_sh_legendre(2 * radial[0] + 2)
    chord = (flight / 2 + (1 - flight / 2) * nodes)[:, None]
    length = 2 * chord - flight
    z = length * nodes - chord
    volume = 1.5 * chord * (1 - flight / 2) * weights[:, None] * length * weights
    end, start = _on_ray(radial, chord, z + flight), _on_ray(radial, chord, z)
    return np.tensordot(end * volume, start, ((1, 2), (1, 2)))


def build(distribution: str, radial: tuple[int, ...], sharpness: int = 8) -> dict[str, Any]:
    """Return the table for one distribution of seed photons. `sharpness` is a central taper's."""
    order_of = np.repeat(np.arange(len(radial)), radial)
    starts = accumulate(radial, initial=0)
    couplings = [
        (n, at, at, count) for n, (count, at) in enumerate(zip(radial, starts, strict=False))
    ]
    # Exact for the polynomials here, times exp(-60 t) to rounding.
    r, weights = special.roots_sh_legendre(2 * radial[0] + 24)
    paths, lengths = 2 * r, 2 * weights
    overlaps = np.stack([_overlaps(radial, path) for path in paths], axis=2) * lengths
    along_radius = _values(radial, r, np.ones(r.size))
    if distribution == "central":
        # No expansion could hold a central source, so its first flight is followed directly. Cut
        # off sharply, the series would ring at the surface, and swamp the few hard photons that
        # leave a thick cloud. The taper keeps the source's low moments in radius.
        degree = np.concatenate([2 * np.arange(n) for n in radial]) + order_of
        taper = np.exp(-16 * (degree / (2 * radial[0])) ** sharpness)
        seed, source = np.zeros(0), (r, taper[:, None] * along_radius * weights)
    else:
        density = weights * r**2 * (np.sinc(r) if distribution == "sinusoidal" else 1)
        seed = along_radius[: radial[0]] @ density / density.sum()
        source = (paths, seed @ overlaps[:, : radial[0]])

    # A photon that is `paths` from the surface is at z = chord - path, and 1 - z late.
    nodes, shares = special.roots_sh_legendre(48)
    chord = r[:, None] + (1 - r[:, None]) * nodes
    volume = 1.5 * chord * (1 - r[:, None]) * shares * lengths[:, None]
    z = chord - paths[:, None]
    escape = {"escape": _on_ray(radial, chord, z) * volume, "delays": 1 - z, "seed": seed}
    return geometry.arrays(paths, overlaps, order_of, couplings, *source) | escape


def escape_factors(table: Table, opacity: FloatArray, omega: float) -> tuple[Any, Any]:
    """Return the mean of exp(-κ path - iω delay): over each function, and over the seed.

    The delay is a distant observer's, from the light of the sphere's nearest point.
    """
    paths, seed = table["paths"], table["seed"]
    phases = np.exp(-1j * omega * table["delays"]).reshape(paths.size, -1)
    weights = np.einsum("fpc,pc->fp", table["escape"].reshape(-1, *phases.shape), phases)
    factors = geometry.along(weights, paths, opacity)
    return factors, seed @ factors[: seed.size] if seed.size else np.exp(-opacity - 1j * omega)


def basis_for(distribution: str, omega: float) -> Table:
    """Return the basis for a seed that varies at `omega`."""
    rapid = distribution == "central" and omega > _RAPID
    return _RAPID_CENTRAL() if rapid else BASES[distribution][0][1]()


# A central source's flash is a thin shell, which the usual taper blurs past this ω.
_RAPID = 4 * np.pi
_RAPID_CENTRAL = Cached("central-rapid", partial(build, "central", (24, 23, 22, 21), 20))
BASES = {
    name: [((0.0, np.inf), Cached(f"{name}-basis-0", partial(build, name, radial)))]
    for name, radial in _RADIAL.items()
}
