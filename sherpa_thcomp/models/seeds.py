"""The seed spectra as Sherpa models, with XSPEC's parameters and normalisation."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr
from sherpa.models.model import RegriddableModel1D
from sherpa.utils.err import ModelErr

from .. import seeds
from ..common.inputs import checked
from ..declarations import parameters
from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent
from .axis import AXIS_UNIT, energy_bins, grid_key
from .guess import match_norms
from .parameter import add_parameters

_recent: Recent[FloatArray] = Recent(12)


class _Seed(RegriddableModel1D):
    _specs: ClassVar[tuple[parameters.Spec, ...]]
    _function: ClassVar[Callable[..., FloatArray]]

    def __init__(self, name: str | None = None) -> None:
        name = name or type(self).__name__.lower()
        super().__init__(name, add_parameters(self, name, self._specs, (AXIS_UNIT,)))

    def _spectrum(self) -> Callable[..., FloatArray]:
        """Return the function of the bins' edges and of every parameter but the norm."""
        return type(self)._function

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return photons cm⁻² s⁻¹ per bin; without `hi` or ``integrate``, their density."""
        *shape, norm, axis_unit = p
        hi = hi if self.integrate else None
        # A fit mostly changes the norm alone. Sherpa's own cache would miss every time it did.
        grid = grid_key(lo, hi)
        key = (self._spectrum(), *shape, axis_unit, *grid)

        def unit_norm() -> FloatArray:
            low, high, factor = energy_bins(lo, hi, axis_unit)
            return self._spectrum()(low, high, *shape) * factor

        return checked(norm, parameters.NORM) * _recent.get(key, unit_norm)

    def guess(self, dep: Any, *args: Any, **kwargs: Any) -> None:
        """Set the norm from the data, which Sherpa gives as photons cm⁻² s⁻¹ keV⁻¹."""
        match_norms(self, dep, args)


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


def _gaussian(lo: FloatArray, hi: FloatArray, centre: float, sigma: float) -> FloatArray:
    if sigma == 0:
        return ((lo <= centre) & (centre < hi)).astype(float)
    # Mirrored above the centre, so that both wings keep their digits.
    side = np.where(lo > centre, -1.0, 1.0) / sigma
    return np.abs(ndtr((hi - centre) * side) - ndtr((lo - centre) * side))


class Gaussian(_Seed):
    """A line, as XSPEC's gaussian.

    Attributes
    ----------
    LineE, Sigma
        Its centre and standard deviation, keV.
    norm
        Its photons cm⁻² s⁻¹.
    """

    _specs, _function = parameters.GAUSSIAN, _gaussian


class TableSeed(_Seed):
    """A spectrum from a seed file: call `load` before using it.

    Attributes
    ----------
    norm
        A factor on the file's spectrum.
    """

    _specs = (parameters.NORM,)
    _table: Callable[..., FloatArray] | None = None
    _loading: dict[str, Any] | None = None

    def load(self, path: Any, **options: Any) -> None:
        """Read the spectrum.

        Parameters
        ----------
        path, **options
            As for `sherpa_thcomp.seedfile.read_seed`.
        """
        from ..seedfile import read_seed

        # Sherpa refuses to set a callable plainly.
        object.__setattr__(self, "_table", read_seed(path, **options))
        plain = {k: v if isinstance(v, int | None) else str(v) for k, v in options.items()}
        self._loading = {"path": str(Path(path).expanduser().absolute())} | plain

    def _spectrum(self) -> Callable[..., FloatArray]:
        if self._table is None:
            raise ModelErr(f"{self.name} has no spectrum yet: call its load('FILE')")
        return self._table
