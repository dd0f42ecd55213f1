"""The redistribution function of Maxwell-Jüttner electrons. Energies are in m_e c².

The redistribution function of electrons with one Lorentz factor has a closed form (Aharonian &
Atoyan 1981; Nagirner & Poutanen 1994, and 1993 for polarization). Here it is averaged over the
electrons, and its moments in the scattering angle are taken. ``engine/exact/redistribution.h``
repeats this.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..numerics import lagrange
from ..numerics.arrays import FloatArray, ragged_ranges
from .angles import Expansion, projections
from .nodes import TILE
from .shifts import MAXWELLIAN_TAIL, PANELS, felt, shifts_for

# As many as stay in the processor's cache.
_SHIFTS_AT_ONCE = 200


class Rules(NamedTuple):
    """The sizes of the quadratures and grids that the kernel is computed with.

    It is smooth, so it is found at few energies, `log_energy_step` apart, and at `knots` shifts in
    each panel, and is interpolated. A panel is integrated over in at least so many `pieces`.
    """

    electrons: int = 7
    angles_per_order: int = 6
    log_energy_step: float = 0.4
    knots: int = 29
    pieces: int = 12


class Outcomes(NamedTuple):
    """A quadrature over the outcomes of scattering, for photons of several energies.

    Attributes
    ----------
    photon : (points,)
        Which of the energies each is for, in increasing order.
    shifts : (points,)
        ln(E_out / E_in).
    weights : (points, angular modes)
        Each outcome's cross-section over Thomson's, times its mean of the angular mode's function.
    """

    photon: np.ndarray
    shifts: FloatArray
    weights: FloatArray


def closed_form(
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


@dataclass(frozen=True, eq=False)
class Quadratures:
    """`Rules` with their points and weights, in two rows each; and the angular `projections`."""

    angles: FloatArray
    electrons: FloatArray
    shifts: FloatArray
    projections: FloatArray
    log_energy_step: float
    knots: int
    pieces: int


def quadratures(expansion: Expansion, rules: Rules) -> Quadratures:
    """Return the quadratures for an expansion in angle."""
    points, weights = special.roots_sh_legendre(rules.angles_per_order * expansion.orders)
    spare = (0, -points.size % TILE)  # The engine takes whole tiles of angles.
    return Quadratures(
        angles=np.array([np.pad(points, spare, "edge"), np.pad(weights, spare)]),
        electrons=np.array(special.roots_laguerre(rules.electrons)),
        shifts=np.array(special.roots_sh_legendre(3)),
        projections=projections(expansion),
        log_energy_step=rules.log_energy_step,
        knots=rules.knots,
        pieces=rules.pieces,
    )


def _moments(
    epsilon: FloatArray, shift: FloatArray, theta: float, rules: Quadratures
) -> FloatArray:
    """Return ln(dσ/dΔ / σ_T), then each other mode over the first, at Δ = ln(E_out / E_in)."""
    into, out = epsilon[:, None], (epsilon * np.exp(shift))[:, None]
    gain = (epsilon * np.expm1(shift))[:, None]
    backward = 2 * out * into

    def least_kinetic(q: FloatArray) -> FloatArray:
        """Return γ - 1 of the slowest electron that can scatter with q = E E' (1 - cos angle)."""
        return (gain + np.sqrt(gain**2 + 4 + 2 * (q + gain**2 / q))) / 2 - 1

    # Only the angles that electrons within the tail can reach are integrated over, in ln q.
    least = least_kinetic(np.minimum(np.abs(gain), backward) + 1e-300)
    fastest = least + MAXWELLIAN_TAIL * theta
    half_sum = fastest * (fastest + 2) - (1 + fastest) * gain
    widest = half_sum + np.sqrt(half_sum**2 - gain**2)
    high = np.minimum(widest, backward)
    low = np.maximum(gain**2 / widest, 1e-9 * high)
    (nodes, weights), (offsets, shares) = rules.angles, rules.electrons
    _, functions, orders = rules.projections.shape
    q = low * (high / low) ** nodes
    versine, kinetic = q / (out * into), least_kinetic(q)

    gamma = 1 + kinetic + theta * offsets[:, None, None]
    rate = np.tensordot(shares, closed_form(out, into, versine, gamma, functions > 1), (0, 1))
    rate *= np.exp((least - kinetic) / theta) * versine * weights * np.log(high / low)
    powers = rate.swapaxes(0, 1) @ np.polynomial.polynomial.polyvander(1 - versine, orders - 1)
    modes = np.tensordot(powers, rules.projections, ((1, 2), (1, 2)))
    scale = 3 / 16 * out[:, 0] ** 2 / (epsilon * special.kve(2, 1 / theta))
    # Far above m_e c², rounding could take the polarized ones past their bounds.
    moments = np.clip(modes / modes[:, :1], -1, 1)
    moments[:, 0] = np.log(scale * modes[:, 0]) - least[:, 0] / theta
    return moments


def _knots(lowest: float, highest: float, theta: float, step: float) -> FloatArray:
    """Return values of ln ε that span a range, closest where recoil changes the kernel's shape."""
    changing = np.log([1e-4 * theta**0.5, 1e-2 * theta**0.5, 1e3, 1e4])
    knots = [lowest]
    while knots[-1] < highest or len(knots) < lagrange.STENCIL:
        knots.append(knots[-1] + step * np.interp(knots[-1], changing, [3, 1, 1, 2.5]))
    return np.array(knots)


class Redistribution:
    """The kernel at one temperature, for photons within a range of energies."""

    def __init__(self, epsilon: FloatArray, theta: float, rules: Quadratures) -> None:
        self._theta, self._rules = theta, rules
        lowest, highest = np.log(felt(epsilon[[0, -1]], theta))
        knots = _knots(lowest, highest, theta, rules.log_energy_step)
        panel, t = np.meshgrid(range(PANELS), np.linspace(0, 1, rules.knots), indexing="ij")
        energies = np.exp(knots).repeat(t.size)
        places = np.tile(panel.ravel(), knots.size), np.tile(t.ravel(), knots.size)
        points = np.array([energies, shifts_for(energies, theta).at(*places)[0]])
        groups = np.array_split(points, energies.size // _SHIFTS_AT_ONCE + 1, axis=1)
        moments = np.vstack([_moments(e, shift, theta, rules) for e, shift in groups])
        self._log_energies, self._moments = knots, moments.reshape(knots.size, -1)

    def _pieces(self, epsilon: FloatArray, kinks: FloatArray) -> tuple[np.ndarray, ...]:
        """Return each subinterval's photon, and where it starts and stops, counted in panels."""
        shifts, x = shifts_for(felt(epsilon, self._theta), self._theta), np.log(epsilon)
        first, stop = np.searchsorted(kinks, x + np.array(shifts.extremes))
        photon, kink = ragged_ranges(first, stop - first)
        at_kinks = shifts.of(photon).place(kinks[kink] - x[photon])
        even = np.arange(epsilon.size * PANELS * self._rules.pieces + 1) / self._rules.pieces
        # Each photon's panels follow the last one's, on one line.
        cuts = np.sort(np.append(even, PANELS * photon + at_kinks))
        photon = np.minimum((cuts[1:] + cuts[:-1]) // (2 * PANELS), epsilon.size - 1).astype(int)
        return photon, cuts[:-1] - PANELS * photon, cuts[1:] - PANELS * photon

    def outcomes(self, epsilon: FloatArray, kinks: FloatArray) -> Outcomes:
        """Return a quadrature for functions of ln ε_out that are smooth between the `kinks`.

        One that straddled them would leave ripples in a spectrum.
        """
        photon, start, stop = self._pieces(epsilon, kinks)
        panel = np.minimum((start + stop) // 2, PANELS - 1).astype(int)
        points, shares = self._rules.shifts
        t = ((start - panel)[:, None] + np.outer(stop - start, points)).ravel()
        widths = np.outer(stop - start, shares).ravel()
        photon, panel = photon.repeat(points.size), panel.repeat(points.size)

        epsilon = felt(epsilon, self._theta)
        moments = lagrange.of_points(self._log_energies, np.log(epsilon)) @ self._moments
        moments = moments.reshape(-1, len(self._rules.projections))
        first, along = lagrange.weights(np.linspace(0, 1, self._rules.knots), t)
        first += (PANELS * photon + panel) * self._rules.knots
        weights = lagrange.picking(first, along, len(moments)) @ moments
        shifts, slopes = shifts_for(epsilon, self._theta).of(photon).at(panel, t)
        cross_sections = np.exp(weights[:, 0]) * slopes * widths
        weights[:, 0] = 1
        weights *= cross_sections[:, None]
        return Outcomes(photon, shifts, weights)


def outcomes(epsilon: FloatArray, theta: float, expansion: Expansion) -> Outcomes:
    """Return a quadrature for smooth functions of the shift, at increasing energies."""
    redistribution = Redistribution(epsilon, theta, quadratures(expansion, Rules(pieces=48)))
    return redistribution.outcomes(epsilon, np.zeros(0))
