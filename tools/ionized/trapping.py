"""The fate of a resonance line's photons, which scatter on the spot until something else happens.

At each scattering a photon may escape from the slab, be scattered out of the line by an electron,
be absorbed by the continuum, or be lost to a collision. The first two survive; the last two heat.
"""

import numpy as np

from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.physics.matter import ELECTRONS_PER_HYDROGEN, THOMSON

from .grids import ELECTRON_DENSITY
from .levels import RYDBERG
from .rates import VAN_REGEMORTER, Rates

_INTEGRATED_CROSS_SECTION = 1.0976e-19  # π e² h / m_e c, in cm² keV
_DECAY_RATE = 4.339e13  # A / (f E²) for levels of equal weight, in 1/(s keV²)
_HBAR = 6.582e-19  # keV s
_NUCLEON_ENERGY = 931494.0  # keV


class Trapping:
    """The chances that the lines' photons survive."""

    def __init__(self, rates: Rates) -> None:
        self._resonant = np.flatnonzero([line.oscillator for line in rates.line_list])
        lines = [rates.line_list[index] for index in self._resonant]
        self._count, self._thicknesses = len(rates.line_list), rates.grids.thicknesses[:, None]
        self._absorber = rates.line_absorber[self._resonant]
        energy, oscillator, collision = (
            np.array([getattr(line, name) for line in lines])
            for name in ("energy", "oscillator", "collision")
        )
        self._cell = np.clip(np.searchsorted(rates.grids.edges, energy) - 1, 0, None)
        nucleons = np.array([2 * rates.stages[stage][0] for stage in self._absorber])
        # These three are at a kT of 1 keV, and go as its inverse root.
        doppler = energy * np.sqrt(2 / (nucleons * _NUCLEON_ENERGY))
        decay = _DECAY_RATE * oscillator * energy**2
        at_centre = _INTEGRATED_CROSS_SECTION * oscillator / (np.sqrt(np.pi) * doppler)
        self._opacity = at_centre / (THOMSON * ELECTRONS_PER_HYDROGEN)
        self._damping = _HBAR * decay / (2 * doppler)
        self._quenching = ELECTRON_DENSITY * VAN_REGEMORTER * collision * RYDBERG / energy / decay

    def survival(self, ions: FloatArray, kT: FloatArray, absorption: FloatArray) -> FloatArray:
        """Return (layers, lines), for ions per hydrogen and the absorption over Thomson's."""
        colder = 1 / np.sqrt(kT)[:, None]
        opacity = ions[:, self._absorber] * self._opacity * colder + 1e-30
        within = opacity * self._thicknesses
        depth = np.cumsum(within, axis=0) - within / 2
        # Escape is through the Doppler core, or through the damping wings.
        core = 1 / (1 + 2 * depth * np.sqrt(np.pi * np.log(np.e + depth)))
        wings = np.minimum(np.sqrt(self._damping * colder / (1 + depth)) / 3, 1)
        escape = core + (1 - core) * wings
        # The continuum wins wherever the line is fainter than it (Hummer 1968, MNRAS 138, 73).
        absorbing = absorption[:, self._cell]
        ratio = opacity / (1 + absorbing)
        continuum = (1 - escape) / (1 + ratio / np.sqrt(4 / np.pi * np.log(np.e + ratio)))
        surviving = escape + continuum / (1 + absorbing)
        chances = np.ones((len(kT), self._count))
        chances[:, self._resonant] = surviving / (escape + continuum + self._quenching * colder)
        return chances
