"""Diffusion's estimates of what many more iterations would bring.

Both corrections vanish once the solution has converged, so they set only its speed (Adams & Larsen
2002, Prog. Nucl. Energy 40, 3).
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from sherpa_thcomp.numerics.arrays import FloatArray

from .compton import Recoil, fokker_planck
from .gas import Gas, Radiation
from .grids import Grids

# Above this depth, photons seldom scatter twice, so the sweeps need no acceleration.
_THIN = 0.06
# keV. The gas traps its own light below here.
_TRAPPED_BELOW = 0.3
# The gas is not linear, so the correction of its light is held to this factor.
_MOST_CORRECTION = 3.0


class _Diffusion(NamedTuple):
    """The operator -∂/∂τ (1 / 3κ) ∂/∂τ times each layer's thickness, as (layers, cells).

    Light flows at these rates times the difference of scalar flux, up or down from a layer.
    """

    upward: FloatArray
    downward: FloatArray


def _diffusion(optical_depths: FloatArray) -> _Diffusion:
    halves = optical_depths / 2
    between = 1 / (3 * (halves[:-1] + halves[1:]))
    escaping = 1 / (3 * halves[0] + np.sqrt(3))
    return _Diffusion(np.vstack([escaping, between]), np.vstack([between, 0 * escaping]))


class LaterScatterings:
    """All the scatterings that follow a sweep, as one banded system.

    With the scattering σ (1 - L)⁻¹, where L now has the recoil too, their scalar flux δ obeys
    (1 - L) (κ - ∂/∂τ (1 / 3κ') ∂/∂τ) δ - σ δ = σ φ.
    """

    def __init__(
        self, grids: Grids, recoil: Recoil, kT: FloatArray, extinction: FloatArray
    ) -> None:
        self._deep = deep = grids.depths > _THIN
        thickness, layers = grids.thicknesses[deep, None], int(deep.sum())
        forward = recoil.cross_section * recoil.mean_cosine
        upward, downward = _diffusion((extinction[deep] - forward) * thickness)
        own = upward + downward + extinction[deep] * thickness
        upward[0] = 0  # That light leaves.
        in_energy = fokker_planck(grids, kT[deep], recoil.mean_shift[1:])
        # Unknowns run through the layers first. Each is a column, and gives to nine rows.
        self._width = width = layers + 1
        band = np.zeros((extinction.shape[1], layers, 3 * width + 1))
        for cell_step, of_energy in zip((-1, 0, 1), in_energy, strict=True):
            for layer_step, of_depth in zip((-1, 0, 1), (-upward, own, -downward), strict=True):
                entries = np.roll(of_energy, -layer_step, axis=0) * of_depth
                band[:, :, 2 * width + cell_step * layers + layer_step] = entries.T
        self._scattered = recoil.cross_section * thickness
        band[:, :, 2 * width] -= self._scattered.T
        flat = band.reshape(-1, band.shape[2]).T
        self._factors, self._pivots, _ = lapack.dgbtrf(flat, width, width, overwrite_ab=True)

    def __call__(self, flux: FloatArray) -> FloatArray:
        """Return δ for a scalar flux φ, each of shape (layers, cells)."""
        source, later = (self._scattered * flux[self._deep]).T, np.zeros_like(flux)
        solved, _ = lapack.dgbtrs(
            self._factors, self._width, self._width, source.ravel(), self._pivots
        )
        later[self._deep] = solved.reshape(source.shape).T
        return later


def with_reemission(grids: Grids, gas: Gas, light: Radiation) -> Radiation:
    """Return the light once each layer's surplus of energy has been emitted, and has got out.

    Every layer is taken to emit any extra energy with the spectrum that it has now.
    """
    energies, thickness = grids.energies, grids.thicknesses[:, None]
    trapped, layers, power = energies < _TRAPPED_BELOW, thickness.size, gas.emission * energies
    spent, surplus = power.sum(axis=1) + light.doppler_gain, gas.surplus(light, energies)

    absorbing = gas.absorption[:, trapped] * thickness
    upward, downward = _diffusion(absorbing + thickness)
    factors = lapack.dpttrf((upward + downward + absorbing).T.ravel(), -downward.T.ravel()[:-1])
    spectra = power[:, trapped] / spent[:, None]
    sources = np.eye(layers)[:, None] * spectra[:, :, None]
    solved, _ = lapack.dpttrs(*factors[:2], sources.reshape(layers, -1).T)
    # The flux of energy in each cell and layer, from a unit that each layer emits.
    responses = solved.T.reshape(sources.shape)
    reabsorbed = np.einsum("scl,lc->ls", responses, absorbing)
    emitted = np.linalg.solve(np.eye(layers) - 0.9999 * reabsorbed, surplus * grids.thicknesses)

    flux, before = light.flux.copy(), light.flux[:, trapped]
    after = before + np.tensordot(emitted, responses, 1).T / energies[trapped]
    flux[:, trapped] = np.clip(after, before / _MOST_CORRECTION, before * _MOST_CORRECTION)
    return light._replace(flux=flux)
