"""The electrons' distribution, as a part of a whole Maxwellian and the rest."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...declarations.records import Electrons
from ...numerics import lagrange
from ...numerics.arrays import FloatArray
from ...physics.compton import ELECTRON_REST_ENERGY

# In each piece of the grid of speeds. That holds the coldest Maxwellian, or the steepest tail, to
# 1e-7.
GAUSS_POINTS, GAUSS_WEIGHTS = special.roots_sh_legendre(8)


class Sampled(NamedTuple):
    """A quadrature over the electrons. `thermal` and `tail` together are one electron.

    Attributes
    ----------
    rapidities
        Its points, in acosh γ.
    maxwellian
        One electron of the whole Maxwellian.
    thermal, tail
        The cloud's own.
    share
        How much of the whole Maxwellian is best scattered by its own kernel.
    """

    rapidities: FloatArray
    maxwellian: FloatArray
    thermal: FloatArray
    tail: FloatArray
    share: float


def sampled(electrons: Electrons, speeds: FloatArray) -> Sampled:
    """Return a quadrature for functions that are smooth between the tabulated speeds."""
    start, stop = np.arccosh([electrons.gamma_min, electrons.gamma_max])
    cuts = np.sort(np.r_[0, speeds[1:], start, stop])
    u = (cuts[:-1, None] + np.outer(np.diff(cuts), GAUSS_POINTS)).ravel()
    gamma, momentum = np.cosh(u), np.sinh(u)
    widths = momentum * np.outer(np.diff(cuts), GAUSS_WEIGHTS).ravel()
    theta = electrons.kT_e / ELECTRON_REST_ENERGY

    def maxwell(gamma: FloatArray) -> FloatArray:
        return gamma * np.sqrt(gamma**2 - 1) * np.exp((1 - gamma) / theta)

    in_tail = (u > start) & (u < stop)
    power_law = in_tail * (gamma / electrons.gamma_min) ** -electrons.tail_index * widths
    whole = maxwell(gamma) * widths
    maxwellian = whole / whole.sum()
    if electrons.tail_fraction:
        share = 1 - electrons.tail_fraction
        tail = electrons.tail_fraction * power_law / power_law.sum()
        return Sampled(u, maxwellian, share * maxwellian, tail, share)
    thermal, tail = (u < start) * whole, maxwell(electrons.gamma_min) * power_law
    total = thermal.sum() + tail.sum()
    # A hot Maxwellian can stand hundreds of times above a steep tail that starts early. Taking that
    # away again would leave only the kernels' errors, so no more is used than fits under the tail.
    above = whole > np.where(in_tail, tail, np.inf)
    fitting = np.min(tail[above] / whole[above], initial=1.0)
    return Sampled(u, maxwellian, thermal / total, tail / total, fitting * whole.sum() / total)


class RapidityWeights(NamedTuple):
    """The Maxwellian's `share`; and by speed, the `rest` of the electrons, and `all` of them."""

    share: float
    rest: FloatArray
    all: FloatArray


def rapidity_weights(electrons: Electrons, speeds: FloatArray) -> RapidityWeights:
    """Project the electrons' distribution onto the tabulated speeds."""
    each = sampled(electrons, speeds)
    to_speeds, every = lagrange.of_points(speeds, each.rapidities).T, each.thermal + each.tail
    rest = every - each.share * each.maxwellian
    return RapidityWeights(each.share, to_speeds @ rest, to_speeds @ every)
