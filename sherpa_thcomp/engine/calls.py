"""Calls to the engine, each with this thread's workspace and the tables that it asks for."""

import threading
from typing import Any

import numpy as np

from .. import engine
from ..common import cache, doubts
from ..common.physics import FloatArray

# As Method in convolution/route.h.
KINETIC, EXACT, DISC = range(3)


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


def observe(solver: Any, route: Any, seeds: FloatArray, clouds: Any, out: FloatArray) -> FloatArray:
    """Fill `out`, (Stokes, clouds, bins), for one ``Cloud`` or an array with a row for each."""
    if flags := call(engine.compiled.observe, solver.name, route.plan, seeds, clouds, out):
        doubts.tell(flags)
    return out


def observe_again(solver: Any, route: Any, seed: FloatArray, cloud: Any) -> FloatArray:
    """Return (Stokes, bins) for one cloud. A fit asks the same for each detector's I, Q and U."""
    question, known, result, flags = _own.last
    if question != (solver, route, cloud) or not np.array_equal(known, seed):
        result = np.empty((solver.stokes, route.bins))
        flags = call(engine.compiled.observe, solver.name, route.plan, seed, cloud, result)
        _own.last = (solver, route, cloud), seed.copy(), result, flags
    doubts.tell(flags)
    return result.copy()
