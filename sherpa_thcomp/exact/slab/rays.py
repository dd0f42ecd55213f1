"""Directions in the flow's frame and in the disc's.

Electrons flow up at βc between faces that stay put. With D = γ(1 + βμ), the disc sees a photon's
energy multiplied by D, and dμ divided by D². In the flow's frame the transfer equation is

    γ² (μ + β) dN/dz = -τ σ N + emission,

so a photon rises through the slab whenever μ > -β.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from ...numerics import lagrange
from ...numerics.arrays import FloatArray
from ..nodes import Nodes


class Rays(NamedTuple):
    """Directions, by their cosines `mu` in the flow's frame, and their shares of all directions."""

    beta: float
    mu: Any
    weights: Any = 1.0

    @property
    def speed(self) -> Any:
        """γ² |μ + β|: the depth crossed for each unit of path."""
        return np.abs(self.mu + self.beta) / (1 - self.beta**2)

    @property
    def doppler(self) -> Any:
        """The Doppler factor D of each ray."""
        return (1 + self.beta * self.mu) / math.sqrt(1 - self.beta**2)

    @property
    def disc_mu(self) -> Any:
        """The cosines in the disc's frame."""
        return (self.mu + self.beta) / (1 + self.beta * self.mu)

    @property
    def disc_widths(self) -> Any:
        """dμ in the disc's frame."""
        return 2 * self.weights / self.doppler**2


def ordinates(unit: FloatArray, shares: FloatArray, beta: float, sign: int) -> Rays:
    """Return the rays that rise (+1) or fall (-1), from a quadrature rule on (0, 1).

    The rule is laid out in ln D, since a ray's spectrum is another's moved by that.
    """
    # From the level ray to the vertical one, ln D changes by this.
    reach, span = -math.log1p(-sign * beta), 1 + sign * beta
    along = unit * exprel(reach * unit) / exprel(reach)
    widths = shares * np.exp(reach * unit) / exprel(reach)
    return Rays(beta, sign * span * along - beta, span * widths / 2)


def toward(inclination: float, beta: float) -> Rays:
    """Return the direction of an observer at rest, at this inclination in degrees."""
    mu = math.cos(math.radians(inclination))
    return Rays(beta, (mu - beta) / (1 - beta * mu))


def shifted(nodes: Nodes, values: FloatArray, shift: float) -> FloatArray:
    """Return a smooth function of energy, moved up by `shift` in ln E."""
    return lagrange.of_points(nodes.log_energies, nodes.log_energies - shift) @ values


def shifted_photons(nodes: Nodes, photons: FloatArray, shift: float) -> FloatArray:
    """Return photons at the nodes, moved up by `shift` in ln E. None are lost."""
    if not shift:
        return photons
    moved = shifted(nodes, photons / nodes.widths, shift) * nodes.widths
    return moved * (photons.sum() / moved.sum() if moved.sum() > 0 else 0.0)
