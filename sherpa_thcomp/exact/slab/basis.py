"""The slab's basis, as a table."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...declarations.records import Corona
from ...numerics.arrays import FloatArray
from ...numerics.smooth import smooth_step
from ..angles import FIRST_POLARIZED, wigner
from ..geometry import Geometry, ModeBlock
from ..nodes import Nodes
from . import depths
from .rays import Rays, ordinates
from .resolution import FADING, NEWCOMERS, depth_to_resolve, tolerance_for


@dataclass(frozen=True, eq=False)
class Basis(Geometry):
    """Functions are numbered by harmonic, and then by depth.

    Attributes
    ----------
    harmonics : (harmonics, orders)
        The functions of direction, in powers of μ: those of I, and then those of Q.
    rule : (2, ordinates)
        Points on (0, 1), and their weights.
    pairs, carrying
        `depths.pairs` and `depths.tabulate`.
    thinnest
        As in `resolution.Resolution`.
    tapers : (2, 2, depths)
        `depths.tapers` of the basis before, and of this one.
    disc_name : (1,)
        That of the disc's table.
    """

    harmonics: FloatArray
    rule: FloatArray
    pairs: np.ndarray
    carrying: FloatArray
    thinnest: float
    tapers: FloatArray
    disc_name: np.ndarray

    def depth_to_resolve(self, corona: Corona) -> float:
        """Return the optical depth by which a basis is chosen."""
        return depth_to_resolve(corona)

    def tolerance_for(self, nodes: Nodes, corona: Corona, seed: FloatArray) -> float:
        """Return the iteration's tolerance, for a seed with photons at the nodes."""
        return tolerance_for(corona, nodes.energies, seed, self.tolerance)

    def _growth(self, corona: Corona) -> float:
        """Return how far past `thinnest` a corona is, in steps of `FADING`."""
        return math.log(depth_to_resolve(corona) / self.thinnest, FADING)

    def rays(self, corona: Corona, sign: int) -> Rays:
        """Return the ordinates that rise (+1) or fall (-1)."""
        unit, shares = self.rule
        return ordinates(unit, shares, corona.medium.beta, sign)

    def along(self, rays: Rays) -> FloatArray:
        """Return each harmonic's I and Q on rays, shape (2, harmonics, rays)."""
        values = polyval(np.atleast_1d(rays.mu), self.harmonics.T)
        is_q = np.arange(len(values)) >= self.harmonics.shape[1]
        return np.array([values * ~is_q[:, None], values * is_q[:, None]])

    def carried(self, corona: Corona, a: FloatArray, sign: int) -> tuple[FloatArray, FloatArray]:
        """Return `depths.carried`, for rays that rise (+1) or fall (-1)."""
        fades = np.where(np.arange(self.isotropic) % 2, float(sign), 1.0)
        fades[-NEWCOMERS:] *= smooth_step(self._growth(corona))
        return depths.carried(self.carrying, fades, a)

    def taper(self, corona: Corona) -> FloatArray:
        """Return the weights of the functions of depth in a view, and those of its error."""
        share = smooth_step(self._growth(corona) - 1)
        return (1 - share) * self.tapers[0] + share * self.tapers[1]


def harmonics(orders: int) -> FloatArray:
    """Return `Basis.harmonics`."""
    kinds = [(n, 0) for n in range(orders)] + [(n, 2) for n in range(FIRST_POLARIZED, orders)]
    return np.array([np.sqrt(2 * n + 1) * wigner(n, 0, spin, orders) for n, spin in kinds])


def mode_blocks(orders: int, count: int) -> np.ndarray:
    """Return the kernel's blocks: I to I at each order, and from order 2 those with Q."""
    found = [ModeBlock(n, n * count, n * count, count) for n in range(orders)]
    polarized = orders - FIRST_POLARIZED
    for i in range(polarized):
        intensity, q = (FIRST_POLARIZED + i) * count, (orders + i) * count
        found.append(ModeBlock(orders + i, intensity, q, count))
        found.append(ModeBlock(orders + i, q, intensity, count))
        found.append(ModeBlock(orders + polarized + i, q, q, count))
    return np.array(found)


def channels(orders: int) -> FloatArray:
    """Return the isotropic channel, and the mix of I and Q that Rayleigh's law keeps 7/10 of."""
    weights = np.zeros((2, orders + 1))
    weights[0, 0] = 1
    weights[1, [FIRST_POLARIZED, orders]] = np.array([1, -math.sqrt(6)]) / math.sqrt(7)
    return weights
