"""The disc's parameters, and the circular orbits of its gas (Bardeen, Press & Teukolsky 1972)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.inputs import one_number
from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.parameters import EMISSIVITY, R_OUT, SPIN
from ..declarations.records import Annulus

# A fit's outer edge is held at least this many times as far out as its inner one.
NARROWEST = 1.001
# An inner edge is held by this part unremarked: XSPEC's derivative at -1 steps half as far.
HELD_UNREMARKED = 0.02


def innermost_stable_orbit(spin: float) -> float:
    """Return the radius of the innermost stable circular orbit, GM/c²."""
    above, below = math.cbrt(1 + spin), math.cbrt(1 - spin)
    z1 = 1 + above * below * (above + below)
    z2 = math.sqrt(3 * spin**2 + z1**2)
    # The usual ±√(3 - z1) is this, which keeps its digits near a spin of 0.
    root = (above - below) * math.sqrt(above + below)
    return 3 + z2 - root * math.sqrt(3 + z1 + 2 * z2)


def angular_speed(spin: float, r: Any) -> Any:
    """Return the Keplerian angular speed Ω."""
    return 1 / (r * np.sqrt(r) + spin)


def time_dilation(spin: float, r: Any) -> Any:
    """Return the time component u^t of the gas's four-velocity."""
    root = np.sqrt(r)
    return (r * root + spin) / np.sqrt(r * root * (r * root - 3 * root + 2 * spin))


def radius_limits(used: Annulus) -> tuple[float, ...]:
    """Return r_in, the least and the most that it could be in GM/c², and their ratio."""
    stable, outer = innermost_stable_orbit(used.spin), used.r_out / NARROWEST
    return used.r_in, stable, outer, outer / stable


def held(given: Annulus) -> tuple[Annulus, list[Diagnostic]]:
    """Return an annulus in GM/c², from one whose negative `r_in` counts innermost stable orbits.

    A fit must not stop at an edge that is out of reach. That is held, with a diagnostic.
    """
    stable = innermost_stable_orbit(given.spin)
    asked = -given.r_in * stable if given.r_in < 0 else given.r_in
    r_out = max(given.r_out, NARROWEST * stable)
    used = given._replace(r_in=max(min(asked, r_out / NARROWEST), stable), r_out=r_out)
    if given.r_out >= stable and abs(asked / used.r_in - 1) <= HELD_UNREMARKED:
        return used, []
    return used, [Diagnostic(Code.HELD_DISC, (*radius_limits(used), asked, given.r_out, r_out))]


@dataclass(frozen=True)
class Orbit:
    """A thin disc in Keplerian orbit, in a black hole's equatorial plane.

    Its local spectrum is the same at every radius r, and its brightness goes as r^-emissivity.

    Parameters
    ----------
    spin : float, optional
        The hole's, -0.998 to 0.998. It is negative if the disc turns against it.
    r_in : float, optional
        The inner edge, GM/c²; by default the innermost stable orbit, and never inside that.
    r_out : float, optional
        The outer edge, up to 1e5 GM/c².
    emissivity : float, optional
        The index of the brightness, 0 to 10.
    clockwise : bool, optional
        Whether the disc is seen to turn clockwise on the sky. That changes the sign of U alone.
    """

    spin: float = 0.0
    r_in: float | None = None
    r_out: float = 400.0
    emissivity: float = 3.0
    clockwise: bool = False

    def __post_init__(self) -> None:
        for spec in (SPIN, R_OUT, EMISSIVITY):
            value = one_number(getattr(self, spec.name), spec.name, spec.minimum, spec.maximum)
            object.__setattr__(self, spec.name, value)
        if self.clockwise not in (False, True):
            raise ValueError(f"clockwise = {self.clockwise!r} is not a choice: give True or False")
        stable = innermost_stable_orbit(self.spin)
        if self.r_in is not None:
            object.__setattr__(self, "r_in", one_number(self.r_in, "r_in", -math.inf, math.inf))
        # A radius that was rounded to print, such as 1.237, is let by.
        if self.r_in is not None and self.r_in < stable / NARROWEST:
            raise ValueError(
                f"r_in = {self.r_in:g} is inside the innermost stable orbit, at {stable:.5g} GM/c² "
                f"for a spin of {self.spin:g}: give a radius from there out, or None for that orbit"
            )
        if self.r_out <= (r_in := self._annulus.r_in):
            raise ValueError(f"r_out = {self.r_out:g} must be beyond r_in, at {r_in:.5g} GM/c²")

    @property
    def _annulus(self) -> Annulus:
        r_in = max(self.r_in or 0.0, innermost_stable_orbit(self.spin))
        return Annulus(self.spin, r_in, self.r_out, self.emissivity, float(self.clockwise))
