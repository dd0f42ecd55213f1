"""One Compton scattering on a moving electron, sampled exactly. Energies are in m_e c².

Collisions are proposed at the Thomson rate. Each draws an electron, weighted by the flux factor
1 - βμ, and a Thomson angle in its rest frame, and is kept with the probability by which Klein and
Nishina's law falls short of Thomson's. No averaged cross-section is ever needed.
"""

import math

import numpy as np

from .compiled import inlined
from .electrons import Tail

Generator = np.random.Generator

_ROOT_PI = math.sqrt(math.pi)


@inlined
def unit_vector_2d(rng: Generator) -> tuple[float, float]:
    """Return the cosine and sine of a random angle, with no trigonometry (von Neumann)."""
    while True:
        a, b = 2 * rng.random() - 1, rng.random()
        square = a * a + b * b
        if 0 < square <= 1:
            return (a * a - b * b) / square, 2 * a * b / square


@inlined
def thermal_kinetic_energy(rng: Generator, theta: float) -> float:
    """Draw γ - 1 from the Maxwell-Jüttner distribution.

    In y = (γ - 1)/θ it is (1 + θy) √y √(1 + θy/2) e⁻ʸ. Bounding the last root by 1 + √(θy/2)
    leaves a sum of four gamma distributions, of which at least 71% is accepted.
    """
    root = math.sqrt(theta / 2)
    first = _ROOT_PI / 2
    second = first + root
    third = second + 0.75 * _ROOT_PI * theta
    total = third + 2 * theta * root
    while True:
        pick = rng.random() * total
        y = rng.standard_exponential()
        if pick < first or second <= pick < third:
            y += rng.standard_normal() ** 2 / 2
        else:
            y += rng.standard_exponential()
        if pick >= second:
            y += rng.standard_exponential()
        half = theta * y / 2
        if (rng.random() * (1 + math.sqrt(half))) ** 2 <= 1 + half:
            return theta * y


@inlined
def _below(rng: Generator, theta: float, end: float) -> float:
    """Draw γ - 1 from a Maxwell-Jüttner distribution that ends early."""
    while True:
        if end > theta:
            kinetic = thermal_kinetic_energy(rng, theta)
            if kinetic < end:
                return kinetic
        else:
            # Few of the whole distribution would do. This is from its factor √(γ - 1).
            kinetic = end * rng.random() ** (2 / 3)
            rest = (1 + kinetic) * math.sqrt(2 + kinetic) * math.exp(-kinetic / theta)
            if rng.random() * (1 + end) * math.sqrt(2 + end) < rest:
                return kinetic


@inlined
def kinetic_energy(rng: Generator, theta: float, tail: Tail) -> float:
    """Draw γ - 1 from the thermal electrons and their tail."""
    fraction, index, lowest, highest, thermal_end = tail
    if fraction > 0 and rng.random() < fraction:
        span, slope = math.log(highest / lowest), 1 - index
        if slope == 0:
            return lowest * math.exp(rng.random() * span) - 1
        return lowest * math.exp(math.log1p(rng.random() * math.expm1(slope * span)) / slope) - 1
    return _below(rng, theta, thermal_end) if theta > 0 else 0.0


@inlined
def collide(rng: Generator, epsilon: float, theta: float, tail: Tail) -> tuple[float, float]:
    """Return the energy and 1 - cos(angle) after a proposed collision; energy 0 if it fails."""
    kinetic = kinetic_energy(rng, theta, tail)
    gamma = 1 + kinetic
    beta = math.sqrt(kinetic * (kinetic + 2)) / gamma
    u = rng.random()
    approach = math.sqrt((1 + beta) ** 2 - 4 * beta * u)  # 1 - βμ
    mu = (4 * u - 2 - beta) / (1 + approach)
    rest_in = epsilon * gamma * approach

    # Thomson's law by rejection; the same number then decides Klein and Nishina's shortfall.
    while True:
        cosine, height = 2 * rng.random() - 1, 2 * rng.random()
        if height <= 1 + cosine * cosine:
            break
    ratio = 1 / (1 + rest_in * (1 - cosine))
    if height > ratio * (ratio * ratio + 1 - ratio * (1 - cosine * cosine)):
        return 0.0, 0.0

    mu_in = (mu - beta) / approach
    sines = math.sqrt(max((1 - mu_in * mu_in) * (1 - cosine * cosine), 0.0))
    boost = gamma * (1 + beta * (mu_in * cosine + sines * unit_vector_2d(rng)[0]))
    # The product of the two photons' four-momenta is the same in both frames.
    return rest_in * ratio * boost, min((1 - cosine) * gamma * approach / boost, 2.0)


@inlined
def deflect(
    rng: Generator, u: float, v: float, w: float, versine: float
) -> tuple[float, float, float]:
    """Turn the direction (u, v, w) by an angle with this 1 - cos, toward a random azimuth."""
    cosine, sine = 1 - versine, math.sqrt(versine * (2 - versine))
    a, b = unit_vector_2d(rng)
    a, b = a * sine, b * sine
    # The rotation that takes the nearer pole to (u, v, w) has no singular direction.
    pole = 1.0 if w >= 0 else -1.0
    along = a * u + b * v
    shared = cosine - along / (1 + pole * w)
    return a + u * shared, b + v * shared, w * cosine - pole * along
