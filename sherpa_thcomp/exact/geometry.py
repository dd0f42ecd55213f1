"""What the transfer solver knows of a cloud's shape. ``engine/exact/geometry.h`` is the same in C.

Emission is expanded in functions that are orthonormal over the cloud and all directions. The first
is 1, so the first coefficient counts photons. A vector has shape (functions, nodes). Collisions are
counted over the cross-section, which the kernel has in it.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..numerics.arrays import FloatArray
from ..pipeline.clouds import Cloud
from ..pipeline.plan import Scattering
from .nodes import Nodes


class ModeBlock(NamedTuple):
    """A angular mode of the kernel scatters `size` functions, from number `into`, to those from `out`."""

    mode: int
    out: int
    into: int
    size: int


class Solution(NamedTuple):
    """The scattered light in a cloud. If ω isn't 0, `emission` is complex and `escaping` is 0."""

    emission: Any  # (functions, nodes)
    opacity: FloatArray  # (nodes,)
    # Scattered photons that leave: those emitted less those that collide again.
    escaping: FloatArray
    # The electrons' estimate of their own errors in the isotropic emission.
    errors: FloatArray
    # The factor that it was scaled by, to conserve photons.
    balance: float


class Propagator(Protocol):
    """How photons move in one cloud."""

    def first_collisions(self, seed: FloatArray) -> Any:
        """Return the collisions of a seed's photons."""

    def propagate(self, emission: Any) -> Any:
        """Return the next collisions of emitted photons."""

    def sent_back(self, emission: Any) -> Any:
        """Return the collisions of those that the boundary sends back."""

    def isotropic(self) -> Any:
        """Return a flight among the isotropic functions, shape (nodes, out, in)."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """A shape, with its basis. Subclasses add their tables as fields.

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

    def depth_to_resolve(self, cloud: Cloud) -> float:
        """Return the optical depth by which a basis is chosen. All of one shape's must agree."""
        return cloud.tau

    def tolerance_for(self, nodes: Nodes, cloud: Cloud, seed: FloatArray) -> float:
        """Return the iteration's, for a seed with photons at the nodes."""
        return self.tolerance

    def propagator(
        self, nodes: Nodes, cloud: Cloud, cross_section: FloatArray, omega: float
    ) -> Propagator:
        """Return the propagator at the first nodes, which have these cross-sections over Thomson's."""
        raise NotImplementedError

    def thomson_propagator(self, cloud: Cloud) -> FloatArray:
        """Return the matrix of one flight at Thomson's cross-section, for the photon index."""
        raise NotImplementedError

    def emergent(self, nodes: Nodes, cloud: Cloud, solution: Solution) -> Scattering:
        """Return what an observer gets, in every cell."""
        raise NotImplementedError

    def doubts(
        self, nodes: Nodes, cloud: Cloud, seed: FloatArray, solution: Solution, top: float
    ) -> int:
        """Return the sum of the `Doubt`s that the basis leaves in what is seen up to `top` keV."""
        return 0
