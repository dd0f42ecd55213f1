"""The cloud's response in frequency: G(f) = ∫ G(t) exp(-2πift) dt."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from ..common.inputs import checked_edges
from ..common.physics import FloatArray
from ..montecarlo import Result
from .arrivals import Arrivals, estimate
from .clock import Clock

# With four bins to a cycle, a spline through them is good to about 2% in amplitude.
_BINS_PER_CYCLE = 4
_PARTS_PER_BIN = 4
_FREQUENCIES_AT_ONCE = 500
# In c/R. Stands in for 0, where a lag is the limit of phase over frequency.
_SLOWEST = 1e-12


@dataclass(frozen=True, eq=False)
class TransferFunction:
    """G(f), for one seed photon: at f = 0 it is the band's photons.

    Attributes
    ----------
    frequency : ndarray or Quantity
        In c/R or Hz.
    value : complex ndarray
        G(f). A delay makes its phase negative.
    error : ndarray
        The Monte Carlo error: the root mean square distance in the complex plane.
    """

    frequency: Any
    value: Any
    error: Any


@dataclass(frozen=True, eq=False)
class Damping:
    """|G(f) / G(0)|²: the factor on a power spectrum in fractional rms.

    Attributes
    ----------
    frequency : ndarray or Quantity
        In c/R or Hz.
    factor, error : ndarray
        The factor, and its Monte Carlo error.
    """

    frequency: Any
    factor: Any
    error: Any


@dataclass(frozen=True, eq=False)
class Lag:
    """The lag of one band behind another. Positive: hard lags soft.

    Attributes
    ----------
    frequency : ndarray or Quantity
        In c/R or Hz.
    lag, error : ndarray or Quantity
        phase / (2π frequency) and its Monte Carlo error, in R/c or s.
    phase, phase_error : ndarray
        In radians, within ±π, as an observer would measure it.
    """

    frequency: Any
    lag: Any
    error: Any
    phase: Any
    phase_error: Any


def highest_frequency(arrivals: Arrivals) -> float:
    """Return the frequency, c/R, up to which the bins that hold the photons resolve a cycle."""
    width2 = np.average(np.diff(arrivals.edges) ** 2, weights=arrivals.sums.sum(axis=0))
    return float(1 / (_BINS_PER_CYCLE * np.sqrt(width2)))


def _transform(arrivals: Arrivals, frequency: FloatArray, clock: Clock) -> np.ndarray:
    """Return the jackknife's samples of G(f), with the frequencies flattened."""
    flat, limit = frequency.ravel(), highest_frequency(arrivals)
    if (flat < 0).any():
        raise ValueError("frequency must not be negative")
    if (flat > limit).any():
        asked, most = (clock.time(np.array(f), -1) for f in (flat.max(), limit))
        raise ValueError(
            f"frequency = {asked:.3g} is more than the time bins resolve in this band: "
            f"keep to {most:.3g} or less"
        )
    # Flat bins would smooth G a second time, so they are first divided along a spline.
    bins = np.arange(arrivals.edges.size)
    parts = np.linspace(0, bins[-1], _PARTS_PER_BIN * bins[-1] + 1)
    edges = np.interp(parts, bins, arrivals.edges)
    cumulative = np.pad(np.cumsum(arrivals.sums, axis=1), ((0, 0), (1, 0)))
    photons = arrivals.jackknife(np.diff(CubicSpline(arrivals.edges, cumulative, axis=1)(edges)))
    middle, width = (edges[1:] + edges[:-1])[:, None] / 2, np.diff(edges)[:, None]
    groups = np.array_split(flat, flat.size // _FREQUENCIES_AT_ONCE + 1)
    return np.hstack(
        [photons @ (np.exp(-2j * np.pi * f * middle) * np.sinc(f * width)) for f in groups]
    )


def _shaped(values: np.ndarray, like: FloatArray) -> Any:
    return values.reshape(like.shape)[()]


def transfer_function(
    result: Result,
    frequency: Any,
    band: Any = None,
    *,
    unscattered: bool = False,
    radius: Any = None,
    mass: Any = None,
) -> TransferFunction:
    """Return the Fourier transform of the Green's function.

    Parameters
    ----------
    result, band, unscattered, radius, mass
        As for `greens_function`.
    frequency : array_like or Quantity
        In c/R, or with a unit if there is a `radius`. One that the time bins can't resolve is
        refused.

    Returns
    -------
    TransferFunction
        In the shape of `frequency`.
    """
    clock = Clock(radius, mass)
    f = clock.crossings(frequency, "frequency", -1)
    value, error = estimate(_transform(Arrivals(result, band, unscattered), f, clock))
    return TransferFunction(clock.time(f, -1), _shaped(value, f), _shaped(error, f))


def damping(
    result: Result,
    frequency: Any,
    band: Any = None,
    *,
    unscattered: bool = False,
    radius: Any = None,
    mass: Any = None,
) -> Damping:
    """Return the factor by which scattering lowers the seed's power spectrum.

    Parameters
    ----------
    result, frequency, band, unscattered, radius, mass
        As for `transfer_function`.

    Returns
    -------
    Damping
        In the shape of `frequency`. Its noise biases it upward by about the square of the
        transfer function's relative error at f = 0.
    """
    clock = Clock(radius, mass)
    f = clock.crossings(frequency, "frequency", -1)
    samples = _transform(Arrivals(result, band, unscattered), np.append(0.0, f), clock)
    factor, error = estimate(samples, lambda g: np.abs(g[:, 1:] / g[:, :1]) ** 2)
    return Damping(clock.time(f, -1), _shaped(factor, f), _shaped(error, f))


def _lag(first: np.ndarray, seconds: list[np.ndarray], f: FloatArray, clock: Clock) -> Lag:
    """Return the lags of each of `seconds` behind `first`, stacked along a new first axis."""
    cross = first[:, None] * np.conj(np.stack(seconds, axis=1))
    # Samples are measured from the estimate itself, so that none wraps around ±π.
    error = estimate(np.angle(cross * np.conj(cross[0])))[1].reshape(-1, *f.shape)
    phase = np.angle(cross[0]).reshape(error.shape)
    lag, lag_error = (clock.time(angle / (2 * np.pi * f)) for angle in (phase, error))
    return Lag(clock.time(np.where(f == _SLOWEST, 0.0, f), -1), lag, lag_error, phase, error)


def _frequencies(frequency: Any, clock: Clock) -> FloatArray:
    f = clock.crossings(frequency, "frequency", -1)
    return np.where((f >= 0) & (f < _SLOWEST), _SLOWEST, f)


def time_lag(
    result: Result,
    frequency: Any,
    soft: Any,
    hard: Any,
    *,
    unscattered: bool = False,
    radius: Any = None,
    mass: Any = None,
) -> Lag:
    """Return the time and phase lags between two bands. Positive: hard lags soft.

    Parameters
    ----------
    result, frequency, unscattered, radius, mass
        As for `transfer_function`.
    soft, hard : (float, float)
        The bands, keV.

    Returns
    -------
    Lag
        In the shape of `frequency`. At f = 0 it is the difference of the bands' mean delays.
    """
    clock = Clock(radius, mass)
    f = _frequencies(frequency, clock)
    first = _transform(Arrivals(result, soft, unscattered, "soft"), f, clock)
    second = _transform(Arrivals(result, hard, unscattered, "hard"), f, clock)
    both = _lag(first, [second], f, clock)
    return Lag(both.frequency, both.lag[0], both.error[0], both.phase[0], both.phase_error[0])


def lag_spectrum(
    result: Result,
    frequency: Any,
    edges: Any,
    reference: Any = None,
    *,
    unscattered: bool = False,
    radius: Any = None,
    mass: Any = None,
) -> Lag:
    """Return the lag against energy. Positive: the band lags the reference.

    Parameters
    ----------
    result, frequency, unscattered, radius, mass
        As for `transfer_function`.
    edges : array_like
        Increasing edges of the bands, keV.
    reference : (float, float), optional
        The band that lags are measured from, keV; all energies by default.

    Returns
    -------
    Lag
        With a first axis of bands, then the shape of `frequency`.
    """
    clock = Clock(radius, mass)
    f = _frequencies(frequency, clock)
    first = _transform(Arrivals(result, reference, unscattered, "reference"), f, clock)
    seconds = [
        _transform(Arrivals(result, (lo, hi), unscattered, f"the band at {lo:g} keV"), f, clock)
        for lo, hi in pairwise(checked_edges(edges))
    ]
    return _lag(first, seconds, f, clock)
