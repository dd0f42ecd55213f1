"""The table's sources, and the four sums of a spectrum by which it is matched to them.

The sums are of the energy flux in windows, which lie where a change of the source changes the
reflection: soft X-rays, which ionize oxygen and cool the gas by Compton scattering; 1.5-5 keV,
which ionizes silicon, sulphur and iron's L shell; 8-14 keV, for iron's K shell; and the hard
X-rays, which heat the gas by recoil.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, least_squares

from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.physics.compton import ELECTRON_REST_ENERGY

from .solver import in_band

# Every source has a flat floor, at this part of its νF_ν at 3 keV, so that its albedo is defined
# everywhere.
_FLOOR = 1e-9
# keV: where the slope changes, and the highest cut-off.
_SOFT_BREAK, _HARD_BREAK, _HIGHEST_CUTOFF = 2.0, 8.0, 1000.0


def bell(edges: FloatArray, centre: float, width: float) -> FloatArray:
    """Return the weights of photons by cell that give νF_ν averaged over a Gaussian in ln E."""
    energies = np.sqrt(edges[1:] * edges[:-1])
    shape = np.exp(-((np.log(energies / centre) / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))
    return shape * energies * in_band(edges)


def windows(edges: FloatArray) -> FloatArray:
    """Return the weights of photons, (4, cells), for the soft, middle, iron and hard sums."""
    energies = np.sqrt(edges[1:] * edges[:-1])
    # The share of a hard photon's energy that stays in the disc goes as the root of its recoil.
    recoil = energies / (ELECTRON_REST_ENERGY + 2 * energies)
    hard = np.sqrt(recoil) / (1 + (22 / energies) ** 4) * energies * in_band(edges)
    return np.array([bell(edges, 0.55, 0.75), bell(edges, 2.7, 0.42), bell(edges, 10.5, 0.3), hard])


class Colours(NamedTuple):
    """Logarithms of the sums' ratios: iron over middle, hard over iron, and soft over middle."""

    hardness: float
    tail: float
    soft: float


def colours(edges: FloatArray, photons: FloatArray) -> Colours:
    """Return a spectrum's colours."""
    soft, middle, iron, hard = np.log(windows(edges) @ photons)
    return Colours(iron - middle, hard - iron, soft - middle)


def _softplus(x: FloatArray) -> FloatArray:
    return np.logaddexp(0, 3 * x) / 3


def _source(edges: FloatArray, soft_slope: float, slope: float, log_cutoff: float) -> FloatArray:
    """Return the photons of a broken power law in νF_ν, which ends as Planck's spectrum does.

    Slopes of 3 make it a blackbody. With a high cut-off it hardens again, as a soft state does.
    """
    x, cutoff = np.log(edges[1:] * edges[:-1]) / 2, np.exp(log_cutoff)
    hardening = (_softplus(np.array(-slope)) + 0.04 * log_cutoff) / (1 + 60 / cutoff)
    u = np.exp(x) / cutoff
    power = np.exp(
        soft_slope * x
        + (slope - soft_slope) * _softplus(x - np.log(_SOFT_BREAK))
        + hardening * _softplus(x - np.log(_HARD_BREAK))
        + np.log(u / -np.expm1(-u))
        - u
    )
    power = power / np.interp(np.log(3), x, power) + _FLOOR
    return power * np.exp(-x) * np.diff(np.log(edges))


def blackbody_colours(edges: FloatArray, hardness: float) -> Colours:
    """Return those of the blackbody with this hardness: the least tail and soft light there are."""

    def of(log_kT: float) -> Colours:
        return colours(edges, _source(edges, 3, 3, log_kT))

    return of(brentq(lambda log_kT: of(log_kT).hardness - hardness, -1.5, 5))


def most_tail(edges: FloatArray, hardness: float) -> float:
    """Return the tail's colour of the power law that has this hardness and the highest cut-off."""

    def of(slope: float) -> Colours:
        return colours(edges, _source(edges, slope, slope, np.log(_HIGHEST_CUTOFF)))

    return of(brentq(lambda slope: of(slope).hardness - hardness, -9, 5)).tail


def source_at(edges: FloatArray, hardness: float, tail: float, soft: float) -> FloatArray:
    """Return the photons of the source at a node of the table.

    `tail` runs from 0, for a blackbody, to 1, for `most_tail`. `soft` is that colour less the
    blackbody's.
    """
    least = blackbody_colours(edges, hardness)
    span = most_tail(edges, hardness) - least.tail
    wanted = np.array([hardness, least.tail + tail * span, least.soft + soft])
    found = least_squares(
        lambda shape: colours(edges, _source(edges, *shape)) - wanted,
        [0, 0, 6 * tail],
        bounds=([-9, -20, -2], [30, 9, 20]),
    )
    if np.abs(found.fun).max() > 1e-3:
        raise ValueError(f"no source has a hardness of {hardness}, tail {tail} and soft {soft}")
    return _source(edges, *found.x)
