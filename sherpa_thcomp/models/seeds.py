"""The seed spectra as Sherpa models, with XSPEC's parameters and normalisation."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from scipy.special import exprel, ndtr
from sherpa.models.model import RegriddableModel1D
from sherpa.utils.err import ModelErr

from .. import seeds
from ..common.inputs import ThcompWarning, checked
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

        return checked(norm, self._specs[-1]) * _recent.get(key, unit_norm)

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
    photons = np.abs(ndtr((hi - centre) * side) - ndtr((lo - centre) * side))
    return photons / ndtr(centre / sigma)  # The norm counts only the photons of positive energy.


def _redshifted_gaussian(
    lo: FloatArray, hi: FloatArray, centre: float, sigma: float, z: float
) -> FloatArray:
    return _gaussian(lo * (1 + z), hi * (1 + z), centre, sigma) / (1 + z)


class Gaussian(_Seed):
    """A line, as XSPEC's gaussian.

    Attributes
    ----------
    LineE, Sigma
        Its centre and standard deviation, keV.
    norm
        Its photons cm⁻² s⁻¹. A fit keeps it positive, unless it or its minimum is set negative.
    """

    _specs, _function = parameters.GAUSSIAN, _gaussian


class ZGauss(_Seed):
    """A redshifted line, as XSPEC's zgauss.

    Attributes
    ----------
    LineE, Sigma
        Its centre and standard deviation in the source's frame, keV.
    Redshift
    norm
        Its observed photons cm⁻² s⁻¹, times 1 + z. It may be negative, as ``gaussian``'s.
    """

    _specs, _function = parameters.ZGAUSS, _redshifted_gaussian


def _power_law(lo: FloatArray, hi: FloatArray, index: float) -> FloatArray:
    if index >= 1 and (lo <= 0).any():
        raise ModelErr(
            f"powerlaw with PhoIndex = {index:g} has infinitely many photons in a bin that starts "
            "at 0: start the grid above 0"
        )
    span = np.log(np.maximum(hi, 1e-300) / np.maximum(lo, 1e-300))
    return hi ** (1 - index) * span * exprel((index - 1) * span)


class PowerLaw(_Seed):
    """A power law, as XSPEC's powerlaw.

    Sherpa has an optical model of this name. So that programs which use that one keep working, a
    new component turns into it when it is asked for ``refer``, ``ampl`` or ``index``.

    Attributes
    ----------
    PhoIndex
        Photon index.
    norm
        Photons cm⁻² s⁻¹ keV⁻¹ at 1 keV.
    """

    _specs, _function = parameters.POWERLAW, _power_law

    def __getattr__(self, name: str) -> Any:
        pars = vars(self).get("_pars", ())
        is_new = [par.val for par in pars[:2]] == [spec.default for spec in self._specs]
        if is_new and name.lower() in ("refer", "ampl", "index"):
            self._become_optical()
            return getattr(self, name)
        return super().__getattr__(name)

    def _become_optical(self) -> None:
        from sherpa.astro.optical import Powerlaw

        optical, own = Powerlaw(self.name), self.pars
        # An expression may hold the three parameters already, so they stay the same objects.
        for par, theirs in zip(own, optical.pars, strict=True):
            vars(par).update(vars(theirs))
            vars(optical)[par.name] = optical._par_index[par.name] = par
        self.__dict__.clear()
        self.__dict__.update(vars(optical), _pars=own)
        object.__setattr__(self, "__class__", Powerlaw)
        warnings.warn(
            f"{self.name} is now Sherpa's optical power law, since only that has refer, ampl and "
            "index. XSPEC's powerlaw has PhoIndex and norm",
            ThcompWarning,
            stacklevel=3,
        )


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
