"""What a solver offers, and the checks on a cloud's parameters."""

import math
from typing import Any, Protocol

import numpy as np

from ..common import parameters
from ..common.inputs import Values, checked
from ..common.parameters import Spec
from ..common.physics import FloatArray
from .grid import Lattice
from .route import Route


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

    def observe(self, route: Route, seed: FloatArray, clouds: FloatArray) -> FloatArray:
        """Return the photons in the route's bins, shape (Stokes, clouds, bins).

        `seed` has one row for all the clouds, or a row for each. `clouds` has a column for each:
        kT_e, τ, any parameters of the solver's own, and cov_frac.
        """


def checked_cloud(solver: Solver, kT_e: Any, gamma: Any, tau: Any) -> tuple[Values, Values]:
    """Return kT_e, and τ from whichever of `gamma` and `tau` is given."""
    kT_e = checked(kT_e, solver.kT_e_limits)
    if (gamma is None) == (tau is None):
        raise ValueError("give exactly one of gamma and tau")
    if gamma is None:
        return kT_e, checked(tau, solver.tau_limits)
    return kT_e, checked_depth(solver, checked(gamma, parameters.GAMMA), kT_e)


def checked_depth(solver: Solver, gamma: Values, kT_e: Values) -> Values:
    """Return the τ that has this Γ, once it is within the solver's range."""
    if isinstance(gamma, np.ndarray):
        common_shape(gamma=np.shape(gamma), kT_e=np.shape(kT_e))
    tau = solver.tau_from_gamma(gamma, kT_e)
    if not all_true((tau > 0) & (tau < math.inf)):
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
    return tau


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape that the named shapes broadcast to, or say which don't."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these shapes do not broadcast together: {listing}") from None


def all_true(flags: Any) -> bool:
    """Return whether one flag, or every flag of an array, is set."""
    return bool(flags.all() if isinstance(flags, np.ndarray) else flags)
