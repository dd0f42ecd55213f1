"""One Compton scattering of linearly polarized light, sampled exactly. Energies are in m_e c².

A photon has a direction, a unit electric vector and a degree of polarization. All three are taken
into the electron's frame, scattered there by Klein and Nishina's law for the Stokes parameters, and
brought back. As in `scattering`, collisions are proposed at the Thomson rate.
"""

import math

from .compiled import compiled, inlined
from .electrons import Tail
from .scattering import Generator, deflect, kinetic_energy, unit_vector_2d

Vector = tuple[float, float, float]


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _sum(x: float, a: Vector, y: float, b: Vector) -> Vector:
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@inlined
def _unit(a: Vector) -> Vector:
    return _sum(1 / math.sqrt(_dot(a, a)), a, 0.0, a)


@compiled
def _boost(
    ray: Vector, field: Vector, axis: Vector, gamma: float, beta: float
) -> tuple[float, Vector, Vector]:
    """Return the factor on the energy, the ray and the field, as seen moving along `axis`."""
    mu, along = _dot(ray, axis), _dot(field, axis)
    moved = _unit(_sum(1.0, ray, (gamma - 1) * mu - gamma * beta, axis))
    # The field's four-vector gains a time part, which a change of gauge puts along the ray.
    field = _sum(1.0, field, (gamma - 1) * along, axis)
    return gamma * (1 - beta * mu), moved, _unit(_sum(1.0, field, -_dot(field, moved), moved))


@compiled
def collide_polarized(
    rng: Generator,
    epsilon: float,
    theta: float,
    tail: Tail,
    ray: Vector,
    field: Vector,
    degree: float,
) -> tuple[float, Vector, Vector, float]:
    """Return the energy, ray, field and degree after a proposed collision; energy 0 if it fails."""
    kinetic = kinetic_energy(rng, theta, tail)
    gamma = 1 + kinetic
    beta = math.sqrt(kinetic * (kinetic + 2)) / gamma
    u = rng.random()
    mu = (4 * u - 2 - beta) / (1 + math.sqrt((1 + beta) ** 2 - 4 * beta * u))
    axis = deflect(rng, ray[0], ray[1], ray[2], min(max(1 - mu, 0.0), 2.0))
    return scatter_on(rng, epsilon, axis, gamma, beta, ray, field, degree)


@compiled
def scatter_on(
    rng: Generator,
    epsilon: float,
    axis: Vector,
    gamma: float,
    beta: float,
    ray: Vector,
    field: Vector,
    degree: float,
) -> tuple[float, Vector, Vector, float]:
    """Scatter as `collide_polarized` does, on one electron that moves along `axis`."""
    doppler, before, electric = _boost(ray, field, axis, gamma, beta)

    # Thomson's law by rejection; the same number then decides Klein and Nishina's shortfall.
    while True:
        cosine, height = 2 * rng.random() - 1, 2 * rng.random()
        a, b = unit_vector_2d(rng)
        # Stokes Q and U, with the plane of scattering as their axis.
        sine2, q_in, u_in = 1 - cosine * cosine, degree * (a * a - b * b), -degree * 2 * a * b
        if height <= 2 - sine2 * (1 + q_in):
            break
    ratio = 1 / (1 + epsilon * doppler * (1 - cosine))
    intensity = ratio + 1 / ratio - sine2 * (1 + q_in)
    if height > ratio * ratio * intensity:
        return 0.0, ray, field, degree

    sideways = _sum(a, electric, b, _cross(before, electric))
    after = _sum(cosine, before, math.sqrt(sine2), sideways)
    in_plane = _sum(cosine, sideways, -math.sqrt(sine2), before)
    q_out, u_out = (1 + cosine * cosine) * q_in - sine2, 2 * cosine * u_in
    angle = math.atan2(u_out, q_out) / 2
    electric = _sum(math.cos(angle), in_plane, math.sin(angle), _cross(before, sideways))
    back, ray, field = _boost(after, electric, axis, gamma, -beta)
    return epsilon * doppler * ratio * back, ray, field, math.hypot(q_out, u_out) / intensity


@inlined
def any_field(rng: Generator, ray: Vector) -> Vector:
    """Return a unit vector across the ray: an unpolarized photon's serves only as an axis."""
    return deflect(rng, ray[0], ray[1], ray[2], 1.0)


@inlined
def stokes_q(ray: Vector, field: Vector, degree: float) -> float:
    """Return Q / I, which is positive for a field along the projection of z on the sky."""
    across = 1 - ray[2] * ray[2]
    return degree * (2 * field[2] * field[2] / across - 1) if across > 1e-12 else 0.0
