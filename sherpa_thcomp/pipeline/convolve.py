"""A seed through a cloud: checked, sampled, scattered, and put on the caller's bins."""

import warnings
from typing import Any

import numpy as np

from .. import engine
from ..common.inputs import ThcompWarning
from ..declarations import doubts
from ..engine import calls
from ..numerics.arrays import FloatArray
from .bins import Bins
from .clouds import Cloud, Solver, all_true, common_shape, shapes_of
from .plan import Plan, plan_for
from .sampling import DEFAULT_SEED_BAND, band_for, sample

# The part of the up-scattered flux that the default band's lowest decade may supply unremarked.
_LOWEST_DECADE_SHARE = 0.05


def convolve(
    solver: Solver, bins: Bins, seed: Any, cloud: Cloud, seed_band: Any = None
) -> FloatArray:
    """Return the photons in `bins`, with a first axis of Stokes parameters: I, and Q if any."""
    band = band_for(seed, seed_band)
    if np.ndarray in map(type, cloud):
        return _convolve_arrays(solver, bins, seed, band, cloud)
    plan = plan_for(bins, solver, solver.headroom(cloud.kT_e), band, cloud.z)
    photons = seed_on(plan, seed, solver, cloud)
    if photons.ndim > 1:
        return _convolve_arrays(solver, bins, seed, band, cloud, photons)
    return observe_one(solver, plan, photons, cloud)


def observe_one(solver: Solver, plan: Plan, photons: FloatArray, cloud: Cloud) -> FloatArray:
    """Return shape (Stokes, bins), for one cloud and one seed on the plan's own grid."""
    if not (engine.compiled and solver.in_engine):
        return _observe(solver, plan, photons[None], np.array([cloud], float))[:, 0]
    if solver.stokes > 1:
        return calls.observe_again(solver, plan, photons, cloud)
    return calls.observe(solver, plan, photons, cloud, np.empty((solver.stokes, plan.bins)))


def seed_on(plan: Plan, seed: Any, solver: Solver, cloud: Cloud) -> FloatArray:
    """Return a seed function or array on the plan's own grid, checked."""
    if plan.band:
        with doubts.seen_only_up_to(plan.top):
            photons = sample(seed, plan.seed_edges)
        if plan.band[0] == DEFAULT_SEED_BAND[0] and solver.moves_seed:
            _warn_if_band_matters(plan.seed_edges, photons, solver, cloud)
        return photons
    # The engine is far quicker to find that a plain array needs no error or warning.
    if (
        type(seed) is np.ndarray
        and engine.compiled
        and engine.compiled.is_sound(plan.compiled, seed)
    ):
        return seed
    if solver.method == calls.BARE:
        return plan.caller.usable(seed)
    return (plan.caller.check_seed if solver.moves_seed else plan.caller.check_source)(seed)


def _observe(solver: Solver, plan: Plan, seeds: FloatArray, clouds: FloatArray) -> FloatArray:
    """Return shape (Stokes, clouds, bins). `clouds` has a row of fields for each."""
    if not (engine.compiled and solver.in_engine):
        return solver.observe(plan, seeds, Cloud(*clouds.T))
    result = np.empty((solver.stokes, len(clouds), plan.bins))
    return calls.observe(solver, plan, seeds, clouds, result) if len(clouds) else result


def _convolve_arrays(
    solver: Solver,
    bins: Bins,
    seed: Any,
    band: tuple[float, float] | None,
    cloud: Cloud,
    sampled: FloatArray | None = None,
) -> FloatArray:
    """Broadcast the cloud's fields and the seeds, which may be `sampled` already."""
    headroom = solver.headroom(np.max(cloud.kT_e, initial=solver.kT_e_limits.minimum))
    shape = common_shape(**shapes_of(cloud))
    order: list[np.ndarray] = []
    parts: list[FloatArray] = []
    for z in np.unique(cloud.z).tolist() or [0.0]:
        plan = plan_for(bins, solver, headroom, band, z)
        if sampled is None or (parts and band):
            sampled = seed_on(plan, seed, solver, cloud)
        stack, seeds = sampled.shape[:-1], sampled.reshape(-1, sampled.shape[-1])
        if not parts:
            shape = common_shape(seed=stack, **shapes_of(cloud))
            fields = Cloud(*(np.broadcast_to(field, shape).ravel() for field in cloud))
            seed_of = np.broadcast_to(np.arange(len(seeds)).reshape(stack), shape).ravel()
        members = np.flatnonzero(fields.z == z)
        if solver.stokes > 1:
            # Views of the same cloud follow one another, so that they share its solution.
            members = members[np.lexsort([key[members] for key in (*fields.inside, seed_of)])]
        own = seeds if len(seeds) == 1 else seeds[seed_of[members]]
        order.append(members)
        parts.append(_observe(solver, plan, own, np.column_stack(fields)[members]))
    result = parts[0]
    if len(parts) > 1 or solver.stokes > 1:
        result = np.concatenate(parts, axis=1)[:, np.argsort(np.concatenate(order))]
    return result.reshape((solver.stokes, *shape, bins.lo.size))


def _warn_if_band_matters(
    edges: FloatArray, seed: FloatArray, solver: Solver, cloud: Cloud
) -> None:
    """Warn when a seed has so many soft photons that the result depends on where it is cut."""
    energy = edges[1:]
    lowest = slice(0, edges.searchsorted(10 * edges[0]) - 1)
    # No weight below favours the lowest decade more than a plain count does.
    if all_true(seed[..., lowest].sum(-1) <= _LOWEST_DECADE_SHARE * seed.sum(-1)):
        return
    if not np.any(cloud.cov_frac):
        return
    # A photon's share of the up-scattered power law goes as E^(Γ - 1).
    slope = np.minimum(solver.gamma(cloud) - 1, 9.0)
    # One scattering on a tail of index p gives Γ = (p + 1) / 2.
    of_tail = np.where(cloud.gamma_max, np.maximum(cloud.tail_index - 1, 0) / 2, np.inf)
    slope = np.minimum(slope, of_tail)[..., None]
    weighted = seed * np.minimum(energy / np.asarray(cloud.kT_e)[..., None], 1.0) ** slope
    if np.any(weighted[..., lowest].sum(-1) > _LOWEST_DECADE_SHARE * weighted.sum(-1)):
        warnings.warn(
            f"the seed keeps rising down to {edges[0]:g} keV, so the result depends on where it "
            "ends: give its lowest energy (seed_band=(low, high); in Sherpa, th.seed_emin = low)",
            ThcompWarning,
            stacklevel=5,
        )
