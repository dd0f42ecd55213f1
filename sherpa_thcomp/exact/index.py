"""The exact solution's low-energy photon index.

Far below kT_e and far above the seed, scattering knows no scale of energy. A power law E^(-Γ) then
reproduces itself when the largest eigenvalue of one free path and one scattering is 1, the
scattering weighted by (E_out / E_in)^(Γ - 1). ln(Γ - 1) is kept as a Chebyshev series in ln kT_e,
ln τ, and a measure of the outflow.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import brentq, newton
from scipy.sparse.csgraph import breadth_first_order

from ..declarations.parameters import BETA
from ..declarations.records import Corona, Medium
from ..numerics.arrays import FloatArray
from ..physics.compton import ELECTRON_REST_ENERGY
from ..tables.lazy import LazyTable
from .angles import Expansion
from .geometry import Geometry
from .redistribution import Outcomes, outcomes

Range = tuple[float, float]

# An index that came from an end of the range goes back to it, though rounding moved it this far.
INDEX_SLACK = 1e-9
FASTEST = BETA.maximum
_MOST_SQUARINGS = 20


def _place(value: float, limits: Any) -> float:
    """Return a value's place in a range, from -1 to 1, evenly in its logarithm."""
    return min(max(2 * math.log(value / limits[0], limits[1] / limits[0]) - 1, -1.0), 1.0)


def _value(place: Any, limits: Any) -> Any:
    return limits[0] * (limits[1] / limits[0]) ** ((place + 1) / 2)


def _flow_place(beta: float, tau: float) -> float:
    """Return a place from -1 to 1. Γ is even in β, and a thick slab feels it from about 1/τ."""
    return 2 * (math.asinh(beta * (1 + tau)) / math.asinh(FASTEST * (1 + tau))) ** 2 - 1


def _beta(place: float, tau: float) -> float:
    return math.sinh(math.sqrt((place + 1) / 2) * math.asinh(FASTEST * (1 + tau))) / (1 + tau)


@dataclass(frozen=True, eq=False)
class Index:
    """ln(Γ - 1), as a `series` of shape (terms in ln kT_e, in ln τ, in `_flow_place`)."""

    temperatures: FloatArray
    depths: FloatArray
    series: FloatArray

    def _log_slope(self, corona: Corona) -> Callable[[float], float]:
        """Return ln(Γ - 1) as a function of τ's place."""
        series = chebyshev.chebval(_place(corona.electrons.kT_e, self.temperatures), self.series)

        def at(place: float) -> float:
            flow = _flow_place(corona.medium.beta, _value(place, self.depths))
            return float(chebyshev.chebval2d(place, flow, series))

        return at

    def gamma(self, corona: Corona) -> float:
        """Return a corona's photon index."""
        return 1 + math.exp(self._log_slope(corona)(_place(corona.medium.tau, self.depths)))

    def tau(self, gamma: float, corona: Corona) -> float:
        """Return the depth with this photon index; 0 or infinity if that is out of range."""
        log_slope, wanted = self._log_slope(corona), math.log(gamma - 1)

        def excess(place: float) -> float:
            return log_slope(place) - wanted

        thinnest, thickest = excess(-1), excess(1)
        if thinnest <= 0:
            return float(self.depths[0]) if thinnest > -INDEX_SLACK else 0.0
        if thickest >= 0:
            return float(self.depths[1]) if thickest < INDEX_SLACK else math.inf
        return float(_value(brentq(excess, -1, 1, xtol=1e-14), self.depths))


def _log_growth(step: FloatArray) -> float:
    """Return ln of the largest eigenvalue. A high power has only its mode left."""
    # Backward scattering gives negative eigenvalues nearly as large, which this shrinks.
    power = step + step[0, 0] * np.eye(len(step))
    for _ in range(_MOST_SQUARINGS):
        mode = power[:, 0] / power[0, 0]
        power = power @ power
        power /= power[0, 0]
        power += 1e-100  # Keeps clear of slow subnormal numbers.
        if np.abs(power[:, 0] - mode).max() < 1e-6:
            break
    return math.log(step[0] @ power[:, 0])


def _mode_of_each_element(geometry: Geometry, expansion: Expansion) -> FloatArray:
    """Return the map from the kernel's angular modes to a scattering matrix, (out, in, modes)."""
    modes = np.zeros((geometry.functions, geometry.functions, expansion.modes))
    for mode, out, into, count in geometry.mode_blocks:
        modes[out + np.arange(count), into + np.arange(count), mode] = 1
    return modes


def _log_slopes(kernel: Outcomes, modes: FloatArray, propagators: FloatArray) -> list[float]:
    """Return ln(Γ - 1) for each of a row of propagators, in which neighbours differ little."""
    shifts, weights = kernel.shifts, kernel.weights / kernel.weights[:, 0].sum()

    def growth(log_slope: float, propagator: FloatArray) -> float:
        return _log_growth(modes @ (np.exp(math.exp(log_slope) * shifts) @ weights) @ propagator)

    found = [brentq(growth, -3, math.log(60 / shifts.max()), (propagators[0],), xtol=1e-10)]
    for propagator in propagators[1:]:
        guess = 2 * found[-1] - found[-2] if len(found) > 1 else found[-1]
        found.append(newton(growth, guess, x1=guess - 0.02, args=(propagator,), tol=1e-7))
    return found


def _at_one_flow(
    geometry: Geometry, expansion: Expansion, kernels: list[Outcomes], taus: FloatArray, flow: float
) -> list[list[float]]:
    """Return ln(Γ - 1) by temperature and depth."""
    propagators = np.array(
        [geometry.thomson_propagator(Corona(medium=Medium(t, _beta(flow, t)))) for t in taus]
    )
    modes = _mode_of_each_element(geometry, expansion)
    # Only the functions that the first one leads to matter: in a static slab, the even half.
    linked = (np.abs(propagators[0]) > 1e-12) + modes.sum(2)
    kept = np.sort(breadth_first_order(linked, 0)[0])
    propagators, modes = propagators[:, kept][:, :, kept], modes[kept][:, kept]
    return [_log_slopes(kernel, modes, propagators) for kernel in kernels]


def build(
    basis: LazyTable[Any], expansion: Expansion, ranges: tuple[Range, Range], terms: tuple[int, ...]
) -> Index:
    """Tabulate a geometry's photon index against kT_e, τ and, with several terms, the flow."""
    places = [chebyshev.chebpts1(count) for count in terms[:2]]
    places.append(chebyshev.chebpts2(terms[2]) if terms[2] > 1 else np.array([-1.0]))
    thetas = _value(places[0], ranges[0]) / ELECTRON_REST_ENERGY
    kernels = [outcomes(np.array([1e-30]), theta, expansion) for theta in thetas]
    at_flow = partial(_at_one_flow, basis(), expansion, kernels, _value(places[1], ranges[1]))
    with ThreadPoolExecutor(2) as pool:
        values = np.stack(list(pool.map(at_flow, places[2])), axis=2)
    inverses = [np.linalg.inv(chebyshev.chebvander(each, each.size - 1)) for each in places]
    series = np.einsum("ai,bj,ck,ijk->abc", *inverses, values, optimize=True)
    return Index(np.array(ranges[0]), np.array(ranges[1]), series)
