"""The electrons' scattering operator, as in ``engine/exact/scattering.h``."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..numerics.arrays import FloatArray
from .kernel import KernelTable
from .nodes import TILE

# Nodes are left out from this many kT_e above where the seed has fallen to this part of its peak.
HEADROOM, SEED_ENDS = 85.0, 1e-28


class ScatteringOperator(Protocol):
    """The scattering operator on the first nodes: as many as the seed's photons can reach.

    `cross_section` is over Thomson's, at each of those. It is the sum of the first angular mode's
    column, so that no photon is lost.
    """

    cross_section: FloatArray

    def scattered(self, mode: int, collisions: Any) -> Any:
        """Return the emission that rows of collisions give, by one mode of the kernel."""

    def repeated(self, mix: FloatArray, kept: Any) -> Callable[[Any], Any]:
        """Return the inverse of 1 - kernel × `kept`, or nearly, for a `mix` of the modes."""

    def errors(self, collisions: FloatArray) -> FloatArray:
        """Return the estimated error of the isotropic emission, beyond that of the nodes."""


def nodes_needed(energies: FloatArray, seed: FloatArray, kT_e: float) -> int:
    """Return how many nodes a seed can reach on thermal electrons, in whole tiles."""
    last = np.flatnonzero(np.abs(seed) > SEED_ENDS * np.abs(seed).max())[-1]
    top = int(np.searchsorted(energies, energies[last] + HEADROOM * kT_e, "right"))
    return min((top // TILE + 2) * TILE, seed.size)


class Maxwellian:
    """The scattering operator of thermal electrons, which are a `share` of them all."""

    def __init__(
        self, nodes: KernelTable, kT_e: float, modes: int, size: int, share: float = 1.0
    ) -> None:
        self._modes = [share * mode for mode in nodes.at(kT_e, modes, size)]
        self.cross_section = self._modes[0].T @ np.ones(size)

    def scattered(self, mode: int, collisions: Any) -> Any:
        """Return the emission that rows of collisions give."""
        return (self._modes[mode] @ collisions.T).T

    def repeated(self, mix: FloatArray, kept: Any) -> Callable[[Any], Any]:
        """Return the inverse of 1 - kernel × `kept`."""
        kernel = sum(weight * self._modes[mode] for mode, weight in enumerate(mix) if weight)
        matrix = sparse.identity(kept.size) - kernel @ sparse.diags(kept)
        return splu(sparse.csc_matrix(matrix), "NATURAL", diag_pivot_thresh=0.1).solve

    def errors(self, collisions: FloatArray) -> FloatArray:
        """Return zeros: the thermal kernel has no error beyond that of the nodes."""
        return np.zeros_like(collisions)
