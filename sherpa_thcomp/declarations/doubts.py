"""What a solver may find that puts its result in doubt. Each is a flag, the same in the C."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntFlag

from ..common.inputs import ThcompWarning


class Doubt(IntFlag):
    """The reasons."""

    NARROW_LINE = 1
    HARD_SEED = 2
    FAINT_AT_NORM = 4
    DEPLETED = 8
    SHARP_FOR_TAIL = 16
    NEAR_CUT_OFF = 32
    ABOVE_SLAB = 64
    FULL_OF_GAMMA_RAYS = 128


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
    Doubt.SHARP_FOR_TAIL: (
        "the light that the tail's electrons scatter has a feature that is sharper than the solver "
        "resolves, so it may be off by 1% or more there: add any line outside the Comptonization, "
        f"widen the tail, or {_SIMULATE}"
    ),
    Doubt.NEAR_CUT_OFF: (
        "above 0.3 gamma_max times 511 keV, which the bins reach, the tail's cut-off is blurred "
        f"and can be wrong by any factor: use no data there, raise gamma_max, or {_SIMULATE}"
    ),
    Doubt.ABOVE_SLAB: (
        "above 1 MeV, which the bins reach, a tail's photons scatter forward more sharply than the "
        f"slab resolves, and may be off by several per cent: use no data there, or {_SIMULATE}"
    ),
    Doubt.FULL_OF_GAMMA_RAYS: (
        "this tail is so flat that its gamma-rays outnumber its photons at 1 MeV. The slab doesn't "
        "resolve how they come down, so bins above 300 keV may be off by several per cent: leave "
        f"them out, lower gamma_max, or {_SIMULATE}"
    ),
    Doubt.FAINT_AT_NORM: (
        "the spectrum at 1 keV, where the norm is defined, is too faint for the solver to hold, "
        "so its level is wrong: raise kT_bb or kT_e, lower Gamma, or use thcompexact on the seed"
    ),
}


# These are of light above this energy, keV.
_OF_GAMMA_RAYS, GAMMA_RAYS_START = Doubt.NEAR_CUT_OFF | Doubt.ABOVE_SLAB, 1000.0
_overlooked = ContextVar("overlooked", default=0)


@contextmanager
def seen_only_up_to(top: float) -> Iterator[None]:
    """Say that the light computed meanwhile is only a step toward bins that end at `top` keV.

    A disc or an orbit asks for its source far above those. What is blurred there keeps its
    photons, and so does no harm.
    """
    overlooked = _OF_GAMMA_RAYS.value if top <= GAMMA_RAYS_START else 0
    token = _overlooked.set(_overlooked.get() | overlooked)
    try:
        yield
    finally:
        _overlooked.reset(token)


def tell(doubts: float) -> None:
    """Warn of each doubt in a sum of flags."""
    for doubt in Doubt(int(doubts) & ~_overlooked.get()):
        warnings.warn(MESSAGES[doubt], ThcompWarning, stacklevel=2)
