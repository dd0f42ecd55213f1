"""Interstellar absorption, from a table of the cross-sections of XSPEC's TBabs."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from sherpa.models.model import RegriddableModel1D
from sherpa.utils.err import ModelErr

from ..common.inputs import checked
from ..declarations.parameters import ABUNDANCES, NH, Spec
from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent
from ..tables import bundled
from .axis import AXIS_UNIT, energy_bins, grid_key
from .parameter import add_parameters

_ABUND = Spec("abund", 0, 0, len(ABUNDANCES) - 1)
_recent: Recent[FloatArray] = Recent(12)


@cache
def _table() -> FloatArray:
    """Return rows of ln(E / keV), and for each of `ABUNDANCES` ln(optical depth / nH)."""
    return np.log(np.loadtxt(bundled.folder("data") / "tbabs.txt", encoding="utf-8").T)


def _depth_per_column(energy: FloatArray, abund: int) -> FloatArray:
    table = _table()
    log_energy = np.log(np.maximum(energy, 1e-300))
    return np.exp(np.interp(log_energy, table[0], table[1 + abund], -np.inf, -np.inf))


class TBabs(RegriddableModel1D):
    """Absorption by the interstellar medium (Wilms, Allen & McCray 2000), as XSPEC's TBabs.

    Multiply a spectrum by it. Like XSPEC's, it takes the mean of the cross-sections at a bin's
    two edges, and is transparent below 0.01 keV and above 100 keV.

    Attributes
    ----------
    nH
        Hydrogen column, 1e22 atoms cm⁻².
    abund
        Hidden setting: the abundances are XSPEC's ``angr`` (0) or ``wilm`` (1).
    """

    def __init__(self, name: str = "tbabs") -> None:
        super().__init__(name, add_parameters(self, name, (NH,), (_ABUND, AXIS_UNIT)))
        self.integrate = False

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return the part of the photons that is transmitted."""
        column, abund, axis_unit = p
        if abund not in range(len(ABUNDANCES)):
            raise ModelErr(f"{self.name}.abund must be 0 (angr) or 1 (wilm)")
        grid = grid_key(lo, hi)

        def depth() -> FloatArray:
            edges = np.array(energy_bins(lo, hi, axis_unit)[:2])
            return _depth_per_column(edges, int(abund)).mean(axis=0)

        return np.exp(-checked(column, NH) * _recent.get((abund, axis_unit, *grid), depth))

    def guess(self, dep: Any, *args: Any, **kwargs: Any) -> None:
        """Leave the column as it is."""
