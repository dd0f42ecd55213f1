"""The gas of each layer: its ionization and its temperature in a radiation field, and its light.

The temperature is that at which the gas radiates what it absorbs. Since the ions are in a steady
state, that one sum holds every kind of heating and cooling, and energy is conserved.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import k0e

from sherpa_thcomp.numerics.arrays import FloatArray

from .atoms import ELEMENTS, IRON, MOST_EJECTED
from .grids import COLUMN, ELECTRON_DENSITY
from .rates import TEMPERATURES, Emitters, Rates, at
from .trapping import Trapping

# Free-free power in keV cm³/s, per keV, is this times Z² g kT^-½ exp(-E / kT).
_FREE_FREE = 3.03e-15
# The ions' mean Z², per hydrogen.
_CHARGES_SQUARED = 1.4
# A blackbody's 4π B is this times E³ / (exp(E / kT) - 1), in keV per cm², s and keV.
_PLANCK = 3.953e32
# The most that ln kT moves in one step, and the step of its derivative.
_LONGEST_STEP, _NUDGE = 0.5, 0.03


class FreeFree(NamedTuple):
    """The free-free power in each layer and cell, and the absorption that goes with it."""

    power: FloatArray
    absorption: FloatArray


class Gas(NamedTuple):
    """The state of the layers, which are along the first axis.

    Attributes
    ----------
    kT
        keV.
    fractions
        Of each element, in each of its stages.
    absorption
        In each cell, over Thomson's cross-section.
    emission
        Photons in each cell, per cm², second and unit of depth.
    """

    kT: FloatArray
    fractions: FloatArray
    absorption: FloatArray
    emission: FloatArray
    free_free: FreeFree

    def surplus(self, light: "Radiation", energies: FloatArray) -> FloatArray:
        """Return each layer's heating less its cooling, keV per cm², second and unit of depth."""
        net_photons = self.absorption * light.flux - self.emission
        return net_photons @ energies + light.recoil_loss - light.doppler_gain


class Radiation(NamedTuple):
    """The light in each layer: its scalar flux by cell, and its exchange of energy with electrons.

    The last two are keV per cm², second and unit of depth. The gain is at the present temperature.
    """

    flux: FloatArray
    recoil_loss: FloatArray
    doppler_gain: FloatArray


class Plasma:
    """The balance of a gas with one abundance of iron, relative to solar."""

    def __init__(self, rates: Rates, iron: float) -> None:
        self.rates, self._trapping = rates, Trapping(rates)
        z, electrons = np.transpose(rates.stages)
        solar = np.array([10 ** (ELEMENTS[each][1] - 12) for each in z])
        self.abundances = solar * np.where(z == IRON, iron, 1)
        self._element, self._charge = np.unique(z, return_inverse=True)[1], z - electrons
        self._energies = rates.grids.energies
        self._edge_cell = np.maximum(np.searchsorted(rates.grids.edges, rates.edge_energies) - 1, 0)

    def fractions(self, photoionization: FloatArray, kT: FloatArray) -> FloatArray:
        """Return the steady state, for rates (layers, stages, k) of rising by more than k stages.

        Recombination moves one stage at a time, so it balances all ionization across each gap.
        """
        ratios = np.zeros((self._charge.max() + 1, MOST_EJECTED, len(ELEMENTS), kT.size))
        ratios[self._charge, :, self._element] = photoionization.transpose(1, 2, 0)
        collisions = ELECTRON_DENSITY * at(self.rates.collisional_ionization, kT)
        ratios[self._charge, 0, self._element] += collisions.T
        recombining = np.ones((len(ratios), len(ELEMENTS), kT.size))
        recombining[self._charge, self._element] = at(self.rates.recombination, kT).T
        # The start is tiny, since each stage may be very many times as full as the last.
        ions, crossing = np.zeros((2, len(ratios) + MOST_EJECTED, len(ELEMENTS), kT.size))
        ions[0] = 1e-150
        for charge in range(len(ratios) - 1):
            crossing[charge : charge + MOST_EJECTED] += ions[charge] * ratios[charge]
            ions[charge + 1] = crossing[charge] / (ELECTRON_DENSITY * recombining[charge])
        return (ions / ions.sum(axis=0))[self._charge, self._element].T

    def _power(self, emitters: Emitters, ions: FloatArray, kT: FloatArray) -> FloatArray:
        return COLUMN * ELECTRON_DENSITY * ions[:, emitters.stage] * at(emitters.power, kT)

    def _free_free(self, kT: FloatArray) -> FreeFree:
        """Return the emission, and the absorption that Kirchhoff's law gives for it."""
        u = self._energies / kT[:, None]
        gaunt = np.sqrt(3) / np.pi * k0e(u / 2)  # in Born's approximation
        scale = COLUMN * ELECTRON_DENSITY * _CHARGES_SQUARED * _FREE_FREE
        level = scale * gaunt / np.sqrt(kT)[:, None]
        power = level * np.exp(-u) * np.diff(self.rates.grids.edges)
        return FreeFree(power, level * -np.expm1(-u) / (_PLANCK * self._energies**3))

    def _continua(self, powers: FloatArray, kT: FloatArray) -> FloatArray:
        """Return the power in each cell of continua that fall as exp(-E / kT) from their edges."""
        edges, layers = self.rates.grids.edges, np.arange(kT.size)[:, None]
        to_top = edges[self._edge_cell + 1] - self.rates.edge_energies
        passing = powers * np.exp(-to_top / kT[:, None])
        places, shape = layers * self._energies.size + self._edge_cell, (kT.size, edges.size - 1)
        started, passed = (
            np.bincount(places.ravel(), each.ravel(), np.prod(shape)).reshape(shape)
            for each in (powers - passing, passing)
        )
        # The power above each cell's top, from the edges below that.
        tops = edges[1:] / kT[:, None]
        above = np.exp(np.logaddexp.accumulate(np.log(passed + 1e-300) + tops, axis=1) - tops)
        started[:, 1:] += above[:, :-1] * -np.expm1(-np.diff(tops))
        return started

    def balanced(self, light: Radiation, last: Gas) -> Gas:
        """Return the gas after one Newton step toward thermal balance, from its last state."""
        rates, energy_flux = self.rates, light.flux * self._energies
        ionizations = light.flux @ rates.cross_sections.T
        moving_up = (rates.beyond @ ionizations.T).T.reshape(len(light.flux), -1, MOST_EJECTED)
        fluorescing = ionizations * rates.fluorescence.sum(axis=1)
        absorbed = energy_flux @ rates.absorption.T
        survival = self._trapping.survival(
            self.abundances * last.fractions, last.kT, last.absorption
        )
        free_free_heating = (last.free_free.absorption * energy_flux).sum(axis=1)
        free_free_cooling = last.free_free.power.sum(axis=1)

        def log_heating_over_cooling(kT: FloatArray) -> FloatArray:
            ions, warmer = self.abundances * self.fractions(moving_up, kT), kT / last.kT
            heating = COLUMN * (ions * absorbed).sum(axis=1) + free_free_heating / warmer
            cooling = (
                COLUMN * (ions[:, rates.subshell_stage] * fluorescing).sum(axis=1)
                + self._power(rates.edges, ions, kT).sum(axis=1)
                + (self._power(rates.lines, ions, kT) * survival).sum(axis=1)
                + free_free_cooling * np.sqrt(warmer)
                + light.doppler_gain * warmer
            )
            return np.log((heating + light.recoil_loss + 1e-100) / cooling)

        excess = log_heating_over_cooling(last.kT)
        slope = (log_heating_over_cooling(last.kT * np.exp(_NUDGE)) - excess) / _NUDGE
        # Where the gas is thermally unstable, it moves toward the next stable state.
        step = np.clip(excess / np.maximum(-slope, 0.05), -_LONGEST_STEP, _LONGEST_STEP)
        kT = np.clip(last.kT * np.exp(step), TEMPERATURES[0], TEMPERATURES[-1])

        fractions = self.fractions(moving_up, kT)
        ions = self.abundances * fractions
        free_free = self._free_free(kT)
        fluorescence = COLUMN * (ions[:, rates.subshell_stage] * ionizations) @ rates.fluorescence
        power = (
            self._continua(self._power(rates.edges, ions, kT), kT)
            + (self._power(rates.lines, ions, kT) * survival) @ rates.line_profiles
            + free_free.power
        )
        # A layer whose opacity has risen would emit light that it never took from the field.
        supplied = (last.absorption * energy_flux).sum(axis=1) + light.recoil_loss
        spent = power.sum(axis=1) + light.doppler_gain * kT / last.kT
        afforded = np.minimum(supplied / (spent + fluorescence.sum(axis=1)), 1)
        emission = (fluorescence + afforded[:, None] * power) / self._energies
        absorption = COLUMN * ions @ rates.absorption + free_free.absorption
        return Gas(kT, fractions, absorption, emission, free_free)

    def stripped(self, kT: float) -> Gas:
        """Return a gas of bare nuclei, which neither absorbs nor emits: a first guess."""
        layers = self.rates.grids.depths.size
        is_bare = [electrons == 0 for _, electrons in self.rates.stages]
        none = np.zeros((layers, self._energies.size))
        kTs, fractions = np.full(layers, kT), np.tile(np.array(is_bare, float), (layers, 1))
        return Gas(kTs, fractions, none, none, self._free_free(kTs))
