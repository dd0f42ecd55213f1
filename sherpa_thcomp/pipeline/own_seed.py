"""The seed of a model that makes its own, and has its norm at 1 keV, as nthcomp does."""

from functools import lru_cache

import numpy as np

from .. import seeds
from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.records import Parameters, ThermalSeed
from ..numerics.arrays import FloatArray
from .bins import Bins
from .flat import plan_for
from .interfaces import Emitter, Spectra
from .plan import Plan
from .sampling import DEFAULT_SEED_BAND, Sampled

SEED_START, SEED_STOP = DEFAULT_SEED_BAND
# The least density at 1 keV that the solver holds, in photons per unit of ln E for one seed photon.
FAINTEST_NORM = 1e-14
# The width, keV, of the bin in which that is measured.
_WIDTH = 1e-4


@lru_cache(maxsize=16)
def _with_one_kev(bins: Bins) -> Bins:
    return Bins(np.append(bins.lo, 1 - _WIDTH / 2), np.append(bins.hi, 1 + _WIDTH / 2))


@lru_cache(maxsize=8)
def _one_photon(plan: Plan, seed: ThermalSeed) -> FloatArray:
    shape = seeds.diskbb if seed.seed_is_disc else seeds.bbodyrad
    photons = shape(plan.seed_edges[:-1], plan.seed_edges[1:], seed.seed_kT)
    return photons / photons.sum()


def prepared(emitter: Emitter, given: Parameters, bins: Bins) -> Sampled:
    """Return a plan with one more bin, at 1 keV, and one photon of the seed on it."""
    headroom = emitter.headroom(given.corona.electrons)
    plan = plan_for(emitter, _with_one_kev(bins), headroom, DEFAULT_SEED_BAND, given.view.z)
    return Sampled(plan, _one_photon(plan, given.thermal_seed), [])


def normalised(spectra: Spectra) -> Spectra:
    """Return the photons in the caller's bins, for an observed density of one per keV at 1 keV."""
    density = spectra.stokes[0, -1] / _WIDTH
    diagnostics = spectra.diagnostics + [Diagnostic(Code.FAINT_AT_NORM)] * int(
        density < FAINTEST_NORM
    )
    return Spectra(spectra.stokes[:, :-1] / max(density, FAINTEST_NORM), diagnostics)
