"""Light with more detail than the solver holds. ``engine/exact/unresolved.h`` repeats this."""

import numpy as np

from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.records import Corona
from ..numerics.arrays import FloatArray
from ..physics.compton import ELECTRON_REST_ENERGY
from .geometry import Solution
from .nodes import Nodes

# The widest step between nodes that resolves one scattering, in Doppler widths of √(2θ). Where
# recoil rules, a line's blue wing falls as exp(-ΔE / kT_e), and the step is in units of kT_e / E.
WIDEST_STEP, WIDEST_IN_WING = 0.35, 0.5
# A feature is sharp if a node is off the cubic through its neighbours by this part of their mean.
ROUGHEST = 0.3
# It counts if its E·F_E is this part of the seed's highest, and it lies above this, in keV.
BRIGHT, LOWEST_LINE = 1e-3, 1e-3
# A slab's seed is hard if its E·F_E above this energy, keV, is this part of its highest.
HARD_ENERGY, HARD_SHARE = 300.0, 0.01
# That shows in bins above this, keV.
HARD_BINS = 100.0
# A tail is held to 1%, and its own estimate tells the error to a factor of two.
MOST_TAIL_ERROR = 0.005
# It shows in the light wherever that estimate is even this part of it.
LEAST_TAIL_ERROR = 1e-6
# From this part of γ_max m_e c², its cut-off lies among the nodes that a photon is shared with.
CUT_OFF_NEARS = 0.3
# γ-rays above this, keV, come down in one scattering to no less than 255 keV, at an angle that
# their energy fixes. A slab's error there is about a per cent of their number.
HARD_GAMMA_RAYS = 3000.0
# Above this, keV, a slab's orders are too few for a tail's photons.
GAMMA_RAYS_START = 1000.0


def from_lowest(code: Code, energies: FloatArray) -> list[Diagnostic]:
    """Return a diagnostic that holds from the first of some increasing energies, if any."""
    return [Diagnostic(code, (), float(energy)) for energy in energies[:1]]


def of_narrow_line(nodes: Nodes, seed: FloatArray, kT_e: float) -> list[Diagnostic]:
    """Return a diagnostic if a seed has a sharp feature that scattering leaves sharp."""
    density = seed / nodes.widths
    windows = np.lib.stride_tricks.sliding_window_view(density, 5)
    departure = np.abs(windows @ [1, -4, 6, -4, 1]) / 6
    mean = np.abs(windows).mean(axis=1)
    sharp = departure > ROUGHEST * mean
    # Where a seed merely starts abruptly, as at the foot of a grid, no faint wing lies above it.
    sharp &= windows[:, 2] > np.maximum(2 * windows[:, 4], mean)
    bright = departure * nodes.energies[2:-2] > BRIGHT * (density * nodes.energies).max()
    doppler, wing = np.sqrt(2 * kT_e / ELECTRON_REST_ENERGY), kT_e / nodes.energies
    coarse = (nodes.widths > np.minimum(WIDEST_STEP * doppler, WIDEST_IN_WING * wing))[2:-2]
    bright &= nodes.energies[2:-2] > LOWEST_LINE
    return [Diagnostic(Code.NARROW_LINE)] if (sharp & bright & coarse).any() else []


def of_hard_seed(nodes: Nodes, seed: FloatArray) -> list[Diagnostic]:
    """Return a diagnostic if a seed is bright where forward scattering needs more orders."""
    flux = seed / nodes.widths * nodes.energies
    is_hard = flux[nodes.energies > HARD_ENERGY].max() > HARD_SHARE * flux.max()
    return [Diagnostic(Code.HARD_SEED, (), HARD_BINS)] if is_hard else []


def _where_tail_is_off(nodes: Nodes, solution: Solution, limit: float) -> FloatArray:
    """Return the energies at which a tail's error is over a limit, and the light may be bright.

    That is beside the scattered light alone, since a grazing view has no other.
    """
    flux = solution.escaping / nodes.widths * nodes.energies
    is_off = solution.errors > limit * np.abs(solution.emission[0])
    return nodes.energies[is_off & (flux > BRIGHT * flux.max())]


def of_tail(nodes: Nodes, corona: Corona, solution: Solution) -> list[Diagnostic]:
    """Return the diagnostics of a tail's coarse nodes, wherever the light is bright."""
    # A flow lowers no view's energies by more than its Lorentz factor.
    lowering = np.sqrt(1 - corona.medium.beta**2)
    near = CUT_OFF_NEARS * corona.electrons.gamma_max * ELECTRON_REST_ENERGY
    shown = _where_tail_is_off(nodes, solution, LEAST_TAIL_ERROR)
    sharp = _where_tail_is_off(nodes, solution, MOST_TAIL_ERROR)
    found = from_lowest(Code.NEAR_CUT_OFF, lowering * shown[shown > near])
    return found + from_lowest(Code.SHARP_FOR_TAIL, lowering * sharp[sharp < near])


def of_gamma_rays(nodes: Nodes, solution: Solution) -> list[Diagnostic]:
    """Return the diagnostics of a tail in a slab, whose orders are too few for γ-rays."""
    shown, emission = _where_tail_is_off(nodes, solution, LEAST_TAIL_ERROR), solution.emission[0]
    found = from_lowest(Code.ABOVE_SLAB, shown[shown > GAMMA_RAYS_START])
    start = np.searchsorted(nodes.energies, GAMMA_RAYS_START, "right")
    if emission[nodes.energies > HARD_GAMMA_RAYS].sum() > emission[start] / nodes.widths[start]:
        found += from_lowest(Code.FULL_OF_GAMMA_RAYS, shown[shown > HARD_ENERGY])
    return found
