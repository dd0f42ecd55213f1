"""A cloud's electrons, as the compiled code draws them."""

import math
from typing import NamedTuple

from scipy.integrate import quad
from scipy.special import exprel

from ..common.tails import PowerLawTail
from ..physics.compton import ELECTRON_REST_ENERGY
from .cloud import Cloud


class Tail(NamedTuple):
    """A power law's share of the electrons, its shape, and the γ - 1 at which the others end."""

    fraction: float = 0.0
    slope: float = 0.0
    gamma_min: float = 0.0
    gamma_max: float = 0.0
    thermal_end: float = math.inf


def tail_of(cloud: Cloud) -> Tail:
    """Return the tail of a cloud's electrons."""
    tail, theta = cloud.tail, cloud.kT_e / ELECTRON_REST_ENERGY
    if tail is None:
        return Tail()
    shape = tail.index, tail.gamma_min, tail.gamma_max
    if isinstance(tail, PowerLawTail):
        return Tail(tail.fraction, *shape)

    def maxwell(kinetic: float) -> float:
        return (1 + kinetic) * math.sqrt(kinetic * (kinetic + 2)) * math.exp(-kinetic / theta)

    join, span = tail.gamma_min - 1, math.log(tail.gamma_max / tail.gamma_min)
    # Beyond 50 kT_e there is nothing to count, and the quadrature could miss the peak.
    thermal = quad(maxwell, 0, min(join, 50 * theta), epsabs=0)[0]
    beyond = maxwell(join) * tail.gamma_min * span * float(exprel((1 - tail.index) * span))
    return Tail(beyond / (thermal + beyond), *shape, join)
