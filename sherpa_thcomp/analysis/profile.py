"""The interval of any function of the parameters, from the profile of the statistic.

A point of the profile is the least statistic for one value of the function. It is found by adding a
residual that pulls the function toward a target, so parameters and derived values are alike here.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray
from .objective import ON_PROFILE, REFUSED, Objective
from .problem import Point

# A statistic that is lower by less than this is the same minimum.
SAME_MINIMUM = 0.01
# The function may miss its target by about this part of the target's distance from the best value.
_SLACK = 0.05
# An end is interpolated from within this part of its distance in standard deviations.
_TOLERANCE = 0.04
_MOST_POINTS = 30


class End(NamedTuple):
    """An end of an interval: the function's value, or None if the data set no bound; and where."""

    value: float | None
    point: Point
    is_better: bool = False  # The point is below the supposed minimum, and is no end.


class _Step(NamedTuple):
    """A point of the profile: its target, the function's value, and √(rise of the statistic)."""

    target: float
    value: float
    rise: float
    x: FloatArray


class Profile:
    """The profile of a function of the session's parameters, about the minimum at `best`.

    `covariance` is that of the coordinates. It only guides the first steps.
    """

    def __init__(
        self,
        objective: Objective,
        best: FloatArray,
        covariance: FloatArray,
        function: Callable[[], float],
    ) -> None:
        self._objective, self._function = objective, function
        self._lowest = objective.squares_at(best)
        self._best = _Step(value := function(), value, 0.0, best)
        gradient = objective.jacobian(best, np.array([value]), lambda x: self._both(x)[-1:])[0]
        self.spread = float(np.sqrt(gradient @ covariance @ gradient))
        self._direction = covariance @ gradient / (self.spread**2 or 1)

    def _both(self, x: FloatArray) -> FloatArray:
        residuals = self._objective.residuals_at(x)
        return np.append(residuals, np.nan if residuals[0] == REFUSED else self._function())

    def _step_to(self, target: float, guess: FloatArray) -> tuple[_Step, float]:
        """Return the profile's point for a target, and its sum of squares."""
        slack = _SLACK * abs(target - self._best.value)

        def pulled(x: FloatArray) -> FloatArray:
            residuals = self._both(x)
            residuals[-1] = np.nan_to_num((residuals[-1] - target) / slack, nan=REFUSED).clip(
                -REFUSED, REFUSED
            )
            return residuals

        x = self._objective.descend(guess, ON_PROFILE, pulled).x
        residuals = self._both(x)
        squares = float(residuals[:-1] @ residuals[:-1])
        return _Step(target, residuals[-1], np.sqrt(max(squares - self._lowest, 0)), x), squares

    def _end_between(self, near: _Step, far: _Step, sigma: float) -> End:
        share = (sigma - near.rise) / (far.rise - near.rise)
        self._objective.residuals_at(min(near, far, key=lambda step: abs(step.rise - sigma)).x)
        return End(near.value + share * (far.value - near.value), self._objective.problem.point())

    def end(self, side: int, sigma: float) -> End:
        """Follow the profile down (-1) or up (+1), until it has risen by `sigma`²."""
        inner, outer, problem = self._best, None, self._objective.problem
        target = inner.value + side * sigma * self.spread
        guess = inner.x + self._direction * (target - inner.value)
        for _ in range(_MOST_POINTS):
            step, squares = self._step_to(target, guess)
            if step.rise > 1.5 * sigma and not outer:
                # The guess may have left the valley, so this must hold from inside it as well.
                step, squares = min(
                    (step, squares), self._step_to(target, inner.x), key=lambda s: s[1]
                )
                self._objective.residuals_at(step.x)
            if squares < self._lowest - SAME_MINIMUM:
                return End(None, problem.point(), is_better=True)
            if abs(step.rise - sigma) < _TOLERANCE * sigma:
                return self._end_between(
                    inner if inner.rise < 0.9 * step.rise else self._best, step, sigma
                )
            has_stalled = abs(step.value - inner.value) < _SLACK * abs(target - inner.target)
            if not outer and has_stalled and step.rise < inner.rise + 0.01 * sigma:
                return End(None, problem.point())
            behind = inner
            inner, outer = (inner, step) if step.rise > sigma else (step, outer)
            if outer:
                share = np.clip((sigma - inner.rise) / (outer.rise - inner.rise), 0.05, 0.95)
                if abs(outer.target - inner.target) < 0.01 * abs(outer.target - self._best.value):
                    break
                ends = (inner, outer)
            else:
                share = 1 + min((sigma - inner.rise) / max(inner.rise - behind.rise, 1e-9), 2)
                ends = (behind, inner)
            target = ends[0].target + share * (ends[1].target - ends[0].target)
            guess = ends[0].x + share * (ends[1].x - ends[0].x)
        return self._end_between(inner, outer, sigma) if outer else End(None, problem.point())
