"""The slab's propagator. ``engine/exact/slab/propagator.h`` repeats this."""

from typing import Any

import numpy as np

from ...declarations.records import Corona
from ...numerics.arrays import FloatArray
from ..nodes import Nodes
from .basis import Basis
from .boundary import LowerBoundary
from .rays import shifted_photons


class Hemisphere:
    """The ordinates that rise (+1) or fall (-1). Light on them has shape (2, rays, nodes, ...)."""

    def __init__(self, basis: Basis, corona: Corona, cross_section: FloatArray, sign: int) -> None:
        self.rays = basis.rays(corona, sign)
        self._harmonics = basis.along(self.rays)
        self._paths = corona.medium.tau / self.rays.speed[:, None]
        self.attenuation = self._paths * cross_section
        self._matrices, self._entering = basis.carried(corona, self.attenuation, sign)
        self._leaving = self._entering * (-1.0) ** np.arange(basis.isotropic)

    def _evaluated(self, emission: FloatArray) -> FloatArray:
        """Return the photons emitted along each ray, by function of depth."""
        by_harmonic = emission.reshape(self._harmonics.shape[1], -1, emission.shape[1])
        return np.tensordot(self._harmonics * self.rays.weights, by_harmonic, (1, 0)).swapaxes(2, 3)

    def _collisions(self, intensity: FloatArray) -> FloatArray:
        """Project light that is on the rays back on the harmonics."""
        projected = np.tensordot(
            self._harmonics, intensity * self._paths[..., None], ((0, 2), (0, 1))
        )
        return projected.swapaxes(1, 2).reshape(-1, intensity.shape[2])

    def propagate(self, emission: FloatArray) -> FloatArray:
        """Return the next collisions of the photons that are emitted this way."""
        return self._collisions((self._matrices @ self._evaluated(emission)[..., None])[..., 0])

    def entered(self, photons: FloatArray) -> FloatArray:
        """Return the first collisions of photons that come in by a face."""
        return self._collisions(photons[..., None] * self._entering)

    def leaving(self, emission: FloatArray) -> FloatArray:
        """Return the emitted photons that go out by the face ahead of them."""
        return (self._evaluated(emission) * self._leaving).sum(axis=3)

    def isotropic(self) -> FloatArray:
        """Return the propagator among the isotropic functions, shape (nodes, out, in)."""
        return np.tensordot(self.rays.weights * self._paths[:, 0], self._matrices, 1)


class SlabPropagator:
    """A ``geometry.Propagator``, on the first nodes, which have these cross-sections."""

    def __init__(
        self, basis: Basis, nodes: Nodes, corona: Corona, cross_section: FloatArray
    ) -> None:
        self._nodes, self._size = nodes, cross_section.size
        self.up, self.down = (Hemisphere(basis, corona, cross_section, sign) for sign in (1, -1))
        self.boundary = LowerBoundary(basis, nodes, corona) if corona.disc.reflection else None

    def seed_on_rays(self, seed: FloatArray) -> FloatArray:
        """Return a seed's photons as they enter. Lambert's law gives each ray 2μ dμ of them."""
        rays, whole = self.up.rays, np.pad(seed, (0, self._nodes.widths.size - seed.size))
        shares = rays.disc_mu * rays.disc_widths
        moved = np.array([shifted_photons(self._nodes, whole, -s) for s in np.log(rays.doppler)])
        intensity = (shares / shares.sum())[:, None] * moved[:, : self._size]
        return np.array([intensity, np.zeros_like(intensity)])

    def reflected(self, emission: FloatArray) -> FloatArray:
        """Return the photons that the disc sends back, as they enter."""
        if not self.boundary:
            return np.zeros((2, *self.up.attenuation.shape))
        return self.boundary.rising(self.boundary.falling(self.down.leaving(emission)))[
            ..., : self._size
        ]

    def first_collisions(self, seed: FloatArray) -> Any:
        """Return the collisions of a seed's photons."""
        return self.up.entered(self.seed_on_rays(seed))

    def propagate(self, emission: Any) -> Any:
        """Return the next collisions of emitted photons."""
        return self.up.propagate(emission) + self.down.propagate(emission)

    def sent_back(self, emission: Any) -> Any:
        """Return the collisions of the photons that the disc sends back."""
        return self.up.entered(self.reflected(emission)) if self.boundary else 0.0

    def isotropic(self) -> Any:
        """Return the propagator among the isotropic functions, shape (nodes, out, in)."""
        return self.up.isotropic() + self.down.isotropic()
