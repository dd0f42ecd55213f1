"""Samples of the posterior, and what can be said of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..figures import new_figure
from ..numerics.arrays import FloatArray
from .table import Estimate

# The first part of each chain, which is left out.
WARM_UP = 1 / 3
# A chain has converged if it is this many autocorrelation times long, and its halves and walkers
# agree to this potential scale reduction (Gelman et al. 2013, Bayesian Data Analysis, 11.4).
_LEAST_TIMES, _MOST_REDUCTION = 20, 1.05


def _scale_reduction(chains: FloatArray) -> FloatArray:
    """Return the split R-hat of each parameter, from chains (steps, walkers, parameters)."""
    half = len(chains) // 2
    halves = np.concatenate([chains[:half], chains[-half:]], axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(0, ddof=1)
    return np.sqrt((half - 1) / half + between / within)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The chains of an ensemble of walkers.

    Attributes
    ----------
    priors : dict of str
        Each free parameter's prior, in words, by its name.
    units : list of str
    wanted : int
        The number of independent samples that were asked for.
    values : ndarray, shape (steps, walkers, parameters + 1)
        The parameters and then the statistic, from the first step.
    coordinates : ndarray, shape (steps, walkers, parameters)
        The same points, as the sampler moved in them.
    """

    priors: dict[str, str]
    units: list[str]
    wanted: int
    values: FloatArray
    coordinates: FloatArray

    @property
    def first_kept(self) -> int:
        """The first step after the warm-up."""
        return int(WARM_UP * len(self.values))

    @property
    def chains(self) -> dict[str, FloatArray]:
        """Each parameter's samples after the warm-up, shape (walkers, steps), for ArviZ."""
        return dict(zip(self.priors, self.values[self.first_kept :].T, strict=False))

    @cached_property
    def autocorrelation_time(self) -> float:
        """The longest of any coordinate, in steps."""
        from emcee.autocorr import integrated_time

        with np.errstate(invalid="ignore"):
            times = integrated_time(self.coordinates[self.first_kept :], tol=0)
        # A walker that has never moved has none.
        return float(np.nan_to_num(times, nan=np.inf).clip(1).max())

    @property
    def independent_samples(self) -> int:
        """The effective sample size of the coordinate that mixes worst."""
        return int(self.values[self.first_kept :, :, 0].size / self.autocorrelation_time)

    @cached_property
    def scale_reduction(self) -> float:
        """The greatest split R-hat of any coordinate."""
        with np.errstate(all="ignore"):
            reductions = _scale_reduction(self.coordinates[self.first_kept :])
        return float(np.nan_to_num(reductions, nan=np.inf).max())

    @property
    def has_converged(self) -> bool:
        """Whether there are the samples that were asked for, from long chains that agree."""
        is_long = len(self.values) - self.first_kept >= _LEAST_TIMES * self.autocorrelation_time
        is_enough = self.independent_samples >= self.wanted
        return is_long and is_enough and self.scale_reduction < _MOST_REDUCTION

    @property
    def verdict(self) -> str:
        """Whether the chains have converged, as a sentence with its figures."""
        steps, walkers, _ = self.values.shape
        return (
            f"the posterior has {'' if self.has_converged else 'NOT '}converged: {walkers} walkers "
            f"took {steps} steps, with an autocorrelation time of {self.autocorrelation_time:.0f} "
            f"and an R-hat of {self.scale_reduction:.3f}, for {self.independent_samples} "
            "independent samples"
        )

    def intervals(self, sigma: float = 1.0) -> dict[str, Estimate]:
        """Return each parameter's median and central interval.

        Parameters
        ----------
        sigma : float, optional
            The interval holds as much as this many standard deviations of a Gaussian do.

        Returns
        -------
        dict of Estimate
            By name, in the parameters' units.
        """
        quantiles = ndtr([0, -sigma, sigma])
        return {
            name: Estimate(*np.quantile(chain, quantiles).tolist(), unit)  # type: ignore[call-arg]
            for (name, chain), unit in zip(self.chains.items(), self.units, strict=True)
        }

    def corner(self) -> Any:
        """Return a Matplotlib figure of each pair of parameters, with 68% and 95% contours."""
        import corner

        samples, labels = [], []
        for (name, chain), unit in zip(self.chains.items(), self.units, strict=True):
            low, high = np.quantile(chain, [0.02, 0.98])
            is_wide = chain.min() > 0 and high > 30 * low
            samples.append(np.log10(chain.ravel()) if is_wide else chain.ravel())
            labels.append("log " * int(is_wide) + name + f"\n({unit})" * bool(unit))
        side = 1.6 * len(samples) + 1
        figure, ax = new_figure(size=(side, side))
        ax.remove()
        figure.set_layout_engine(None)
        look = {"levels": (0.683, 0.954), "plot_datapoints": False, "smooth": 0.8, "quiet": True}
        look |= {
            "quantiles": (0.159, 0.5, 0.841),
            "range": [0.998] * len(samples),
            "max_n_ticks": 3,
        }
        corner.corner(np.transpose(samples), labels=labels, fig=figure, labelpad=0.08, **look)
        figure.subplots_adjust(left=1.3 / side, bottom=1.3 / side)
        return figure

    def __str__(self) -> str:
        width = max(map(len, self.priors))
        rows = zip(self.intervals().items(), self.priors.values(), strict=True)
        lines = [f"{name:<{width}}  {each}; prior {prior}" for (name, each), prior in rows]
        return "\n".join([self.verdict, *lines])
