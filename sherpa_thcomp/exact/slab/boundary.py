"""The slab's lower boundary: the light that falls on the disc, and that it reflects."""

import numpy as np

from ...declarations.records import Corona
from ...numerics import lagrange
from ...numerics.arrays import FloatArray
from ...tables.lazy import named
from ..disc.tables import CoveredDisc, from_moments, legendre_in_angle
from ..nodes import Nodes
from .basis import Basis


class LowerBoundary:
    """The maps between a slab's rays and nodes, and its disc's moments and energies."""

    def __init__(self, basis: Basis, nodes: Nodes, corona: Corona) -> None:
        self.disc: CoveredDisc = named(basis.disc_name[0].decode())()
        self._nodes, self._corona = nodes, corona
        self._up, self._down = basis.rays(corona, 1), basis.rays(corona, -1)
        x, disc = nodes.log_energies, self.disc
        self._to_coupling = [
            lagrange.of_points(x, disc.coupling - s) for s in np.log(self._down.doppler)
        ]
        self._to_nodes = [
            lagrange.of_points(x, disc.points - s).T for s in np.log(self._up.doppler)
        ]
        self._to_points = lagrange.of_points(disc.coupling, disc.points)

    def falling(self, photons: FloatArray) -> FloatArray:
        """Return the disc's inputs, from the photons that leave the bottom, (2, rays, nodes)."""
        widths = self._nodes.widths
        densities = np.pad(photons, ((0, 0), (0, 0), (0, widths.size - photons.shape[2]))) / widths
        at_coupling = np.array([m @ densities[:, k].T for k, m in enumerate(self._to_coupling)]).T
        moments = [
            stokes @ legendre_in_angle(self._down.disc_mu, count)
            for stokes, count in zip(at_coupling, self.disc.moments, strict=True)
        ]
        return self._corona.disc.reflection * np.hstack(moments).ravel()

    def rising(self, inputs: FloatArray) -> FloatArray:
        """Return the reflected photons that the disc's inputs give, (2, rays, nodes)."""
        disc, up = self.disc, self._up
        at_coupling = disc.exchange.applied(inputs, self._corona.disc.iron)[:, : disc.coupling.size]
        at_points = (self._to_points @ (at_coupling / disc.coupling_widths).T).T * disc.point_widths
        on_rays = np.array(
            [
                from_moments(up.disc_mu, up.disc_widths, len(moments)) @ moments
                for moments in np.split(at_points, disc.moments[:1])
            ]
        )
        return np.array([m @ on_rays[:, k].T for k, m in enumerate(self._to_nodes)]).transpose(
            2, 0, 1
        )
