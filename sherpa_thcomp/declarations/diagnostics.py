"""Every reason why a result may not be the one that was meant, with its message for each host.

``evaluate`` returns these as coded diagnostics, and each host reports them in its own way. The
engine's codes and messages are generated from `Code`.
"""

import math
from enum import Enum
from typing import Literal, NamedTuple


class Message(NamedTuple):
    """What a diagnostic says. In its texts, {0}, {1}, ... stand for the diagnostic's values.

    Attributes
    ----------
    cause
        Whether it lies in the "parameters", in the "grid" of an array, or in the "solver".
    fault, cure, xspec_cure
        What is wrong; and what to do in Python, and in XSPEC if that differs.
    is_for_fits
        Whether it matters only to a fit, and not to a spectrum that was asked for as it is.
    keeps_photons
        Whether photons are only blurred, which does no harm to a model that moves them elsewhere.
    """

    cause: Literal["parameters", "grid", "solver"]
    fault: str
    cure: str
    xspec_cure: str = ""
    is_for_fits: bool = False
    keeps_photons: bool = False


NO_POLARIZATION = (
    "the ionized disc gives intensity only, and has no Stokes Q or U: use the cold disc for those, "
    "or give this one stokes = 0 and multiply it by a polarization of your own"
)
# It names no command, since XSPEC's users may have none.
_SIMULATE = "simulate the case with the Python package's Monte Carlo code"
_WITH_NUMBER = "with its number in 'show parameters' for N:\n    "
_NEWPAR = f"{_WITH_NUMBER}newpar N"
_LIMIT_RADIUS = (
    f"limit r_in to the disc, {_NEWPAR} {{0}},,{{1}},{{1}},{{2}},{{2}}\nIf the spin is free, count "
    "innermost stable orbits:\n    newpar N -1,,-{3},-{3},-1,-1"
)


def _widen_grid(end: Literal["low", "high"], fault: str) -> Message:
    """Return the message of a grid that ends too soon, at {0} keV, and should reach {1} keV."""
    extend = f"energies extend {end} {{1}} 300 log"
    whole = "{1} 1000 1000" if end == "low" else "0.001 {1} 1400"
    return Message(
        "grid",
        fault,
        f"widen the grid, or pass a function f(lo, hi); in XSPEC, try '{extend}'",
        f"extend the grid with\n    {extend}\nWith no data loaded, as for 'fakeit none', XSPEC "
        f"refuses that. Then use\n    energies {whole} log\nGive it again after loading a saved "
        "file: 'save all' keeps neither 'energies' nor 'lmod'.",
    )


class Code(Enum):
    """The diagnostics' codes."""

    HELD_INDEX = Message(
        "parameters",
        "the index {0} at kT_e = {1} keV needs a tau outside {2}-{3}, and is held at tau = {4}, so "
        "the spectrum does not have that index, a fit can stall, and no interval has a bound on "
        "that side",
        "change kT_e, or fit by tau in a model that takes it",
        f"to see the present tau and true Gamma, {_WITH_NUMBER}chatter 15; tclout param N; "
        "newpar N [lindex $xspec_tclout 0]; chatter 10",
    )
    INDEX_IN_GAP = Message(
        "parameters",
        "Gamma_tau = {0} is neither an index of at least {1} nor minus a tau of at least {2}, and "
        "is held at the one that has its sign",
        "keep its limits to one side of that gap",
    )
    INDEX_HIDDEN_BY_FLOW = Message(
        "parameters",
        "in this flow, with beta * tau = {0}, Gamma is reached only many decades above the seed, "
        "and the spectrum is harder than Gamma by 0.1 or more",
        "fit by tau, and don't quote Gamma as the slope",
        f"fit by tau in Gamma_tau, {_NEWPAR} -{{1}},,-{{3}},-{{3}},-{{2}},-{{2}}",
    )
    HELD_DISC = Message(
        "parameters",
        "the disc can't reach from r_in = {4} to r_out = {5} GM/c^2, since it must lie outside the "
        "innermost stable orbit, at {1}, and r_in inside r_out. It is held at {0} to {6}, where a "
        "fit can stall, and r_in has no bound on that side",
        "change r_in, r_out or the spin",
        _LIMIT_RADIUS,
    )
    RADIUS_CHANGED_SIGN = Message(
        "parameters",
        "r_in has changed sign, and so its unit, within one command. An interval or a chain that "
        "crosses 0 means nothing",
        "keep r_in to one sign",
        _LIMIT_RADIUS,
    )
    NO_TAIL = Message(
        "parameters",
        "no tail is left: at kT_e = {0} keV, one that joins at gamma_min = {1} has under {2} of "
        "the electrons' energy, so its index means nothing and a fit can't find its way back",
        "lower gamma_min, or use the thermal model",
        is_for_fits=True,
    )
    REDSHIFTS_DIFFER = Message(
        "parameters",
        "a disc at z = {0} reflects a source at z = {1}. A reflector's z only places the disc, and "
        "does not move its source",
        "give the two the same z, by a link",
    )
    REDSHIFTED_TWICE = Message(
        "parameters",
        "a seed that is already at z = {1} is redshifted again, by z = {0}",
        "give z to the outermost Comptonization model alone, and 0 to the models within its seed",
    )
    SEED_CUT_LOW = _widen_grid(
        "low",
        "the seed is cut off by its grid at {0} keV, and softer photons are not scattered, so the "
        "result is wrong",
    )
    SEED_CUT_HIGH = _widen_grid(
        "high",
        "the seed is cut off by its grid at {0} keV, and harder photons are not scattered, so the "
        "result is wrong",
    )
    SEED_MISSED = _widen_grid(
        "low", "the seed is 0 on the whole grid. If it lies below {0} keV, the result is wrong"
    )._replace(is_for_fits=True)
    SOURCE_CUT_HIGH = _widen_grid(
        "high",
        "the source is cut off by its grid at {0} keV, and photons beyond that would be reflected "
        "to lower energies, so the result is wrong",
    )
    SOURCE_CUT_LOW = _widen_grid(
        "low",
        "the source is cut off by its grid at {0} keV, but its light from 0.1 keV up ionizes the "
        "disc, so the result is wrong",
    )
    ORBIT_CUT_LOW = _widen_grid(
        "low",
        "the grid starts at {0} keV, so bins below {2} keV lack photons that the orbit shifts",
    )
    ORBIT_CUT_HIGH = _widen_grid(
        "high", "the grid ends at {0} keV, so bins above {2} keV lack photons that the orbit shifts"
    )
    LINE_IN_ONE_BIN = Message(
        "grid",
        "a line at {0} keV lies within one bin, and is blurred as if it filled that. Its horns can "
        "be off by half of its peak, and it moves in steps as its energy is fitted",
        "pass the source as a function f(lo, hi)",
        "give the line a Sigma of at least {1} keV, or use finer bins, as with\n"
        "    energies 0.001 1000 30000 log",
        is_for_fits=True,
    )
    SEED_KEEPS_RISING = Message(
        "grid",
        "the seed keeps rising down to {0} keV, so the result depends on where it ends",
        "give its lowest energy (seed_band=(low, high); in Sherpa, th.seed_emin = low)",
    )
    NEGATIVE_SEED = Message("grid", "the seed is negative in some bins", "check its components")
    NARROW_LINE = Message(
        "solver",
        "the seed has a line or an edge that electrons this cold smear by less than the solver "
        "resolves, so its scattered shoulder is blurred",
        f"widen the line, add it outside the Comptonization, or {_SIMULATE}",
    )
    HARD_SEED = Message(
        "solver",
        "the seed is bright above 100 keV, where photons scatter forward more sharply than the "
        "slab resolves, so bins above that may be off by 1% or more",
        f"leave them out, or {_SIMULATE}",
    )
    DEPLETED = Message(
        "solver",
        "this slab is so thick that recoil leaves next to none of the seed's hard photons, so the "
        "top of the spectrum may be off by 1% or more, above all in grazing views",
        f"leave it out, or {_SIMULATE}",
    )
    SHARP_FOR_TAIL = Message(
        "solver",
        "the light that the tail's electrons scatter has a feature that is sharper than the solver "
        "resolves, so it may be off by 1% or more there",
        f"add any line outside the Comptonization, widen the tail, or {_SIMULATE}",
    )
    NEAR_CUT_OFF = Message(
        "solver",
        "above 0.3 gamma_max times 511 keV, which the bins reach, the tail's cut-off is blurred "
        "and can be wrong by any factor",
        f"use no data there, raise gamma_max, or {_SIMULATE}",
        keeps_photons=True,
    )
    ABOVE_SLAB = Message(
        "solver",
        "above 1 MeV, which the bins reach, a tail's photons scatter forward more sharply than the "
        "slab resolves, and may be off by several per cent",
        f"use no data there, or {_SIMULATE}",
        keeps_photons=True,
    )
    FULL_OF_GAMMA_RAYS = Message(
        "solver",
        "this tail is so flat that its gamma-rays outnumber its photons at 1 MeV. The slab doesn't "
        "resolve how they come down, so bins above 300 keV may be off by several per cent",
        f"leave them out, lower gamma_max, or {_SIMULATE}",
    )
    UNLIKE_TABLE = Message(
        "solver",
        "the source is unlike those that the ionized disc was solved for, above all near {0} keV, "
        "so its reflection may be off by 30% or more",
        "reflect only the smooth continuum that lights the disc, and put absorption and lines "
        "outside the reflection",
    )
    FAINT_AT_NORM = Message(
        "solver",
        "the spectrum at 1 keV, where the norm is defined, is too faint for the solver to hold, "
        "so its level is wrong",
        "raise kT_bb or kT_e, lower Gamma, or use thcompexact on the seed",
    )

    def template(self, in_xspec: bool = False) -> str:
        """Return the whole message for a host, with the values still to be filled in."""
        return f"{self.value.fault}: {(in_xspec and self.value.xspec_cure) or self.value.cure}"


class Diagnostic(NamedTuple):
    """A fault in a result, which affects the energies from `low` to `high` keV."""

    code: Code
    values: tuple[float, ...] = ()
    low: float = 0.0
    high: float = math.inf

    def text(self, in_xspec: bool = False) -> str:
        """Return the message, with its cure."""
        return self.code.template(in_xspec).format(*(f"{value:g}" for value in self.values))

    def affects(self, low: float, high: float) -> bool:
        """Return whether the diagnostic affects any energy in a band, keV."""
        return self.low < high and self.high > low

    def redshifted(self, z: float) -> "Diagnostic":
        """Return the diagnostic with its energies as they are observed from a redshift."""
        return self._replace(low=self.low / (1 + z), high=self.high / (1 + z))
