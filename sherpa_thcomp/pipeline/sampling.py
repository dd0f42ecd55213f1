"""Seeds that are functions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.inputs import checked_photons, energy_pair, seed_values
from ..numerics.arrays import FloatArray

SeedFunction = Callable[[FloatArray, FloatArray], Any]

DEFAULT_SEED_BAND = (1e-6, 1e6)  # keV


def band_for(seed: Any, seed_band: Any) -> tuple[float, float] | None:
    """Return the band, keV, in which a seed function is sampled; None for an array seed."""
    if callable(seed):
        return DEFAULT_SEED_BAND if seed_band is None else energy_pair(seed_band, "seed_band")
    if seed_band is not None:
        raise ValueError("seed_band is for a seed function: an array seed spans its edges")
    return None


def sample(seed: SeedFunction, edges: FloatArray) -> FloatArray:
    """Return a seed function's photons between `edges`, checked."""
    lo, hi = edges[:-1], edges[1:]
    # Ordinary seeds overflow harmlessly on so wide a band; what matters is checked next.
    with np.errstate(all="ignore"):
        photons = seed(lo.copy(), hi.copy())
    return checked_photons(np.ascontiguousarray(seed_values(photons, lo.size)), lo, hi)
