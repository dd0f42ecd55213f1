"""The reuse of convolved spectra within one analysis, during which only parameters change.

Detectors with the same bins then share a spectrum, a change of the disc leaves its source alone,
and a change of the seed's norm only scales the result.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent
from .axis import grid_key
from .expression import components, integrates

_kept: ContextVar[Recent[FloatArray] | None] = ContextVar("spectra", default=None)


@contextmanager
def reusing() -> Iterator[None]:
    """Keep the recent spectra for a while. Those that are recalled have no diagnostics."""
    token = _kept.set(Recent(40))
    try:
        yield
    finally:
        _kept.reset(token)


def is_on() -> bool:
    """Return whether spectra are being kept."""
    return _kept.get() is not None


def _place_of_norm(model: Any) -> int | None:
    """Return where the norm is among a convolution's parameters, if its seed is one spectrum."""
    seed = model
    while hasattr(type(seed), "seed"):
        seed = seed.seed
    names = [par.name for par in seed.pars]
    is_known = type(seed).__module__.startswith(("sherpa_thcomp.", "sherpa.astro.xspec"))
    if hasattr(seed, "parts") or not (is_known and integrates(seed) and "norm" in names):
        return None
    return len(model.pars) - len(names) + names.index("norm")


def recalled(
    model: Any, values: list[float], lo: Any, hi: Any, compute: Callable[..., FloatArray]
) -> FloatArray:
    """Return ``compute(values, lo, hi)`` for a convolution, if possible without calling that."""
    kept, place, scale = _kept.get(), _place_of_norm(model), 1.0
    assert kept is not None
    if place is not None:
        if not (scale := abs(values[place])):
            return np.zeros(np.size(lo))
        values[place] /= scale
    key = (values, model.name, [*map(id, components(model))], *grid_key(lo, hi))
    return scale * kept.get(key, lambda: compute(values, lo, hi))
