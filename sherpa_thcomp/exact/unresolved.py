"""Seeds with more detail than the solver holds. ``engine/exact/unresolved.h`` repeats this."""

import numpy as np

from ..common.physics import ELECTRON_REST_ENERGY, FloatArray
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


def has_narrow_line(nodes: Nodes, seed: FloatArray, kT_e: float) -> bool:
    """Return whether a seed at the nodes has a sharp feature that scattering leaves sharp."""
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
    return bool((sharp & bright & coarse).any())


def is_hard(nodes: Nodes, seed: FloatArray) -> bool:
    """Return whether it is bright where the Klein-Nishina peak needs more orders than a slab's."""
    flux = seed / nodes.widths * nodes.energies
    return bool(flux[nodes.energies > HARD_ENERGY].max() > HARD_SHARE * flux.max())
