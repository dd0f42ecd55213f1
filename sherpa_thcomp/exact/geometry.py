"""The interface of a corona's geometry. ``engine/exact/geometry.h`` is the same in C.

Emission is expanded in functions that are orthonormal over the cloud and all directions. The first
is 1, so the first coefficient counts photons. A vector has shape (functions, nodes). Collisions are
counted over the cross-section, which the kernel has in it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..declarations.diagnostics import Diagnostic
from ..declarations.records import Corona
from ..numerics.arrays import FloatArray
from .emergent import Emergent
from .nodes import Nodes


class ModeBlock(NamedTuple):
    """One angular mode scatters `size` functions, from number `into`, to those from `out`."""

    mode: int
    out: int
    into: int
    size: int


class Solution(NamedTuple):
    """The solution of the transfer equation. For ω ≠ 0, `emission` is complex, `escaping` 0."""

    emission: Any  # (functions, nodes)
    opacity: FloatArray  # (nodes,)
    # Scattered photons that leave: those emitted less those that collide again.
    escaping: FloatArray
    # The electrons' estimate of their own errors in the isotropic emission.
    errors: FloatArray
    # The factor that it was scaled by, to conserve photons.
    balance: float


class Propagator(Protocol):
    """The transport operator of one corona, from emission to the next collisions."""

    def first_collisions(self, seed: FloatArray) -> Any:
        """Return the collisions of a seed's photons."""

    def propagate(self, emission: Any) -> Any:
        """Return the next collisions of emitted photons."""

    def sent_back(self, emission: Any) -> Any:
        """Return the collisions of the photons that the boundary sends back."""

    def isotropic(self) -> Any:
        """Return the propagator among the isotropic functions, shape (nodes, out, in)."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """A corona's shape, with its basis functions. Subclasses add their tables as fields.

    Attributes
    ----------
    kind
        Its place in ``GEOMETRIES``, in ``engine/exact/solver.h``.
    functions, isotropic
        How many functions there are; and how many, from the first, are the same in all directions.
    mode_blocks : (mode_blocks, 4)
        Each row is a `ModeBlock`.
    channels : (channels, blocks)
        The patterns in direction that survive many scatterings, as orthonormal weights on blocks
        of `isotropic` functions. The first is the isotropic light itself.
    tolerance
        Of the iteration's residual, relative to the solution at each energy.
    """

    kind: int
    functions: int
    isotropic: int
    mode_blocks: np.ndarray
    channels: FloatArray
    tolerance: float

    def depth_to_resolve(self, corona: Corona) -> float:
        """Return the optical depth by which a basis is chosen. All of one shape's must agree."""
        return corona.medium.tau

    def tolerance_for(self, nodes: Nodes, corona: Corona, seed: FloatArray) -> float:
        """Return the iteration's tolerance, for a seed with photons at the nodes."""
        return self.tolerance

    def propagator(
        self, nodes: Nodes, corona: Corona, cross_section: FloatArray, omega: float
    ) -> Propagator:
        """Return the propagator at the first nodes, whose σ / σ_T are given."""
        raise NotImplementedError

    def thomson_propagator(self, corona: Corona) -> FloatArray:
        """Return the propagator's matrix at Thomson's cross-section, for the photon index."""
        raise NotImplementedError

    def emergent(
        self, nodes: Nodes, corona: Corona, solution: Solution, inclination: float
    ) -> Emergent:
        """Return the emergent light at an inclination, in every cell."""
        raise NotImplementedError

    def diagnostics(
        self, nodes: Nodes, corona: Corona, seed: FloatArray, solution: Solution, inclination: float
    ) -> list[Diagnostic]:
        """Return the diagnostics of a view, with energies in the source's frame."""
        return []
