"""What a solver may find that puts its result in doubt. Each is a flag, the same in the C."""

import warnings
from enum import IntFlag

from .inputs import ThcompWarning


class Doubt(IntFlag):
    """The reasons."""

    NARROW_LINE = 1
    HARD_SEED = 2
    FAINT_AT_NORM = 4
    DEPLETED = 8


# It names no command, since XSPEC's users may have none.
_SIMULATE = "simulate the case with the Python package's Monte Carlo code"
MESSAGES = {
    Doubt.NARROW_LINE: (
        "the seed has a line or an edge that electrons this cold smear by less than the solver "
        "resolves, so its scattered shoulder is blurred: widen the line, add it outside the "
        f"Comptonization, or {_SIMULATE}"
    ),
    Doubt.HARD_SEED: (
        "the seed is bright above 100 keV, where photons scatter forward more sharply than the "
        "slab resolves, so bins above that may be off by 1% or more: leave them out, or "
        f"{_SIMULATE}"
    ),
    Doubt.DEPLETED: (
        "this slab is so thick that recoil leaves next to none of the seed's hard photons, so the "
        "top of the spectrum may be off by 1% or more, above all in grazing views: leave it out, "
        f"or {_SIMULATE}"
    ),
    Doubt.FAINT_AT_NORM: (
        "the spectrum at 1 keV, where the norm is defined, is too faint for the solver to hold, "
        "so its level is wrong: raise kT_bb or kT_e, lower Gamma, or use thcompexact on the seed"
    ),
}


def tell(doubts: float) -> None:
    """Warn of each doubt in a sum of flags."""
    for doubt in Doubt(int(doubts)):
        warnings.warn(MESSAGES[doubt], ThcompWarning, stacklevel=2)
