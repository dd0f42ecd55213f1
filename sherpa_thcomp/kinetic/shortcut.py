"""The commonest call, handed straight to the engine: one array seed, and plain numbers in range.

The general path costs as much as the engine does. Anything else, and so every error and warning,
is left to it.
"""

from functools import lru_cache
from struct import pack
from typing import Any

import numpy as np

from .. import engine
from ..common.parameters import COV_FRAC, GAMMA, KT_E, REDSHIFT, TAU
from ..common.physics import FloatArray
from ..convolution.bins import Bins
from ..convolution.route import route_for
from .solver import KINETIC, engine_cells

_NUMBERS = {float, int, np.float64}


@lru_cache(maxsize=16)
def _prepared(bins: Bins, headroom: float, z: float) -> tuple[Any, Any]:
    route = route_for(bins, KINETIC.lattice, headroom, None, float(z))
    return route.plans, engine_cells(*route.cells)


def in_engine(
    bins: Bins, seed: Any, kT_e: Any, gamma: Any, tau: Any, cov_frac: Any, z: Any
) -> FloatArray | None:
    """Return what `thcomp` does; or None, if this is not such a call."""
    depth, limits = (tau, TAU) if gamma is None else (gamma, GAMMA)
    if not (
        engine.compiled
        and (gamma is None or tau is None)
        and {type(kT_e), type(depth), type(cov_frac), type(z)} <= _NUMBERS
        and KT_E.minimum <= kT_e <= KT_E.maximum
        and limits.minimum <= depth <= limits.maximum
        and COV_FRAC.minimum <= cov_frac <= COV_FRAC.maximum
        and REDSHIFT.minimum <= z <= REDSHIFT.maximum
        and type(seed) is np.ndarray
        and (seed.shape, seed.strides, seed.dtype) == (bins.lo.shape, (8,), bins.lo.dtype)
        and engine.compiled.is_plain(seed, bins.centres, *bins.end_weights)
    ):
        return None
    cloud = pack(
        "3d", kT_e, tau if gamma is None else KINETIC.tau_from_gamma(gamma, kT_e), cov_frac
    )
    observed = np.empty(seed.size)
    engine.compiled.kinetic_observe(
        *_prepared(bins, KINETIC.headroom(kT_e), z), seed, cloud, observed
    )
    return observed
