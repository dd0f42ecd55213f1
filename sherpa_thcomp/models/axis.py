"""The grids that Sherpa hands to a model, as bins in keV."""

from typing import Any

import numpy as np
from sherpa.utils.err import ModelErr

from ..declarations.parameters import Spec
from ..numerics.arrays import FloatArray
from ..physics.compton import HC

AUTOMATIC, KEV, ANGSTROM = 0, 1, 2
AXIS_UNIT = Spec(
    "axis_unit",
    AUTOMATIC,
    AUTOMATIC,
    ANGSTROM,
    meaning="The grid is in keV (1), in Å (2), or in Å only if it descends (0)",
)

# Half the relative width of the bin that stands for a point: narrow, yet wide enough for seed
# models that work in single precision.
_POINT_HALF_WIDTH = 1e-4


def energy_bins(lo: Any, hi: Any, axis_unit: float) -> tuple[FloatArray, FloatArray, Any]:
    """Return the bins' edges in keV, and the factor from their photons to the model's value.

    Sherpa says nothing of units. As in its XSPEC models, descending bins are taken for Å unless
    `axis_unit` says otherwise. With no `hi` the values are densities, per keV or per Å.
    """
    if axis_unit not in (AUTOMATIC, KEV, ANGSTROM):
        raise ModelErr(f"axis_unit = {axis_unit:g}: use 0 (automatic), 1 (keV) or 2 (Angstrom)")
    lo = np.array(lo, dtype=float, ndmin=1)
    factor: Any = 1.0
    if hi is None:
        lo, hi = lo * (1 - _POINT_HALF_WIDTH), lo * (1 + _POINT_HALF_WIDTH)
        factor = 1 / np.where(hi > lo, hi - lo, np.inf)
    else:
        hi = np.array(hi, dtype=float, ndmin=1)
        if lo.shape != hi.shape:
            raise ModelErr(f"the grid has {lo.size} lower edges but {hi.size} upper ones")
        if axis_unit == AUTOMATIC and lo.size > 1 and lo[0] > lo[-1]:
            axis_unit = ANGSTROM
        # A response stored in descending energy may have each bin's edges swapped as well.
        if (hi <= lo).all():
            lo, hi = hi, lo
    if axis_unit == ANGSTROM:
        if not (lo > 0).all():
            raise ModelErr(
                "descending bins are read as Angstrom, but one starts at or below 0: "
                "if they are in keV, set the component's axis_unit = 1"
            )
        lo, hi = HC / hi, HC / lo
    return lo, hi, factor


def grid_key(lo: Any, hi: Any) -> list[bytes | None]:
    """Return what a cache tells grids apart by."""
    return [x if x is None else np.asarray(x, dtype=float).tobytes() for x in (lo, hi)]
