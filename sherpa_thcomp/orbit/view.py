"""A solver's light, from a disc in orbit, in the caller's bins.

The solver is asked for a few inclinations, in local bins that are fine and reach past the caller's.
"""

import math
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from .. import engine
from ..common.inputs import ThcompWarning
from ..declarations import doubts
from ..engine import calls
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice, refine
from ..numerics.rebin import Rebin
from ..physics import matter
from ..pipeline.bins import Bins
from ..pipeline.clouds import Cloud, Solver, common_shape, shapes_of
from ..pipeline.convolve import seed_on
from ..pipeline.plan import Plan, cells_for
from ..pipeline.sampling import band_for
from .blurring import blurred
from .disc import Annulus, time_dilation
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
# Of the absorption, at an edge that counts.
LEAST_JUMP = 1.005
# Each of the disc's own lines has this many bins across it: a calorimeter can resolve them.
BINS_IN_LINE = 15
# An array's grid is too short if what lies beyond it could be shifted to between these, in keV; and
# if the E·F_E at that end is this part of the whole flux.
SOFTEST_DATA, HARDEST_DATA, BRIGHT_END = 0.1, 300.0, 1e-4


def matter_edges() -> FloatArray:
    """Return the energies, keV, that bins need to hold the cold disc's edges and lines."""
    across = np.exp(matter.LINE_WIDTH * np.linspace(-0.5, 0.5, BINS_IN_LINE + 1))
    return np.sort(np.append(matter.edges(LEAST_JUMP), np.outer(matter.IRON_LINES, across)))


def _local_edges(of_seed: FloatArray) -> FloatArray:
    """Return the local bins' edges in the disc's frame, with those of a seed that shows through."""
    if of_seed.size and of_seed[0] == 0:
        of_seed = np.append(FROM_ZERO * of_seed[1], of_seed[1:])
    every = np.concatenate([LOCAL.edges, matter_edges(), of_seed])
    return refine(np.array([every.min(), every.max()]), every)


def _plan_to(edges: FloatArray, solver: Solver, z: float, band: Any, seed_bins: Bins) -> Plan:
    """Return the plan to local bins, from a seed in `band` or else on `seed_bins`."""
    span = band or (seed_bins.low, seed_bins.high)
    cells = cells_for(solver, solver.headroom(0.0), span, bool(band))
    return Plan(Bins(edges[:-1] / (1 + z), edges[1:] / (1 + z)), solver, cells, band, z, seed_bins)


class _Way:
    """The plan to the local bins, and the one by which direct light goes round the orbit."""

    def __init__(
        self, bins: Bins, solver: Solver, band: tuple[float, float] | None, z: float
    ) -> None:
        own, is_bare = np.union1d(bins.lo, bins.hi), solver.method == calls.BARE
        shows_bins = is_bare or (solver.moves_seed and not band)
        self.edges = _local_edges(own if shows_bins else np.zeros(0))
        if band and not solver.moves_seed:
            of_cells = self.edges if is_bare else solver.lattice.edges / (1 + z)
            edges = refine(np.array(band), np.append(of_cells, own))
            self.plan = _plan_to(self.edges, solver, z, None, Bins(edges[:-1], edges[1:]))
            self.plan.band = band
        else:
            self.plan = _plan_to(self.edges, solver, z, band, bins)
        self.direct = Rebin(self.plan.seed_edges, bins.lo, bins.hi) if band else np.asarray


_way = lru_cache(maxsize=16)(_Way)


def _around_lines(
    way: _Way, solver: Solver, bins: Bins, seed: Any, photons: FloatArray, z: float
) -> tuple[Plan, FloatArray]:
    """Return a plan and a seed function's photons on it, with its narrow lines resolved."""
    coarse = way.plan.seed_edges
    reach = (bins.low * (1 + z) / HIGHEST_SHIFT, bins.high * (1 + z) / LOWEST_SHIFT)
    edges, photons = with_lines_resolved(seed, coarse, photons, reach)
    if edges is coarse:
        return way.plan, photons
    local = refine(way.edges, np.setdiff1d(edges, coarse))
    return _plan_to(local, solver, z, None, Bins(edges[:-1], edges[1:])), photons


def _warn_if_too_short(bins: Bins, seeds: FloatArray, annulus: Annulus) -> None:
    """Warn if an array lacks photons that would be shifted to where there may be data."""
    ends = (seeds * (bins.centres**2 / (bins.hi - bins.lo)))[..., [0, -1]].reshape(-1, 2)
    is_bright = (ends > BRIGHT_END * (seeds @ bins.centres).reshape(-1, 1)).any(axis=0)
    # Few photons lose more than the inner edge's time dilation, and a half by Doppler's shift.
    most_lost = 2 * time_dilation(annulus.spin, annulus.r_in)
    is_near = (bins.low * HIGHEST_SHIFT > SOFTEST_DATA, bins.high < most_lost * HARDEST_DATA)
    for end in np.flatnonzero(np.logical_and(is_bright, is_near)):
        warnings.warn(
            f"the grid's {('low', 'high')[end]} end, at {(bins.low, bins.high)[end]:g} keV, cuts "
            "off light that the orbit would shift onto it: widen the grid, or pass the source as a "
            "function source(lo, hi); in XSPEC, try 'energies extend "
            f"{('low 0.001', 'high 1e5')[end]} 300 log'",
            ThcompWarning,
            stacklevel=4,
        )


def _views_for(solver: Solver, cloud: Cloud) -> int:
    """Return how many views hold the local light to 0.1%.

    Across them a flow shifts the light by -ln(1 - β), so a Wien tail of slope 10 changes by ten
    times as many e-folds. Each of those takes one more view, and the tail that is bright is steeper
    by the flow's Lorentz factor.
    """
    e_folds = -FLOW_VIEWS * math.log1p(-cloud.beta) / math.sqrt(1 - cloud.beta**2)
    return 1 if solver.stokes == 1 else VIEWS + int(e_folds)


def _with_numpy(
    solver: Solver,
    plan: Plan,
    seed: FloatArray,
    cloud: Cloud,
    annulus: Annulus,
    bins: Bins,
    felt: float,
) -> FloatArray:
    views = _views_for(solver, cloud)
    kernel = kernel_of(annulus, cloud.inclination, views, solver.method == calls.DISC)
    clouds = Cloud(*np.broadcast_arrays(*cloud._replace(inclination=kernel.inclinations)))
    light = solver.observe(plan, seed[None], clouds)
    channels = light[[0, 1, 1]] if solver.stokes > 1 else light
    spectrum = piecewise_linear(
        np.log(plan._targets.edges), channels.reshape(-1, plan.bins).T, views, felt * kernel.width
    )
    lo, hi = np.log(np.maximum([bins.lo, bins.hi], 1e-300))
    stokes = blurred(kernel._replace(shares=kernel.shares[:, : len(channels)]), spectrum, lo, hi)
    # Rounding, and the polynomial in angle, can't then leave less than no light, or more than all.
    stokes[0] = np.maximum(stokes[0], 0)
    degree = np.hypot.reduce(stokes[1:], axis=0, initial=0)
    stokes[1:] *= np.minimum(degree, stokes[0]) / np.maximum(degree, 1e-300)
    return stokes


def _observe_one(
    solver: Solver,
    plan: Plan,
    seed: FloatArray,
    cloud: Cloud,
    annulus: Annulus,
    bins: Bins,
    count: int,
    felt: float,
) -> FloatArray:
    if engine.compiled and solver.in_engine:
        return calls.in_orbit(solver, plan, seed, cloud, annulus, bins, count, felt)
    return _with_numpy(solver, plan, seed, cloud, annulus, bins, felt)[:count]


def in_orbit(
    solver: Solver,
    bins: Bins,
    seed: Any,
    cloud: Cloud,
    annulus: Annulus,
    seed_band: Any,
    count: int,
) -> FloatArray:
    """Return the photons in `bins`, with a first axis of `count` Stokes parameters: 1 or 3.

    The cloud's fields and a stack of seeds broadcast together.
    """
    band, result = band_for(seed, seed_band), None
    # One redshift at a time, since each has a plan of its own, which is large.
    for z in np.unique(cloud.z).tolist() or [0.0]:
        way = _way(bins, solver, band, z)
        with doubts.seen_only_up_to(bins.high * (1 + z)):
            plan, seeds = way.plan, seed_on(way.plan, seed, solver, cloud)
            if band and solver.method != calls.DISC:
                plan, seeds = _around_lines(way, solver, bins, seed, seeds, z)
            # Bins that follow a line would be joined differently as it moves.
            felt = FELT_WIDTH if plan is way.plan else 1e-30
            if result is None:
                shape = common_shape(seed=seeds.shape[:-1], **shapes_of(cloud))
                fields = Cloud(*(np.broadcast_to(field, shape) for field in cloud))
                result = np.empty((count, *shape, bins.lo.size))
                if not band:
                    _warn_if_too_short(bins, seeds, annulus)
            for place in map(tuple, np.argwhere(fields.z == z)):
                one = Cloud(*(float(field[place]) for field in fields))
                own = np.broadcast_to(seeds, (*shape, seeds.shape[-1]))[place]
                blurs = one._replace(direct=0.0)
                result[:, *place] = _observe_one(
                    solver, plan, own, blurs, annulus, bins, count, felt
                )
                if one.direct:
                    result[0, *place] += one.direct * way.direct(own)
    assert result is not None
    return result
