"""A solver's light, from a disc in orbit, in the caller's bins.

The solver is asked for a few inclinations, in local bins that are fine and reach past the caller's.
"""

import math
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from .. import engine
from ..common import doubts, matter
from ..common.inputs import ThcompWarning
from ..common.physics import FloatArray
from ..convolution.bins import Bins
from ..convolution.clouds import Cloud, Solver, common_shape, each_cloud, shapes_of
from ..convolution.convolve import seed_on
from ..convolution.grid import Lattice, refine
from ..convolution.rebin import Rebin
from ..convolution.route import Route, cells_for
from ..convolution.sampling import band_for
from ..engine import calls
from .blurring import blurred
from .disc import Annulus, time_dilation
from .kernel import kernel_of
from .pieces import pieces_of

# See `_views_for`.
VIEWS, FLOW_VIEWS = 8, 10.0
# No disc shifts photons beyond these.
LOWEST_SHIFT, HIGHEST_SHIFT = 0.02, 2.0
# A bin that starts at 0 is taken to start at this part of its top.
FROM_ZERO = 1e-6
# These resolve iron's lines. The caller's own edges are added, and the matter's.
LOCAL = Lattice(
    [
        (-7.0, 0.06),
        (-1.0, 0.02),
        (-0.5, 0.006),
        (0.75, 0.006),
        (0.79, 0.001),
        (0.86, 0.001),
        (0.95, 0.006),
        (1.7, 0.015),
        (3.0, 0.02),
        (8.0, 0.08),
    ]
)
# Of the absorption, at an edge that counts.
LEAST_JUMP = 1.005
# A bare source may have a line anywhere, whose place within a bin is lost. Iron's are placed to
# 0.1 eV, since a calorimeter resolves the horns of a distant ring.
_AROUND_IRON = [(0.79, 2e-4), (0.8, 3e-5), (0.85, 3e-5), (0.86, 2e-4)]
_FOR_FUNCTIONS = Lattice(
    [(-7, 0.06), (-2, 0.004), (-1, 2e-4), *_AROUND_IRON, (3, 2e-4), (4, 0.01), (8, 0.08)]
)
# An array's grid is too short if what lies beyond it could be shifted to between these, in keV; and
# if the E·F_E at that end is this part of the whole flux.
SOFTEST_DATA, HARDEST_DATA, BRIGHT_END = 0.1, 300.0, 1e-4


class _Way:
    """The route to the local bins, and the one by which direct light goes round the orbit."""

    def __init__(
        self, bins: Bins, solver: Solver, band: tuple[float, float] | None, z: float
    ) -> None:
        lattice = _FOR_FUNCTIONS if band and solver.stokes == 1 else LOCAL
        own, fine = (
            np.append(bins.lo, bins.hi),
            np.append(lattice.edges, matter.edges(LEAST_JUMP)) / (1 + z),
        )
        lowest = (bins.low or FROM_ZERO * own.min(where=own > 0, initial=1e6)) / HIGHEST_SHIFT
        ends = np.array([lowest, max(bins.high / LOWEST_SHIFT, 2 * lowest)])
        self.edges = refine(ends, np.append(fine, own))
        cells = cells_for(solver, solver.headroom(0.0), band or (bins.low, bins.high), bool(band))
        self.route = Route(Bins(self.edges[:-1], self.edges[1:]), solver, cells, band, z, bins)
        self.direct = Rebin(self.route.seed_edges, bins.lo, bins.hi) if band else np.asarray


_way = lru_cache(maxsize=16)(_Way)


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
    times as many e-folds. Each of those takes one more view.
    """
    return 1 if solver.stokes == 1 else VIEWS + int(-FLOW_VIEWS * math.log1p(-cloud.beta))


def _with_numpy(
    solver: Solver, way: _Way, seed: FloatArray, cloud: Cloud, annulus: Annulus, bins: Bins
) -> FloatArray:
    views = _views_for(solver, cloud)
    kernel = kernel_of(annulus, cloud.inclination, views, solver.method == calls.DISC)
    clouds = Cloud(*np.broadcast_arrays(*cloud._replace(inclination=kernel.inclinations)))
    light = solver.observe(way.route, seed[None], clouds)
    channels = light[[0, 1, 1]] if solver.stokes > 1 else light
    pieces = pieces_of(np.log(way.edges), channels.reshape(-1, way.route.bins).T, views)
    lo, hi = np.log(np.maximum([bins.lo, bins.hi], 1e-300))
    stokes = blurred(kernel._replace(shares=kernel.shares[:, : len(channels)]), pieces, lo, hi)
    # Rounding, and the polynomial in angle, can't then leave less than no light, or more than all.
    stokes[0] = np.maximum(stokes[0], 0)
    degree = np.hypot.reduce(stokes[1:], axis=0, initial=0)
    stokes[1:] *= np.minimum(degree, stokes[0]) / np.maximum(degree, 1e-300)
    return stokes


def _observe_one(
    solver: Solver,
    way: _Way,
    seed: FloatArray,
    cloud: Cloud,
    annulus: Annulus,
    bins: Bins,
    count: int,
) -> FloatArray:
    blurs = cloud._replace(direct=0.0)
    if engine.compiled and solver.in_engine:
        stokes = calls.in_orbit(solver, way.route, seed, blurs, annulus, bins, count)
    else:
        stokes = _with_numpy(solver, way, seed, blurs, annulus, bins)[:count]
    if cloud.direct:
        stokes[0] += cloud.direct * way.direct(seed)
    return stokes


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
    band, sampled = band_for(seed, seed_band), {}
    for z in np.unique(cloud.z).tolist() or [0.0]:
        way = _way(bins, solver, band, z)
        with doubts.seen_only_up_to(bins.high * (1 + z)):
            sampled[z] = way, (seeds := seed_on(way.route, seed, solver, cloud))
    if not band:
        _warn_if_too_short(bins, seeds, annulus)
    shape = common_shape(seed=seeds.shape[:-1], **shapes_of(cloud))
    clouds = each_cloud(Cloud(*(np.broadcast_to(field, shape).ravel() for field in cloud)))
    result = np.empty((count, *shape, bins.lo.size))
    for place, one in zip(np.ndindex(shape), clouds, strict=True):
        way, seeds = sampled[one.z]
        own = np.broadcast_to(seeds, (*shape, seeds.shape[-1]))[place]
        with doubts.seen_only_up_to(bins.high * (1 + one.z)):
            result[:, *place] = _observe_one(solver, way, own, one, annulus, bins, count)
    return result
