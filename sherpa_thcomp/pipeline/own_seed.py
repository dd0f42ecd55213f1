"""A model that makes its own thermal seed, as nthcomp does."""

from functools import lru_cache

import numpy as np

from .. import seeds
from ..declarations import doubts
from ..numerics.arrays import FloatArray
from .bins import Bins
from .clouds import Cloud, Solver
from .convolve import observe_one
from .plan import Plan, plan_for
from .sampling import DEFAULT_SEED_BAND

SEED_START, SEED_STOP = DEFAULT_SEED_BAND
# The least density at 1 keV that the solver holds, in photons per unit of ln E for one seed photon.
FAINTEST_NORM = 1e-14
# The width, keV, of the bin in which that is measured.
_WIDTH = 1e-4


@lru_cache(maxsize=16)
def _with_one_kev(bins: Bins) -> Bins:
    return Bins(np.append(bins.lo, 1 - _WIDTH / 2), np.append(bins.hi, 1 + _WIDTH / 2))


@lru_cache(maxsize=8)
def _one_photon(plan: Plan, kT: float, is_disc: bool) -> FloatArray:
    shape = seeds.diskbb if is_disc else seeds.bbodyrad
    photons = shape(plan.seed_edges[:-1], plan.seed_edges[1:], kT)
    return photons / photons.sum()


def photons(solver: Solver, bins: Bins, cloud: Cloud, kT: float, is_disc: bool) -> FloatArray:
    """Return the photons in each bin, for an observed density of one per keV at 1 keV."""
    band = (SEED_START, SEED_STOP)
    plan = plan_for(_with_one_kev(bins), solver, solver.headroom(cloud.kT_e), band, cloud.z)
    observed = observe_one(solver, plan, _one_photon(plan, kT, is_disc), cloud)[0]
    density = observed[-1] / _WIDTH
    if density < FAINTEST_NORM:
        doubts.tell(doubts.Doubt.FAINT_AT_NORM)
    return observed[:-1] / max(density, FAINTEST_NORM)
