"""The parameters that the counts are linear in, solved for at every step.

That takes the longest valleys out of a search, and leaves it only the shapes to move: it is Golub
and Pereyra's variable projection.
"""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from ..numerics.arrays import FloatArray
from .minimum import SMALLEST_SCALE
from .sources import Parameters

if TYPE_CHECKING:
    from .residuals import Residuals

# A likelihood's weights depend on the model. Each round squares their error.
_ROUNDS = 4
# Where the seed is unseen, any covering fraction will do. This much of the statistic favours 1.
_NUDGE = 1e-3


class _Term(NamedTuple):
    """Values of parameters, to which the model goes a number of times within `bounds`."""

    values: dict[str, float]
    bounds: tuple[float, float]


def linear_among(names: Sequence[str], parameters: Parameters) -> list[str]:
    """Return the free parameters that are linear, and can be solved for together."""
    linear = [name for name in names if name == "cov_frac" or name.split(".")[-1] == "norm"]
    # Limits on the norm would tie the covered and the uncovered part together.
    is_tied = "cov_frac" in linear and "norm" in parameters.limits
    return [name for name in linear if not (is_tied and name == "norm")]


class Amplitudes:
    """Calling it sets the parameters with these `names`, and returns the `chosen` residuals."""

    def __init__(
        self,
        residuals: "Residuals",
        parameters: Parameters,
        names: Sequence[str],
        chosen: Sequence[int],
    ) -> None:
        self._residuals, self._pars, self._chosen = residuals, parameters.by_name, chosen
        self._origin = {name: 0.0 for name in names}
        self._terms = []
        for name in (name for name in names if name != "cov_frac"):
            unit, (low, high) = float(self._pars[name].val) or 1.0, parameters.limits_of(name)
            self._terms.append(_Term({name: unit}, (low / unit, high / unit)))
        self._is_split = {"norm", "cov_frac"} <= set(names)
        if "cov_frac" in names:
            low, high = parameters.limits_of("cov_frac")
            self._origin["cov_frac"] = low = max(low, SMALLEST_SCALE) if self._is_split else low
            if self._is_split:  # The seed, as it is covered least and most.
                self._terms.sort(key=lambda term: "norm" not in term.values)
                whole = self._terms[0]
                self._terms.insert(1, whole._replace(values=whole.values | {"cov_frac": high}))
            else:
                self._terms.append(_Term({"cov_frac": high}, (0.0, 1.0)))
        self._has_more = bool({"norm", *(f"{n}.norm" for n in parameters.added)} - set(names))

    def _set(self, values: dict[str, float]) -> None:
        for name, value in values.items():
            par = self._pars[name]
            par.val = min(max(value, par.min), par.max)

    def _counts_at(self, values: dict[str, float]) -> FloatArray:
        self._set(self._origin | values)
        return self._residuals.predicted(self._chosen)

    def _values_for(self, times: FloatArray) -> dict[str, float]:
        values = dict(self._origin)
        for term, count in zip(self._terms, times.tolist(), strict=True):
            for name, value in term.values.items():
                values[name] += count * (value - self._origin[name])
        if self._is_split:
            low, high = self._origin["cov_frac"], self._terms[1].values["cov_frac"]
            covered = times[1] / times[:2].sum() if times[:2].any() else 1.0
            values["cov_frac"] = low + float(covered) * (high - low)
        return values

    def __call__(self) -> FloatArray:
        """Return the residuals, in standard deviations."""
        of_counts = partial(self._residuals.of_counts, chosen=self._chosen)
        base = self._counts_at({}) if self._has_more else 0.0
        terms = np.array([self._counts_at(term.values) - base for term in self._terms]).T
        bounds = np.transpose([term.bounds for term in self._terms])
        counts, errors = self._residuals.data(self._chosen)
        # Each term is measured by its size in errors, however faint it is.
        sizes = np.linalg.norm(terms / errors[:, None], axis=0) + 1e-200
        terms, whole = terms / sizes, np.linalg.norm(counts / errors)
        nudge = np.eye(1, sizes.size) * np.sqrt(_NUDGE) / whole * self._is_split
        target, weights = counts - base, 1 / errors
        for _ in range(1 if self._residuals.are_gaussian(self._chosen) else _ROUNDS):
            matrix = np.vstack([terms * weights[:, None], nudge])
            found = lsq_linear(
                matrix, np.append(target * weights, 0), tuple(bounds * sizes), "bvls"
            ).x
            model = base + terms @ found
            residuals, step = of_counts(model), 1e-6 * (np.abs(model) + 1e-9 * errors)
            weights = np.maximum((residuals - of_counts(model + step)) / step, 1e-9 / errors)
            target = model - base + residuals / weights
        self._set(self._values_for(found / sizes))
        self._residuals.report(residuals, self._chosen)
        return residuals
