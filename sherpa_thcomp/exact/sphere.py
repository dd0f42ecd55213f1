"""Flights between scatterings in a homogeneous sphere of unit radius.

Emission is expanded in r^l Jacobi_m^(0, l+1/2)(2r² - 1) P_l(μ), which are orthonormal over the
ball and all directions. The first is 1, so the first coefficient counts photons.
"""

from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy import special

from ..common.physics import FloatArray

# Legendre orders 0 to 3 are tabulated.
ORDERS = 4


class Basis:
    """An expansion with `radial[l]` functions of radius for each Legendre order l."""

    def __init__(self, *radial: int) -> None:
        self._radial = radial
        self.size = sum(radial)
        self.order_of = np.repeat(np.arange(len(radial)), radial)
        self.blocks = [slice(*ends) for ends in pairwise(accumulate(radial, initial=0))]
        # Exact for the polynomials here, times exp(-60 t) to rounding.
        self._nodes, self._weights = special.roots_sh_legendre(2 * radial[0] + 24)

    def _values(self, r: FloatArray, mu: FloatArray) -> FloatArray:
        return np.array(
            [
                np.sqrt((4 * m + 2 * order + 3) * (2 * order + 1) / 3)
                * r**order
                * special.eval_jacobi(m, 0, order + 0.5, 2 * r * r - 1)
                * special.eval_legendre(order, mu)
                for order, count in enumerate(self._radial)
                for m in range(count)
            ]
        )

    @cached_property
    def _overlaps(self) -> FloatArray:
        """The overlap of the basis with itself moved along the ray, by twice each node.

        A ray is labelled by half its chord, and a point on it by z from the chord's middle.
        """
        nodes, weights = special.roots_sh_legendre(2 * self._radial[0] + 2)
        overlaps = []
        for flight in 2 * self._nodes:
            chord = (flight / 2 + (1 - flight / 2) * nodes)[:, None]
            length = 2 * chord - flight
            z = length * nodes - chord
            volume = 1.5 * chord * (1 - flight / 2) * weights[:, None] * length * weights
            radii = [np.sqrt(1 - chord**2 + at**2) for at in (z + flight, z)]
            end = self._values(radii[0], (z + flight) / radii[0])
            start = self._values(radii[1], z / radii[1])
            overlaps.append(np.tensordot(end * volume, start, ((1, 2), (1, 2))).ravel())
        return np.column_stack(overlaps)

    def _first_flights(self, depth: FloatArray) -> FloatArray:
        """Return the chance of a collision at each node, along a path with each optical depth."""
        return self._weights[:, None] * depth * np.exp(-self._nodes[:, None] * depth)

    def transport(self, opacity: FloatArray) -> FloatArray:
        """Return the matrices from emission to next collisions, shape (size, size, opacities)."""
        return (self._overlaps @ self._first_flights(2 * opacity)).reshape(self.size, self.size, -1)

    @cached_property
    def _along_radius(self) -> FloatArray:
        return self._values(self._nodes, np.ones(self._nodes.size))

    def first_collisions(
        self, distribution: str, opacity: FloatArray, matrices: FloatArray
    ) -> FloatArray:
        """Return where one seed photon first collides, shape (size, opacities).

        `matrices` is ``transport(opacity)``. No expansion could hold a central source, so its
        first flight, which is radial, is followed directly.
        """
        if distribution == "central":
            # Cut off sharply, the series would ring at the surface, and swamp the few hard photons
            # that leave a thick cloud. The taper keeps the source's low moments in radius.
            degree = np.concatenate([2 * np.arange(n) for n in self._radial]) + self.order_of
            taper = np.exp(-16 * (degree / (2 * self._radial[0])) ** 8)
            return taper[:, None] * self._along_radius @ self._first_flights(opacity)
        r, isotropic = self._nodes, self.blocks[0]
        profile = self._weights * r**2 * (np.sinc(r) if distribution == "sinusoidal" else 1)
        return (self._along_radius[isotropic] @ profile / profile.sum()) @ matrices[:, isotropic]


# Each is within 0.2% of a far larger one up to τ = 30, wherever E·F_E is above 1e-3 of its peak.
BASES = {
    "sinusoidal": Basis(6, 4, 3),
    "uniform": Basis(8, 5, 4, 2),
    "central": Basis(16, 15, 14, 13),
}
