"""The seed spectra as Sherpa models, with XSPEC's parameters and normalisation."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from sherpa.models.model import RegriddableModel1D

from .. import seeds
from ..common import parameters
from ..common.inputs import checked
from ..common.physics import FloatArray
from ..common.recent import Recent
from .axis import AXIS_UNIT, energy_bins
from .parameter import add_parameters

_recent: Recent[FloatArray] = Recent(12)


class _Seed(RegriddableModel1D):
    _specs: ClassVar[tuple[parameters.Spec, ...]]
    _function: ClassVar[Callable[..., FloatArray]]

    def __init__(self, name: str | None = None) -> None:
        name = name or type(self).__name__.lower()
        super().__init__(name, add_parameters(self, name, self._specs, (AXIS_UNIT,)))

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return photons cm⁻² s⁻¹ per bin; without `hi` or ``integrate``, their density."""
        *shape, norm, axis_unit = p
        hi = hi if self.integrate else None
        # A fit mostly changes the norm alone. Sherpa's own cache would miss every time it did.
        grid = [x if x is None else np.asarray(x, dtype=float).tobytes() for x in (lo, hi)]
        key = (type(self), *shape, axis_unit, *grid)

        def unit_norm() -> FloatArray:
            low, high, factor = energy_bins(lo, hi, axis_unit)
            return type(self)._function(low, high, *shape) * factor

        return checked(norm, parameters.NORM) * _recent.get(key, unit_norm)


class DiskBB(_Seed):
    """Multicolour disc blackbody, as XSPEC's diskbb.

    Attributes
    ----------
    Tin
        Temperature at the inner edge, keV.
    norm
        (Inner radius in km / distance in 10 kpc)² cos(inclination).
    """

    _specs, _function = parameters.DISKBB, seeds.diskbb


class BBodyRad(_Seed):
    """Blackbody normalised by its area, as XSPEC's bbodyrad.

    Attributes
    ----------
    kT
        Temperature, keV.
    norm
        (Radius in km / distance in 10 kpc)².
    """

    _specs, _function = parameters.BBODYRAD, seeds.bbodyrad


class CutoffPL(_Seed):
    """Power law with an exponential cut-off, as XSPEC's cutoffpl.

    Attributes
    ----------
    PhoIndex
        Photon index.
    HighECut
        E-folding energy, keV.
    norm
        Photons cm⁻² s⁻¹ keV⁻¹ of the power law at 1 keV.
    """

    _specs, _function = parameters.CUTOFFPL, seeds.cutoffpl
