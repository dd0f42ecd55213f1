"""The transfer of light through layers of known opacity, temperature and emission.

The diffuse light is on discrete ordinates, and each sweep scatters it once. The bottom is a mirror,
so that no light is lost, and the slab stands for a semi-infinite one.

A field is an array (moments, layers, cells): the integrals over μ of the photons times P_l(μ),
with μ positive downward.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.special import eval_legendre, roots_sh_legendre

from sherpa_thcomp.numerics.arrays import FloatArray

from .acceleration import LaterScatterings
from .compton import Doppler, Recoil
from .gas import Gas, Radiation
from .grids import Grids

ORDINATES, MOMENTS = 3, 6
# The source's rays are Gaussian in √μ, to resolve those that graze the surface.
_SOURCE_RAYS = 7


def _legendre(mu: FloatArray) -> FloatArray:
    return eval_legendre(np.arange(MOMENTS)[:, None], mu)


def _from_below(at_tops: FloatArray) -> FloatArray:
    """Return values at the layers' bottoms, from those at their tops. The mirror's is zero."""
    return np.concatenate([at_tops[:, 1:], np.zeros_like(at_tops[:, :1])], axis=1)


def _by_ray(values: FloatArray) -> FloatArray:
    """Flatten (directions, layers, cells), so that each ray's layers are consecutive."""
    return values.swapaxes(1, 2).ravel()


class _Rays:
    """Feautrier's equations along some directions: μ v' + κ u = q_even, and μ u' + κ v = q_odd.

    u and v are half the sum and half the difference of the light that goes down and up. u is in
    the layers' middles and v at their tops, which conserves photons however thick the layers are.
    """

    def __init__(self, mu: FloatArray, optical_depths: FloatArray) -> None:
        self._to_directions = _legendre(mu).T * (np.arange(MOMENTS) + 0.5)
        self._mu, halves = mu[:, None, None], optical_depths / 2
        # Between the layers' middles. At the top, no diffuse light comes in.
        self._depths_between = np.empty((mu.size, *halves.shape))
        self._depths_between[:, 1:] = halves[:-1] + halves[1:]
        self._depths_between[:, :1] = halves[0] + self._mu
        upward = self._mu**2 / self._depths_between
        downward = _from_below(upward)
        diagonal = optical_depths + upward + downward
        self._factors = lapack.dpttrf(_by_ray(diagonal), -_by_ray(downward)[:-1])[:2]

    def solved(self, emitted: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return u and v, (directions, layers, cells), for the moments of what each layer emits."""
        even = np.tensordot(self._to_directions[:, ::2], emitted[::2], 1)
        odd = np.tensordot(self._to_directions[:, 1::2] / 2, emitted[1::2], 1)
        odd[:, 1:] += odd[:, :-1].copy()
        odd /= self._depths_between
        u, _ = lapack.dpttrs(*self._factors, _by_ray(even + self._mu * (odd - _from_below(odd))))
        u = u.reshape(len(even), -1, even.shape[1]).swapaxes(1, 2)
        return u, odd - self._mu * np.diff(u, axis=1, prepend=0) / self._depths_between


class Transfer:
    """The transfer of an isotropic source's photons, and of the gas's own, through one gas."""

    def __init__(self, grids: Grids, recoil: Recoil, gas: Gas) -> None:
        self._grids, self._recoil, self._doppler = grids, recoil, Doppler(grids, gas.kT)
        extinction = gas.absorption + recoil.cross_section
        self._thickness = grids.thicknesses[:, None]
        self._optical_depths = extinction * self._thickness
        self._later = LaterScatterings(grids, recoil, gas.kT, extinction)
        mu, weights = roots_sh_legendre(ORDINATES)
        self._rays, self._to_moments = _Rays(mu, self._optical_depths), 2 * _legendre(mu) * weights

    def unscattered(self, source: FloatArray) -> FloatArray:
        """Return the field of the source's own light. It sends dμ of its photons each way."""
        root, weights = roots_sh_legendre(_SOURCE_RAYS)
        above = np.cumsum(self._optical_depths, axis=0)
        reaching = np.exp(-np.minimum(above / root[:, None, None] ** 2, 300))
        stopped = -np.diff(reaching, axis=1, prepend=1)
        moments = _legendre(root**2) * 2 * root * weights
        return np.tensordot(moments, stopped, 1) * (source / self._optical_depths)

    def _emitted(self, field: FloatArray, emission: FloatArray) -> FloatArray:
        """Return the moments of the photons that each layer scatters out of a field, or emits."""
        pairs = zip(self._recoil.kernels, field, strict=True)
        emitted = self._doppler(np.array([(kernel @ moment.T).T for kernel, moment in pairs]))
        emitted[0] += emission
        return emitted * self._thickness

    def improved(self, field: FloatArray, direct: FloatArray, emission: FloatArray) -> FloatArray:
        """Return a better estimate of the whole field, whose unscattered part is `direct`."""
        u, v = self._rays.solved(self._emitted(field, emission))
        better = direct.copy()
        better[::2] += np.tensordot(self._to_moments[::2], u, 1)
        better[1::2] += np.tensordot(self._to_moments[1::2] / 2, v + _from_below(v), 1)
        better[0] += self._later(better[0] - field[0])
        return better

    def radiation(self, field: FloatArray) -> Radiation:
        """Return the scalar flux, and the energy that these operators exchange with electrons."""
        flux, energies = np.maximum(field[0], 0), self._grids.energies
        recoiled = (self._recoil.kernels[0] @ flux.T).T
        loss = (flux * self._recoil.cross_section - recoiled) @ energies
        gain = (self._doppler(recoiled) - recoiled) @ energies
        return Radiation(flux, loss, np.maximum(gain, 0))

    def emergent(self, field: FloatArray, emission: FloatArray, mu: FloatArray) -> FloatArray:
        """Return the photons that leave, per unit of μ, shape (directions, cells)."""
        _, v = _Rays(mu, self._optical_depths).solved(self._emitted(field, emission))
        # A few moments can't quite hold the forward peak of the hardest photons.
        return np.maximum(-2 * mu[:, None] * v[:, 0], 0)
