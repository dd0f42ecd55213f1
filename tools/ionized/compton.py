"""One Compton scattering, as Klein and Nishina's recoil and then the electrons' Doppler shift.

The recoil is exact, in Legendre moments of the angle, so cold gas reflects as the cold disc does.
The Doppler shift is the resolvent (1 - L)⁻¹ of a Fokker-Planck operator L in x = ln E,

    L n = ∂/∂x [D (∂n/∂x - 3n)],

which conserves photons, and multiplies their mean energy by 1 / (1 - 4D).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.special import eval_legendre, exprel, roots_legendre

from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.physics.compton import ELECTRON_REST_ENERGY

from .grids import Grids

_ANGLES = 400


class Recoil:
    """Scattering by electrons at rest.

    Attributes
    ----------
    kernels : list of sparse (cells out, cells in)
        For each Legendre moment, over Thomson's cross-section.
    cross_section, mean_cosine, mean_shift : (cells,)
        The last is the loss of ln E in a scattering.
    """

    def __init__(self, grids: Grids, moments: int) -> None:
        cosine, weights = roots_legendre(_ANGLES)
        energies = grids.energies
        cells, cosine = np.arange(energies.size), cosine[:, None]
        kept = 1 / (1 + energies / ELECTRON_REST_ENERGY * (1 - cosine))
        chances = 3 / 8 * weights[:, None] * kept**2 * (kept + 1 / kept - 1 + cosine**2)
        # A photon is shared between two cells, so that it keeps its mean energy.
        place = np.interp(energies * kept, energies, cells)
        lower = np.minimum(place.astype(int), cells[-2])
        rows = np.stack([lower, lower + 1])
        shared = chances * np.stack([lower + 1 - place, place - lower])
        indices = (rows.ravel(), np.broadcast_to(cells, rows.shape).ravel())
        self.kernels = [
            sparse.csr_array(((shared * eval_legendre(order, cosine)).ravel(), indices))
            for order in range(moments)
        ]
        self.cross_section = chances.sum(axis=0)
        self.mean_cosine = (chances * cosine).sum(axis=0) / self.cross_section
        self.mean_shift = -(chances * np.log(kept)).sum(axis=0) / self.cross_section


class Tridiagonal(NamedTuple):
    """The matrix 1 - L of each layer, shape (layers, cells): what a cell gives to each row."""

    to_lower: FloatArray
    own: FloatArray
    to_higher: FloatArray


def fokker_planck(grids: Grids, kT: FloatArray, drift: FloatArray | float = 0.0) -> Tridiagonal:
    """Return 1 - L, with any further drift down in ln E at the cells' inner edges.

    The fluxes are Chang & Cooper's (1970, J. Comput. Phys. 6, 1), which keep photons positive.
    """
    theta = kT[:, None] / ELECTRON_REST_ENERGY
    epsilon = grids.edges[1:-1] / ELECTRON_REST_ENERGY
    # The mean gain of soft photons, less the Klein-Nishina decline (Cooper 1971, PRD 3, 2312).
    gain = (4 * theta + 10 * theta**2) / (1 + 4.6 * epsilon + 1.1 * epsilon**2)
    diffusion, spacing = gain / (4 * (1 + gain)), np.diff(np.log(grids.energies))
    peclet = (3 - drift / diffusion) * spacing
    up = diffusion / spacing / exprel(np.minimum(-peclet, 500)) / grids.log_widths[:-1]
    down = (diffusion / spacing) * (1 / exprel(np.minimum(-peclet, 500)) - peclet)
    up, down = np.pad(up, ((0, 0), (0, 1))), np.pad(down / grids.log_widths[1:], ((0, 0), (1, 0)))
    return Tridiagonal(-down, 1 + up + down, -up)


class Doppler:
    """The Doppler shifts of one scattering, in layers of these temperatures."""

    def __init__(self, grids: Grids, kT: FloatArray) -> None:
        lower, own, higher = (each.ravel() for each in fokker_planck(grids, kT))
        self._factors = lapack.dgttrf(higher[:-1], own, lower[1:])[:5]

    def __call__(self, photons: FloatArray) -> FloatArray:
        """Return the shifted photons, of shape (..., layers, cells)."""
        columns = photons.reshape(-1, self._factors[1].size).T
        return lapack.dgttrs(*self._factors, columns)[0].T.reshape(photons.shape)
