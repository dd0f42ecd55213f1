"""XSPEC's additive models on a grid far wider than their authors had in mind.

Most are right from 1e-6 to 1e6 keV. The exceptions here come from running every one that needs no
data files: ``tests/models/test_with_xspec_models.py``.
"""

from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import exprel

from ..numerics.arrays import FloatArray
from ..numerics.rebin import Rebin

# keV. On a wider grid these give noise, zeros, or other values within it.
_TRUSTED_RANGES = {
    "XScompbb": (1e-2, 1e3),
    "XSnteea": (1e-3, 1e3),
    "XSoptxagn": (1e-3, 1e3),
    "XSoptxagnf": (1e-3, 1e3),
    "XSposm": (5.0, 1e3),
}

# A bin of diskpbb costs as Tin / E, so its shape is taken at these few values of E / Tin.
_DISC_POINTS = np.concatenate([np.geomspace(3e-3, 0.3, 9)[:-1], np.geomspace(0.3, 60, 40)])
_POINT_HALF_WIDTH = 2e-3

# Negative or undefined bins are taken for 0 if they, or their neighbours, hold less than this part
# of the flux.
_NEGLIGIBLE = 1e-3
# More undefined bins in a row than this are no accident of rounding. They count as 0 only at an
# end of the grid, once the spectrum has fallen to `_FADED` of its peak E·F_E in X-rays, above this.
_MOST_ISOLATED, _FADED, _X_RAYS_START = 2, 1e-8, 0.01


def photons(
    model: Any, names: set[str], p: list[float], lo: FloatArray, hi: FloatArray
) -> FloatArray:
    """Return an additive model's photons in contiguous bins, keV. `names` are of its classes."""
    if "XSdiskpbb" in names:
        return _from_points(model, p, p[0] * _DISC_POINTS, lo, hi)
    if "XSnteea" in names:
        # It finds its norm from the bins around 1 keV, and takes them to be alike.
        edges = np.geomspace(*_TRUSTED_RANGES["XSnteea"], 2000)
        return Rebin(edges, lo, hi)(np.maximum(model.calc(p, edges[:-1], edges[1:]), 0))
    low, high = next((_TRUSTED_RANGES[n] for n in names if n in _TRUSTED_RANGES), (0, np.inf))
    inside = np.flatnonzero((lo >= low) & (hi <= high))
    if inside.size == lo.size or inside.size < 2:
        return _without_noise(model.calc(p, lo, hi), lo, hi)
    result = np.zeros(lo.size)
    result[inside] = _without_noise(model.calc(p, lo[inside], hi[inside]), lo[inside], hi[inside])
    # Below its range a model goes on as the power law of its lowest octave.
    first = inside[0]
    pair = [first, min(np.searchsorted(lo, 2 * lo[first]), inside[-1])]
    density, energy = result[pair] / (hi - lo)[pair], np.sqrt(lo * hi)[pair]
    if first and density.all():
        slope = np.log(density[1] / density[0]) / np.log(energy[1] / energy[0])
        start, span = lo[:first], np.log(hi[:first] / lo[:first])
        at_start = density[0] * (start / energy[0]) ** slope
        result[:first] = at_start * start * span * exprel((slope + 1) * span)
    return result


def _has_faded_where_undefined(values: FloatArray, lo: FloatArray, hi: FloatArray) -> bool:
    """Return whether each long run of NaN lies at an end of the grid, beyond all of the light."""
    flux = np.abs(np.nan_to_num(values, posinf=0, neginf=0)) * hi * hi / (hi - lo)
    peak = flux.max(where=hi > _X_RAYS_START, initial=0) or flux.max()
    ends = np.flatnonzero(np.diff(np.r_[True, np.isfinite(values), True])).reshape(-1, 2)
    return all(
        (start == 0 or stop == lo.size) and flux[max(start - 1, 0) : stop + 1].max() < _FADED * peak
        for start, stop in ends
        if stop - start > _MOST_ISOLATED
    )


def _without_noise(values: FloatArray, lo: FloatArray, hi: FloatArray) -> FloatArray:
    """Return a spectrum without the negatives and NaN that rounding leaves where it has faded."""
    defined = np.isfinite(values)
    bad = ~defined | (values < 0)
    if not (bad.any() and _has_faded_where_undefined(values, lo, hi)):
        return values
    flux = np.where(defined, values, 0.0) * hi
    beside = np.convolve(~defined, np.ones(3), "same") > 0
    if np.abs(flux[bad | beside]).sum() > _NEGLIGIBLE * flux[~bad].sum() or bad.all():
        return values
    return np.where(bad, 0.0, values)


def _from_points(
    model: Any, p: list[float], points: FloatArray, lo: FloatArray, hi: FloatArray
) -> FloatArray:
    """Integrate a smooth continuum from its density at `points`: a power law below, 0 above."""
    edges = np.outer(points, [1 - _POINT_HALF_WIDTH, 1 + _POINT_HALF_WIDTH]).ravel()
    per_log = model.calc(p, edges[:-1], edges[1:])[::2] / (2 * _POINT_HALF_WIDTH)
    known = per_log > 0
    if known.sum() < 4:
        return np.zeros(lo.size)
    x = np.log(points[known])
    spline = CubicSpline(x, np.log(per_log[known]), bc_type=("natural", "not-a-knot"))
    start, stop = np.log(np.maximum(lo, 1e-300)), np.log(hi)
    nodes, weights = np.polynomial.legendre.leggauss(3)
    at = (start + stop + np.outer(nodes, stop - start)) / 2
    log_density = spline(np.clip(at, x[0], x[-1])) + spline(x[0], 1) * np.minimum(at - x[0], 0)
    return weights @ np.where(at < x[-1], np.exp(log_density), 0.0) * (stop - start) / 2
