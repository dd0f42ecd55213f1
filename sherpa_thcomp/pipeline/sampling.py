"""A seed, which is a function or an array, as photons between the edges of a plan."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import engine
from ..common.inputs import checked_photons, energy_pair, seed_values
from ..declarations.diagnostics import Diagnostic
from ..declarations.records import Parameters
from ..numerics.arrays import FloatArray
from .bins import Bins
from .plan import Plan

SeedFunction = Callable[[FloatArray, FloatArray], Any]
# The energies, keV, between which a seed function is sampled; None for an array seed.
Band = tuple[float, float] | None

DEFAULT_SEED_BAND = (1e-6, 1e6)  # keV


def band_for(seed: Any, seed_band: Any) -> Band:
    """Return the band, keV, in which a seed function is sampled; None for an array seed."""
    if callable(seed):
        return DEFAULT_SEED_BAND if seed_band is None else energy_pair(seed_band, "seed_band")
    if seed_band is not None:
        raise ValueError("seed_band is for a seed function: an array seed spans its edges")
    return None


def sample(seed: SeedFunction, edges: FloatArray) -> FloatArray:
    """Return a seed function's photons between `edges`, checked."""
    lo, hi = edges[:-1], edges[1:]
    # Ordinary seeds overflow harmlessly on so wide a band; what matters is checked next.
    with np.errstate(all="ignore"):
        photons = seed(lo.copy(), hi.copy())
    return checked_photons(np.ascontiguousarray(seed_values(photons, lo.size)), lo, hi)


class Sampled(NamedTuple):
    """A plan, a seed's photons between its `seed_edges`, and the seed's diagnostics."""

    plan: Plan
    photons: FloatArray
    diagnostics: list[Diagnostic]


def seed_on(plan: Plan, bins: Bins, seed: Any, given: Parameters) -> Sampled:
    """Return a seed function, or an array on the caller's `bins`, once it is checked."""
    emitter, edges = plan.emitter, plan.seed_edges
    if plan.sampling:
        photons = sample(seed, edges)
        if edges[0] != DEFAULT_SEED_BAND[0]:
            return Sampled(plan, photons, [])
        return Sampled(plan, photons, emitter.check_function(edges, photons, *given[:2]))
    # The engine is far quicker to find that a plain array needs no error or diagnostic.
    is_compiled = type(seed) is np.ndarray and engine.compiled and emitter.engine_header
    if is_compiled and engine.compiled.is_sound(plan.compiled, seed):
        return Sampled(plan, seed, [])
    return Sampled(plan, photons := bins.usable(seed), emitter.check_array(bins, photons))
