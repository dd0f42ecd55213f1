"""What a solver is asked, what it offers, and the checks on a cloud's parameters."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..common.inputs import ThcompWarning, Values, checked
from ..common.tails import NO_GAMMA_WITH_TAIL, JoinedTail, checked_tail
from ..declarations import parameters
from ..declarations.parameters import Spec
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice
from ..tables.cache import Cached
from .plan import Plan

# Arrays may be blueshifted further than a fit's parameter.
ANY_REDSHIFT = replace(parameters.REDSHIFT, minimum=math.nextafter(-1.0, 0.0))
# βτ is the time that photons take to diffuse out, over that which the flow takes to carry them out.
# Above this, they leave before the spectrum has reached its index: it is harder by about βτ / 8.
FLOW_CARRIES_OUT = 1.0


class Cloud(NamedTuple):
    """A cloud, and how it is seen. Each field is a number, or an array of them for many clouds.

    A solver ignores those that it has no use for. The engine's has the same fields.
    """

    kT_e: Values = 0.0  # keV
    tau: Values = 0.0
    cov_frac: Values = 1.0
    z: Values = 0.0
    inclination: Values = 0.0  # degrees
    beta: Values = 0.0
    reflection: Values = 0.0
    iron: Values = 1.0
    direct: Values = 0.0  # The part of its source that is seen beside a bare disc.
    # A tail of electrons. It is joined to the Maxwellian, unless it has a fraction of its own.
    tail_index: Values = 0.0
    gamma_min: Values = 0.0
    gamma_max: Values = 0.0  # 0 if there is none.
    tail_fraction: Values = 0.0

    @property
    def inside(self) -> tuple[Values, ...]:
        """The fields that decide the light within the cloud, however it is seen."""
        tail = self.tail_index, self.gamma_min, self.gamma_max, self.tail_fraction
        return self.kT_e, self.tau, self.beta, self.reflection, self.iron, *tail


class Solver(Protocol):
    """A model of scattering in the cloud's frame, on cells of its own.

    `method` and `name` tell the engine which it is. `stokes` is 2 if it gives Q beside I, or 1.
    `moves_seed` is whether a redshift moves the seed, or only the solver's own features.
    `in_engine` is whether the engine has it too, or only NumPy.
    """

    method: int
    name: str
    stokes: int
    moves_seed: bool
    in_engine: bool
    lattice: Lattice
    kT_e_limits: Spec
    tau_limits: Spec

    def __hash__(self) -> int: ...

    def gamma(self, cloud: Cloud) -> Values:
        """Return the low-energy photon index."""

    def tau(self, gamma: Values, cloud: Cloud) -> Values:
        """Return the optical depth with this index; 0 or infinity if that is out of range."""

    def headroom(self, kT_e: float) -> float:
        """Return how far above the seed, in keV, the cells must go."""

    def tables(self) -> Sequence[Cached[Any]]:
        """Return every table that the engine may ask for."""

    def observe(self, plan: Plan, seeds: FloatArray, clouds: Cloud) -> FloatArray:
        """Return the photons in the plan's bins, shape (Stokes, clouds, bins), with NumPy.

        `clouds` has a row in each field. `seeds` has one row for all of them, or a row for each.
        """


def checked_cloud(
    solver: Solver, kT_e: Any, gamma: Any, tau: Any, cov_frac: Any, z: Any, **checked_fields: Values
) -> Cloud:
    """Return a user's cloud, with τ from whichever of `gamma` and `tau` is given."""
    if (gamma is None) == (tau is None):
        raise ValueError("give exactly one of gamma and tau")
    kT_e = checked(kT_e, solver.kT_e_limits)
    if gamma is None:
        tau = checked(tau, solver.tau_limits)
    else:
        tau = checked_depth(solver, checked(gamma, parameters.GAMMA), Cloud(kT_e, **checked_fields))
        if text := misleading_gamma(Cloud(kT_e, tau, **checked_fields)):
            warnings.warn(text, ThcompWarning, stacklevel=3)
    cov_frac, z = checked(cov_frac, parameters.COV_FRAC), checked(z, ANY_REDSHIFT)
    return Cloud(kT_e, tau, cov_frac, z, **checked_fields)


def tail_fields(tail: Any, kT_e: Any, gamma: Any) -> dict[str, Values]:
    """Return the fields of a `Cloud` for a user's `tail`, if an exact solver can take it."""
    if not (tail := checked_tail(tail, kT_e)):
        return {}
    if gamma is not None:
        raise ValueError(f"{NO_GAMMA_WITH_TAIL}: give tau")
    fields: dict[str, Values] = {"tail_index": tail.index}
    fields |= {"gamma_min": tail.gamma_min, "gamma_max": tail.gamma_max}
    if isinstance(tail, JoinedTail):
        return fields
    lowest, highest = parameters.GAMMA_MIN.minimum, parameters.GAMMA_MAX.maximum
    if tail.gamma_min < lowest or tail.gamma_max > highest:
        raise ValueError(
            f"the tail's gamma_min and gamma_max are {tail.gamma_min:g} and {tail.gamma_max:g}, "
            f"but the exact models' must lie within {lowest:g} to {highest:g}: narrow the tail, or "
            "use the Monte Carlo code"
        )
    return fields | {"tail_fraction": tail.fraction} if tail.fraction else {}


def misleading_gamma(cloud: Cloud) -> str | None:
    """Return what to tell someone who has set a cloud's τ by Γ, if a flow hides that slope."""
    if all_true((carried := cloud.beta * cloud.tau) <= FLOW_CARRIES_OUT):
        return None
    return (
        f"in this flow, with beta * tau = {np.max(carried):.3g}, Gamma is reached only many "
        "decades above the seed, and the spectrum is harder than Gamma by 0.1 or more: fit by tau, "
        "and don't quote Gamma as the slope"
    )


def checked_depth(solver: Solver, gamma: Values, cloud: Cloud) -> Values:
    """Return the τ that has this Γ, once it is within the solver's range."""
    if type(gamma) is np.ndarray:
        common_shape(gamma=gamma.shape, **shapes_of(cloud))
    tau = solver.tau(gamma, cloud)
    if all_true((tau > 0) & (tau < math.inf)):
        return tau
    gamma, tau, *fields = np.broadcast_arrays(gamma, tau, *cloud)
    first = np.argmax((tau == 0) | (tau == math.inf))
    culprit, limits = Cloud(*(float(field.flat[first]) for field in fields)), solver.tau_limits
    hardest = solver.gamma(culprit._replace(tau=limits.maximum))
    softest = solver.gamma(culprit._replace(tau=limits.minimum))
    raise ValueError(
        f"gamma = {gamma.flat[first]:g} needs a tau outside {limits.minimum:g}-{limits.maximum:g}: "
        f"at kT_e = {culprit.kT_e:g} keV, give a gamma from {hardest:.4g} to {softest:.4g}"
    )


def shapes_of(cloud: Cloud) -> dict[str, tuple[int, ...]]:
    """Return the shape of each field, by the name that a user knows it by."""
    names = [name.replace("tau", "gamma or tau") for name in cloud._fields]
    return {name: np.shape(field) for name, field in zip(names, cloud, strict=True)}


def each_cloud(clouds: Cloud) -> list[Cloud]:
    """Return the clouds of plain numbers in a row of clouds."""
    return [Cloud(*fields) for fields in np.transpose(clouds).tolist()]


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
