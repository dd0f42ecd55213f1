"""Fluxes in any band. Sherpa's own stop silently at the ends of the response."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from sherpa.models.model import Model

from ..common.inputs import energy_pair
from ..numerics.arrays import FloatArray
from . import expression

_ERG_PER_KEV = 1.602176634e-9
# A line anywhere in a bin is within 6e-4 of its centre, and a continuum far closer.
_BINS_PER_DECADE = 2000
# Fewer for convolutions: some cost the square of the bins, and some lose precision on many.
_WIDE_BINS_PER_DECADE = 500
_WIDE = (1e-3, 3e3)  # keV
_REACH = 30.0  # Past the highest redshift's 1 + z.


def energy_flux(model: Model, low: Any, high: Any) -> float:
    """Return a source model's energy flux in a band, whatever the response covers.

    Parameters
    ----------
    model : sherpa.models.model.Model
        A source expression in photons cm⁻² s⁻¹ per bin, such as ``get_source()`` returns.
    low, high : float
        The observed band, keV.

    Returns
    -------
    float
        Flux, erg cm⁻² s⁻¹.
    """
    values = [par.val for par in model.pars]
    return flux_of(partial(expression.photons, model, values), model, low, high)


def flux_of(photons: Callable[..., FloatArray], model: Model, low: Any, high: Any) -> float:
    """Return the flux, erg cm⁻² s⁻¹, of a function of bins' edges that is a part of a model."""
    low, high = energy_pair((low, high), "the flux band")
    if low <= 0 or not np.isfinite(high):
        raise ValueError("the flux band must be finite and start above 0 keV")
    edges = _logarithmic(low, high, _BINS_PER_DECADE)
    if expression.has_foreign_convolution(model):
        # XSPEC's convolutions see only the grid in use, so it must hold all that they move.
        ends = (min(_WIDE[0], low / _REACH), low, high, max(_WIDE[1], high * _REACH))
        parts = [_logarithmic(a, b, _WIDE_BINS_PER_DECADE)[:-1] for a, b in pairwise(ends)]
        edges = np.concatenate([*parts, ends[-1:]])
    lo, hi = edges[:-1], edges[1:]
    inside = (lo >= low) & (hi <= high)
    return float(photons(lo, hi)[inside] @ np.sqrt(lo * hi)[inside]) * _ERG_PER_KEV


def _logarithmic(low: float, high: float, per_decade: int) -> FloatArray:
    return np.geomspace(low, high, int(np.log10(high / low) * per_decade) + 2)
