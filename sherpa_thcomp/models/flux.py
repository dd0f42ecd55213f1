"""Fluxes in any band. Sherpa's own stop silently at the ends of the response."""

from typing import Any

import numpy as np
from sherpa.models.model import Model

from ..common.inputs import energy_pair
from . import expression

_ERG_PER_KEV = 1.602176634e-9
# A line anywhere in a bin is within 6e-4 of its centre, and a continuum far closer.
_BINS_PER_DECADE = 2000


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
    low, high = energy_pair((low, high), "the flux band")
    if low <= 0 or not np.isfinite(high):
        raise ValueError("the flux band must be finite and start above 0 keV")
    edges = np.geomspace(low, high, int(np.log10(high / low) * _BINS_PER_DECADE) + 2)
    lo, hi = edges[:-1], edges[1:]
    photons = expression.photons(model, [par.val for par in model.pars], lo, hi)
    return float(photons @ np.sqrt(lo * hi)) * _ERG_PER_KEV
