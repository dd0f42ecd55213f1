"""The view in orbit: an emitter's light, blurred by the disc's motion, in the caller's bins.

The emitter is asked for a few inclinations, in local bins that are fine and reach past the
caller's.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ..declarations.records import Medium, Parameters, from_row
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice, refine
from ..physics import matter
from ..pipeline.bins import Bins
from ..pipeline.interfaces import Emitter, Spectra, stacked
from ..pipeline.plan import Plan, Sampling, cells_for
from ..pipeline.sampling import Band, Sampled, seed_on
from . import grid_checks
from .blurring import blurred
from .kernel import kernel_of
from .lines import with_lines_resolved
from .piecewise import FELT_WIDTH, piecewise_linear

# See `_views_for`.
VIEWS, FLOW_VIEWS = 8, 10.0
# No disc shifts photons beyond these.
LOWEST_SHIFT, HIGHEST_SHIFT = 0.02, 2.0
# A bin that starts at 0 is taken to start at this part of its top.
FROM_ZERO = 1e-6
# The local bins are fixed in the disc's frame, so that the result is smooth in the redshift.
LOCAL = Lattice(
    [
        (-7.0, 0.06),
        (-1.0, 0.02),
        (-0.5, 0.006),
        (0.75, 0.006),
        (0.79, 0.001),
        (0.86, 0.001),
        (0.95, 0.006),
        (2.2, 0.008),
        (3.0, 0.02),
        (8.0, 0.08),
    ]
)


def _local_edges(of_seed: FloatArray) -> FloatArray:
    """Return the local bins' edges in the disc's frame, with those of a seed that shows through."""
    if of_seed.size and of_seed[0] == 0:
        of_seed = np.append(FROM_ZERO * of_seed[1], of_seed[1:])
    every = np.concatenate([LOCAL.edges, matter.sharp_edges(), of_seed])
    return refine(np.array([every.min(), every.max()]), every)


def _in_observed_frame(edges: FloatArray, z: float) -> Bins:
    return Bins(edges[:-1] / (1 + z), edges[1:] / (1 + z))


@lru_cache(maxsize=16)
def _plan(emitter: Emitter, bins: Bins, headroom: float, band: Band, z: float) -> Plan:
    own, cells = np.union1d(bins.lo, bins.hi), cells_for(emitter.lattice, headroom, bins, band)
    # A function that moves with the redshift has no edges in common with the caller's bins.
    shows_bins = emitter.shows_seed and not (band and emitter.moves_seed)
    edges = _local_edges(own if shows_bins else np.zeros(0))
    local = _in_observed_frame(edges, z)
    if not band:
        return Plan(emitter, cells, bins.edges, Sampling.ARRAY, local, z, bins)
    if emitter.moves_seed:
        of_cells = emitter.lattice.edges[cells[0] : cells[1] + 1]
        wanted = np.r_[of_cells, local.edges * (1 + z)]
    else:
        wanted = np.r_[edges if emitter.shows_seed else emitter.lattice.edges / (1 + z), own]
    return Plan(emitter, cells, refine(np.array(band), wanted), Sampling.FUNCTION, local, z, bins)


def prepared(emitter: Emitter, given: Parameters, bins: Bins, seed: Any, band: Band) -> Sampled:
    """Return the plan at one redshift, and the seed on it, with any narrow lines resolved."""
    z, headroom = given.view.z, emitter.headroom(given.corona.electrons)
    plan, photons, diagnostics = seed_on(_plan(emitter, bins, headroom, band, z), bins, seed, given)
    if band and emitter.shows_seed:
        reach = (bins.low * (1 + z) / HIGHEST_SHIFT, bins.high * (1 + z) / LOWEST_SHIFT)
        edges, photons = with_lines_resolved(seed, plan.seed_edges, photons, reach)
        if edges is not plan.seed_edges:
            local = refine(plan.bins.edges * (1 + z), np.setdiff1d(edges, plan.seed_edges))
            local_bins = _in_observed_frame(local, z)
            plan = Plan(emitter, plan.cells, edges, Sampling.ADAPTIVE, local_bins, z, bins)
    return Sampled(plan, photons, diagnostics)


def _views_for(emitter: Emitter, medium: Medium) -> int:
    """Return how many views hold the local light to 0.1%.

    Across them a flow shifts the light by -ln(1 - β), so a Wien tail of slope 10 changes by ten
    times as many e-folds. Each of those takes one more view, and the tail that is bright is steeper
    by the flow's Lorentz factor.
    """
    e_folds = -FLOW_VIEWS * math.log1p(-medium.beta) / math.sqrt(1 - medium.beta**2)
    return VIEWS + int(e_folds) if emitter.is_polarized or emitter.has_cosine else 1


def _observe_one(plan: Plan, seed: FloatArray, used: Parameters) -> Spectra:
    emitter, corona, view, bins = plan.emitter, used.corona, used.view, plan.observed
    assert bins
    views = _views_for(emitter, corona.medium)
    kernel = kernel_of(used.annulus, view.inclination, views, emitter.has_cosine)
    local_views = (view._replace(inclination=i, direct=0.0) for i in kernel.inclinations.tolist())
    local, diagnostics = stacked([emitter.emit(plan, seed, corona, each) for each in local_views])
    # Q and U both come from the local Q.
    channels = local[[0, 1, 1]] if emitter.is_polarized else local
    # Bins that follow a line would be merged differently as it moves, which would leave steps.
    felt_width = 1e-30 if plan.sampling == Sampling.ADAPTIVE else FELT_WIDTH * kernel.width
    by_bin = channels.reshape(-1, plan.bins.lo.size).T
    spectrum = piecewise_linear(np.log(plan.bins.edges), by_bin, views, felt_width)
    lo, hi = np.log(np.maximum([bins.lo, bins.hi], 1e-300))
    stokes = blurred(kernel._replace(shares=kernel.shares[:, : len(channels)]), spectrum, lo, hi)
    # Rounding, and the polynomial in angle, can't then leave less than no light, or more than all.
    stokes[0] = np.maximum(stokes[0], 0)
    degree = np.hypot.reduce(stokes[1:], axis=0, initial=0)
    stokes[1:] *= np.minimum(degree, stokes[0]) / np.maximum(degree, 1e-300)
    if view.direct:
        stokes[0] += view.direct * plan.to_observed(seed)
    if plan.sampling == Sampling.ARRAY:
        diagnostics += grid_checks.of_array(plan, bins, seed, kernel)
    return Spectra(stokes, diagnostics)


def observe(plan: Plan, seeds: FloatArray, rows: FloatArray) -> Spectra:
    """Return I and any Q and U, shape (Stokes, rows, bins), with NumPy."""
    each = enumerate(map(from_row, rows.tolist()))
    return stacked([_observe_one(plan, seeds[i % len(seeds)], used) for i, used in each])
