"""The exact solution's low-energy photon index.

Far below kT_e and far above the seed, scattering knows no scale of energy. A power law E^(-Γ) then
reproduces itself when the largest eigenvalue of one flight and one scattering is 1, the
scattering weighted by (E_out / E_in)^(Γ - 1).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ..common.physics import ELECTRON_REST_ENERGY, FloatArray
from . import sphere

# The index belongs to the cloud, not to the seeds, whose distribution is soon forgotten.
_BASIS = sphere.BASES["sinusoidal"]
_ELECTRON_RULE = special.roots_genlaguerre(20, 0.5)
_DIRECTION_RULE = special.roots_legendre(14)
# Exact for the polynomials of degree 5 in the azimuth's cosine that orders up to 3 give.
_AZIMUTH_COSINES = np.array([-1.0, 0.0, 1.0]) * math.sqrt(3) / 2


def _mellin_transform(kT_e: float) -> Callable[[float], FloatArray]:
    """Return s -> the mean of (E_out / E_in)^s P_l(cos angle), in the Thomson limit."""
    offsets, shares = _ELECTRON_RULE
    kinetic = (kT_e / ELECTRON_REST_ENERGY * offsets)[:, None]
    gamma, momentum = 1 + kinetic, np.sqrt(kinetic * (kinetic + 2))
    electrons = shares[:, None] * gamma * np.sqrt(kinetic + 2)
    # Directions in the electron's frame, by their Doppler factor D = γ + pμ.
    log_doppler = np.arcsinh(momentum) * _DIRECTION_RULE[0]
    doppler = np.exp(log_doppler)
    mu = (np.expm1(log_doppler) - kinetic) / momentum
    solid_angle = _DIRECTION_RULE[1] * doppler * np.arcsinh(momentum) / (2 * momentum)
    arriving = electrons / electrons.sum() * solid_angle / (gamma * doppler**3)

    def pairs(values: FloatArray) -> FloatArray:
        return values[:, :, None] * values[:, None, :]

    cosine = pairs(mu) + pairs(np.sqrt(1 - mu * mu)) * _AZIMUTH_COSINES[:, None, None, None]
    seen = 1 - (1 - cosine) / pairs(doppler)
    moments, lower, legendre = [], np.zeros(1), (1 + cosine * cosine) / 4
    for order in range(len(_BASIS.blocks)):
        moments.append(legendre.sum(axis=0))
        lower, legendre = (
            legendre,
            ((2 * order + 1) * seen * legendre - order * lower) / (order + 1),
        )
    stacked = np.array(moments)

    def transform(s: float) -> FloatArray:
        leaving = stacked @ (solid_angle * doppler**s)[:, :, None]
        return leaving.reshape(len(_BASIS.blocks), -1) @ (arriving * doppler**-s).ravel()

    return transform


def _log_growth(scattering: FloatArray, tau: float) -> float:
    step = scattering[_BASIS.order_of, None] * _BASIS.transport(np.array([tau]))[:, :, 0]
    return math.log(np.linalg.eigvals(step).real.max())


def gamma_from_tau(tau: float, kT_e: float) -> float:
    """Return the photon index of a sphere with this radial Thomson depth."""
    transform, steepest = _mellin_transform(kT_e), 1.0
    while _log_growth(transform(steepest), tau) < 0:
        steepest *= 1.5
    return 1 + brentq(lambda s: _log_growth(transform(s), tau), 0, steepest, xtol=1e-12)


def tau_from_gamma(gamma: float, kT_e: float, thinnest: float, thickest: float) -> float:
    """Return the depth with this photon index; 0 or infinity if it is outside the given range."""
    scattering = _mellin_transform(kT_e)(gamma - 1)

    def growth(log_tau: float) -> float:
        return _log_growth(scattering, math.exp(log_tau))

    # A hair wider than asked, so that an index that came from an end of the range goes back to it.
    low, high = math.log(thinnest) - 1e-8, math.log(thickest) + 1e-8
    try:
        return min(max(math.exp(brentq(growth, low, high, xtol=1e-12)), thinnest), thickest)
    except ValueError:  # No change of sign.
        return 0.0 if growth(low) > 0 else math.inf
