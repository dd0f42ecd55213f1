"""The fit itself. The plan is:

1. Move in ln τ. The statistic is flat in Γ wherever that needs a τ out of range, but never in τ.
   Norms and the covering fraction are solved for at every step.
2. Settle the continuum on Stokes I alone, roughly, from each of a few pairs of temperatures. Added
   components come in one at a time, each where the residuals want it. Then r_in is scanned.
3. With Q or U, scan the view of each continuum that could still win, which costs no solution.
   Descend roughly from each view that is better than its neighbours.
4. Descend fully from the best, and go back to Γ.
5. Find each interval. If that comes upon a lower point, go on from there with step 4.
"""  # noqa: D400

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from ..common.inputs import ThcompWarning
from . import goodness, notes, starts
from .minimum import BetterMinimumError, Interval
from .problem import Point, Problem
from .session import Session
from .sources import Parameters

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

# keV. The statistic can have a minimum for hot, thin clouds and another for cool, thick ones.
_TEMPERATURES = (50.0, 15.0, 3.0)
# A thick cloud's Wien peak can also stand in for the seed's. It then lies at about this part of the
# band's top, and the seed is this many times hotter or colder.
_WIEN_IN_BAND, _SEED_APART = 1 / 8, 3.0
# What Stokes I can hardly tell from the continuum's own parameters.
_POLARIZING = ("incl", "psi", "beta")
# Rough descents that end closer than this are at the same minimum, or as good as.
_SAME_BASIN = 1.0
_MOST_NEW_MINIMA = 8
# Past this reduced statistic, intervals mean nothing.
_POOREST_FIT = 3.0
# For the script. Levmar's derivatives take a relative step of the root of this, not of 1.2e-7.
_EPSFCN = 1e-10
# Progress is shown, on a terminal, once a fit has taken this long.
_QUIET_SECONDS = 2.0

Candidate = tuple[float, Point]


@dataclass
class Outcome:
    """The findings of the search, besides the parameters' values."""

    dof: int
    # Besides the fitted bands, those in which the diagnostics matter, keV.
    flux_bands: Sequence[tuple[float, float]] = ()
    intervals: dict[str, Interval] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Of so large a statistic, if the model were true.
    chance: float | None = None
    interrupted: bool = False


def _best_first(candidates: Sequence[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate[0])


def _starting_temperatures(problem: Problem) -> list[Point]:
    if not problem.is_open("kT_e"):
        return [{}]
    pairs = [{"kT_e": kT_e} for kT_e in _TEMPERATURES]
    kT_e = _WIEN_IN_BAND * max(spectrum.fitted_band[1] for spectrum in problem.spectra)
    for seed in {"Tin", "kT"} & set(problem.free) if kT_e < min(_TEMPERATURES) else ():
        pairs += [{"kT_e": kT_e, seed: kT_e * factor} for factor in (1 / _SEED_APART, _SEED_APART)]
    return pairs


def _continua(problem: Problem, held: Sequence[str]) -> Iterator[Candidate]:
    """Yield where each start leads, with some parameters `held`."""
    initial, added = problem.point(), problem.parameters.added
    for temperatures in _starting_temperatures(problem):
        problem.move_to(initial)
        for name, value in temperatures.items():
            problem.set_within_limits(name, value)
        problem.use_tau()
        starts.start_tail(problem)
        starts.darken_components(problem)
        for i, name in enumerate(added):
            problem.objective([*held, "r_in", *added[i:]], intensity_only=True).explore()
            starts.start_component(problem, name, [*held, *added[i + 1 :]])
        if problem.is_open("log_xi"):
            starts.start_ionization(problem, [*held, "r_in"])
        if problem.is_open("r_in"):
            problem.objective([*held, "r_in"], intensity_only=True).explore()
            starts.start_inner_edge(problem)
        yield problem.objective(held, intensity_only=True).explore(), problem.point()


def _with_views(problem: Problem, continua: Sequence[Candidate]) -> Iterator[Candidate]:
    """Yield where the views of these continua lead. The best continuum comes first."""
    last, lowest = -np.inf, np.inf
    for value, point in continua:
        # Q and U can only add to the statistic.
        if not last + _SAME_BASIN < value < lowest:
            continue
        problem.move_to(point)
        last = value
        for _, view in starts.views(problem):
            problem.move_to(view)
            # Far from the minimum, the view would run off to make up for the others.
            problem.objective(_POLARIZING, intensity_only=True).explore()
            reached = problem.objective().explore()
            lowest = min(lowest, reached)
            yield reached, problem.point()


def _start(problem: Problem) -> None:
    """Move into the basin of the deepest minimum that can be found."""
    is_polarized = len(problem.of_intensity) < len(problem.spectra)
    found = _best_first(list(_continua(problem, _POLARIZING if is_polarized else ())))
    if is_polarized:
        found = _best_first(list(_with_views(problem, found)))
    problem.move_to(found[0][1])
    if not problem.residuals.predicted(problem.of_intensity).any():
        raise ValueError("the spectrum or the starting model has no counts in the band")


def _minimise(problem: Problem) -> tuple[float, bool]:
    problem.use_tau()
    found, reached = problem.objective().minimise(), problem.point()
    if problem.is_open("psi") and "psi" not in problem.parameters.limits:
        problem.pars["psi"].val = starts.position_angle(reached["psi"])
    problem.use_gamma()
    # Γ has limits of its own, which τ may have passed.
    is_same = abs(np.sum(problem.residuals() ** 2) - found[0]) < 1e-6 * (1 + found[0])
    return found if is_same else problem.objective().minimise()


def _interval(
    problem: Problem, name: str, sigma: float, outcome: Outcome, at_best: list[str]
) -> None:
    """Find one interval, and note the diagnostics at its ends that are not those `at_best`."""
    if name != "Gamma_tau":
        problem.use_tau()
    objective, values = problem.objective(moving=[name]), []
    place = [par is problem.pars[name] for par in objective.pars].index(True)
    ends = objective.interval(objective.here(), place, sigma)
    for side, end in zip(("lower", "upper"), ends, strict=True):
        if end is not None:
            objective.residuals_at(end)
            where = f"at the {side} end of {name}'s interval"
            outcome.notes += [
                f"{where}, {text}" for text in notes.diagnostics(problem) if text not in at_best
            ]
        values.append(None if end is None else float(problem.pars[name].val))
    outcome.intervals[name] = (values[0], values[1])


def _settle(problem: Problem, outcome: Outcome, sigma: float, say: Callable[[str], Any]) -> None:
    """Minimise, and look for intervals, which may raise `BetterMinimumError`."""
    # The note of a held value stays, since the value itself is gone.
    outcome.notes = [note for note in outcome.notes if note.endswith(notes.ADOPTED)]
    outcome.intervals = {}
    lowest, is_settled = _minimise(problem)
    outcome.notes += notes.adopt_held_values(problem)
    if problem.is_by_gamma and problem.pars["Gamma_tau"].val < 0:
        outcome.notes.append("the index is past Gamma_tau's range, so it is given as minus tau")
    if not is_settled:
        outcome.notes.append("the fit did not converge: freeze a parameter, or try other values")
    if sigma and lowest > _POOREST_FIT * outcome.dof:
        reduced = f"the statistic is {lowest:.4g} for {outcome.dof} dof"
        outcome.notes.append(f"the fit is too poor for intervals: {reduced}")
        return
    if not sigma:
        return
    best, at_best = problem.point(), notes.diagnostics(problem)
    for name in problem.free:
        say(f"interval of {name}")
        try:
            _interval(problem, name, sigma, outcome, at_best)
        except (ArithmeticError, RuntimeError, ValueError) as error:
            outcome.notes.append(f"the interval of {name} could not be found: {error}")
        problem.move_to(best)


def _search(problem: Problem, outcome: Outcome, sigma: float, say: Callable[[str], Any]) -> None:
    say("searching")
    _start(problem)
    for _ in range(_MOST_NEW_MINIMA):
        with suppress(BetterMinimumError):
            _settle(problem, outcome, sigma, say)
            break
    else:
        _settle(problem, outcome, 0, say)
        outcome.notes.append(
            "the fit keeps finding better minima, so it has no intervals: simplify it"
        )
    outcome.notes += notes.diagnostics(problem, outcome.flux_bands)
    outcome.notes += notes.on_limits(problem) + notes.of_tail(problem)
    spectra = [(each.counts, each.predicted()) for each in problem.residuals.spectra]
    outcome.chance = goodness.chance(spectra, len(problem.free))
    if outcome.chance is not None and outcome.chance < goodness.UNACCEPTABLE:
        outcome.notes.append(
            "the fit is not acceptable: the model or the errors are wrong, so the values may be "
            "biased, and intervals, which assume that both are right, are too narrow"
        )


def _script(session: Session, parameters: Parameters, outcome: Outcome, sigma: float) -> None:
    """Add the lines that repeat the fit from its minimum."""
    session.do("set_method_opt", "epsfcn", _EPSFCN)
    for name, par in parameters.by_name.items():
        if not par.alwaysfrozen:
            session.do("set_par", par.fullname, float(par.val), frozen=bool(par.frozen))
        if name in parameters.limits:
            low, high = map(float, parameters.limits[name])
            session.lines.append(f"ui.set_par({par.fullname!a}, min={low!r}, max={high!r})")
    session.lines.append("ui.fit()")
    if outcome.intervals:
        session.do("set_conf_opt", "sigma", sigma)
        session.lines.append("ui.conf()")


def fit(
    session: Session,
    parameters: Parameters,
    spectra: Sequence["LoadedSpectrum"],
    sigma: float,
    flux_bands: Sequence[tuple[float, float]] = (),
) -> Outcome:
    """Leave the parameters at the minimum, or if interrupted at the best so far; and script it."""
    # Trial steps may go anywhere. The result's own diagnostics go into the notes.
    with (
        tqdm(unit=" spectra", delay=_QUIET_SECONDS, leave=False, disable=None) as bar,
        warnings.catch_warnings(action="ignore", category=ThcompWarning),
    ):
        problem = Problem(session.ui, parameters, spectra, bar.update)
        outcome = Outcome(problem.residuals.size - len(problem.free), flux_bands)
        if not problem.free or outcome.dof < 0:
            raise ValueError(
                f"there are {len(problem.free)} free parameters for {problem.residuals.size} "
                f"channels or groups in {', '.join(spectrum.pha for spectrum in spectra)}"
            )
        try:
            with problem.residuals.prepared():
                _search(problem, outcome, sigma, partial(bar.set_description, refresh=False))
        except KeyboardInterrupt:
            outcome.interrupted = True
            problem.move_to(problem.best)
            problem.use_gamma()
    _script(session, parameters, outcome, sigma)
    return outcome
