"""Interstellar absorption, from tables of the cross-sections of XSPEC's TBabs and zTBabs."""

from functools import cache

import numpy as np
from sherpa.utils.err import ModelErr

from ..declarations import parameters
from ..declarations.parameters import ABUNDANCES, Spec
from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent
from ..tables import bundled
from .axis import grid_key
from .factors import Factor

_recent: Recent[FloatArray] = Recent(12)


@cache
def _table(name: str) -> FloatArray:
    """Return rows of ln(E / keV), and for each of `ABUNDANCES` ln(optical depth / nH)."""
    return np.log(np.loadtxt(bundled.folder("data") / f"{name}.txt", encoding="utf-8").T)


class _Absorber(Factor):
    _settings = (Spec("abund", 0, 0, len(ABUNDANCES) - 1),)
    _cross_sections = "tbabs"

    def _depth(self, lo: FloatArray, hi: FloatArray, z: float, abund: float) -> FloatArray:
        """Return the optical depth of a unit column: the mean of those at each bin's edges."""
        if abund not in range(len(ABUNDANCES)):
            raise ModelErr(f"{self.name}.abund must be 0 (angr) or 1 (wilm)")

        def computed() -> FloatArray:
            table, edges = _table(self._cross_sections), np.maximum([lo, hi], 1e-300) * (1 + z)
            logs = np.interp(np.log(edges), table[0], table[1 + int(abund)], -np.inf, -np.inf)
            return np.exp(logs).mean(axis=0)

        return _recent.get((self._cross_sections, z, abund, *grid_key(lo, hi)), computed)


class TBabs(_Absorber):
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

    _specs = (parameters.NH,)

    def _in_bins(self, lo: FloatArray, hi: FloatArray, *values: float) -> FloatArray:
        column, abund = values
        return np.exp(-column * self._depth(lo, hi, 0.0, abund))


class ZTBabs(_Absorber):
    """`TBabs` at a redshift, and without dust grains, as XSPEC's zTBabs.

    Attributes
    ----------
    nH, abund
        As `TBabs` has them.
    Redshift
    """

    _specs, _cross_sections = parameters.ZTBABS, "ztbabs"

    def _in_bins(self, lo: FloatArray, hi: FloatArray, *values: float) -> FloatArray:
        column, z, abund = values
        return np.exp(-column * self._depth(lo, hi, z, abund))


class TBpcf(_Absorber):
    """`TBabs` at a redshift, in front of a part of the source, as XSPEC's TBpcf.

    Attributes
    ----------
    nH, abund
        As `TBabs` has them.
    pcf
        The part of the source that is covered.
    redshift
    """

    _specs = parameters.TBPCF

    def _in_bins(self, lo: FloatArray, hi: FloatArray, *values: float) -> FloatArray:
        column, covered, z, abund = values
        return 1 - covered + covered * np.exp(-column * self._depth(lo, hi, z, abund))
