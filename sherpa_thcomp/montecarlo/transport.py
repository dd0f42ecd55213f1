"""Following photons through the cloud."""

import math
from typing import NamedTuple

import numpy as np

from ..declarations.parameters import GEOMETRIES, SIMULATED_DISTRIBUTIONS
from ..numerics.arrays import FloatArray
from ..physics import matter
from ..physics.compton import ELECTRON_REST_ENERGY
from . import tally as tallies
from .cloud import outer_radius
from .compiled import compiled, inlined
from .disc import reflect
from .electrons import Tail, tail_of
from .geometry import BARE_DISC, DISC, distance_to_surface, starting_direction, starting_point
from .outflow import PROPOSAL_RATE, collide_in_outflow
from .polarized import Vector, any_field, collide_polarized, stokes_q
from .problem import TABLE_DECADES, Problem
from .scattering import Generator, collide, deflect
from .tally import ABSORBED, DELAY, EVENTS, HISTORIES, SCATTERED, SCATTERINGS, UNSCATTERED, Tally
from .weights import WeightPlan

# A flight that is this many free paths from the surface, or fewer, is split into the part that
# escapes and the part that collides. Deeper in, scoring the few that escape isn't worth its time.
_FORCING_DEPTH = 1.5
_MOST_COPIES = 32
_STACK = 512
_ROOM_FOR_REFLECTIONS = 4096
_LOG_TABLE = TABLE_DECADES * math.log(10)


class _Medium(NamedTuple):
    theta: float
    tau: float
    tail: Tail
    geometry: int
    distribution: int
    height: float
    radius: float
    polarized: bool
    beta: float
    reflection: float
    iron: float


class _Tables(NamedTuple):
    absorption: FloatArray
    targets: FloatArray
    matter: FloatArray


class _Axes(NamedTuple):
    edges: FloatArray
    stride: int
    time_step: float  # In arsinh(delay).
    orders: int
    angles: int


def run_batch(problem: Problem, plan: WeightPlan, photons: int, key: tuple[int, ...]) -> Tally:
    """Follow `photons` histories, with the random numbers that `key` alone decides."""
    cloud = problem.cloud
    medium = _Medium(
        cloud.kT_e / ELECTRON_REST_ENERGY,
        cloud.tau,
        tail_of(cloud),
        GEOMETRIES.index(cloud.geometry),
        SIMULATED_DISTRIBUTIONS.index(cloud.seed_distribution),
        cloud.height,
        outer_radius(cloud),
        problem.polarized,
        cloud.beta,
        cloud.reflection,
        cloud.iron,
    )
    step = float(np.arcsinh(problem.time_edges[1]))
    axes = _Axes(problem.edges, problem.timing_stride, step, problem.orders, problem.angles)
    rng = np.random.default_rng(np.random.SeedSequence(key[0], spawn_key=key[1:]))
    # Drawn here, all at once, because NumPy does that as fast as compiled code would.
    cells = np.searchsorted(plan.cumulative, rng.random(photons), side="right")
    lo, hi = problem.seed_edges[cells], problem.seed_edges[cells + 1]
    energies = hi - rng.random(photons) * (hi - lo)
    tally = tallies.empty_tally(problem)
    tables = _Tables(problem.absorption, plan.targets, matter.log_table())
    _follow(rng, medium, tables, energies, plan.weights[cells], axes, tally)
    return tally


@inlined
def _look_up(table: FloatArray, energy: float) -> float:
    place = (math.log(energy) + _LOG_TABLE) * (table.size / (2 * _LOG_TABLE))
    return table[min(max(int(place), 0), table.size - 1)]


@inlined
def _rouletted(rng: Generator, weight: float, target: float) -> float:
    if weight < target / 2:
        return target if rng.random() * target < weight else 0.0
    return weight


@compiled
def _put(
    waiting: FloatArray,
    row: int,
    place: Vector,
    ray: Vector,
    state: tuple[float, float, float, float],
    field: Vector,
    degree: float,
) -> None:
    """Keep a photon for later. `state` is its energy, weight, time and order."""
    if row == len(waiting):
        raise RuntimeError("too many photons wait: simulate with variance_reduction=False")
    for k, value in enumerate((*place, *ray, *state, *field, degree)):
        waiting[row, k] = value


@compiled
def _follow(
    rng: Generator,
    medium: _Medium,
    tables: _Tables,
    energies: FloatArray,
    weights: FloatArray,
    axes: _Axes,
    tally: Tally,
) -> None:
    # One function, since passing arrays to another would count references at every flight.
    theta, tau, tail, geometry, distribution, height, radius, polarized, beta, reflection, iron = (
        medium
    )
    absorption, targets, cold_matter = tables
    on_disc = distribution == DISC or geometry == BARE_DISC
    if beta > 0:
        tau *= PROPOSAL_RATE
    edges, stride, time_step, orders, angles = axes
    totals, arrivals, moments = tally.totals, tally.arrivals, tally.energies
    sums, squares = tally.sums.ravel(), tally.squares.ravel()
    bins, last_row, last_time = edges.size - 1, arrivals.shape[1] - 1, arrivals.shape[2] - 1
    weighted = targets.size > 0
    scores, touched = np.zeros(sums.size), np.zeros(sums.size, np.int64)
    # Splitting stops at _STACK. Reflections, which can't be put off, have the rest.
    waiting = np.zeros((_STACK + _ROOM_FOR_REFLECTIONS, 14))

    for history in range(energies.size):
        x, y, z = starting_point(rng, geometry, distribution, height)
        u, v, w = starting_direction(rng, geometry, distribution)
        field, degree = any_field(rng, (u, v, w)) if polarized else (0.0, 0.0, 0.0), 0.0
        energy, weight, time, order = energies[history], weights[history], 0.0, 0
        stacked = marks = 0
        while True:
            if weight == 0:
                if stacked == 0:
                    break
                stacked -= 1
                x, y, z = waiting[stacked, 0], waiting[stacked, 1], waiting[stacked, 2]
                u, v, w = waiting[stacked, 3], waiting[stacked, 4], waiting[stacked, 5]
                energy, weight = waiting[stacked, 6], waiting[stacked, 7]
                time, order = waiting[stacked, 8], int(waiting[stacked, 9])
                field = (waiting[stacked, 10], waiting[stacked, 11], waiting[stacked, 12])
                degree = waiting[stacked, 13]

            opacity = tau + _look_up(absorption, energy) if absorption.size else tau
            depth = opacity * distance_to_surface(geometry, height, x, y, z, u, v, w)
            if weighted and depth < _FORCING_DEPTH:
                colliding = -math.expm1(-depth)
                flight = -math.log1p(-colliding * rng.random())
                escaping, weight = weight * (1 - colliding), weight * colliding
            else:
                flight = rng.standard_exponential()
                escaping, weight = (weight, 0.0) if flight >= depth else (0.0, weight)

            if on_disc and w < 0:
                totals[ABSORBED] += escaping
                falling = escaping * reflection
                if falling > 0 and weighted:
                    falling = _rouletted(rng, falling, _look_up(targets, energy))
                if falling > 0:
                    chance, new_energy, ray, new_field, new_degree = reflect(
                        rng, cold_matter, iron, energy, (u, v, w), field, degree
                    )
                    rising = falling * chance
                    if not weighted:
                        rising = 1.0 * (rng.random() < rising)
                    if rising > 0:
                        totals[ABSORBED] -= rising
                        totals[EVENTS] += 1
                        way = (z + 0.5) / -w
                        place = (x + way * u, y + way * v, -0.5)
                        state = (new_energy, rising, time + way, order + 1.0)
                        _put(waiting, stacked, place, ray, state, new_field, new_degree)
                        stacked += 1
            elif escaping > 0:
                delay = max(time + radius - (x * u + y * v + z * w), 0.0)
                when = min(int(math.log(delay + math.sqrt(1 + delay**2)) / time_step), last_time)
                where = np.searchsorted(edges, energy, side="right") - 1
                row = last_row if where == bins else where // stride + 1
                arrivals[min(order, 1), row, when] += escaping
                if order == 0:
                    totals[UNSCATTERED] += escaping
                else:
                    totals[SCATTERED] += escaping
                    totals[DELAY] += escaping * delay
                    totals[SCATTERINGS] += escaping * order
                    moments[0, when] += escaping * energy
                    moments[1, when] += escaping * energy * energy
                if 0 <= where < bins:
                    by_angle = orders + 2 + min(int(abs(w) * angles), angles - 1)
                    q = escaping * stokes_q((u, v, w), field, degree) if degree > 0 else 0.0
                    for part in range((3 + (q != 0)) if angles else 2):
                        spectrum = (0, 1 + min(order, orders), by_angle, by_angle + angles)[part]
                        index = spectrum * bins + where
                        if scores[index] == 0:
                            touched[marks] = index
                            marks += 1
                        scores[index] += q if part == 3 else escaping
            if weight == 0:
                continue

            flight /= opacity
            x, y, z, time = x + flight * u, y + flight * v, z + flight * w, time + flight
            if absorption.size:
                kept = tau / opacity if weighted else 1.0 * (rng.random() * opacity < tau)
                totals[ABSORBED] += weight * (1 - kept)
                weight *= kept
                if weight == 0:
                    continue
            epsilon = energy / ELECTRON_REST_ENERGY
            if beta > 0:
                epsilon, (u, v, w), field, degree = collide_in_outflow(
                    rng, epsilon, theta, tail, beta, (u, v, w), field, degree
                )
            elif polarized:
                epsilon, (u, v, w), field, degree = collide_polarized(
                    rng, epsilon, theta, tail, (u, v, w), field, degree
                )
            else:
                epsilon, versine = collide(rng, epsilon, theta, tail)
                if epsilon > 0:
                    u, v, w = deflect(rng, u, v, w, versine)
            if epsilon > 0:
                energy, order = epsilon * ELECTRON_REST_ENERGY, order + 1
                totals[EVENTS] += 1

            if weighted:
                target = _look_up(targets, energy)
                weight = _rouletted(rng, weight, target)
                if weight > 2 * target and stacked < _STACK:
                    copies = int(min(weight / target, _MOST_COPIES, _STACK - stacked + 1))
                    weight /= copies
                    for _ in range(copies - 1):
                        state = (energy, weight, time, float(order))
                        _put(waiting, stacked, (x, y, z), (u, v, w), state, field, degree)
                        stacked += 1

        for mark in range(marks):
            index = touched[mark]
            sums[index] += scores[index]
            squares[index] += scores[index] ** 2
            scores[index] = 0.0
    totals[HISTORIES] = energies.size
