"""Rays from the observer back to the disc (Cunningham 1975; Gralla & Lupsasca 2020).

A point of the image is α to the right and β up, along the projected axis. The disc turns
anticlockwise, so its left side approaches. With spin a and inclination i, a ray has

    λ = -α sin i        η = β² + (α² - a²) cos² i        b = a² - λ² - η
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import elliprf

from ..numerics.arrays import FloatArray
from .disc import angular_speed, time_dilation

RADIAL_STEPS = 12
# A ray with a lower η never gets to the disc, or would take for ever.
LEAST_ETA = 1e-9
# du/ds. Only a ray that is lost already could pass it, and overflow.
FASTEST_FALL = 100.0


class Emission(NamedTuple):
    """Where rays left the disc, and what became of them.

    Attributes
    ----------
    radius, mu
        Where, and at what cosine from the normal in the gas's frame.
    shift
        g, the observed energy over the local one.
    cos_turn, sin_turn
        Of 2χ. Light that left polarized along the normal arrives at χ from up, anticlockwise.
    """

    radius: FloatArray
    mu: FloatArray
    shift: FloatArray
    cos_turn: FloatArray
    sin_turn: FloatArray


class Rays:
    """The rays through some points of the image. `inclination` is in degrees."""

    def __init__(
        self, spin: float, inclination: float, alpha: FloatArray, beta: FloatArray
    ) -> None:
        self._a, self._alpha, self._beta = spin, alpha, beta
        angle = math.radians(inclination)
        self._sin, self._cos = math.sin(angle), math.cos(angle)
        self._lambda = -alpha * self._sin
        self._eta = np.maximum(beta**2 + (alpha**2 - spin**2) * self._cos**2, LEAST_ETA)
        self._b = spin**2 - self._lambda**2 - self._eta
        self.inverse_radius, self._inward = self._radial_path(self._time_to_equator())

    def _time_to_equator(self) -> FloatArray:
        """Return the Mino time s, in which (d cos θ / ds)² = η + b cos² θ - a² cos⁴ θ.

        With cos θ = x sin φ, where x is its highest, that is (dφ/ds)² = c + a² x² sin² φ. A ray
        with β > 0 has φ > π/2. Carlson's integral needs no such cases, if the time is cut in half.
        """
        a2, eta, b = self._a**2, self._eta, self._b
        c = (np.sqrt(b**2 + 4 * a2 * eta) - b) / 2
        at_observer = c + a2 * self._cos**2
        cos_phi = -self._beta * self._sin * np.sqrt(c / (eta * at_observer))
        half = np.clip((1 - cos_phi) / (1 + np.sqrt(at_observer / c)), 0, 1)  # sin² φ half way
        return 2 * np.sqrt(half / c) * elliprf(1 - half, 1 + a2 * eta / c**2 * half, 1)

    def _radial_path(self, time: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return u = 1/r and du/ds, by Nyström's fourth-order steps from infinity.

        d²u/ds² = b u + 3 [(a - λ)² + η] u² - 2 a² η u³. A ray that meets the horizon stays there.
        """
        square, cube = 3 * ((self._a - self._lambda) ** 2 + self._eta), -2 * self._a**2 * self._eta
        horizon, step = 1 / (1 + math.sqrt(1 - self._a**2)), time / RADIAL_STEPS

        def pull(u: FloatArray) -> FloatArray:
            return u * (self._b + u * (square + u * cube))

        u, speed, deepest = np.zeros(time.shape), np.ones(time.shape), np.zeros(time.shape)
        for _ in range(RADIAL_STEPS):
            start = pull(u)
            middle = pull(u + step * (speed / 2 + step * start / 8))
            end = pull(u + step * (speed + step * middle / 2))
            u = np.clip(u + step * (speed + step * (start + 2 * middle) / 6), -horizon, horizon)
            speed = speed + step * (start + 4 * middle + end) / 6
            speed = np.clip(speed, -FASTEST_FALL, FASTEST_FALL)
            deepest = np.maximum(deepest, np.abs(u))
        return np.where(deepest < horizon, u, horizon), speed

    def emission(self) -> Emission:
        """Return where the rays left the disc, all of which must meet it.

        The electric vector starts along f = n + μu, for the disc's normal n and four-velocity u.
        Walker and Penrose's constant κ₁ + iκ₂ carries it out (Connors, Piran & Stark 1980).
        """
        a, r = self._a, 1 / self.inverse_radius
        omega, dilation = angular_speed(a, r), time_dilation(a, r)
        shift = 1 / (dilation * (1 - omega * self._lambda))
        upward = np.sqrt(self._eta) / r
        mu = shift * upward
        k1 = -r * self._inward * mu * dilation * (1 - a * omega)
        k2 = self._lambda - a - upward * mu * dilation * ((r**2 + a**2) * omega - a)
        nu = -(self._alpha + a * self._sin)
        left, up = nu * k1 - self._beta * k2, self._beta * k1 + nu * k2
        size = left**2 + up**2 + 1e-300
        return Emission(r, mu, shift, (up**2 - left**2) / size, 2 * up * left / size)
