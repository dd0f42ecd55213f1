"""What a reader should know of a minimum."""

import warnings

import numpy as np

from ..common.inputs import ThcompWarning
from ..declarations.parameters import TAIL
from ..exact.tail.shares import missing_tail
from ..orbit.disc import innermost_stable_orbit
from .minimum import SAME_MINIMUM
from .problem import Problem

# Noise alone gains this much with a tail's two parameters, once in twenty times.
_TAIL_IS_SEEN = 6.0


def complaints(problem: Problem) -> list[str]:
    """Return what the model warns of at the parameters' present values."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ThcompWarning)
        for spectrum in problem.residuals.spectra:
            spectrum.evaluated()
    texts = [str(warning.message) for warning in caught] + [problem.kernel._row().caveat]
    return list(filter(None, dict.fromkeys(texts)))


def _is_at(problem: Problem, name: str, end: float) -> bool:
    """Return whether a parameter is at a limit, or so near it that the data can't tell."""
    par, (low, high) = problem.pars[name], problem.parameters.limits_of(name)
    value, lowest = par.val, np.sum(problem.residuals() ** 2)
    # An angle on the sky has no limit.
    if abs(value - end) > 0.01 * (high - low) or (name, high - low) == ("psi", 360):
        return False
    try:
        par.val = end
        return bool(np.sum(problem.residuals() ** 2) < lowest + 5 * SAME_MINIMUM)
    finally:
        par.val = value


def on_limits(problem: Problem) -> list[str]:
    """Return a note for each free parameter that has ended on a limit."""
    notes = []
    for name in problem.free:
        par = problem.pars[name]
        for end in (
            end for end in problem.parameters.limits_of(name) if _is_at(problem, name, end)
        ):
            if name == "r_in" and end in (-1, innermost_stable_orbit(problem.pars["spin"].val)):
                notes.append("r_in is at the innermost stable orbit: try a higher spin")
                continue
            notes.append(
                f"{name} is at its limit of {end:g}: see --limit"
                if end not in (par.min, par.max)
                else f"{name} is at the model's limit of {end:g}: quote it as a bound, since the "
                "data may want it further, and the other intervals assume that they don't"
            )
    return notes


def of_tail(problem: Problem) -> list[str]:
    """Return a note if a model's tail has gone, or is too faint for these data to tell of."""
    if not problem.kernel._model.has_tail:
        return []
    cloud, join = problem.kernel._row().cloud, problem.pars["gamma_min"]
    if text := missing_tail(cloud):
        return [text]
    # A hot cloud has a tail however late it joins.
    if not missing_tail(cloud._replace(gamma_min=join.max)):
        return []
    best, lowest = problem.point(), np.sum(problem.residuals() ** 2)
    try:
        join.val = join.max
        gain = problem.objective([spec.name for spec in TAIL]).explore() - lowest
    finally:
        problem.move_to(best)
    if gain > _TAIL_IS_SEEN:
        return []
    return [
        f"no tail is left that these data can see: without one the statistic changes by "
        f"{gain:+.1f}, so index means nothing, and gamma_min is only a lower bound"
    ]
