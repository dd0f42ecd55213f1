"""Each statistic as a sum of squares of residuals that keep their signs.

Sherpa gives its optimiser the root of each bin's likelihood with no sign, which has a corner where
model meets data. At high counts a finite difference spans that corner, and the fit stops short.
"""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import xlog1py, xlogy
from sherpa import stats

from ..numerics.arrays import FloatArray

# As in Sherpa, the least that a model's counts are taken to be.
_FEWEST = 1e-25
_SMOOTH_COUNTS = 30
_CHI_SQUARES = {
    "chi2datavar": stats.Chi2DataVar,
    "chi2gehrels": stats.Chi2Gehrels,
    "chi2xspecvar": stats.Chi2XspecVar,
}


def _deviance(observed: FloatArray, expected: FloatArray) -> FloatArray:
    """Return 2 [expected - observed + observed ln(observed / expected)]."""
    expected = np.maximum(expected, _FEWEST)
    excess = observed - expected
    # The floor serves counts so far below the model that their ratio rounds to 0.
    return 2 * (xlog1py(observed, np.maximum(excess / expected, -1 + 1e-16)) - excess)


def _positive_root(half_sum: FloatArray, product: FloatArray) -> FloatArray:
    """Return the x ≥ 0 with x² - 2 half_sum x = product, in a form that doesn't cancel."""
    larger = np.abs(half_sum) + np.sqrt(half_sum**2 + product)
    return np.where(half_sum >= 0, larger, product / (larger + 1e-300))


class Counts:
    """A data set's fitted groups under cstat. The statistic is Σ residuals² + `offset`.

    The `net` counts have no background in them, and their `variance` serves plots.
    """

    offset = 0.0
    is_gaussian = False

    def __init__(self, data: Any) -> None:
        self.counts = self.net = data.get_dep(filter=True)
        self.variance = self.counts

    @property
    def error(self) -> FloatArray:
        """The error bar of each group."""
        return np.sqrt(np.maximum(self.variance, 1.0))

    def redrawn(self, model: FloatArray, rng: np.random.Generator) -> Self:
        """Return the groups that another observation might give, if the model were true."""
        other = copy.copy(self)
        other.counts = other.net = rng.poisson(np.maximum(model, 0))
        return other

    def _squares(self, model: FloatArray) -> FloatArray:
        return _deviance(self.counts, model)

    def residuals(self, model: FloatArray) -> FloatArray:
        """Return data less model, in standard deviations. `model` is counts in each group."""
        return np.copysign(np.sqrt(np.abs(self._squares(model))), self.net - model)


class _Cash(Counts):
    """Cash's statistic, which differs from cstat by a constant."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.offset = 2 * float(np.sum(self.counts - xlogy(self.counts, self.counts)))


class _Gaussian(Counts):
    """The groups of a data set under χ². `statistic` gives errors to data that have none."""

    is_gaussian = True

    def __init__(self, data: Any, statistic: Any) -> None:
        super().__init__(data)
        # Least squares ignores even the data's own errors.
        errors = data.get_error(True, statistic.calc_staterror)
        self.variance = errors**2 if statistic is not stats.LeastSq else np.ones(self.net.size)

    @property
    def error(self) -> FloatArray:
        return np.sqrt(self.variance)

    def residuals(self, model: FloatArray) -> FloatArray:
        return (self.counts - model) / self.error


class _ModelVariance(Counts):
    """The groups of a data set under χ², with the model's counts for their variance."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        systematic = data.get_syserror(True)
        self._systematic = 0.0 if systematic is None else systematic**2

    def _squares(self, model: FloatArray) -> FloatArray:
        return (self.counts - model) ** 2 / (np.maximum(model, _FEWEST) + self._systematic)


class _PoissonBackground(Counts):
    """wstat: the background's true counts are those that make both spectra likeliest."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        # Several regions count as one, with all their counts and all their area.
        self._background = data.apply_filter(sum(other.counts for other in backgrounds_of(data)))
        ratios = [data.get_background_scale(n, filter=True) for n in data.background_ids]
        self._ratio = len(ratios) / sum(1 / ratio for ratio in ratios)
        self.net = self.counts - self._ratio * self._background
        self.variance = self.counts + self._ratio**2 * self._background

    def redrawn(self, model: FloatArray, rng: np.random.Generator) -> Self:
        # The true background is taken from enough neighbours to hold about this many counts.
        reach = int(_SMOOTH_COUNTS / (self._background.mean() + _SMOOTH_COUNTS / model.size))
        true = np.maximum(uniform_filter1d(self._background * 1.0, reach // 2 * 2 + 1), 0)
        other = super().redrawn(model + self._ratio * true, rng)
        other._background = rng.poisson(true)
        return other

    def _squares(self, model: FloatArray) -> FloatArray:
        model, ratio, background = np.maximum(model, _FEWEST), self._ratio, self._background
        true = _positive_root(
            ((self.counts + background) / (1 + ratio) - model / ratio) / 2,
            background * model / (ratio * (1 + ratio)),
        )
        return _deviance(self.counts, model + ratio * true) + _deviance(background, true)


class _GaussianBackground(Counts):
    """XSPEC's pgstat, for S counts over a background B ± σ.

    It is deviance(S, μ) + (μ - model - B)² / σ², at the μ that makes that least. Where S = 0, μ
    may be negative, as in XSPEC, and the term is 2 (model + B) - σ².
    """

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self._background = data.apply_filter(data.sum_background_data())
        self._variance = np.zeros(self.counts.size)
        for number in data.background_ids:
            other = data.get_background(number)
            variance = other.counts if other.staterror is None else other.staterror**2
            scale = data.get_background_scale(number, group=False)
            self._variance += data.apply_filter(scale**2 * variance)
        self.net = self.counts - self._background
        self.variance = self.counts + self._variance
        # No square could hold what is negative in an empty group's term. It is constant.
        constant = 2 * np.minimum(self._background, 0) - self._variance
        self.offset = float(constant[self.counts == 0].sum())

    def redrawn(self, model: FloatArray, rng: np.random.Generator) -> Self:
        other = super().redrawn(model + self._background, rng)
        other._background = rng.normal(self._background, np.sqrt(self._variance))
        return other

    def _squares(self, model: FloatArray) -> FloatArray:
        model = np.maximum(model, _FEWEST)
        expected = model + self._background
        mean = _positive_root((expected - self._variance) / 2, self.counts * self._variance)
        # At the least, (μ - expected) / σ = σ (S / μ - 1), which holds at σ = 0 too.
        pull = self._variance * (self.counts / np.maximum(mean, _FEWEST) - 1) ** 2
        empty = 2 * (model + np.maximum(self._background, 0))
        return np.where(self.counts == 0, empty, _deviance(self.counts, mean) + pull)


def backgrounds_of(data: Any) -> list[Any]:
    """Return the backgrounds of any kind of data set."""
    return [data.get_background(number) for number in getattr(data, "background_ids", ())]


def suited_to(data: Any, background_is_fitted: bool = False) -> str:
    """Return the name of the statistic that suits a data set as it now stands."""
    errors = data.get_syserror() if data.syserror is not None else None
    has_systematic = errors is not None and errors.any()
    if getattr(data, "subtracted", False) or data.staterror is not None or has_systematic:
        return "chi2datavar"
    backgrounds = backgrounds_of(data)
    if background_is_fitted or not backgrounds:
        return "cstat"
    return "wstat" if all(other.staterror is None for other in backgrounds) else "pgstat"


def counts_under(name: str, data: Any) -> Counts:
    """Return a data set's groups under a statistic."""
    if name in _CHI_SQUARES:
        return _Gaussian(data, _CHI_SQUARES[name])
    kinds = {"cash": _Cash, "wstat": _PoissonBackground, "pgstat": _GaussianBackground}
    return kinds.get(name, Counts)(data)


def counts_by(statistic: Any, data: Any, fitted_with: Sequence[Any]) -> Counts:
    """Return a data set's groups under one of Sherpa's statistics, or one of ours."""
    if hasattr(statistic, "counts_of"):
        return statistic.counts_of(data, fitted_with)
    if isinstance(statistic, stats.Chi2ModVar):
        return _ModelVariance(data)
    if isinstance(statistic, stats.Chi2):
        return _Gaussian(data, type(statistic))
    if not isinstance(statistic, stats.Cash | stats.CStat | stats.WStat):
        raise ValueError(
            f"the statistic {statistic.name} is not a sum of squares that is known here: use "
            "cstat, cash, wstat, pgstat, mixedstat or one of the chi-squares"
        )
    return counts_under(type(statistic).__name__.lower(), data)
