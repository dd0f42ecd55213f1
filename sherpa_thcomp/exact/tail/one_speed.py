"""The redistribution function of electrons of one speed. Energies are in m_e c².

With R of ``redistribution.py``, P the electrons' momentum, and Δ = ln(ε_out / ε),

    dσ/dΔ = (3/16) σ_T ε_out² / (ε γ P) ∫ R d cos Θ

over the angles Θ that they can reach.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics.arrays import FloatArray
from ..angles import Expansion, projections
from ..redistribution import Outcomes, closed_form

# As many as stay in the processor's cache.
_SHIFTS_AT_ONCE = 400


class Rules(NamedTuple):
    """The points in each piece of Δ, and in the angle for each order."""

    shifts: int = 4
    angles_per_order: int = 4


def _cuts(epsilon: FloatArray, rapidity: float, kinks: FloatArray) -> FloatArray:
    """Return, in a row for each photon, the values of Δ between which the kernel is smooth."""
    doppler, kinetic = np.exp(rapidity), 2 * np.sinh(rapidity / 2) ** 2
    into = epsilon[:, None]
    # Backward scattering, by an electron that recedes and by one that approaches.
    lowest = -np.log(doppler * (doppler + 2 * into))
    edge = np.log(doppler / (1 / doppler + 2 * into))
    # A hard enough photon can take all of the electron's energy, at some other angle.
    highest = np.where(2 * into * (into + kinetic) > kinetic, np.log1p(kinetic / into), edge)
    # Klein and Nishina's law has a peak at the edge, whose width is 1 / 4εγ.
    closer = 0.3 ** np.arange(1, 16)
    near = np.where(closer * (1 + 4 * into * doppler) > 0.1, closer, 0)
    # Slow electrons' features are all about as narrow as their speed.
    slow = min(rapidity, 0.3) * np.array([-2, -1, -0.3, 0, 0.3, 1, 2]) + 0 * into
    cuts = [lowest, highest, edge + near, edge - near, edge + slow, slow, kinks - np.log(into)]
    return np.sort(np.clip(np.hstack(cuts), lowest, highest), axis=1)


def _densities(
    epsilon: FloatArray,
    shift: FloatArray,
    rapidity: float,
    angles: tuple[FloatArray, FloatArray],
    to_modes: FloatArray,
) -> FloatArray:
    """Return dσ/dΔ over σ_T, times the mean of each angular mode's function."""
    gamma, momentum = np.cosh(rapidity), np.sinh(rapidity)
    into, out = epsilon[:, None], (epsilon * np.exp(shift))[:, None]
    gain = (epsilon * np.expm1(shift))[:, None]
    # The range of q = ε ε_out (1 - cos Θ), which is integrated over in its fourth root.
    half_sum = momentum**2 - gamma * gain
    widest = half_sum + momentum * np.sqrt(np.maximum((gamma - gain) ** 2 - 1, 0))
    high = np.minimum(widest / (into * out), 2) ** 0.25
    low = np.minimum((gain**2 / (widest * into * out)) ** 0.25, high)
    root = low + (high - low) * angles[0]
    cube = root * root * root
    versine = cube * root
    _, functions, orders = to_modes.shape
    rate = np.array(closed_form(out, into, versine, gamma, functions > 1))
    rate *= 4 * cube * (high - low) * angles[1]
    powers = rate.swapaxes(0, 1) @ np.polynomial.polynomial.polyvander(1 - versine, orders - 1)
    scale = 3 / 16 * out**2 / (into * gamma * momentum)
    return scale * np.tensordot(powers, to_modes, ((1, 2), (1, 2)))


def outcomes(
    epsilon: FloatArray, rapidity: float, kinks: FloatArray, expansion: Expansion, rules: Rules
) -> Outcomes:
    """Return a quadrature for functions of ln ε_out that are smooth between the `kinks`."""
    cuts = _cuts(epsilon, rapidity, kinks)
    photon, piece = np.nonzero(np.diff(cuts) > 0)
    start, width = cuts[photon, piece], np.diff(cuts)[photon, piece]
    points, weights = special.roots_sh_legendre(rules.shifts)
    photon, shifts = photon.repeat(rules.shifts), (start[:, None] + np.outer(width, points)).ravel()
    angles = special.roots_sh_legendre(rules.angles_per_order * expansion.orders)
    to_modes = projections(expansion)
    groups = np.array_split(np.arange(shifts.size), shifts.size // _SHIFTS_AT_ONCE + 1)
    densities = [
        _densities(epsilon[photon[each]], shifts[each], rapidity, angles, to_modes)
        for each in groups
    ]
    return Outcomes(photon, shifts, np.vstack(densities) * np.outer(width, weights).reshape(-1, 1))
