"""What every solver shares: checks, broadcasting, covering fraction and redshift."""

import math
import warnings
from typing import Any, Protocol

import numpy as np

from ..common import parameters
from ..common.inputs import ThcompWarning, Values, checked, seed_values, within
from ..common.parameters import Spec
from ..common.physics import FloatArray
from . import sampling
from .grid import Lattice
from .rebin import multiply
from .sampling import DEFAULT_SEED_BAND, Bins, Observer, Sampling, apply_to_stack

# Spectra are solved in groups of about this many values, which stay in the processor's cache.
_GROUP_SIZE = 24_000

# The part of the up-scattered flux that the default band's lowest decade may supply unremarked.
_LOWEST_DECADE_SHARE = 0.05

_LOWEST_Z = math.nextafter(-1.0, 0.0)


class Solver(Protocol):
    """A model of scattering in the cloud's frame, on cells of its own."""

    lattice: Lattice
    kT_e_limits: Spec
    tau_limits: Spec

    def gamma_from_tau(self, tau: Values, kT_e: Values) -> Values:
        """Return the low-energy photon index."""

    def tau_from_gamma(self, gamma: Values, kT_e: Values) -> Values:
        """Return the optical depth with this index; 0 or infinity if that is out of range."""

    def headroom(self, kT_e: float) -> float:
        """Return how far above the seed, in keV, the cells must go."""

    def scatter(
        self, cells: tuple[int, int], seed: FloatArray, kT_e: Values, tau: Values
    ) -> tuple[FloatArray, Values]:
        """Return the scattered photons by cell, and the part of the seed that isn't scattered.

        `seed` is one spectrum with float parameters, or rows of them with columns of parameters.
        The unscattered part has the parameters' shape, or the seed's if it depends on energy.
        """


def checked_cloud(solver: Solver, kT_e: Any, gamma: Any, tau: Any) -> tuple[Values, Values]:
    """Return kT_e, and τ from whichever of `gamma` and `tau` is given."""
    kT_e = checked(kT_e, solver.kT_e_limits)
    if (gamma is None) == (tau is None):
        raise ValueError("give exactly one of gamma and tau")
    if gamma is None:
        return kT_e, checked(tau, solver.tau_limits)
    gamma = checked(gamma, parameters.GAMMA)
    if type(gamma) is not float:
        common_shape(gamma=np.shape(gamma), kT_e=np.shape(kT_e))
    tau = solver.tau_from_gamma(gamma, kT_e)
    if not (0 < tau < math.inf if type(tau) is float else np.all((tau > 0) & (tau < math.inf))):
        gamma, kT_e, tau = np.broadcast_arrays(gamma, kT_e, tau)
        first = np.argmax((tau == 0) | (tau == math.inf))
        gamma, kT_e, limits = gamma.flat[first], kT_e.flat[first], solver.tau_limits
        hardest, softest = (
            solver.gamma_from_tau(t, kT_e) for t in (limits.maximum, limits.minimum)
        )
        raise ValueError(
            f"gamma = {gamma:g} needs a tau outside {limits.minimum:g}-{limits.maximum:g}: "
            f"at kT_e = {kT_e:g} keV, give a gamma from {hardest:.4g} to {softest:.4g}"
        )
    return kT_e, tau


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape that the named shapes broadcast to, or say which don't."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these shapes do not broadcast together: {listing}") from None


def convolve(
    solver: Solver,
    bins: Bins,
    seed: Any,
    kT_e: Values,
    tau: Values,
    cov_frac: Any = 1.0,
    z: Any = 0.0,
    seed_band: Any = None,
) -> FloatArray:
    """Return the photons in `bins`, for a cloud from `checked_cloud`; see `thcomp` for the rest."""
    cov_frac = checked(cov_frac, parameters.COV_FRAC)
    z = within(z, "z", _LOWEST_Z, parameters.REDSHIFT.maximum)
    hottest = kT_e if type(kT_e) is float else kT_e.max(initial=solver.kT_e_limits.minimum)
    headroom = solver.headroom(hottest)

    plan = sampling.plan(bins, solver.lattice, headroom, sampling.band_for(seed, seed_band))
    if plan.band:
        sampled = sampling.sample(seed, plan.band_edges)
        source = apply_to_stack(lambda rows: multiply(plan.band_to_cells, rows), sampled)
    else:
        source = seed = bins.check_seed(seed_values(seed, bins.lo.size))

    if source.ndim == 1 and type(kT_e) is type(tau) is type(cov_frac) is type(z) is float:
        observer = sampling.observer(plan, z)
        in_cells = source if plan.band else plan.to_cells(source)
        direct = observer.direct(seed)
        result = _observe(solver, plan, observer, in_cells, direct, kT_e, tau, cov_frac)
    else:
        result = _observe_stack(solver, plan, seed, source, kT_e, tau, cov_frac, z)
    if plan.band and plan.band[0] == DEFAULT_SEED_BAND[0] and result.size:
        _warn_if_band_matters(plan.band_edges, sampled, solver, tau, kT_e, cov_frac)
    return result


def _observe(
    solver: Solver,
    plan: Sampling,
    observer: Observer,
    in_cells: FloatArray,
    direct: FloatArray,
    kT_e: Values,
    tau: Values,
    cov_frac: Values,
) -> FloatArray:
    scattered, unscattered = solver.scatter(plan.cells, in_cells, kT_e, tau)
    if getattr(unscattered, "shape", None) == in_cells.shape:
        unscattered = observer.seed_weighted(unscattered, in_cells)
    scattered *= cov_frac
    result = direct * (1 - cov_frac + cov_frac * unscattered)
    result += observer.from_cells(scattered)
    return result


def _observe_stack(
    solver: Solver,
    plan: Sampling,
    seed: Any,
    source: FloatArray,
    kT_e: Values,
    tau: Values,
    cov_frac: Values,
    z: Values,
) -> FloatArray:
    """Broadcast and observe. `source` is an array seed, or a seed function's photons by cell."""
    stack = source.shape[:-1]
    values = {"kT_e": kT_e, "gamma or tau": tau, "cov_frac": cov_frac, "z": z}
    shape = common_shape(seed=stack, **{name: np.shape(value) for name, value in values.items()})
    kT_e, tau, cov_frac, z = (np.broadcast_to(v, shape).reshape(-1, 1) for v in values.values())
    seed_row = np.broadcast_to(np.arange(math.prod(stack)).reshape(stack), shape).ravel()
    source = source.reshape(-1, source.shape[-1])

    def in_cells(rows: np.ndarray) -> FloatArray:
        return source[rows] if plan.band else plan.to_cells(source[rows])

    shared = in_cells(seed_row[:1]) if len(source) == 1 and seed_row.size else None
    bins = plan.bins.lo.size
    group = max(1, _GROUP_SIZE // max(bins, plan.edges.size))
    result = np.empty((seed_row.size, bins))
    for redshift in np.unique(z):
        observer = sampling.observer(plan, float(redshift))
        direct = observer.direct(seed).reshape(-1, bins) if plan.band else None
        members = np.flatnonzero(z == redshift)
        for start in range(0, members.size, group):
            i = members[start : start + group]
            rows = seed_row[i] if shared is None else seed_row[:1]
            cells = in_cells(rows) if shared is None else np.repeat(shared, i.size, axis=0)
            seen = observer.direct(source[rows]) if direct is None else direct[rows]
            result[i] = _observe(solver, plan, observer, cells, seen, kT_e[i], tau[i], cov_frac[i])
    return result.reshape((*shape, bins))


def _warn_if_band_matters(
    edges: FloatArray, seed: FloatArray, solver: Solver, tau: Values, kT_e: Values, cov_frac: Values
) -> None:
    """Warn when a seed has so many soft photons that the result depends on where it is cut."""
    energy = edges[1:]
    lowest = slice(0, np.searchsorted(energy, 10 * edges[0]))
    # No weight below favours the lowest decade more than a plain count does.
    few = seed[..., lowest].sum(-1) <= _LOWEST_DECADE_SHARE * seed.sum(-1)
    if few.all() or not np.any(cov_frac):
        return
    # A photon's share of the up-scattered power law goes as E^(Γ - 1).
    slope = np.minimum(solver.gamma_from_tau(tau, kT_e) - 1, 9.0)[..., None]
    weighted = seed * np.minimum(energy / np.asarray(kT_e)[..., None], 1.0) ** slope
    if np.any(weighted[..., lowest].sum(-1) > _LOWEST_DECADE_SHARE * weighted.sum(-1)):
        warnings.warn(
            f"the seed keeps rising down to {edges[0]:g} keV, so the result depends on where it "
            "ends: give its lowest energy (seed_band=(low, high); in Sherpa, th.seed_emin = low)",
            ThcompWarning,
            stacklevel=4,
        )
