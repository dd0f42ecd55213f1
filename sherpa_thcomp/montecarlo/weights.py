"""Variance reduction: the weight that a photon should carry at each energy.

Photons are split or rouletted toward a target weight that follows the escaping spectrum, so that
every decade of a steep tail gets about as many. Short pilot runs find that spectrum, each one
reaching further down the tail than the last. A poor plan costs time, but never adds a bias.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray
from .problem import Problem, table_edges
from .tally import HISTORIES, SCATTERED, Tally

_GUIDE_EDGES = table_edges(10)
_MOST_PILOTS = 12
_TRUSTED_ERROR = 0.3
# Past a slope of 20 in ln E, as in a Wien tail, splitting only makes correlated copies.
_STEEPEST_STEP = 0.01


class WeightPlan(NamedTuple):
    """How to draw seed cells, the weight that each gives, and the targets by energy."""

    cumulative: FloatArray
    weights: FloatArray
    targets: FloatArray  # On the grid of `table_edges`; empty for unweighted sampling.


def unweighted(problem: Problem) -> WeightPlan:
    """Return the plan in which every photon has weight 1, as in nature."""
    return _plan(problem, np.ones(_GUIDE_EDGES.size - 1), 1.0)._replace(targets=np.zeros(0))


def _plan(problem: Problem, shape: FloatArray, scattered: float) -> WeightPlan:
    share = problem.seed_photons / problem.seed_photons.sum()
    guide = np.searchsorted(_GUIDE_EDGES[1:-1], problem.seed_edges[1:])
    cumulative = np.cumsum(share / shape[guide])
    weights = shape * cumulative[-1]
    return WeightPlan(cumulative / cumulative[-1], weights[guide], weights * scattered)


def _for_a_bare_disc(problem: Problem) -> WeightPlan:
    """Return a plan that draws as many seeds in each decade, down to 1e-4 of the brightest.

    Photons only lose energy there, so no pilot is needed.
    """
    photons = np.histogram(problem.seed_edges[1:], _GUIDE_EDGES, weights=problem.seed_photons)[0]
    shape = np.maximum.accumulate(photons[::-1])[::-1] / photons.max()
    return _plan(problem, np.maximum(shape, 1e-4), 1.0)


def tuned(problem: Problem, pilot: Callable[[Problem, WeightPlan, int], Tally]) -> WeightPlan:
    """Return a plan for `problem`; ``pilot(problem, plan, round)`` runs a short simulation."""
    if problem.cloud.geometry == "disc":
        return _for_a_bare_disc(problem)
    guide = replace(problem, edges=_GUIDE_EDGES, orders=1, angles=0)
    top = np.searchsorted(_GUIDE_EDGES[1:-1], problem.edges[-1])
    plan = _plan(problem, np.ones(_GUIDE_EDGES.size - 1), min(problem.cloud.tau, 1.0) / 2)
    reached = -1
    for number in range(_MOST_PILOTS):
        tally = pilot(guide, plan, number)
        photons, squares = tally.sums[2], tally.squares[2]
        trusted = np.sqrt(squares) < _TRUSTED_ERROR * photons
        if not trusted.any():
            break
        last = np.flatnonzero(trusted)[-1]
        # Never rising with energy, and flat past the caller's bins and past what is known.
        shape = np.maximum.accumulate(np.where(trusted, photons, 0)[::-1])[::-1]
        shape[min(last, top) :] = shape[min(last, top)]
        for i in range(1, shape.size):
            shape[i] = max(shape[i], shape[i - 1] * _STEEPEST_STEP)
        totals = tally.totals.sum(axis=0)
        plan = _plan(problem, shape / shape[0], totals[SCATTERED] / totals[HISTORIES])
        if last >= top or last <= reached:
            break
        reached = last
    return plan
