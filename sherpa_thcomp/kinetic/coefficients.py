"""The coefficients of the kinetic equation.

With ε = E/mc², θ = kT_e/mc² and n the photon density per unit ε, the equation is

    d/dε { ω ε⁴ [ θξ d/dε (n/ε²) + n/ε² ] } - n/ū + seed = 0,        escaping = n/ū,

where ū = τ [a1 + a2 τ s(ε)] is the mean number of scatterings.
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..declarations.records import Values
from ..numerics.arrays import FloatArray
from ..physics.compton import ELECTRON_REST_ENERGY, klein_nishina

# The uniform source's escape probability as a series in τ, good to 1e-13 below 0.05.
_THIN_LIMIT = 0.05
_THIN_SERIES = [3 * (-2) ** k * (k + 2) / math.factorial(k + 3) for k in range(8)]


def wien_temperature(kT_e: Values) -> Values:
    """Return θξ, with ξ = 1 + θ + 3θ²: the equation's equilibrium temperature, in mc²."""
    theta = kT_e / ELECTRON_REST_ENERGY
    return theta * (1 + theta + 3 * theta * theta)


def escape_coefficients(kT_e: Values) -> tuple[Values, Values]:
    """Return a1 and a2, of the terms in ū that are linear and quadratic in τ."""
    theta = kT_e / ELECTRON_REST_ENERGY
    return 1.2 / (1 + theta + 5 * theta * theta), 0.25 / (1 + theta + 3 * theta * theta)


def diffusion_rate(epsilon: FloatArray) -> FloatArray:
    """Return ω, the relativistic reduction of the diffusion in energy."""
    return 1 / (1 + 4.6 * epsilon + 1.1 * epsilon**2)


def trapping(epsilon: FloatArray) -> FloatArray:
    """Return s(ε): the Klein-Nishina cross-section, tapered to zero between ε = 0.1 and 2."""
    return klein_nishina(epsilon) * np.clip((2 - epsilon) / 1.9, 0, 1)


def mean_scatterings(epsilon: FloatArray, tau: Values, kT_e: Values) -> FloatArray:
    """Return ū."""
    a1, a2 = escape_coefficients(kT_e)
    return tau * (a1 + a2 * tau * trapping(epsilon))


def gamma_from_tau(tau: Values, kT_e: Values) -> Values:
    """Return Γ = sqrt(9/4 + 1/(ū(0) θξ)) - 1/2."""
    a1, a2 = escape_coefficients(kT_e)
    return (2.25 + 1 / (tau * (a1 + a2 * tau) * wien_temperature(kT_e))) ** 0.5 - 0.5


def tau_from_gamma(gamma: Values, kT_e: Values) -> Values:
    """Return the positive root in τ of ū(0) θξ (Γ - 1)(Γ + 2) = 1."""
    a1, a2 = escape_coefficients(kT_e)
    scatterings = 1 / ((gamma - 1) * (gamma + 2) * wien_temperature(kT_e))
    return 2 * scatterings / (a1 + (a1 * a1 + 4 * a2 * scatterings) ** 0.5)


def unscattered_probability(tau: Values) -> Values:
    """Return p, the geometric mean of the escape probabilities of central and uniform seeds."""
    central = np.exp(-tau)
    closed_form = 3 * (2 * tau**2 - 1 + (2 * tau + 1) * central**2) / (8 * tau**3)
    uniform = np.where(tau < _THIN_LIMIT, polyval(tau, _THIN_SERIES), closed_form)
    return np.sqrt(central * uniform)
