"""Finding the least statistic, and each parameter's interval around it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray
from . import levenberg_marquardt

# A statistic that is lower by less than this is the same minimum.
SAME_MINIMUM = 2e-3
# A descent ends when a step gains less than this: at the minimum, at a point on the way to an
# interval's end, and when it only has to compare one minimum with another.
_LEAST_GAIN, _LEAST_ON_PROFILE, _LEAST_ROUGHLY = 3e-5, 2e-3, 0.1
_STEP = 1e-6
SMALLEST_SCALE = 1e-4
_LARGEST_LOG = 300.0
_MOST_STEPS = 100
_MOST_PROFILE_POINTS = 40
_MOST_GUESSES = 6
_DAMPING = 1e-6
# An interval's end is interpolated from within this part of its distance in standard deviations.
_PROFILE_TOLERANCE = 0.02

Interval = tuple[float | None, float | None]


class BetterMinimumError(Exception):
    """Raised with the parameters set to a point below the supposed minimum."""


class Axis(NamedTuple):
    """A free Sherpa parameter, and its limits.

    A `logarithmic` one, of either sign, moves along valleys that would otherwise curve through many
    decades.
    """

    par: Any
    low: float
    high: float
    logarithmic: bool = False


class Objective:
    """The statistic against free parameters, in coordinates of about unit size."""

    def __init__(self, residuals: Callable[[], FloatArray], axes: Sequence[Axis]) -> None:
        self._residuals, self.pars = residuals, [axis.par for axis in axes]
        self._log = np.array([axis.logarithmic for axis in axes], bool)
        # A linear norm can start many decades from 1; other parameters can start at 0.
        self._unit = np.array(
            [(abs(p.val) or 1.0) if p.name == "norm" else max(abs(p.val), 0.1) for p in self.pars]
        )
        self._limits = np.array([[axis.low for axis in axes], [axis.high for axis in axes]])
        self._sign = np.where(self._limits[1] < 0, -1.0, 1.0)
        # A logarithm never reaches 0. Past this scale, such a parameter counts as unbounded.
        self._open = (
            self._log
            & (self._limits[0] == 0)
            & np.array([p.name != "norm" for p in self.pars], bool)
        )
        self._limits[0, self._open] = np.minimum(SMALLEST_SCALE, [p.val for p in self.pars])[
            self._open
        ]
        self._low, self._high = map(self._coordinates, self._limits)
        self._covariance: Any = None

    def _coordinates(self, values: Any) -> FloatArray:
        scaled = np.asarray(values, dtype=float) / self._unit
        return np.where(
            self._log, self._sign * np.log(np.maximum(self._sign * scaled, 1e-40)), scaled
        )

    def _values(self, x: FloatArray) -> FloatArray:
        grown = self._sign * np.exp(np.minimum(self._sign * x, _LARGEST_LOG))
        return np.clip(np.where(self._log, grown, x) * self._unit, *self._limits)

    def here(self) -> FloatArray:
        """Return the parameters' present coordinates."""
        return np.clip(self._coordinates([par.val for par in self.pars]), self._low, self._high)

    def move_to(self, x: FloatArray) -> None:
        """Set the parameters."""
        for par, value in zip(self.pars, self._values(x).tolist(), strict=True):
            par.val = value

    def residuals_at(self, x: FloatArray) -> FloatArray:
        """Move to a point, and return the residuals."""
        self.move_to(x)
        return self._residuals()

    def jacobian(self, x: FloatArray, at_x: FloatArray, varied: Any = slice(None)) -> FloatArray:
        """Return the residuals' derivatives, shape (bins, varied parameters)."""
        size = _STEP * np.where(self._log, 1, np.maximum(np.abs(x), 1))
        steps = np.diag(np.where(x + size < self._high, size, -size))[varied]
        columns = [(self.residuals_at(x + step) - at_x) / step.sum() for step in steps]
        self.move_to(x)
        return np.reshape(columns, (len(steps), at_x.size)).T

    def _descend(
        self, start: FloatArray, varied: np.ndarray, least_gain: float
    ) -> levenberg_marquardt.Reached:
        """Go to the lowest point that the `varied` coordinates lead to."""

        def whole(part: FloatArray) -> FloatArray:
            x = start.copy()
            x[varied] = part
            return x

        reached = levenberg_marquardt.minimise(
            lambda part: self.residuals_at(whole(part)),
            lambda part, at_part: self.jacobian(whole(part), at_part, varied),
            start[varied],
            np.array([self._low[varied], self._high[varied]]),
            least_gain,
            _MOST_STEPS,
        )
        self.residuals_at(x := whole(reached.x))  # Evaluating may set other parameters too.
        return reached._replace(x=x)

    def explore(self) -> float:
        """Descend to near the local minimum, and return the statistic there."""
        return self._descend(self.here(), np.ones(len(self.pars), bool), _LEAST_ROUGHLY).value

    def minimise(self) -> tuple[float, bool]:
        """Go to the minimum. Return its statistic, and whether the descent came to an end."""
        return self._descend(self.here(), np.ones(len(self.pars), bool), _LEAST_GAIN)[1:]

    def interval(self, best: FloatArray, i: int, sigma: float) -> list[FloatArray | None]:
        """Return the two points at which parameter `i` has raised the statistic by `sigma`².

        The others are refitted. An end is None if the parameter's limit comes first.
        """
        at_best = self.residuals_at(best)
        if self._covariance is None:
            slopes = self.jacobian(best, at_best)
            # The added term keeps a parameter that the data ignore to steps of about 1.
            self._covariance = np.linalg.inv(slopes.T @ slopes + np.eye(best.size))
        step = sigma * self._covariance[i] / np.sqrt(self._covariance[i, i])
        lowest = float(at_best @ at_best)
        ends = [self._interval_end(best, lowest, i, side * step, sigma) for side in (-1, 1)]
        return [
            None if end is None or self._ends_at_smallest_scale(end, best) else end for end in ends
        ]

    def _ends_at_smallest_scale(self, end: FloatArray, best: FloatArray) -> bool:
        """Return whether the profile was cut short by the smallest scale, and not by the data."""
        return bool((self._open & (end < self._low + 0.01) & (best > self._low + 1)).any())

    def _toward_end(self, start: FloatArray, target: float, i: int, side: float) -> FloatArray:
        """Return a guess at where the profile statistic reaches `target`, or else `start`.

        Each step goes to the end of the interval that linear residuals would have.
        """
        x = np.clip(start, self._low, self._high)
        for _ in range(_MOST_GUESSES):
            at_x = self.residuals_at(x)
            slopes = self.jacobian(x, at_x)
            inverse = levenberg_marquardt.damped_inverse(slopes, _DAMPING)
            covariance, to_minimum = inverse @ inverse.T, -inverse[:, : at_x.size] @ at_x
            room = target - np.sum((at_x + slopes @ to_minimum) ** 2)
            step = (
                to_minimum
                + side * np.sqrt(max(room, 0) / (covariance[i, i] + 1e-300)) * covariance[i]
            )
            x = x + step
            if room < 0 or np.abs(step).max() > 1 or ((x < self._low) | (x > self._high)).any():
                break
            if np.sum((slopes @ step) ** 2) < _LEAST_ON_PROFILE:
                return x
        return start

    def _interval_end(
        self, best: FloatArray, lowest: float, i: int, step: FloatArray, sigma: float
    ) -> FloatArray | None:
        """Follow the profile statistic from `best`, solving for a rise that is about linear."""
        others = np.arange(best.size) != i
        limit = (self._high if step[i] > 0 else self._low)[i]
        inner, inner_rise = best, 0.0
        outer, outer_rise = None, np.inf
        guess = self._toward_end(best + step, lowest + sigma**2, i, np.sign(step[i]))
        for _ in range(_MOST_PROFILE_POINTS):
            x, value, _ = self._descend(
                np.clip(guess, self._low, self._high), others, _LEAST_ON_PROFILE
            )
            if value > lowest + (sigma * (1 + _PROFILE_TOLERANCE)) ** 2 and outer is None:
                # The guess may have left the valley, so this must hold from inside it as well.
                again = self._descend(np.where(others, inner, x), others, _LEAST_ON_PROFILE)
                x, value = min((x, value), again[:2], key=lambda point: point[1])
            if value < lowest - 5 * SAME_MINIMUM:
                self.residuals_at(x)
                raise BetterMinimumError
            rise = np.sqrt(max(value - lowest, 0))
            if abs(rise - sigma) < _PROFILE_TOLERANCE * sigma:
                near, its_rise = (inner, inner_rise) if inner_rise < 0.9 * rise else (best, 0.0)
                return np.clip(
                    x + (x - near) * (sigma - rise) / (rise - its_rise), self._low, self._high
                )
            if rise > sigma:
                outer, outer_rise = x, rise
            elif x[i] == limit:
                return None
            else:
                behind, behind_rise, inner, inner_rise = inner, inner_rise, x, rise
            if outer is None:
                guess = x + (x - behind) * min((sigma - rise) / max(rise - behind_rise, 1e-9), 2)
            else:
                share = (sigma - inner_rise) / (outer_rise - inner_rise)
                guess = inner + (outer - inner) * np.clip(share, 0.02, 0.98)
                if abs(outer[i] - inner[i]) < 1e-4 * abs(outer[i] - best[i]):
                    break
        return outer
