"""The tail's share of the electrons."""

from typing import NamedTuple

import numpy as np

from ...declarations.diagnostics import Code, Diagnostic
from ...declarations.records import Electrons
from .distribution import sampled

# With less of the electrons' energy, a tail's light is about that part of the thermal light.
LEAST_TAIL = 1e-4
# Rapidities, out past the fastest electron.
_PIECES = np.linspace(0, 8, 65)


class Shares(NamedTuple):
    """The tail's share of the electrons, and of their kinetic energy."""

    electrons: float
    energy: float


def shares_of(electrons: Electrons) -> Shares:
    """Return the tail's shares of these electrons."""
    each = sampled(electrons, _PIECES)
    kinetic = np.cosh(each.rapidities) - 1
    energy = kinetic @ each.tail / (kinetic @ (each.thermal + each.tail))
    return Shares(float(each.tail.sum()), float(energy))


def missing_tail(electrons: Electrons) -> list[Diagnostic]:
    """Return a diagnostic if a joined tail has too little of the energy to be fitted."""
    if (
        not electrons.gamma_max
        or electrons.tail_fraction
        or shares_of(electrons).energy > LEAST_TAIL
    ):
        return []
    return [Diagnostic(Code.NO_TAIL, (electrons.kT_e, electrons.gamma_min, LEAST_TAIL))]
