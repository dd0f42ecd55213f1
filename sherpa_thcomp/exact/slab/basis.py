"""The slab's basis, as a table."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...common.physics import FloatArray
from ...common.smooth import smooth_step
from ...convolution.clouds import Cloud
from ..angles import FIRST_POLARIZED, wigner
from ..geometry import Coupling, Geometry
from . import depths
from .rays import Rays, ordinates

# Each basis has this many more functions of depth than the last.
NEWCOMERS = 2


class Size(NamedTuple):
    """How many functions of depth there are; ordinates each way, by rule; and `Basis.fading`."""

    depths: int
    ordinates: tuple[int, int]
    fading: tuple[float, float] = (1e-9, 2e-9)


@dataclass(frozen=True, eq=False)
class Basis(Geometry):
    """Functions are numbered by harmonic, and then by depth.

    Attributes
    ----------
    harmonics : (harmonics, orders)
        The functions of direction, in powers of μ: those of I, and then those of Q.
    usual_rule, dense_rule : (2, ordinates)
        Points on (0, 1), and their weights. A cloud's `dense_rays` chooses between them.
    pairs, carrying
        `depths.pairs` and `depths.tabulate`.
    fading : (2,)
        The range of τ over which the last functions of depth fade in, so that there is no step from
        the basis before.
    disc_name : (1,)
        That of the disc's table.
    """

    harmonics: FloatArray
    usual_rule: FloatArray
    dense_rule: FloatArray
    pairs: np.ndarray
    carrying: FloatArray
    fading: FloatArray
    disc_name: np.ndarray

    def rays(self, cloud: Cloud, sign: int) -> Rays:
        """Return the ordinates that rise (+1) or fall (-1)."""
        unit, shares = self.dense_rule if cloud.dense_rays else self.usual_rule
        return ordinates(unit, shares, cloud.beta, sign)

    def along(self, rays: Rays) -> FloatArray:
        """Return each harmonic's I and Q on rays, shape (2, harmonics, rays)."""
        values = polyval(np.atleast_1d(rays.mu), self.harmonics.T)
        is_q = np.arange(len(values)) >= self.harmonics.shape[1]
        return np.array([values * ~is_q[:, None], values * is_q[:, None]])

    def carried(self, cloud: Cloud, a: FloatArray, sign: int) -> tuple[FloatArray, FloatArray]:
        """Return `depths.carried`, for rays that rise (+1) or fall (-1)."""
        start, stop = self.fading
        fades = np.where(np.arange(self.isotropic) % 2, float(sign), 1.0)
        fades[-NEWCOMERS:] *= smooth_step(
            math.log((cloud.tau + cloud.spare_depth) / start, stop / start)
        )
        return depths.carried(self.carrying, fades, a)


def harmonics(orders: int) -> FloatArray:
    """Return `Basis.harmonics`."""
    kinds = [(n, 0) for n in range(orders)] + [(n, 2) for n in range(FIRST_POLARIZED, orders)]
    return np.array([np.sqrt(2 * n + 1) * wigner(n, 0, spin, orders) for n, spin in kinds])


def couplings(orders: int, count: int) -> np.ndarray:
    """Return the kernel's: I to I at each order, and from order 2, Q to I, I to Q and Q to Q."""
    found = [Coupling(n, n * count, n * count, count) for n in range(orders)]
    polarized = orders - FIRST_POLARIZED
    for i in range(polarized):
        intensity, q = (FIRST_POLARIZED + i) * count, (orders + i) * count
        found.append(Coupling(orders + i, intensity, q, count))
        found.append(Coupling(orders + i, q, intensity, count))
        found.append(Coupling(orders + polarized + i, q, q, count))
    return np.array(found)
