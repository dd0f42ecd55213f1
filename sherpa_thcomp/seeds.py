"""Seed spectra, in XSPEC's normalisation.

Each function takes the lower and upper edges of bins, and returns the photons cm⁻² s⁻¹ in each.
Fix the parameters to get a seed for the models: ``functools.partial(diskbb, Tin=0.3)``.
Arrays of parameters broadcast, and give a stack of shape ``(..., bins)``.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.interpolate import CubicSpline

from .common.inputs import as_floats, checked, within
from .declarations import parameters
from .numerics.arrays import FloatArray, ragged_ranges

__all__ = ["bbodyrad", "cutoffpl", "diskbb"]

_BBODYRAD_SCALE = 1.0344e-3
_DISKBB_SCALE = 2.770e-3

# ln(E/kT) of the thermal tables. A disc has 1e-13 of its photons below the first; above the
# last, the tail is about to underflow.
_LOG_X = np.linspace(-90.0, np.log(650.0), 4000)


def bbodyrad(
    lo: ArrayLike, hi: ArrayLike, kT: ArrayLike = 3.0, norm: ArrayLike = 1.0
) -> FloatArray:
    """Return a blackbody, with density 1.0344e-3 norm E² / (exp(E/kT) - 1).

    Parameters
    ----------
    lo, hi : array_like
        Edges of the bins, keV.
    kT : array_like
        Temperature, keV.
    norm : array_like
        (Radius in km / distance in 10 kpc)².

    Returns
    -------
    ndarray
        Photons cm⁻² s⁻¹ in each bin.
    """
    return _thermal(lo, hi, within(kT, "kT", 0.0, 1e6, "keV"), norm, disc=False)


def diskbb(lo: ArrayLike, hi: ArrayLike, Tin: ArrayLike = 1.0, norm: ArrayLike = 1.0) -> FloatArray:
    """Return a multicolour disc, with T ∝ r^(-3/4) from its inner edge outward.

    The density is 2.770e-3 norm ∫₀¹ t^(-11/3) E² / (exp(E/(t Tin)) - 1) dt.

    Parameters
    ----------
    lo, hi : array_like
        Edges of the bins, keV.
    Tin : array_like
        Temperature at the inner edge, keV.
    norm : array_like
        (Inner radius in km / distance in 10 kpc)² cos(inclination).

    Returns
    -------
    ndarray
        Photons cm⁻² s⁻¹ in each bin.
    """
    return _thermal(lo, hi, within(Tin, "Tin", 0.0, 1e6, "keV"), norm, disc=True)


def cutoffpl(
    lo: ArrayLike,
    hi: ArrayLike,
    PhoIndex: ArrayLike = 1.0,
    HighECut: ArrayLike = 15.0,
    norm: ArrayLike = 1.0,
) -> FloatArray:
    """Return a cut-off power law, with density norm E^(-PhoIndex) exp(-E/HighECut).

    Parameters
    ----------
    lo, hi : array_like
        Edges of the bins, keV.
    PhoIndex : array_like
        Photon index.
    HighECut : array_like
        E-folding energy, keV.
    norm : array_like
        Photons cm⁻² s⁻¹ keV⁻¹ of the power law at 1 keV.

    Returns
    -------
    ndarray
        Photons cm⁻² s⁻¹ in each bin.
    """
    low, high = _checked_bins(lo, hi)
    index, cut = np.broadcast_arrays(
        checked(PhoIndex, parameters.CUTOFFPL[0]), within(HighECut, "HighECut", 1e-9, 1e30, "keV")
    )
    shapes = [
        _cutoff_power_law(low.ravel(), high.ravel(), *pair)
        for pair in zip(index.flat, cut.flat, strict=True)
    ]
    return _per_spectrum(_checked_norm(norm), low) * np.reshape(shapes, index.shape + low.shape)


def _checked_bins(lo: ArrayLike, hi: ArrayLike) -> tuple[FloatArray, FloatArray]:
    low, high = as_floats(lo, "lo", "keV"), as_floats(hi, "hi", "keV")
    if low.shape != high.shape:
        raise ValueError(f"lo has shape {low.shape} but hi has {high.shape}: give one hi per lo")
    if not ((low >= 0) & (high >= low)).all():
        raise ValueError("bins must have 0 <= lo <= hi in keV, and no NaN")
    return low, high


def _checked_norm(norm: ArrayLike) -> Any:
    return within(norm, "norm", 0.0, 1e200)


def _per_spectrum(value: Any, bins: FloatArray) -> FloatArray:
    return np.reshape(value, np.shape(value) + (1,) * bins.ndim)


def _gauss(
    function: Callable[[FloatArray], FloatArray], start: FloatArray, width: FloatArray, order: int
) -> FloatArray:
    nodes, weights = _legendre_rule(order)
    return weights @ function(start + width * nodes[:, None]) * width


@cache
def _legendre_rule(order: int) -> tuple[FloatArray, FloatArray]:
    return special.roots_sh_legendre(order)


def _planck_integrals(power: float) -> tuple[FloatArray, FloatArray]:
    """Return ∫ x^power / (eˣ - 1) dx below and above each point of the table."""
    step = _LOG_X[1] - _LOG_X[0]
    starts = _LOG_X[0] + step * np.arange(_LOG_X.size + 2)
    parts = _gauss(
        lambda y: np.exp((power + 1) * y) / np.expm1(np.exp(y)), starts, np.array(step), 16
    )
    below = np.cumsum([np.exp(power * _LOG_X[0]) / power, *parts])
    return below[: _LOG_X.size], np.cumsum(parts[::-1])[::-1][: _LOG_X.size]


@cache
def _log_hazard(disc: bool) -> tuple[float, CubicSpline]:
    """Return a thermal spectrum's photons, and ln(-ln(their part above x)) against ln x.

    That function is straight at both ends, and gives a bin of any width to full precision.
    """
    below, above = _planck_integrals(2.0)
    if disc:
        outer_rings = np.exp(_LOG_X / 3) * _planck_integrals(5 / 3)[1]
        below, above = 3 * (below + outer_rings), 3 * (above - outer_rings)
    return float(below[0] + above[0]), CubicSpline(_LOG_X, np.log(np.log1p(below / above)))


def _thermal(lo: ArrayLike, hi: ArrayLike, kT: Any, norm: ArrayLike, disc: bool) -> FloatArray:
    low, high = _checked_bins(lo, hi)
    total, log_hazard = _log_hazard(disc)
    kT = _per_spectrum(kT, low)

    def hazard(energy: FloatArray) -> FloatArray:
        log_x = np.log(np.maximum(energy, 1e-300)) - np.log(np.maximum(kT, 1e-300))
        return np.exp(log_hazard(np.clip(log_x, _LOG_X[0], _LOG_X[-1])))

    if low.ndim == 1 and np.array_equal(low[1:], high[:-1]):
        at_edges = hazard(np.append(low, high[-1:]))
        lower, upper = at_edges[..., :-1], at_edges[..., 1:]
    else:
        lower, upper = hazard(low), hazard(high)
    scale = (_DISKBB_SCALE if disc else _BBODYRAD_SCALE) * total * kT**3
    share = np.exp(-lower) * np.abs(np.expm1(lower - upper))
    return _per_spectrum(_checked_norm(norm), low) * scale * share


def _cutoff_power_law(lo: FloatArray, hi: FloatArray, index: float, cut: float) -> FloatArray:
    from_zero = (lo == 0) & (hi > 0)
    if from_zero.any() and index >= 1:
        raise ValueError(
            f"cutoffpl with PhoIndex = {index:g} has infinitely many photons in a bin that "
            "starts at 0: start the grid above 0"
        )
    # Past 50 e-foldings from its start a bin has nothing left, and past 750 all underflows.
    live = (lo > 0) & (lo < 750 * cut)
    start, stop = lo[live], np.minimum(hi, lo + 70 * cut)[live]
    span = np.log1p((stop - start) / start)
    # Pieces across which the integrand changes by less than e^0.5: three points give 1e-8.
    counts = np.ceil(2 * span * (2 + abs(1 - index) + stop / cut)).astype(int) + 1
    owner, piece = ragged_ranges(np.zeros_like(counts), counts)
    width = (span / counts)[owner]
    parts = _gauss(
        lambda y: np.exp((1 - index) * y - np.exp(y) / cut),
        np.log(start)[owner] + piece * width,
        width,
        3,
    )
    photons = np.zeros(lo.size)
    photons[live] = np.bincount(owner, parts, start.size)
    if from_zero.any():
        complete = cut ** (1 - index) * special.gamma(1 - index)
        photons[from_zero] = complete * special.gammainc(1 - index, hi[from_zero] / cut)
    return photons
