"""A user's arguments, or a fitting program's list of values, checked and read into records."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.inputs import checked, common_shape, one_number
from ..common.tails import NO_GAMMA_WITH_TAIL, JoinedTail, checked_tail
from ..declarations import parameters
from ..declarations.catalogue import Model
from ..declarations.parameters import Spec
from ..declarations.records import (
    Corona,
    Disc,
    Electrons,
    Medium,
    Parameters,
    Values,
    View,
    with_fields,
)
from .interfaces import Comptonizer

# Arrays may be blueshifted further than a fit's parameter.
ANY_REDSHIFT = replace(parameters.REDSHIFT, minimum=math.nextafter(-1.0, 0.0))
_NO_DISC = Disc()


def checked_electrons(kT_e: Values, tail: Any) -> Electrons:
    """Return electrons of a temperature in keV, with a user's tail if the solver can take it."""
    if tail is None or not (tail := checked_tail(tail, kT_e)):
        return Electrons(kT_e)
    electrons = Electrons(kT_e, tail.index, tail.gamma_min, tail.gamma_max)
    if isinstance(tail, JoinedTail):
        return electrons
    lowest, highest = parameters.GAMMA_MIN.minimum, parameters.GAMMA_MAX.maximum
    if tail.gamma_min < lowest or tail.gamma_max > highest:
        raise ValueError(
            f"the tail's gamma_min and gamma_max are {tail.gamma_min:g} and {tail.gamma_max:g}, "
            f"but the exact models' must lie within {lowest:g} to {highest:g}: narrow the tail, or "
            "use the Monte Carlo code"
        )
    return electrons._replace(tail_fraction=tail.fraction) if tail.fraction else Electrons(kT_e)


def checked_depth(solver: Comptonizer, gamma: Values, electrons: Electrons, beta: Values) -> Values:
    """Return the τ that has this Γ, once it is within the solver's range."""
    kT_e = electrons.kT_e
    if np.ndarray in (type(gamma), type(kT_e)):
        common_shape(gamma=np.shape(gamma), kT_e=np.shape(kT_e), beta=np.shape(beta))
    tau = solver.tau(gamma, Corona(electrons, Medium(0.0, beta)))
    is_within = (tau > 0) & (tau < math.inf)
    if is_within is True or np.all(is_within):
        return tau
    first, limits = np.argmin(is_within), solver.tau_limits
    gamma, kT_e, beta = (
        float(np.broadcast_to(x, np.shape(tau)).flat[first]) for x in (gamma, kT_e, beta)
    )
    hardest, softest = (
        solver.gamma(Corona(Electrons(kT_e), Medium(end, beta)))
        for end in (limits.maximum, limits.minimum)
    )
    raise ValueError(
        f"gamma = {gamma:g} needs a tau outside {limits.minimum:g}-{limits.maximum:g}: "
        f"at kT_e = {kT_e:g} keV, give a gamma from {hardest:.4g} to {softest:.4g}"
    )


def from_arguments(
    solver: Comptonizer,
    kT_e: Any,
    gamma: Any,
    tau: Any,
    cov_frac: Any,
    z: Any,
    tail: Any = None,
    beta: Values = 0.0,
    disc: Disc = _NO_DISC,
) -> Parameters:
    """Return a user's parameters, with τ from whichever of `gamma` and `tau` is given."""
    if (gamma is None) == (tau is None):
        raise ValueError("give exactly one of gamma and tau")
    electrons = checked_electrons(checked(kT_e, solver.kT_e_limits), tail)
    if gamma is None:
        gamma, tau = math.nan, checked(tau, solver.tau_limits)
    elif tail is not None:
        raise ValueError(f"{NO_GAMMA_WITH_TAIL}: give tau")
    else:
        gamma = checked(gamma, parameters.GAMMA)
        tau = checked_depth(solver, gamma, electrons, beta)
    view = View(checked(cov_frac, parameters.COV_FRAC), checked(z, ANY_REDSHIFT))
    return Parameters(Corona(electrons, Medium(tau, beta), disc), view, gamma_tau=gamma)


def _checked_value(value: float, spec: Spec) -> float:
    if spec.role == "z":
        return checked(value, ANY_REDSHIFT)
    if spec.switch and value not in range(int(spec.minimum), int(spec.maximum) + 1):
        raise ValueError(f"{spec.name} = {value:g} is not a choice. {spec.meaning}")
    if spec.negated is None:
        return checked(value, spec)
    if spec.role == "r_in":
        return one_number(value, spec.name, -spec.negated.maximum, spec.maximum)
    if not -spec.negated.maximum <= value <= spec.maximum:
        raise ValueError(
            f"{spec.name} = {value:g} is out of range: give Γ up to {spec.maximum:g}, "
            f"or -τ down to {-spec.negated.maximum:g}"
        )
    return float(value)


def from_values(model: Model, values: Sequence[float]) -> Parameters:
    """Return the records that a model's list of values fills, once each is within limits."""
    pairs = zip(model.specs, values, strict=True)
    return with_fields(**{spec.role: _checked_value(value, spec) for spec, value in pairs})
