"""Scattering by a Maxwellian and a tail. ``engine/exact/tail/hybrid.h`` repeats this.

The kernel is linear in the electrons. A share of the Maxwellian keeps its own, on the solver's
nodes. For the rest, collisions go down to the coarse nodes, scatter, and come back up.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from ...common.physics import FloatArray
from ...convolution.clouds import Cloud
from ..electrons import Maxwellian
from ..kernel import KernelTable
from .distribution import on_ladder
from .table import Bridge, TailTable

# Sharing among six nodes errs by this part of the sixth difference, in the mean.
SHARING_ERROR = 191 / 60480
_SIXTH_DIFFERENCE = np.array([1, -6, 15, -20, 15, -6, 1])


class Hybrid:
    """``Electrons`` with a tail, which can take a photon to any node."""

    def __init__(
        self, nodes: KernelTable, table: TailTable, bridge: Bridge, cloud: Cloud, planes: int
    ) -> None:
        electrons = on_ladder(cloud, table.rapidities)
        self._thermal = Maxwellian(nodes, cloud.kT_e, planes, nodes.energies.size, electrons.share)
        self._rest, self._all = table.of(electrons.rest, planes), table.of(electrons.all, 1)[0]
        self._down, self._up = bridge.down.matrix(), bridge.up.matrix()
        self._coarse_widths = bridge.coarse_widths
        self._between_rungs = table.of(np.convolve(electrons.rest[3:-3], _SIXTH_DIFFERENCE), 1)[0]
        self.cross_section = self._thermal.cross_section + self._down.T @ self._rest[0].sum(axis=0)

    def scattered(self, plane: int, collisions: Any) -> Any:
        """Return the emission that rows of collisions give."""
        rest = self._up @ (self._rest[plane] @ (self._down @ collisions.T))
        return self._thermal.scattered(plane, collisions) + rest.T

    def repeated(self, mix: FloatArray, kept: Any) -> Callable[[Any], Any]:
        """Return nearly the inverse of 1 - kernel × `kept`.

        Photons are followed on the nodes until the rest of the electrons first scatter them. That
        leaves them smooth enough for the coarse nodes. Only isotropic light needs that step.
        """
        thermal = self._thermal.repeated(mix, kept)
        if not mix[0]:
            return thermal
        colliding = self._up.T @ (kept * self.cross_section)
        matrix = np.eye(colliding.size) - self._all * colliding / self._all.sum(axis=0)
        factors = linalg.lu_factor(matrix)

        def inverse(emission: Any) -> Any:
            first = thermal(emission)
            by_rest = self._rest[0] @ (self._down @ (kept * first))
            return first + self._up @ linalg.lu_solve(factors, by_rest)

        return inverse

    def errors(self, collisions: FloatArray) -> FloatArray:
        """Return how far off the coarse nodes and the ladder may leave the isotropic emission.

        Emission is shared once, and interpolated once. The collisions' nodes are about as far apart
        as the rungs' shifts, and so add as much again as those.
        """
        coarse = self._down @ collisions
        density = self._rest[0] @ coarse / self._coarse_widths
        of_nodes = np.pad(np.convolve(density, _SIXTH_DIFFERENCE, "valid"), 3) * self._coarse_widths
        both = np.abs(self._up @ of_nodes) + np.abs(self._up @ (self._between_rungs @ coarse))
        return 2 * SHARING_ERROR * both
