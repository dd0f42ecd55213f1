"""The range of Δ = ln(E_out / E_in) in one scattering. Energies are in m_e c².

The kernel has a cusp at Δ = 0, and on cold electrons an edge at the recoil of backward scattering.
These part the range into three panels. In each, a coordinate t from 0 to 1 crowds toward them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray

PANELS = 3
# Electrons count up to this many kT_e above the least that a scattering needs.
MAXWELLIAN_TAIL = 26.0
MIDDLE_STRETCH = 3.5
_EDGE = np.tanh(MIDDLE_STRETCH)


class Shifts(NamedTuple):
    """The three panels' widths in Δ, from the lowest, for one photon or for each of many."""

    beyond_recoil: Any
    recoil: Any
    gain: Any

    @property
    def extremes(self) -> tuple[Any, Any]:
        """The least and the greatest Δ."""
        return -self.beyond_recoil - self.recoil, self.gain

    def of(self, photons: np.ndarray) -> "Shifts":
        """Return the panels of the photons with these numbers."""
        return Shifts(*(width[photons] for width in self))

    def at(self, panel: np.ndarray, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return Δ and dΔ/dt."""
        # The outer two go as the square of the distance from the middle one.
        is_gain, is_middle = panel == 2, panel == 1
        width, distance = (
            np.where(is_gain, self.gain, -self.beyond_recoil),
            np.where(is_gain, t, 1 - t),
        )
        outer = width * distance**2 - self.recoil * ~is_gain
        squeezed = np.tanh(MIDDLE_STRETCH * (2 * t - 1), where=is_middle, out=np.zeros_like(t))
        middle = -self.recoil * (1 - squeezed / _EDGE) / 2
        slope = self.recoil * (MIDDLE_STRETCH / _EDGE) * (1 - squeezed**2)
        return np.where(is_middle, middle, outer), np.where(
            is_middle, slope, 2 * np.abs(width) * distance
        )

    def place(self, shift: FloatArray) -> FloatArray:
        """Return the panel's number plus t: the inverse of `at`."""
        lowest = 1 - np.sqrt(np.clip((-shift - self.recoil) / self.beyond_recoil, 0, 1))
        squeezed = _EDGE * np.clip(1 + 2 * shift / self.recoil, -1, 1)
        middle = (1 + np.arctanh(squeezed) / MIDDLE_STRETCH) / 2
        return lowest + middle + np.sqrt(np.clip(shift / self.gain, 0, 1))


def felt(epsilon: FloatArray, theta: float) -> FloatArray:
    """Raise the energies at which recoil is lost in rounding beside the Doppler shift."""
    return np.maximum(epsilon, 1e-5 * theta)


def shifts_for(epsilon: Any, theta: float) -> Shifts:
    """Return the panels for photons of these energies, on electrons of temperature θ."""
    gamma = 1 + MAXWELLIAN_TAIL * theta
    doppler = gamma + np.sqrt(gamma * gamma - 1)
    # A photon gains at most two Doppler factors, and at most the electron's kinetic energy.
    gain = np.log1p(1 / np.hypot(1 / (doppler**2 - 1), epsilon / (gamma - 1)))
    recoil = np.log1p(2 * epsilon)
    return Shifts(np.log(doppler * (doppler + 2 * epsilon)) - recoil, recoil, gain)
