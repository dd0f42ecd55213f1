"""Levenberg-Marquardt descent with geodesic acceleration, within bounds.

Spectra leave narrow, curved valleys. A straight step soon climbs the wall, so a plain optimiser
takes hundreds of short ones. Here each Levenberg-Marquardt step is bent back to the floor, with the
derivatives that it already has (Transtrum & Sethna 2012, arXiv:1201.5885). A correction costs one
evaluation. Coordinates should be of about unit size.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from ..numerics.arrays import FloatArray

_MOST_TRIES, _MOST_CORRECTIONS = 10, 4
# A correction is not worth making if it would gain less than this part of what the step promises.
_SMALL_CORRECTION = 0.1
_LEAST_DAMPING = 1e-4
# A descent is crawling if so many steps together gain no more than this many times `least_gain`.
_CRAWL_STEPS, _CRAWL_GAIN = 4, 30


class Reached(NamedTuple):
    """The lowest point, its sum of squares, and whether there was nothing more to gain."""

    x: FloatArray
    value: float
    is_settled: bool


class _Trust(NamedTuple):
    """The trust region: damping, bounds of shape (2, parameters), and the longest step."""

    damping: float
    bounds: FloatArray
    reach: FloatArray


class _Linear:
    """Residuals as linear functions of a step."""

    def __init__(self, slopes: FloatArray) -> None:
        self.slopes = slopes
        self._basis, self._triangle = np.linalg.qr(slopes)

    def cancelling(self, residuals: FloatArray, x: FloatArray, trust: _Trust) -> FloatArray:
        """Return the step from `x` that best cancels residuals."""
        count, room = x.size, np.clip(trust.bounds - x, -trust.reach, trust.reach)
        matrix = np.vstack([self._triangle, np.sqrt(trust.damping) * np.eye(count)])
        target = np.append(-self._basis.T @ residuals, np.zeros(count))
        return lsq_linear(matrix, target, (room[0], room[1] + 1e-300), "bvls", 1e-14).x

    def gain(self, residuals: FloatArray, step: FloatArray) -> float:
        """Return how much a step lowers the sum of squares."""
        change = self.slopes @ step
        return float(-change @ (2 * residuals + change))


def _accelerated_step(
    residuals: Callable[[FloatArray], FloatArray],
    linear: _Linear,
    trust: _Trust,
    x: FloatArray,
    here: FloatArray,
    step: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Return the lowest of a step's end and its corrections, with the residuals there."""
    expected, promised = here + linear.slopes @ step, linear.gain(here, step)
    point = x + step
    best = point, residuals(point)
    for _ in range(_MOST_CORRECTIONS):
        correction = linear.cancelling(best[1] - expected, best[0], trust)
        if not linear.gain(best[1], correction) > _SMALL_CORRECTION * promised:
            break
        there = residuals(point := best[0] + correction)
        if not there @ there < best[1] @ best[1]:
            break
        best = point, there
    return best


def minimise(
    residuals: Callable[[FloatArray], FloatArray],
    jacobian: Callable[[FloatArray, FloatArray], FloatArray],
    x: FloatArray,
    bounds: FloatArray,
    least_gain: float,
    most_steps: int = 100,
) -> Reached:
    """Go down while a step promises `least_gain`. `bounds` has shape (2, parameters)."""
    here, damping, stride = residuals(x), 1.0, 1.0
    values = [float(here @ here)]
    for _ in range(most_steps if x.size else 0):
        # In a poor fit, the errors are in effect larger than they say.
        worth = least_gain * max(values[-1] / here.size, 1)
        linear, size = _Linear(jacobian(x, here)), np.maximum(np.abs(x), 1)
        boldest = linear.cancelling(here, x, _Trust(_LEAST_DAMPING, bounds, size))
        if linear.gain(here, boldest) < worth:
            return Reached(x, values[-1], True)
        for _ in range(_MOST_TRIES):
            trust = _Trust(damping, bounds, stride * size)
            step = linear.cancelling(here, x, trust)
            point, there = _accelerated_step(residuals, linear, trust, x, here, step)
            quality = (values[-1] - there @ there) / max(linear.gain(here, step), 1e-300)
            if quality > 0.5:
                damping, stride = max(damping / 6, _LEAST_DAMPING), min(2.5 * stride, 1)
            elif not quality > 0.1:
                damping, stride = 6 * damping, np.abs(step / size).max() / 2.5
            if quality > 0:
                break
        else:
            return Reached(x, values[-1], True)
        x, here = np.clip(point, *bounds), there
        values.append(float(here @ here))
        if (
            len(values) > _CRAWL_STEPS
            and values[-1 - _CRAWL_STEPS] - values[-1] < _CRAWL_GAIN * worth
        ):
            return Reached(x, values[-1], True)
    return Reached(x, values[-1], not x.size)


def linear_minimum(
    slopes: FloatArray, residuals: FloatArray, x: FloatArray, bounds: FloatArray
) -> tuple[float, FloatArray]:
    """Return the least sum of squares near a point, if the residuals are linear; and where."""
    linear = _Linear(slopes)
    step = linear.cancelling(residuals, x, _Trust(1.0, bounds, np.ones(x.size)))
    return float(residuals @ residuals) - linear.gain(residuals, step), x + step
