"""Where seed photons start, and how far they are from the surface.

The unit of length is the one that τ spans: the radius of a sphere or cylinder, or the thickness
of a slab. The axis of a cylinder and the normal of a slab are z.
"""

import math

from ..declarations.parameters import GEOMETRIES, SIMULATED_DISTRIBUTIONS
from .compiled import inlined
from .scattering import Generator, unit_vector_2d

SPHERE, SLAB, BARE_DISC = map(GEOMETRIES.index, ("sphere", "slab", "disc"))
CENTRAL, UNIFORM, DISC = map(SIMULATED_DISTRIBUTIONS.index, ("central", "uniform", "disc"))

_FIRST_ZERO_OF_J0 = 2.404825557695773


@inlined
def isotropic(rng: Generator) -> tuple[float, float, float]:
    """Return a random direction."""
    return _direction(rng, 2 * rng.random() - 1)


@inlined
def lambert(rng: Generator) -> tuple[float, float, float]:
    """Return an upward direction, from a surface that is equally bright from all of them."""
    return _direction(rng, math.sqrt(1 - rng.random()))


@inlined
def starting_direction(
    rng: Generator, geometry: int, distribution: int
) -> tuple[float, float, float]:
    """Draw a seed photon's direction. A bare disc gets the lower half of an isotropic source's."""
    if geometry == BARE_DISC:
        return _direction(rng, rng.random() - 1)
    return lambert(rng) if distribution == DISC else isotropic(rng)


@inlined
def _direction(rng: Generator, w: float) -> tuple[float, float, float]:
    cosine, sine = unit_vector_2d(rng)
    return cosine * math.sqrt(1 - w * w), sine * math.sqrt(1 - w * w), w


@inlined
def _bessel_j0(x: float) -> float:
    term = total = 1.0
    for k in range(1, 12):  # Good to rounding up to the first zero.
        term *= -x * x / (4 * k * k)
        total += term
    return total


@inlined
def starting_point(
    rng: Generator, geometry: int, distribution: int, height: float
) -> tuple[float, float, float]:
    """Draw a seed photon's position. "Sinusoidal" is each shape's slowest mode of diffusion."""
    if distribution == CENTRAL or geometry == BARE_DISC:
        return 0.0, 0.0, 0.0
    if distribution == DISC:
        return 0.0, 0.0, -0.5
    while True:
        x, y, z = 2 * rng.random() - 1, 2 * rng.random() - 1, 2 * rng.random() - 1
        if geometry == SPHERE:
            r = math.sqrt(x * x + y * y + z * z)
            density = math.sin(math.pi * r) / (math.pi * r)
        elif geometry == SLAB:
            r, density = 0.0, math.cos(math.pi * z / 2)
            x, y, z = 0.0, 0.0, z / 2
        else:
            r = math.sqrt(x * x + y * y)
            density = _bessel_j0(_FIRST_ZERO_OF_J0 * r) * math.cos(math.pi * z / 2)
            z *= height / 2
        if r < 1 and (distribution == UNIFORM or rng.random() < density):
            return x, y, z


@inlined
def distance_to_surface(
    geometry: int, height: float, x: float, y: float, z: float, u: float, v: float, w: float
) -> float:
    """Return the distance from (x, y, z) to the surface along (u, v, w)."""
    if geometry == SPHERE:
        along = x * u + y * v + z * w
        return max(math.sqrt(max(along * along + 1 - x * x - y * y - z * z, 0.0)) - along, 0.0)
    flat = geometry in (SLAB, BARE_DISC)
    half = 0.5 if flat else height / 2
    distance = (math.copysign(half, w) - z) / w if w != 0 else 1e30
    across = u * u + v * v
    if not flat and across > 0:
        along = x * u + y * v
        root = math.sqrt(max(along * along + across * (1 - x * x - y * y), 0.0))
        distance = min(distance, (root - along) / across)
    return max(distance, 0.0)
