"""The exact solution's low-energy photon index.

Far below kT_e and far above the seed, scattering knows no scale of energy. A power law E^(-Γ) then
reproduces itself when the largest eigenvalue of one flight and one scattering is 1, the
scattering weighted by (E_out / E_in)^(Γ - 1). ln(Γ - 1) is kept as a Chebyshev series in ln kT_e
and ln τ.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import brentq, newton
from scipy.sparse.csgraph import breadth_first_order

from ..common.parameters import EXACT_KT_E, EXACT_TAU
from ..common.physics import ELECTRON_REST_ENERGY, FloatArray
from . import geometry
from .angles import Expansion
from .redistribution import outcomes
from .tables import Cached, Table

_TERMS = 18
_POWERS = np.arange(_TERMS)
# The coldest is the paper's coldest case.
_RANGES = np.log([[0.05, EXACT_KT_E.maximum], [EXACT_TAU.minimum, EXACT_TAU.maximum]])
# An index that came from an end of the range goes back to it, though rounding moved it this far.
_SLACK = 1e-9
_SQUARINGS = 12


def _log_growth(step: FloatArray) -> float:
    """Return ln of the largest eigenvalue. A high power has only its mode left."""
    power = step
    for _ in range(_SQUARINGS):
        power = power @ power
        power /= power[0, 0]
        power += 1e-100  # Keeps clear of slow subnormal numbers.
    return math.log(step[0] @ power[:, 0])


def build(basis: Cached, expansion: Expansion) -> dict[str, Any]:
    """Return the table of a geometry's index."""
    table, points = basis(), chebyshev.chebpts1(_TERMS)
    temperatures, depths = np.exp(_RANGES.mean(1)[:, None] + np.diff(_RANGES) / 2 * points)
    flights = (geometry.flights(table, depths) * depths).transpose(2, 0, 1)
    planes = np.zeros((*flights.shape[1:], expansion.planes))
    for plane, out, into, count in table["couplings"].reshape(-1, 4):
        planes[out + np.arange(count), into + np.arange(count), plane] = 1
    # Only the functions that the first one leads to matter: in a slab, the even half.
    kept = np.sort(breadth_first_order(np.abs(flights[0]) + planes.sum(2), 0)[0])
    flights, planes = flights[:, kept][:, :, kept], planes[kept][:, kept]

    def log_slopes(kT_e: float) -> list[float]:
        shifts, weights = outcomes(np.zeros(1), kT_e / ELECTRON_REST_ENERGY, expansion)
        weights = weights[0] / weights[0, :, 0].sum()

        def growth(log_slope: float, flight: FloatArray) -> float:
            return _log_growth(
                planes @ (np.exp(math.exp(log_slope) * shifts[0]) @ weights) @ flight
            )

        found = [brentq(growth, -3, math.log(60 / shifts.max()), (flights[0],), xtol=1e-10)]
        for flight in flights[1:]:
            guess = 2 * found[-1] - found[-2] if len(found) > 1 else found[-1]
            found.append(newton(growth, guess, x1=guess - 0.02, args=(flight,), tol=1e-7))
        return found

    inverse = np.linalg.inv(chebyshev.chebvander(points, _TERMS - 1))
    values = np.array([log_slopes(kT_e) for kT_e in temperatures])
    return {"ranges": _RANGES, "series": inverse @ values @ inverse.T}


def _terms(x: float) -> FloatArray:
    return np.cos(_POWERS * math.acos(min(max(x, -1.0), 1.0)))


def _scaled(value: float, axis: int) -> float:
    low, high = _RANGES[axis]
    return (2 * math.log(value) - low - high) / (high - low)


def _series_in_tau(table: Table, kT_e: float) -> FloatArray:
    return _terms(_scaled(kT_e, 0)) @ table["series"].reshape(_TERMS, _TERMS)


def gamma_from_tau(table: Table, tau: float, kT_e: float) -> float:
    """Return the photon index of a cloud with this Thomson depth."""
    return 1 + math.exp(_series_in_tau(table, kT_e) @ _terms(_scaled(tau, 1)))


def tau_from_gamma(table: Table, gamma: float, kT_e: float) -> float:
    """Return the depth with this photon index; 0 or infinity if that is out of range."""
    series, wanted = _series_in_tau(table, kT_e), math.log(gamma - 1)

    def excess(x: float) -> float:
        return float(series @ _terms(x)) - wanted

    thinnest, thickest = excess(-1), excess(1)
    if thinnest <= 0:
        return EXACT_TAU.minimum if thinnest > -_SLACK else 0.0
    if thickest >= 0:
        return EXACT_TAU.maximum if thickest < _SLACK else math.inf
    low, high = _RANGES[1]
    return math.exp((low + high + (high - low) * brentq(excess, -1, 1, xtol=1e-14)) / 2)
