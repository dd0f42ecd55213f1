"""Calls to the engine, each with this thread's workspace and the tables that it asks for."""

import threading
from typing import Any

from .. import engine
from ..declarations.diagnostics import Code, Diagnostic
from ..numerics.arrays import FloatArray
from ..tables import lazy

# In the order of the engine's enumeration.
_CODES = list(Code)


class _OwnWorkspace(threading.local):
    workspace: Any = None
    # The engine borrows the tables that it is supplied with, so they must last as long.
    tables: tuple[Any, ...] = ()


_own = _OwnWorkspace()


def workspace() -> Any:
    """Return this thread's workspace."""
    if _own.workspace is None:
        _own.workspace = engine.compiled.workspace()
    return _own.workspace


def not_converged() -> RuntimeError:
    """Return the error for an iteration that failed, in the engine or in NumPy."""
    return RuntimeError(
        "the exact solver did not converge: please report this, with the parameters and the seed; "
        "the Monte Carlo code can compute the case meanwhile"
    )


def call(function: Any, *arguments: Any) -> Any:
    """Call one of the binding's functions, and return its answer."""
    work = _own.workspace or workspace()
    try:
        while type(answer := function(work, *arguments)) is str:
            _own.tables += (lazy.named(answer).block(),)
            engine.compiled.supply(work, _own.tables[-1])
    except ArithmeticError:
        raise not_converged() from None
    return answer


def observe(plan: Any, seeds: FloatArray, rows: Any, out: FloatArray) -> list[Diagnostic]:
    """Fill `out`, (Stokes, rows, bins), for one row of parameters or an array of them."""
    found = call(engine.compiled.observe, plan.compiled, seeds, rows, out)
    return found and [Diagnostic(_CODES[code], *rest) for code, *rest in found]
