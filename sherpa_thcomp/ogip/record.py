"""The record that `load_spectra` returns for each spectrum."""

from dataclasses import dataclass
from pathlib import Path

from .tables import Location


@dataclass(frozen=True)
class LoadedSpectrum:
    """How one spectrum was loaded.

    Attributes
    ----------
    pha, rmf, arf, bkg, corr : str or None
        The files that were used, with absolute paths.
    band, group : optional
        The band that was asked for, keV; and the least counts in a group, if it was regrouped.
    fitted_band : (float, float)
        The lowest and highest energy of the channels that are fitted, keV.
    syserr : float or list of float
        The fractional systematic error, or that of each channel.
    has_errors : bool
        Whether the spectrum has Gaussian errors of its own, in place of Poisson's.
    stokes : int or None
        Its ``Stokes`` XFLT key: 0, 1 or 2 for I, Q or U.
    detector : int
        A number from 1, which I, Q and U of one detector share.
    ignore : tuple of (float, float)
        The bands that were left out, keV.
    statistic : str
        The statistic that it is fitted by.
    """

    pha: str
    rmf: str
    arf: str | None
    bkg: str | None
    corr: str | None
    band: tuple[float, float] | None
    group: int | None
    fitted_band: tuple[float, float]
    syserr: float | list[float]
    has_errors: bool
    stokes: int | None
    detector: int
    ignore: tuple[tuple[float, float], ...] = ()
    statistic: str = ""

    @property
    def files(self) -> list[Path]:
        """The files that were read, without any ``{number}`` or ``[extension]``."""
        names = (self.pha, self.rmf, self.arf, self.bkg, self.corr)
        return [Location.parse(name).path for name in names if name]
