"""Scattering by a Maxwellian and a tail. ``engine/exact/tail/hybrid.h`` repeats this.

The kernel is linear in the electrons. A share of the Maxwellian keeps its own, on the solver's
nodes. For the rest, collisions go down to the coarse nodes, scatter, and come back up.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from ...declarations.records import Electrons
from ...numerics.arrays import FloatArray
from ..kernel import KernelTable
from ..scattering import Maxwellian
from .distribution import rapidity_weights
from .table import GridTransfer, TailTable

# Interpolation among six nodes errs by this part of the sixth difference, in the mean.
INTERPOLATION_ERROR = 191 / 60480
_SIXTH_DIFFERENCE = np.array([1, -6, 15, -20, 15, -6, 1])


class Hybrid:
    """The scattering operator with a tail, which can take a photon to any node."""

    def __init__(
        self,
        nodes: KernelTable,
        table: TailTable,
        grid_transfer: GridTransfer,
        electrons: Electrons,
        modes: int,
    ) -> None:
        weights = rapidity_weights(electrons, table.rapidities)
        self._thermal = Maxwellian(nodes, electrons.kT_e, modes, nodes.energies.size, weights.share)
        self._rest, self._all = table.of(weights.rest, modes), table.of(weights.all, 1)[0]
        self._down, self._up = grid_transfer.down.matrix(), grid_transfer.up.matrix()
        self._coarse_widths = grid_transfer.coarse_widths
        self._between_speeds = table.of(np.convolve(weights.rest[3:-3], _SIXTH_DIFFERENCE), 1)[0]
        self.cross_section = self._thermal.cross_section + self._down.T @ self._rest[0].sum(axis=0)

    def scattered(self, mode: int, collisions: Any) -> Any:
        """Return the emission that rows of collisions give."""
        rest = self._up @ (self._rest[mode] @ (self._down @ collisions.T))
        return self._thermal.scattered(mode, collisions) + rest.T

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
        """Return the isotropic emission's error, from the coarse nodes and the speeds.

        Emission is shared once, and interpolated once. The collisions' nodes are about as far apart
        as the speeds' shifts, and so add as much again as those.
        """
        coarse = self._down @ collisions
        density = self._rest[0] @ coarse / self._coarse_widths
        of_nodes = np.pad(np.convolve(density, _SIXTH_DIFFERENCE, "valid"), 3) * self._coarse_widths
        both = np.abs(self._up @ of_nodes) + np.abs(self._up @ (self._between_speeds @ coarse))
        return 2 * INTERPOLATION_ERROR * both
