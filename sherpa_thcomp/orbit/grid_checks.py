"""Whether an array's grid serves the orbit. ``engine/orbit/grid_checks.h`` repeats this."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..declarations.diagnostics import Code, Diagnostic
from ..numerics.arrays import FloatArray
from ..pipeline.bins import Bins
from ..pipeline.plan import Plan
from ..pipeline.seed_checks import FAINT_END, WIDEST_HIGH, cut_above, cut_below, is_bright_at
from .kernel import Kernel

# A grid is too short if what lies beyond it would be shifted to between these, in keV; and if the
# E·F_E at that end is this part of the whole flux.
SOFTEST_DATA, HARDEST_DATA, BRIGHT_END = 0.1, 300.0, 1e-4
# A line's place within its bin shows if the bin is wider than this part of the kernel.
COARSE_BIN = 1 / 300


def _line_in_one_bin(bins: Bins, photons: FloatArray, widest: float) -> int | None:
    """Return the first bright bin, over `widest` in ln E, that holds nearly all of a line."""
    widths = bins.hi - bins.lo
    if widths.size < 5:
        return None
    far_below, below, own, above, far_above = sliding_window_view(photons / widths, widths.size - 4)
    continuum = (far_below + far_above) / 2
    beside = np.abs(below - continuum) + np.abs(above - continuum)
    is_line = own - continuum > np.maximum(continuum, 5 * beside)
    is_line &= (photons * bins.centres > BRIGHT_END * (photons @ bins.centres))[2:-2]
    is_line &= (widths > widest * bins.centres)[2:-2]
    return int(is_line.argmax()) + 2 if is_line.any() else None


def of_array(plan: Plan, bins: Bins, photons: FloatArray, kernel: Kernel) -> list[Diagnostic]:
    """Return the diagnostics of a seed that is known only on the caller's bins."""
    # All but a faint part of the photons have redshifts between these.
    below = np.cumsum(kernel.shares[:, 0].sum(axis=1))
    ends = kernel.knots[below.searchsorted([FAINT_END, 1 - FAINT_END]) + np.arange(2)]
    bluest, reddest = np.exp(-ends) / (1 + plan.z * plan.emitter.moves_seed)
    found, low, high = [], bins.low * bluest, bins.high * reddest
    if low > SOFTEST_DATA and is_bright_at(0, bins, photons, BRIGHT_END):
        found.append(cut_below(Code.ORBIT_CUT_LOW, bins, low)._replace(high=low))
    if high < HARDEST_DATA and is_bright_at(-1, bins, photons, BRIGHT_END):
        found.append(cut_above(Code.ORBIT_CUT_HIGH, bins, WIDEST_HIGH, high)._replace(low=high))
    line = _line_in_one_bin(bins, photons, COARSE_BIN * kernel.width)
    if line and plan.emitter.shows_seed:
        energy, sigma = bins.centres[line], (bins.hi - bins.lo)[line] / 2
        found.append(
            Diagnostic(Code.LINE_IN_ONE_BIN, (energy, sigma), energy * reddest, energy * bluest)
        )
    return found
