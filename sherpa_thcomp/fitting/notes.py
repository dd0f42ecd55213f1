"""The notes that go with a fit's minimum."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..declarations.diagnostics import Code
from ..declarations.parameters import TAIL
from ..exact.tail.shares import missing_tail
from ..orbit.disc import innermost_stable_orbit
from .minimum import SAME_MINIMUM
from .problem import Problem

# Noise alone gains this much with a tail's two parameters, once in twenty times.
_TAIL_IS_SEEN = 6.0
ADOPTED = "The table has the value that was used"


def diagnostics(problem: Problem, bands: Sequence[tuple[float, float]] = ()) -> list[str]:
    """Return the diagnostics of every component, in each spectrum's fitted band and in `bands`."""
    from ..models import expression

    findings: dict[Any, list[Any]] = {}
    # Other people's components can only warn.
    with warnings.catch_warnings(record=True, action="always") as caught:
        for source, spectrum in zip(problem.sources, problem.spectra, strict=True):
            values = [float(par.val) for par in source.pars]
            for low, high in (spectrum.fitted_band, *bands):
                expression.photons(source, values, np.array([low]), np.array([high]), findings)
    texts = [each.text() for found in findings.values() for each in found]
    return list(dict.fromkeys(texts + [str(each.message) for each in caught]))


def adopt_held_values(problem: Problem) -> list[str]:
    """Give each held parameter the value that its model uses, and return notes of that."""
    notes, pars = [], problem.pars
    for component in problem.components:
        used, found = component._used()
        for each in found:
            if each.code == Code.HELD_DISC:
                pars["r_out"].val, pars["r_in"].val = used.annulus.r_out, used.annulus.r_in
            elif each.code == Code.HELD_INDEX:
                problem.use_spectrums_index()
            else:
                continue
            notes.append(f"{each.text()}. {ADOPTED}")
    return notes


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
    """Return a note if a model's tail is too faint for these data to tell of."""
    if not problem.kernel._model.has_tail:
        return []
    electrons, join = problem.kernel._used()[0].corona.electrons, problem.pars["gamma_min"]
    # A tail that has gone has a diagnostic of its own. A hot cloud has one however late it joins.
    if missing_tail(electrons) or not missing_tail(electrons._replace(gamma_min=join.max)):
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
