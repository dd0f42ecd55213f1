"""Starting values that need no descent of their own: a tail, added components, and the view."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from ..physics.compton import ELECTRON_REST_ENERGY
from .minimum import Objective
from .problem import Point, Problem

# Degrees. The degree of polarization changes little between neighbours.
_INCLINATIONS = (5.0, 15.0, 25.0, 35.0, 45.0, 55.0, 65.0, 72.0, 79.0, 84.0, 89.0)
_FAST = 0.4
# In kT_e. A tail that joins here has a few per cent of the electrons, or more.
_JOIN = 6.0
# Over the innermost. Far out, the line no longer changes.
_RADII = np.geomspace(1, 32, 11)


def _norm_for(problem: Problem, norm: Any, share: float) -> float:
    """Return the norm at which a component has this share of the first intensity's counts."""
    spectrum, totals = problem.residuals.spectra[problem.of_intensity[0]], []
    for value in (0.0, 1.0):
        norm.val = value
        totals.append(np.abs(spectrum.predicted()).sum())
    counts = np.abs(spectrum.counts.net).sum()
    if not (counts > 0 and totals[1] > totals[0]):
        return 0.0
    return min(float(share * counts / (totals[1] - totals[0])), norm.max)


def start_tail(problem: Problem) -> None:
    """Join a tail where it shows. The statistic is flat in gamma_min wherever it doesn't."""
    if problem.is_open("gamma_min"):
        theta = problem.pars["kT_e"].val / ELECTRON_REST_ENERGY
        problem.set_within_limits("gamma_min", 1 + _JOIN * theta)


def darken_components(problem: Problem) -> None:
    """Leave the counts to the Comptonized light."""
    for name in (f"{each}.norm" for each in problem.parameters.added):
        if name in problem.free:
            problem.pars[name].val = 0.0


def _shapes_to_try(problem: Problem, component: str) -> dict[str, np.ndarray]:
    lows, highs = zip(*(spectrum.fitted_band for spectrum in problem.spectra), strict=True)
    low, high = max(min(lows), 0.01), max(highs)
    trials = {"LineE": np.geomspace(low * 1.02, high / 1.02, int(80 * np.log10(high / low)) + 2)}
    trials["LineE"] *= problem.parameters.frame_of(component)
    trials["kT"] = trials["Tin"] = np.geomspace(low / 8, min(high / 2, 100), 16)
    named = {f"{component}.{name}": values for name, values in trials.items()}
    return {
        name: np.unique(values.clip(*problem.parameters.limits_of(name)))
        for name, values in named.items()
        if problem.is_open(name)
    }


def start_component(problem: Problem, component: str, held: Collection[str]) -> None:
    """Give an added component the shape and norm that best take up the residuals of Stokes I."""
    trials, norm = _shapes_to_try(problem, component), problem.pars[f"{component}.norm"]
    kept = None if f"{component}.norm" in problem.free else norm.val
    norm.val = 0.0
    rest = problem.objective([component, *held], intensity_only=True, moving=problem.free)
    base = problem.residuals(problem.of_intensity)
    # What the other parameters could take up by themselves counts for nothing.
    others = np.linalg.qr(rest.jacobian(rest.here(), base))[0]
    options = []
    for values in product(*trials.values()):
        problem.move_to(dict(zip(trials, map(float, values), strict=True)))
        norm.val = small = _norm_for(problem, norm, 1e-4)
        change = problem.residuals(problem.of_intensity) - base
        change -= others @ (others.T @ change)
        # At most all the counts, and at least enough to have a derivative.
        times = np.clip(-(change @ base) / (change @ change + 1e-300), 1, 1e4)
        options.append((np.sum((base + times * change) ** 2), values, times * small))
    _, values, best = min(options)
    problem.move_to(dict(zip(trials, map(float, values), strict=True)))
    norm.val = min(float(best), norm.max) if kept is None else kept


def _levels(problem: Problem) -> Objective:
    """Return Stokes I's statistic against nothing but the seed's level and its covering."""
    shapes = {name.partition(".")[0] for name in problem.free} - {"norm", "cov_frac"}
    return problem.objective(shapes, intensity_only=True)


def start_inner_edge(problem: Problem) -> None:
    """Move r_in to the best of several radii, at each of which a line's horn may fit."""
    levels = _levels(problem)
    low, high = problem.parameters.limits_of("r_in")
    radii, found = low * _RADII if low > 0 else high * _RADII, []
    for radius in np.unique(radii.clip(low, high)).tolist():
        problem.pars["r_in"].val = radius
        found.append((levels.explore(), radius))
    problem.pars["r_in"].val = min(found)[1]


def start_ionization(problem: Problem, held: Collection[str]) -> None:
    """Go to the best of several ionizations, at each of which the continuum is fitted again."""
    found = []
    for log_xi in (1.0, 2.3, 2.8, 3.3, 4.0):
        problem.set_within_limits("log_xi", log_xi)
        value = problem.objective([*held, "log_xi"], intensity_only=True).explore()
        found.append((value, problem.point()))
    problem.move_to(min(found, key=lambda each: each[0])[1])


def position_angle(degrees: float) -> float:
    """Return the same angle on the sky, from -90 to 90."""
    return (degrees + 90) % 180 - 90


def _angles_to_try(problem: Problem) -> Sequence[float]:
    """Return the measured angle and that across it: Q may have either sign."""
    if not problem.is_open("psi"):
        return [problem.pars["psi"].val]
    sums = np.zeros(3)
    for loaded, spectrum in zip(problem.spectra, problem.residuals.spectra, strict=True):
        sums[loaded.stokes or 0] += spectrum.counts.net.sum()
    measured = float(np.degrees(np.arctan2(sums[2], sums[1])) / 2)
    return [position_angle(measured + turn) for turn in (0, 90)]


def _speeds_to_try(problem: Problem) -> Sequence[float | None]:
    """Return rest, and a flow that is fast enough to change the sign of a thick slab's Q."""
    if not problem.is_open("beta"):
        return [None]
    return [0.0, min(_FAST, 1 / problem.kernel._used()[0].corona.medium.tau)]


def views(problem: Problem) -> list[tuple[float, Point]]:
    """Return each view at which Q and U fit better than beside it, with their statistic.

    The degree rises with inclination and then falls, so the same degree can come twice. Of the
    speeds, only the best is kept for each position angle.
    """
    polarized = [i for i, spectrum in enumerate(problem.spectra) if spectrum.stokes]
    levels, found = _levels(problem), []
    inclinations = _INCLINATIONS if problem.is_open("incl") else [problem.pars["incl"].val]

    def scan(psi: float, beta: float | None) -> Iterator[tuple[float, Point]]:
        for inclination in inclinations:
            for name, value in (("psi", psi), ("beta", beta), ("incl", inclination)):
                if value is not None:
                    problem.set_within_limits(name, value)
            levels.explore()
            yield float(np.sum(problem.residuals(polarized) ** 2)), problem.point()

    for psi in _angles_to_try(problem):
        rows = [list(scan(psi, beta)) for beta in _speeds_to_try(problem)]
        row = min(rows, key=lambda each: min(value for value, _ in each))
        values = [np.inf, *(value for value, _ in row), np.inf]
        found += [each for i, each in enumerate(row) if values[i] > each[0] <= values[i + 2]]
    return found
