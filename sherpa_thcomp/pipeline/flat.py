"""The flat view: an emitter at rest, whose light goes straight to the caller's bins.

``orbit/view.py`` has the same two functions, `prepared` and `observe`, for a disc in orbit.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ..declarations.records import Parameters
from ..numerics.arrays import FloatArray
from ..numerics.lattice import refine
from .bins import Bins
from .interfaces import Emitter, Spectra
from .plan import Plan, Sampling, cells_for
from .sampling import Band, Sampled, seed_on


@lru_cache(maxsize=32)
def _plan(emitter: Emitter, bins: Bins, cells: tuple[int, int], band: Band, z: float) -> Plan:
    if not band:
        return Plan(emitter, cells, bins.edges, Sampling.ARRAY, bins, z)
    # One wide grid through the cells' edges and the caller's: lines stay sharp, and seed
    # models that integrate crudely, or convolve, would be wrong on the caller's bins alone.
    edges = emitter.lattice.edges[cells[0] : cells[1] + 1]
    wanted = np.r_[edges, bins.lo * (1 + z), bins.hi * (1 + z)]
    seed_edges = refine(np.array(band), wanted if emitter.moves_seed else wanted / (1 + z))
    return Plan(emitter, cells, seed_edges, Sampling.FUNCTION, bins, z)


@lru_cache(maxsize=32)
def plan_for(emitter: Emitter, bins: Bins, headroom: float, band: Band, z: float) -> Plan:
    """Return the plan for a seed function in `band`, or for an array on the bins."""
    return _plan(emitter, bins, cells_for(emitter.lattice, headroom, bins, band), band, z)


def prepared(emitter: Emitter, given: Parameters, bins: Bins, seed: Any, band: Band) -> Sampled:
    """Return the plan at one redshift, and the seed on it."""
    plan = plan_for(emitter, bins, emitter.headroom(given.corona.electrons), band, given.view.z)
    return seed_on(plan, bins, seed, given)


def observe(plan: Plan, seeds: FloatArray, rows: FloatArray) -> Spectra:
    """Return I and any Q, shape (Stokes, rows, bins), with NumPy."""
    return plan.emitter.emit_each(plan, seeds, rows)
