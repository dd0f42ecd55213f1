"""Calls to the engine, each with this thread's workspace and the tables that it asks for."""

import threading
from typing import Any

import numpy as np

from .. import engine
from ..declarations import doubts
from ..numerics.arrays import FloatArray
from ..tables import cache

# As Method in pipeline/plan.h.
KINETIC, EXACT, DISC, BARE = range(4)


class _OwnWorkspace(threading.local):
    workspace: Any = None
    # The last polarized call: its question, seed, result and doubts.
    last: Any = (None, None, None, 0)


_own = _OwnWorkspace()


def workspace() -> Any:
    """Return this thread's."""
    if _own.workspace is None:
        _own.workspace = engine.compiled.workspace()
    return _own.workspace


def not_converged() -> RuntimeError:
    """Return the error for an iteration that failed, on either path."""
    return RuntimeError(
        "the exact solver did not converge: please report this, with the cloud and the seed; the "
        "Monte Carlo code can compute the case meanwhile"
    )


def call(function: Any, *arguments: Any) -> float:
    """Call one of the binding's functions, and return its number."""
    work = _own.workspace or workspace()
    try:
        while type(answer := function(work, *arguments)) is str:
            engine.compiled.supply(work, cache.named(answer).block())
    except ArithmeticError:
        raise not_converged() from None
    return answer


def observe(solver: Any, plan: Any, seeds: FloatArray, clouds: Any, out: FloatArray) -> FloatArray:
    """Fill `out`, (Stokes, clouds, bins), for one ``Cloud`` or an array with a row for each."""
    if flags := call(engine.compiled.observe, solver.name, plan.compiled, seeds, clouds, out):
        doubts.tell(flags)
    return out


def _recalled(
    question: Any, seed: FloatArray, shape: tuple[int, int], *call_with: Any
) -> FloatArray:
    """Return the last result, if it is asked again; or else call a function to fill a new one."""
    asked, known, result, flags = _own.last
    if asked != question or len(result) < shape[0] or not np.array_equal(known, seed):
        result = np.empty(shape)
        flags = call(*call_with, result)
        _own.last = question, seed.copy(), result, flags
    doubts.tell(flags)
    return result[: shape[0]].copy()


def observe_again(solver: Any, plan: Any, seed: FloatArray, cloud: Any) -> FloatArray:
    """Return (Stokes, bins) for one cloud. A fit asks the same for each detector's I, Q and U."""
    arguments = (engine.compiled.observe, solver.name, plan.compiled, seed, cloud)
    return _recalled((solver, plan, cloud), seed, (solver.stokes, plan.bins), *arguments)


def in_orbit(
    solver: Any,
    plan: Any,
    seed: FloatArray,
    cloud: Any,
    annulus: Any,
    bins: Any,
    count: int,
    felt: float,
) -> FloatArray:
    """Return the same from a disc in orbit, whose `plan` leads to its local bins."""
    arguments = (solver.name, plan.compiled, seed, cloud, annulus, bins.lo, bins.hi, felt)
    question, shape = (solver, plan, cloud, annulus), (count, bins.lo.size)
    return _recalled(question, seed, shape, engine.compiled.in_orbit, *arguments)
