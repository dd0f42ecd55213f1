"""Starting values for ``ui.guess``."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning


def match_norms(model: Any, density: Any, grid: Sequence[Any]) -> None:
    """Scale a model's free norms to data that are a density, on a grid of points or of bins."""
    norms = [par for par in model.pars if par.name.lower() in ("norm", "ampl") and not par.frozen]
    for par in norms:
        par.val = par.val or 1.0
    with warnings.catch_warnings(action="ignore", category=ThcompWarning):
        predicted = model(*grid)
    observed = density * np.abs(grid[1] - grid[0]) if len(grid) > 1 else np.asarray(density)
    usable = np.isfinite(observed) & (observed > 0) & (predicted > 1e-200)
    if not usable.any():
        return
    # A median, since channels with hardly any area give wild densities.
    ratios, weights = observed[usable] / predicted[usable], predicted[usable]
    order = np.argsort(ratios)
    factor = ratios[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    for par in norms:
        par.val = float(np.clip(par.val * factor, par.min, par.max))
