"""The search for the deepest minimum. Its plan is:

1. Descend from the session's values: first with the parameters that have several minima held, so
   that they don't run off to make up for a poor continuum, and then with all free.
2. Take those parameters in turn, each over the values that its declaration gives. Descend from each
   value; or, where there are many, from the two that a linear refit finds most promising.
3. Go on round them until a whole round has found nothing deeper. Then descend fully, and also
   from a finite width for any line that has shrunk to none.
"""  # noqa: D400

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from itertools import cycle, islice, product
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter

from ..declarations.parameters import plain
from ..numerics.arrays import FloatArray
from ..physics.compton import ELECTRON_REST_ENERGY
from .axes import assign, scan_of
from .levenberg_marquardt import linear_minimum
from .objective import FULLY, ROUGHLY, Objective
from .parallel import mapped
from .problem import REFUSALS, Found, Point, Problem

# A minimum must be deeper by this much to start the round again; and there are at most so many.
_DEEPER, _MOST_ROUNDS = 1.0, 4
_PROMISING = 2
# A line counts as having no width below this part of the least that is scanned.
_NO_WIDTH = 0.1
# In kT_e. A tail that joins here has a few per cent of the electrons. The statistic is flat in
# gamma_min wherever the tail is too faint to show.
_JOIN = 6.0


def _values_to_try(problem: Problem, par: Any) -> FloatArray:
    scan, (low, high), (bottom, top) = scan_of(par), problem.limits_of(par), problem.energies
    if scan.of == "band":
        first, last, per_decade = scan.values
        steps = per_decade * abs(np.log10(last * top / (first * bottom)))
        values = np.geomspace(first * bottom, last * top, int(steps) + 2)
    else:
        units = {"": 1, "top": top, "limit": min(low, high, key=abs) or 1}
        values = np.multiply(scan.values, units[scan.of])
    return np.unique(np.clip(values, low, high))


def _groups(scanned: Sequence[Any]) -> list[list[Any]]:
    """Return the parameters of each scan: one that has several minima, and any partner."""
    groups = []
    for par in (par for par in scanned if not scan_of(par).is_only_partner):
        siblings = {plain(each.name): each for each in scanned if each.modelname == par.modelname}
        names = [name for name in map(plain, scan_of(par).partners) if name in siblings]
        groups.append([par, *(siblings[name] for name in names[:1])])
    partners = [par for group in groups for par in group[1:]]
    # The cheap scans come first, so that the dear ones start from a good fit.
    return sorted((g for g in groups if g[0] not in partners), key=lambda g: scan_of(g[0]).descends)


def _start_at(objective: Objective, point: Point, pars: Sequence[Any], values: Any) -> FloatArray:
    """Return the coordinates of a point with some new values, and with the best norms for them."""
    objective.problem.move_to(point)
    for par, value in zip(pars, values, strict=True):
        assign(par, float(value))
    return objective.with_best_amplitudes(objective.here())


def _promising_starts(
    objective: Objective, best: Found, group: list[Any], workers: int | None
) -> list[FloatArray]:
    """Return a grid's best local minima, after a linear refit of the other parameters."""
    x, shapes = objective.at(best.point), len(objective.axes)
    rows = [_values_to_try(objective.problem, par) for par in group]
    nearest = tuple(np.abs(row - par.val).argmin() for row, par in zip(rows, group, strict=True))
    slopes = objective.jacobian(x, objective.residuals_at(x))
    slopes[:, [par in group for par in objective.pars]] = 0

    def refitted(values: tuple[float, ...]) -> tuple[float, FloatArray]:
        with suppress(*REFUSALS):
            start = _start_at(objective, best.point, group, values)
            residuals = objective.residuals_at(start)
            slopes[:, shapes:] = objective.jacobian(start, residuals, first=shapes)
            return linear_minimum(slopes, residuals, start, objective.bounds)
        return np.inf, x

    squares, starts = zip(*mapped(refitted, [*product(*rows)], workers, in_runs=True), strict=True)
    grid = np.reshape(squares, [row.size for row in rows])
    is_minimum = (grid == minimum_filter(grid, 3, mode="nearest")) & np.isfinite(grid)
    is_minimum[nearest] &= grid[nearest] < best.squares - _DEEPER
    places = sorted(np.flatnonzero(is_minimum), key=squares.__getitem__)
    return [starts[place] for place in places[:_PROMISING]]


def _ready_to_descend(objective: Objective, scanned: Collection[Any]) -> FloatArray:
    """Return the present point, with any tail where it shows, and the best position angle."""
    problem = objective.problem
    for cloud in problem.declared:
        if cloud._model.has_tail and cloud.gamma_min in problem.free:
            join = 1 + _JOIN * cloud.kT_e.val / ELECTRON_REST_ENERGY
            assign(cloud.gamma_min, float(np.clip(join, *problem.limits_of(cloud.gamma_min))))
    angles, point = [par for par in scanned if par.name == "psi"][:1], problem.point()
    rows = product(*(_values_to_try(problem, par) for par in angles))
    return min((_start_at(objective, point, angles, row) for row in rows), key=objective.squares_at)


def _every_start(
    objective: Objective, best: Found, par: Any, scanned: Collection[Any]
) -> Iterator[FloatArray]:
    """Yield a start at each of a parameter's values, but for the one that is nearest the best."""
    objective.problem.move_to(best.point)
    values, axis = _values_to_try(objective.problem, par), objective.axes[objective.pars.index(par)]
    distances = [abs(axis.coordinate_of(value) - axis.here()) for value in values]
    for value in np.delete(values, np.argmin(distances)):
        with suppress(*REFUSALS):
            _start_at(objective, best.point, [par], [value])
            yield _ready_to_descend(objective, scanned)


def _widened(objective: Objective, best: Found, scanned: Collection[Any]) -> Iterator[FloatArray]:
    """Yield a new start for each line that has lost its width. At 0, a width has no gradient."""
    for par in (par for par in scanned if plain(par.name) == "sigma"):
        objective.problem.move_to(best.point)
        least = _values_to_try(objective.problem, par)[0]
        if par.val < _NO_WIDTH * least:
            yield _start_at(objective, best.point, [par], [least])


def _first_descent(objective: Objective, scanned: Collection[Any]) -> Found:
    problem = objective.problem
    held = [par for par in problem.free if scan_of(par).values and not scan_of(par).descends]
    continuum = Objective(problem, held)
    continuum.descend(continuum.with_best_amplitudes(continuum.here()), ROUGHLY)
    if not problem.predicted().any():
        raise ValueError("the spectrum or the starting model has no counts in the band")
    starts = [objective.here(), _ready_to_descend(objective, scanned)]
    return objective.found_from(min(starts, key=objective.squares_at), ROUGHLY)


def search(
    objective: Objective,
    unscanned: Collection[Any],
    workers: int | None,
    say: Callable[[str], Any],
) -> list[Found]:
    """Return the end of every descent, the deepest first. `say` is told of the progress."""
    problem = objective.problem
    scanned = [par for par in problem.free if scan_of(par).values and par not in unscanned]
    groups, since_deeper = _groups(scanned), 0
    say("descending")
    found = [_first_descent(objective, scanned)]
    for group in islice(cycle(groups), _MOST_ROUNDS * len(groups)):
        say(f"scanning {' and '.join(par.fullname for par in group)}")
        best = problem.lowest = min(found)
        if scan_of(group[0]).descends:
            starts = list(_every_start(objective, best, group[0], scanned))
        else:
            starts = _promising_starts(objective, best, group, workers)
        found += mapped(lambda start: objective.found_from(start, ROUGHLY), starts, workers)
        since_deeper = 1 if min(found).squares < best.squares - _DEEPER else since_deeper + 1
        if since_deeper == len(groups):
            break
    say("descending")
    # A rough descent may have stopped a little short, so the runner-up may yet win.
    rivals = [each for each in sorted(found) if each.squares < min(found).squares + _DEEPER]
    starts = [objective.at(each.point) for each in rivals[:_PROMISING]]
    starts += _widened(objective, min(found), scanned)
    return sorted(found + mapped(lambda start: objective.found_from(start, FULLY), starts, workers))
