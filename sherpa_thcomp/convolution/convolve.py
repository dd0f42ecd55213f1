"""A seed through a cloud: checked, sampled, scattered, and put on the caller's bins."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..common import parameters
from ..common.inputs import ThcompWarning, Values, checked
from ..common.physics import FloatArray
from .bins import Bins
from .clouds import Solver, all_true, common_shape
from .route import Route, route_for
from .sampling import DEFAULT_SEED_BAND, band_for, sample

# The part of the up-scattered flux that the default band's lowest decade may supply unremarked.
_LOWEST_DECADE_SHARE = 0.05

_REDSHIFT = replace(parameters.REDSHIFT, minimum=math.nextafter(-1.0, 0.0))


def checked_view(cov_frac: Any, z: Any) -> tuple[Values, Values]:
    """Return the covering fraction and the redshift."""
    return checked(cov_frac, parameters.COV_FRAC), checked(z, _REDSHIFT)


def convolve(
    solver: Solver,
    bins: Bins,
    seed: Any,
    cloud: Sequence[Values],
    cov_frac: Any = 1.0,
    z: Any = 0.0,
    seed_band: Any = None,
) -> FloatArray:
    """Return the photons in `bins`, with a first axis of Stokes parameters: I, and Q if any.

    `cloud` is what `checked_cloud` returns, and then any parameters of the solver's own.
    """
    cov_frac, z = checked_view(cov_frac, z)
    band = band_for(seed, seed_band)
    if not band:
        seed = bins.check_seed(seed)
    if np.ndarray in map(type, (*cloud, cov_frac, z)):
        return _convolve_arrays(solver, bins, seed, band, cloud, cov_frac, z)
    route = route_for(bins, solver.lattice, solver.headroom(cloud[0]), band, z)
    photons = sampled(solver, route, seed, cloud, cov_frac)
    if photons.ndim > 1:
        return _convolve_arrays(solver, bins, seed, band, cloud, cov_frac, z, {z: photons})
    return solver.observe(route, photons[None], np.array((*cloud, cov_frac))[:, None])[:, 0]


def sampled(
    solver: Solver, route: Route, seed: Any, cloud: Sequence[Values], cov_frac: Values
) -> FloatArray:
    """Return a seed function, or an array that is already checked, on the route's own grid."""
    if not route.band:
        return seed
    photons = sample(seed, route.seed_edges)
    if route.band[0] == DEFAULT_SEED_BAND[0]:
        _warn_if_band_matters(route.seed_edges, photons, solver, cloud[1], cloud[0], cov_frac)
    return photons


def _convolve_arrays(
    solver: Solver,
    bins: Bins,
    seed: Any,
    band: tuple[float, float] | None,
    cloud: Sequence[Values],
    cov_frac: Values,
    z: Values,
    seeds: dict[float, FloatArray] | None = None,
) -> FloatArray:
    """Broadcast the parameters and the seeds. `seeds` has any already sampled, by redshift."""
    names = ("kT_e", "gamma or tau", "inclination")[: len(cloud)]
    values = dict(zip(names, cloud, strict=True)) | {"cov_frac": cov_frac, "z": z}
    shapes = {name: np.shape(value) for name, value in values.items()}
    headroom = solver.headroom(np.max(cloud[0], initial=solver.kT_e_limits.minimum))
    parts: list[tuple[np.ndarray, FloatArray]] = []
    for redshift in np.unique(z).tolist() or [0.0]:
        route = route_for(bins, solver.lattice, headroom, band, redshift)
        photons = seeds[redshift] if seeds else sampled(solver, route, seed, cloud, cov_frac)
        stack, photons = photons.shape[:-1], photons.reshape(-1, photons.shape[-1])
        if not parts:
            shape = common_shape(seed=stack, **shapes)
            table = np.array([np.broadcast_to(value, shape).ravel() for value in values.values()])
            rows = np.broadcast_to(np.arange(len(photons)).reshape(stack), shape).ravel()
        members = np.flatnonzero(table[-1] == redshift)
        if len(cloud) > 2:
            # Views of the same cloud follow one another, so that they share its solution.
            members = members[np.lexsort((*table[:2, members], rows[members]))]
        own = photons if len(photons) == 1 else photons[rows[members]]
        parts.append((members, solver.observe(route, own, table[:-1, members].copy())))
    result = parts[0][1]
    if len(parts) > 1 or len(cloud) > 2:
        order = np.argsort(np.concatenate([members for members, _ in parts]))
        result = np.concatenate([part for _, part in parts], axis=1)[:, order]
    return result.reshape((len(result), *shape, bins.lo.size))


def _warn_if_band_matters(
    edges: FloatArray, seed: FloatArray, solver: Solver, tau: Values, kT_e: Values, cov_frac: Values
) -> None:
    """Warn when a seed has so many soft photons that the result depends on where it is cut."""
    energy = edges[1:]
    lowest = slice(0, edges.searchsorted(10 * edges[0]) - 1)
    # No weight below favours the lowest decade more than a plain count does.
    if all_true(seed[..., lowest].sum(-1) <= _LOWEST_DECADE_SHARE * seed.sum(-1)):
        return
    if not np.any(cov_frac):
        return
    # A photon's share of the up-scattered power law goes as E^(Γ - 1).
    slope = np.minimum(solver.gamma_from_tau(tau, kT_e) - 1, 9.0)[..., None]
    weighted = seed * np.minimum(energy / np.asarray(kT_e)[..., None], 1.0) ** slope
    if np.any(weighted[..., lowest].sum(-1) > _LOWEST_DECADE_SHARE * weighted.sum(-1)):
        warnings.warn(
            f"the seed keeps rising down to {edges[0]:g} keV, so the result depends on where it "
            "ends: give its lowest energy (seed_band=(low, high); in Sherpa, th.seed_emin = low)",
            ThcompWarning,
            stacklevel=5,
        )
