"""How much of a cloud is its tail."""

from typing import NamedTuple

import numpy as np

from ...pipeline.clouds import Cloud
from .distribution import sampled

# With less of the electrons' energy, a tail's light is about that part of the thermal light.
LEAST_TAIL = 1e-4
# Rapidities, out past the fastest electron.
_PIECES = np.linspace(0, 8, 65)


class Shares(NamedTuple):
    """The tail's share of the electrons, and of their kinetic energy."""

    electrons: float
    energy: float


def shares_of(cloud: Cloud) -> Shares:
    """Return a cloud's."""
    each = sampled(cloud, _PIECES)
    kinetic = np.cosh(each.rapidities) - 1
    energy = kinetic @ each.tail / (kinetic @ (each.thermal + each.tail))
    return Shares(float(each.tail.sum()), float(energy))


def missing_tail(cloud: Cloud) -> str | None:
    """Return what to tell someone who has fitted a tail, if there is none to speak of."""
    if not cloud.gamma_max or shares_of(cloud).energy > LEAST_TAIL:
        return None
    return (
        f"no tail is left: at kT_e = {cloud.kT_e:.4g} keV, one that joins at gamma_min = "
        f"{cloud.gamma_min:.4g} has under {LEAST_TAIL:g} of the electrons' energy, so its index "
        "means nothing and a fit can't find its way back: lower gamma_min, or use the thermal model"
    )
