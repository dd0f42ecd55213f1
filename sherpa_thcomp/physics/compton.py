"""Physical constants and the Klein-Nishina cross-section."""

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import FloatArray

ELECTRON_REST_ENERGY = 510.99895  # keV
HC = 12.398419843320026  # keV Å

# Below this energy the closed form has lost more digits than the series lacks (both 1e-11).
_SERIES_LIMIT = 5e-3
_SERIES = (1.0, -2.0, 26 / 5, -133 / 10, 1144 / 35, -544 / 7)


def klein_nishina(epsilon: ArrayLike) -> FloatArray:
    """Return the total cross-section of an electron at rest.

    Parameters
    ----------
    epsilon : array_like
        Photon energy, in units of m_e c².

    Returns
    -------
    ndarray
        Cross-section, in units of Thomson's.
    """
    soft = np.asarray(epsilon, dtype=float)
    x = np.maximum(soft, _SERIES_LIMIT)
    log, recoil = np.log1p(2 * x), 1 + 2 * x
    closed = (1 + x) / x**3 * (2 * x * (1 + x) / recoil - log) + log / (2 * x)
    closed -= (1 + 3 * x) / recoil**2
    series = np.polynomial.polynomial.polyval(np.minimum(soft, _SERIES_LIMIT), _SERIES)
    return np.where(soft < _SERIES_LIMIT, series, 0.75 * closed)


def compton_y(tau: ArrayLike, kT_e: ArrayLike) -> FloatArray:
    """Return the conventional Compton parameter, y = 4 θ max(τ, τ²).

    Parameters
    ----------
    tau : array_like
        Thomson optical depth.
    kT_e : array_like
        Electron temperature, keV.

    Returns
    -------
    ndarray
        y, with θ = kT_e / m_e c².
    """
    return 4 * np.asarray(kT_e) / ELECTRON_REST_ENERGY * np.maximum(tau, np.square(tau))
