"""The cloud's response in time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units
from scipy.interpolate import PPoly
from scipy.signal import fftconvolve

from ..common.inputs import as_floats, one_of
from ..montecarlo import Result
from .arrivals import Arrivals, estimate
from .clock import Clock

_LONGEST_RESPONSE = 50_000_000


@dataclass(frozen=True, eq=False)
class GreensFunction:
    """The photons that a distant observer gets from a flash of one seed photon.

    Attributes
    ----------
    edges : ndarray or Quantity
        Edges of the bins in delay, R/c or s.
    density, error : ndarray or Quantity
        Photons per unit time in each bin, and the Monte Carlo error.
    late : float
        The photons that arrive after the last edge.
    """

    edges: Any
    density: Any
    error: Any
    late: float

    @property
    def mean_delay(self) -> Any:
        """The first moment, R/c or s."""
        photons = self.density * np.diff(self.edges)
        return (photons * (self.edges[1:] + self.edges[:-1]) / 2).sum() / float(photons.sum())


@dataclass(frozen=True, eq=False)
class EnergyHistory:
    """The energies of scattered photons against their delay; NaN where none arrived.

    Attributes
    ----------
    edges : ndarray or Quantity
        Edges of the bins in delay, R/c or s.
    mean, error, std : ndarray or Quantity
        The mean energy, its Monte Carlo error, and the photons' standard deviation, keV.
    """

    edges: Any
    mean: Any
    error: Any
    std: Any


def greens_function(
    result: Result,
    band: Any = None,
    *,
    unscattered: bool = False,
    radius: Any = None,
    mass: Any = None,
) -> GreensFunction:
    """Return G(t), the arrival times of photons that were emitted together.

    Delays count from the light of the cloud's nearest point, so they include the shift
    (R/c)(1 - cos α) of a photon that leaves at an angle α to the normal.

    Parameters
    ----------
    result : sherpa_thcomp.montecarlo.Result
        A simulation.
    band : (float, float), optional
        The observed energies, keV; all by default.
    unscattered : bool, optional
        Whether to count the photons that escape without scattering as well.
    radius, mass : optional
        The cloud's size, for times in seconds: a length, or gravitational radii and a mass.

    Returns
    -------
    GreensFunction
        It integrates to the band's photons for one seed photon.
    """
    clock, arrivals = Clock(radius, mass), Arrivals(result, band, unscattered)
    density, error = estimate(arrivals.jackknife(arrivals.sums) / np.diff(arrivals.edges))
    return GreensFunction(
        clock.time(arrivals.edges), clock.time(density, -1), clock.time(error, -1), arrivals.late
    )


def energy_history(result: Result, *, radius: Any = None, mass: Any = None) -> EnergyHistory:
    """Return the mean energy of scattered photons, and its spread, against arrival time.

    Parameters
    ----------
    result, radius, mass
        As for `greens_function`.

    Returns
    -------
    EnergyHistory
        From the photons' own energies, not those of their bins.
    """
    clock, arrivals = Clock(radius, mass), Arrivals(result, None, False)
    moments = result._tally.energies[arrivals.filled, :, :-1]
    photons = arrivals.jackknife(arrivals.sums)
    photons[photons <= 0] = np.nan
    mean, error = estimate(arrivals.jackknife(moments[:, 0]) / photons)
    std = np.sqrt(np.maximum(arrivals.jackknife(moments[:, 1])[0] / photons[0] - mean**2, 0))
    keV = 1.0 if radius is None else units.keV
    return EnergyHistory(clock.time(arrivals.edges), mean * keV, error * keV, std * keV)


def convolve_light_curve(
    result: Result,
    time: Any,
    rate: Any,
    band: Any = None,
    *,
    past: str = "steady",
    unscattered: bool = False,
    radius: Any = None,
    mass: Any = None,
) -> Any:
    """Return the light curve in a band, when the seed's rate varies.

    Parameters
    ----------
    result, band, unscattered, radius, mass
        As for `greens_function`.
    time : array_like or Quantity
        Evenly spaced times, in R/c, or with a unit if there is a `radius`.
    rate : array_like or Quantity
        The seed's photon rate, averaged over the step around each time.
    past : {"steady", "dark", "periodic"}, optional
        Before the first time the seed stayed at its first rate, was off, or repeated itself.

    Returns
    -------
    ndarray or Quantity
        The band's photon rate in each step, in the unit of `rate`.
    """
    one_of(past, "past", ("steady", "dark", "periodic"))
    times = Clock(radius, mass).crossings(time, "time")
    unit = getattr(rate, "unit", None)
    rates = as_floats(rate, "rate", "" if unit is None else unit)
    if times.ndim != 1 or times.size < 2 or rates.shape != times.shape:
        raise ValueError("time and rate must be rows of the same length, at least 2")
    if not np.isfinite(rates).all():
        raise ValueError("rate has NaN or infinite values: fill the gaps first")
    step = (times[-1] - times[0]) / (times.size - 1)
    if (
        step <= 0
        or np.abs(times - np.linspace(times[0], times[-1], times.size)).max() > 0.01 * step
    ):
        raise ValueError("time must rise in even steps: resample the light curve first")

    green = greens_function(result, band, unscattered=unscattered)
    last = green.edges[np.flatnonzero(green.density)[-1] + 1]
    length = int(last / step) + 2
    if past != "periodic":
        length = min(length, times.size)
    if length > _LONGEST_RESPONSE:
        raise ValueError("the steps in time are too fine to repeat for so long: use past='steady'")
    # From one step to another, the share is the second difference of G's double integral.
    twice = PPoly(np.append(green.density, 0)[None], np.append(green.edges, 2 * green.edges[-1]))
    reach = np.maximum(step * np.arange(-1, length + 1), 0)
    response = np.maximum(np.diff(twice.antiderivative(2)(reach), 2) / step, 0)

    if past == "periodic":
        folded = np.bincount(np.arange(length) % times.size, response, times.size)
        observed = np.fft.irfft(np.fft.rfft(rates) * np.fft.rfft(folded), times.size)
    else:
        level = rates[0] if past == "steady" else 0.0
        observed = fftconvolve(rates - level, response)[: times.size]
        observed += level * (green.density @ np.diff(green.edges))
    return observed if unit is None else observed * unit
