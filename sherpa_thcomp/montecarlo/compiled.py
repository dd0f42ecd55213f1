"""Numba's compiler, set up once for every module that needs it."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

try:
    import numba
except ImportError as error:
    raise ImportError(
        "the Monte Carlo code needs Numba: run  pip install 'sherpa_thcomp[montecarlo]'  "
        "(or  pip install numba)"
    ) from error

_Function = TypeVar("_Function", bound=Callable[..., Any])
_compile = partial(numba.njit, nogil=True, error_model="numpy")


def compiled(function: _Function) -> _Function:
    """Compile a function that releases the GIL, keeping the result on disk where possible."""
    try:
        return _compile(function, cache=True)
    except RuntimeError:  # No folder is writable.
        return _compile(function)


def inlined(function: _Function) -> _Function:
    """Compile a helper into its callers."""
    return _compile(function, inline="always")
