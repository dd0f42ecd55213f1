"""Scattering on electrons that flow along z, all in the frame of the disc.

The solver works in the flow's frame and transforms the light. Here the electrons are transformed
instead, so that the two check each other.
"""

import math

from .compiled import compiled, inlined
from .electrons import Tail
from .geometry import isotropic
from .polarized import Vector, scatter_on
from .scattering import Generator, kinetic_energy

# Collisions are proposed at this many times the Thomson rate: the most that 1 - v·n can be.
PROPOSAL_RATE = 2.0


@inlined
def _electron(rng: Generator, theta: float, tail: Tail, beta: float) -> tuple[Vector, float]:
    """Draw one of the electrons in a volume of the disc's frame: its momentum, and its γ."""
    kinetic = kinetic_energy(rng, theta, tail)
    gamma, momentum = 1 + kinetic, math.sqrt(kinetic * (kinetic + 2))
    u, v, w = isotropic(rng)
    # Such a volume holds them in proportion to 1 + β v_z. Turning some around gives just that
    # (Zenitani 2015, Phys. Plasmas 22, 042116).
    if rng.random() * gamma < -beta * momentum * w:
        w = -w
    boost = 1 / math.sqrt(1 - beta * beta)
    upward = boost * (momentum * w + beta * gamma)
    return (momentum * u, momentum * v, upward), boost * (gamma + beta * momentum * w)


@compiled
def collide_in_outflow(
    rng: Generator,
    epsilon: float,
    theta: float,
    tail: Tail,
    beta: float,
    ray: Vector,
    field: Vector,
    degree: float,
) -> tuple[float, Vector, Vector, float]:
    """Collide as ``polarized.collide_polarized`` does, in a flow of speed βc."""
    (x, y, z), gamma = _electron(rng, theta, tail, beta)
    approach = 1 - (x * ray[0] + y * ray[1] + z * ray[2]) / gamma
    if rng.random() * PROPOSAL_RATE > approach:
        return 0.0, ray, field, degree
    momentum = math.sqrt(x * x + y * y + z * z)
    axis = (x / momentum, y / momentum, z / momentum)
    return scatter_on(rng, epsilon, axis, gamma, momentum / gamma, ray, field, degree)
