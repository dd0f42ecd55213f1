"""An instrument's effective area, as the weight of each energy in a band."""

from typing import Any

import numpy as np

from ..common.inputs import as_floats, checked_edges
from ..numerics.arrays import FloatArray
from ..numerics.rebin import overlap_matrix


def mean_area(area: Any, lo: FloatArray, hi: FloatArray) -> FloatArray:
    """Return the area in each bin, keV: from a function, (edges, areas), or Sherpa's ARF."""
    if hasattr(area, "specresp"):
        area = (np.append(area.energ_lo, area.energ_hi[-1]), area.specresp)
    if callable(area):
        values = as_floats(area(np.sqrt(lo * hi)), "area", "cm2") + np.zeros(lo.size)
    else:
        try:
            edges, areas = area
        except (TypeError, ValueError):
            raise TypeError("area must be a function of keV, (edges, areas), or an ARF") from None
        edges, areas = checked_edges(edges), as_floats(areas, "area", "cm2")
        if areas.shape != (edges.size - 1,):
            raise ValueError(f"area has {edges.size} edges, so it needs {edges.size - 1} values")
        values = overlap_matrix(edges, lo, hi) @ (areas * np.diff(edges)) / (hi - lo)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError("area must be finite and non-negative at every energy of the bands")
    return values
