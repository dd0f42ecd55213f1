"""Where one scattering on Maxwell-Jüttner electrons sends a photon. Energies are in m_e c².

The redistribution function of electrons with one Lorentz factor has a closed form (Aharonian &
Atoyan 1981; Nagirner & Poutanen 1994, and 1993 for polarization). Here it is averaged over the
electrons, and its moments in the scattering angle are taken.
"""

from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from ..common.physics import FloatArray
from .angles import Expansion, projections

# Electrons count up to this many kT_e above the least that a scattering needs.
_TAIL = 26.0
_ANGLES_PER_ORDER = 6
_ELECTRON_RULE = special.roots_laguerre(7)

# The kernel is computed at few energies and shifts, where it is smooth, and then interpolated.
_LOG_ENERGY_STEP = 0.4
_COARSE = np.linspace(0, 1, 29)
_STRETCH = 3.5


def _closed_form(
    out: FloatArray, into: FloatArray, versine: FloatArray, gamma: FloatArray, polarized: bool
) -> list[FloatArray]:
    """Return R for electrons of Lorentz factor `gamma`; then R_I, R_Q + R_U and R_Q - R_U."""
    q = out * into * versine
    transfer2 = (out - into) ** 2 + 2 * q
    cotangent2 = 2 / versine - 1
    before = np.sqrt((gamma - out) ** 2 + cotangent2)
    after = np.sqrt((gamma + into) ** 2 + cotangent2)
    u = (out + into) * (2 * gamma + (into - out)) / (before + after)
    v, u2 = before * after, u * u
    transfer, ratio = np.sqrt(transfer2), u / v
    r_a = ratio * ((u2 - transfer2) * (u2 / v + 5) / 2 + transfer2) / (v * q * q)
    r_b = 2 / transfer + ratio * (1 - 2 / q)
    if not polarized:
        return [r_a + r_b]
    w = (u - transfer) / (cotangent2 * q)
    r_c = ratio / q * (w * (u + transfer) - 2)
    r_u = 2 / transfer + 2 * w * (w * (2 * transfer + u) - 4) + 2 * (ratio / q + r_c)
    return [r_a + r_b, r_a + r_c, 2 * r_u + r_a, r_a]


@cache
def _angles(expansion: Expansion) -> tuple[FloatArray, FloatArray, FloatArray]:
    nodes, weights = special.roots_sh_legendre(_ANGLES_PER_ORDER * expansion.orders)
    return nodes, weights, projections(expansion)


def _moments(epsilon: float, shift: FloatArray, theta: float, expansion: Expansion) -> FloatArray:
    """Return ln(dσ/dΔ / σ_T), then each other plane over the first, at Δ = ln(E_out / E_in)."""
    into, out = np.array(epsilon), epsilon * np.exp(shift)[:, None]
    gain = epsilon * np.expm1(shift)[:, None]
    backward = 2 * out * into

    def least_kinetic(q: FloatArray) -> FloatArray:
        """γ - 1 of the slowest electron that will do, at q = E_out E_in (1 - cos angle)."""
        return (gain + np.sqrt(gain**2 + 4 + 2 * (q + gain**2 / q))) / 2 - 1

    # Only the angles that electrons within the tail can reach are integrated over, in ln q.
    least = least_kinetic(np.minimum(np.abs(gain), backward) + 1e-300)
    fastest = least + _TAIL * theta
    half_sum = fastest * (fastest + 2) - (1 + fastest) * gain
    widest = half_sum + np.sqrt(half_sum**2 - gain**2)
    high = np.minimum(widest, backward)
    low = np.maximum(gain**2 / widest, 1e-9 * high)
    nodes, weights, to_planes = _angles(expansion)
    q = low * (high / low) ** nodes
    versine, kinetic = q / (out * into), least_kinetic(q)

    offsets, shares = _ELECTRON_RULE
    gamma = 1 + kinetic + theta * offsets[:, None, None]
    rate = np.tensordot(
        shares, _closed_form(out, into, versine, gamma, expansion.polarized), (0, 1)
    )
    rate *= np.exp((least - kinetic) / theta) * versine * weights * np.log(high / low)
    powers = rate.swapaxes(0, 1) @ np.polynomial.polynomial.polyvander(
        1 - versine, expansion.orders - 1
    )
    planes = np.tensordot(powers, to_planes, ((1, 2), (1, 2)))
    scale = 3 / 16 * out[:, 0] ** 2 / (epsilon * special.kve(2, 1 / theta))
    # Far above m_e c², rounding could take the polarized ones past their bounds.
    moments = np.clip(planes / planes[:, :1], -1, 1)
    moments[:, 0] = np.log(scale * planes[:, 0]) - least[:, 0] / theta
    return moments


def _shifts(epsilon: FloatArray, theta: float, t: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return shifts Δ and dΔ/dt, shape (energies, 3, points), for t in [0, 1].

    The kernel has a cusp at Δ = 0, and on cold electrons an edge at the recoil of backward
    scattering. They part it into three panels, each with its points crowded toward them.
    """
    epsilon = epsilon[:, None]
    gamma = 1 + _TAIL * theta
    doppler = gamma + np.sqrt(gamma * gamma - 1)
    # A photon gains at most two Doppler factors, and at most the electron's kinetic energy.
    top = np.log1p(1 / np.hypot(1 / (doppler**2 - 1), epsilon / (gamma - 1)))
    recoil = np.log1p(2 * epsilon)
    bottom = np.log(doppler * (doppler + 2 * epsilon)) - recoil
    squeeze = np.tanh(_STRETCH * (2 * t - 1))
    edge = np.tanh(_STRETCH)
    shifts = [top * t * t, -recoil * (1 + squeeze / edge) / 2, -recoil - bottom * t * t]
    slopes = [2 * top * t, recoil * _STRETCH * (1 - squeeze**2) / edge, 2 * bottom * t]
    return np.stack(shifts, axis=1), np.stack(slopes, axis=1)


def _knots(lowest: float, highest: float, theta: float) -> FloatArray:
    """Return values of ln ε that span a range, closest where recoil changes the kernel's shape."""
    changing = np.log([1e-4 * theta**0.5, 1e-2 * theta**0.5, 1e3, 1e4])
    knots = [lowest]
    while knots[-1] < highest or len(knots) < 4:
        knots.append(knots[-1] + _LOG_ENERGY_STEP * np.interp(knots[-1], changing, [3, 1, 1, 2.5]))
    return np.array(knots)


def _felt(epsilon: FloatArray, theta: float) -> FloatArray:
    """Raise the energies at which recoil is lost in rounding beside the Doppler shift."""
    return np.maximum(epsilon, 1e-5 * theta)


def extreme_shifts(epsilon: FloatArray, theta: float) -> FloatArray:
    """Return the least and the greatest ln(E_out / E_in), shape (energies, 2)."""
    return _shifts(_felt(epsilon, theta), theta, np.ones(1))[0][:, [2, 0], 0]


def outcomes(
    epsilon: FloatArray, theta: float, expansion: Expansion, per_panel: int = 192
) -> tuple[FloatArray, FloatArray]:
    """Return a quadrature over the outcomes of scattering, for photons of each energy.

    Returns
    -------
    shifts : ndarray, shape (energies, points)
        ln(E_out / E_in).
    weights : ndarray, shape (energies, points, planes)
        Each outcome's cross-section over Thomson's, times its mean of the plane's function.
    """
    log_energy = np.log(_felt(epsilon, theta))
    knots = _knots(log_energy.min(), log_energy.max(), theta)
    count = knots.size
    coarse = _shifts(np.exp(knots), theta, _COARSE)[0].reshape(count, -1)
    table = [_moments(e, at, theta, expansion) for e, at in zip(np.exp(knots), coarse, strict=True)]
    t = (np.arange(per_panel) + 0.5) / per_panel
    across = CubicSpline(knots, np.eye(count))(log_energy)
    along = CubicSpline(_COARSE, np.eye(_COARSE.size))(t)
    fine = along @ np.tensordot(across, table, 1).reshape(-1, _COARSE.size, expansion.planes)
    fine = fine.reshape(epsilon.size, -1, expansion.planes)
    shifts, slopes = (a.reshape(epsilon.size, -1) for a in _shifts(np.exp(log_energy), theta, t))
    cross_sections = np.exp(fine[..., 0]) * slopes / per_panel
    fine *= cross_sections[..., None]
    fine[..., 0] = cross_sections
    return shifts, fine
