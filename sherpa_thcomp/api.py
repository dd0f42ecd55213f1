"""The models as functions of arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .common.inputs import checked, one_of, within
from .common.parameters import SEED_DISTRIBUTIONS
from .common.physics import FloatArray
from .convolution.bins import from_edges
from .convolution.clouds import checked_cloud, common_shape
from .convolution.convolve import convolve
from .convolution.sampling import SeedFunction
from .exact import EXACT
from .kinetic import KINETIC


def thcomp(
    edges: ArrayLike,
    seed: ArrayLike | SeedFunction,
    *,
    kT_e: ArrayLike,
    gamma: ArrayLike | None = None,
    tau: ArrayLike | None = None,
    cov_frac: ArrayLike = 1.0,
    z: ArrayLike = 0.0,
    seed_band: tuple[Any, Any] | None = None,
) -> FloatArray:
    """Comptonize a seed spectrum with the kinetic model of Zdziarski et al. (2020).

    The result is ``cov_frac * Comptonized + (1 - cov_frac) * seed``, redshifted. Parameters
    broadcast against each other and against a stack of seeds. Energies may be Astropy
    quantities.

    Parameters
    ----------
    edges : array_like, shape (bins + 1,)
        Increasing edges of the observed bins, keV. The first may be 0.
    seed : callable or array_like, shape (..., bins)
        Photons per bin, in the source's frame. A function ``seed(lo, hi)`` of edges in keV is
        sampled over `seed_band`, whatever `edges` are. An array lies on `edges`, and is zero
        outside them.
    kT_e : array_like
        Electron temperature, 0.01 to 1000 keV.
    gamma : array_like, optional
        Low-energy photon index, 1.001 to 10. Give either this or `tau`.
    tau : array_like, optional
        Radial Thomson optical depth of the sphere, 0.001 to 200.
    cov_frac : array_like, optional
        Part of the seed that passes through the cloud, 0 to 1.
    z : array_like, optional
        Redshift, above -1 and up to 20.
    seed_band : (float, float), optional
        Energies, keV, outside which a seed function counts as zero; 1e-6 to 1e6 by default.

    Returns
    -------
    ndarray, shape (..., bins)
        Photons per bin, in the seed's units. Those scattered out of `edges` are lost.

    Warns
    -----
    ThcompWarning
        If an array seed is plainly cut off by `edges`, or a function by the default band.

    Examples
    --------
    >>> from functools import partial
    >>> from sherpa_thcomp.seeds import diskbb
    >>> thcomp([2, 10, 100], partial(diskbb, Tin=0.3, norm=1e4), kT_e=50, gamma=1.7).round(2)
    array([0.44, 0.17])
    """
    bins = from_edges(edges)
    cloud = checked_cloud(KINETIC, kT_e, gamma, tau)
    return convolve(KINETIC, bins, seed, cloud, cov_frac, z, seed_band)[0]


def thcomp_exact(
    edges: ArrayLike,
    seed: ArrayLike | SeedFunction,
    *,
    kT_e: ArrayLike,
    gamma: ArrayLike | None = None,
    tau: ArrayLike | None = None,
    cov_frac: ArrayLike = 1.0,
    z: ArrayLike = 0.0,
    seed_distribution: str = "sinusoidal",
    seed_band: tuple[Any, Any] | None = None,
) -> FloatArray:
    """Comptonize a seed spectrum by solving the transfer equation in a sphere.

    The scattering is exact: Klein-Nishina, on Maxwell-Jüttner electrons. The first call in each
    of five ranges of temperature takes a few seconds, to tabulate it.

    Parameters
    ----------
    edges, seed, cov_frac, z, seed_band
        As for `thcomp`.
    kT_e : array_like
        Electron temperature, 0.1 to 500 keV.
    gamma : array_like, optional
        The solution's true low-energy photon index, 1.001 to 10, if it implies a `tau` within
        range. Give either this or `tau`.
    tau : array_like, optional
        Radial Thomson optical depth of the sphere, 0.05 to 30.
    seed_distribution : {"sinusoidal", "uniform", "central"}, optional
        Where seed photons start: with density sin(πr)/r, evenly, or at the centre.

    Returns
    -------
    ndarray, shape (..., bins)
        Photons per bin, in the seed's units. Those scattered out of `edges` are lost.

    Raises
    ------
    RuntimeError
        If the iteration does not converge.
    """
    solver = EXACT[one_of(seed_distribution, "seed_distribution", SEED_DISTRIBUTIONS)]
    bins = from_edges(edges)
    cloud = checked_cloud(solver, kT_e, gamma, tau)
    return convolve(solver, bins, seed, cloud, cov_frac, z, seed_band)[0]


def gamma_from_tau(tau: ArrayLike, kT_e: ArrayLike) -> Any:
    """Return the low-energy photon index of `thcomp`.

    Parameters
    ----------
    tau : array_like
        Radial Thomson optical depth, above 0.
    kT_e : array_like
        Electron temperature, 0.01 to 1000 keV.

    Returns
    -------
    float or ndarray
        Γ, in the shape that the arguments broadcast to.
    """
    # Wider than thcomp's own limits on tau, so as to invert all that tau_from_gamma returns.
    depth, temperature = within(tau, "tau", 1e-6, 1e6), checked(kT_e, KINETIC.kT_e_limits)
    common_shape(tau=np.shape(depth), kT_e=np.shape(temperature))
    return KINETIC.gamma_from_tau(depth, temperature)


def tau_from_gamma(gamma: ArrayLike, kT_e: ArrayLike) -> Any:
    """Return the optical depth at which `thcomp` has a given low-energy photon index.

    Parameters
    ----------
    gamma : array_like
        Photon index, above 1.
    kT_e : array_like
        Electron temperature, 0.01 to 1000 keV.

    Returns
    -------
    float or ndarray
        Radial Thomson optical depth, in the shape that the arguments broadcast to.
    """
    index, temperature = within(gamma, "gamma", 1 + 1e-9, 1e6), checked(kT_e, KINETIC.kT_e_limits)
    common_shape(gamma=np.shape(index), kT_e=np.shape(temperature))
    return KINETIC.tau_from_gamma(index, temperature)
