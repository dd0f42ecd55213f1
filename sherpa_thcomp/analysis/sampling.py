"""Sampling the posterior with emcee, in the objective's coordinates.

Half of the steps are by differential evolution, which follows any shape. The others are drawn
from a mixture that is fitted to the chains so far and to the search's minima. Those forget the past
at once, and carry walkers between minima. The mixture is fitted again after each block of steps, to
ever more samples, so its changes die away (Roberts & Rosenthal 2007, J. Appl. Prob. 44, 458).
"""

import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_t
from tqdm import tqdm

from ..numerics.arrays import FloatArray
from . import chain_file, covariance, parallel
from .axes import DepthAxis, LogAxis
from .best_fit import BestFit, unit_of
from .objective import REFUSED, Objective
from .posterior import Posterior
from .problem import Found, Problem

_BLOCK = 40
# The mixture's parts are Student's distributions with this many degrees of freedom.
_TAILS = 8
# There is a cluster for so many samples of each parameter, up to a few. The minima have a share.
_SAMPLES_EACH, _MOST_CLUSTERS, _SHARE_OF_MINIMA = 100, 5, 0.1
_SECONDS_BETWEEN_WRITES = 5.0


class _Part(NamedTuple):
    weight: float
    distribution: Any


class _Density:
    """The log posterior of coordinates that don't depend on where a fit started."""

    def __init__(self, problem: Problem, priors: Mapping[Any, Any], offset: float) -> None:
        by_tau = not any(par.name == "Gamma_tau" for par in priors)
        self.objective, self._priors, self._offset = Objective(problem, (), by_tau), priors, offset
        axes, amplitudes = self.objective.axes, self.objective.amplitudes
        self.units = np.array([axis.unit for axis in axes] + [1.0] * len(amplitudes))

    def prior_of(self, par: Any) -> str:
        """Return a parameter's prior, in words."""
        if given := self._priors.get(par):
            numbers = [*map(str, given.args), *(f"{k}={v}" for k, v in given.kwds.items())]
            low, high = self.objective.problem.limits_of(par)
            return f"{given.dist.name}({', '.join(numbers)}), from {low:g} to {high:g}"
        if par in self.objective.amplitudes:
            sign = "" if self.objective.problem.limits_of(par)[0] else ", from 0 up"
            return f"uniform in the counts that it gives{sign}"
        axis = self.objective.axes[self.objective.pars.index(par)]
        ends = np.exp([axis.low, axis.high]) if isinstance(axis, DepthAxis) else axis.limits
        return "{}, from {:.4g} to {:.4g}".format(axis.prior, *ends)

    def _log_prior(self, x: FloatArray) -> float:
        """Return ln of the density of the coordinates, for the priors that the user gave."""
        objective, total = self.objective, 0.0
        for par, prior in self._priors.items():
            total += prior.logpdf(par.val)
            if par in objective.amplitudes:
                total -= np.log(objective.sizes_at(x)[objective.amplitudes.index(par)])
            elif isinstance(objective.axes[objective.pars.index(par)], LogAxis):
                total += np.log(abs(par.val))
        return total

    def __call__(self, point: FloatArray) -> tuple[float, ...]:
        """Return the log posterior; then each parameter's value, and the statistic."""
        objective, x = self.objective, point / self.units
        nowhere = (-np.inf, *[0.0] * (x.size + 1))
        if (x < objective.bounds[0]).any() or (x > objective.bounds[1]).any():
            return nowhere
        squares = objective.squares_at(x)
        has_no_index = any(isinstance(a, DepthAxis) and a.par.val < 0 for a in objective.axes)
        is_too_bright = any(abs(par.val) >= par.hard_max for par in objective.amplitudes)
        if squares >= REFUSED or has_no_index or is_too_bright:
            return nowhere
        values = (*objective.problem.point(), squares + self._offset)
        return (self._log_prior(x) - squares / 2, *values)


def _around_minima(density: _Density, minima: Sequence[Found]) -> list[_Part]:
    """Return Laplace's approximation at each minimum, with its share of the posterior."""
    objective, parts, log_masses = density.objective, [], []
    for minimum in minima:
        x = objective.at(minimum.point)
        # A coordinate that the data ignore is given a width of 1, and not its whole range.
        inverse = np.linalg.inv(covariance.in_coordinates(objective, x)) + np.eye(x.size)
        matrix = np.linalg.inv(inverse) * np.outer(density.units, density.units)
        parts.append(_Student(x * density.units, matrix))
        log_masses.append(parts[-1].log_volume - minimum.squares / 2)
    # Each is tried now and then, however little it seems to hold.
    weights = 0.8 * softmax(log_masses) + 0.2 / len(parts)
    return list(map(_Part, weights, parts))


class _Student:
    """Student's distribution in many coordinates, whose scales may differ by many decades."""

    def __init__(self, mean: FloatArray, matrix: FloatArray) -> None:
        self._mean, self._scales = mean, np.sqrt(np.diag(matrix))
        correlations = matrix / np.outer(self._scales, self._scales) + 1e-9 * np.eye(mean.size)
        self._root = np.linalg.cholesky(correlations) * self._scales[:, None]
        self._standard = multivariate_t(np.zeros(mean.size), df=_TAILS)
        self.log_volume = float(np.log(np.diag(self._root)).sum())

    def whitened(self, points: FloatArray) -> FloatArray:
        return np.linalg.solve(self._root, (points - self._mean).T).T

    def log_density(self, points: FloatArray) -> FloatArray:
        return self._standard.logpdf(self.whitened(points)) - self.log_volume

    def drawn(self, random: Any) -> FloatArray:
        return self._mean + self._root @ np.ravel(self._standard.rvs(random_state=random))


def _fitted_to(samples: FloatArray, of_minima: list[_Part], random: Any) -> list[_Part]:
    """Return a mixture for samples of shape (samples, coordinates), beside that of the minima."""
    count, size = samples.shape
    if not (clusters := min(count // (_SAMPLES_EACH * size), _MOST_CLUSTERS)):
        return of_minima
    whole = _Student(samples.mean(axis=0), np.atleast_2d(np.cov(samples.T)))
    with warnings.catch_warnings(action="ignore"):  # An empty cluster is only left out.
        labels = kmeans2(whole.whitened(samples), clusters, minit="++", seed=random)[1]
    groups = [samples[labels == label] for label in range(clusters)]
    parts = [_Part(0.2, whole)] + [
        _Part(len(each) / count, _Student(each.mean(axis=0), np.atleast_2d(np.cov(each.T))))
        for each in groups
        if len(np.unique(each, axis=0)) > 5 * size
    ]
    return parts + [part._replace(weight=part.weight * _SHARE_OF_MINIMA) for part in of_minima]


def _moves(mixture: list[_Part]) -> list[tuple[Any, float]]:
    from emcee import moves

    weights = np.array([part.weight for part in mixture]) / sum(part.weight for part in mixture)

    def log_density(points: FloatArray) -> FloatArray:
        each = [part.distribution.log_density(points) for part in mixture]
        return logsumexp(each, axis=0, b=weights[:, None])

    def afresh(points: FloatArray, random: Any) -> tuple[FloatArray, FloatArray]:
        chosen = random.choice(len(mixture), len(points), p=weights)
        new = np.array([mixture[number].distribution.drawn(random) for number in chosen])
        return new, log_density(points) - log_density(new)

    return [(moves.DEMove(), 0.5), (moves.MHMove(afresh), 0.5)]


def _first_points(density: _Density, of_minima: list[_Part], count: int, random: Any) -> FloatArray:
    """Return walkers that are spread about every minimum, most of them about the best."""
    points, (low, high) = [], density.objective.bounds * density.units
    for walker in range(count):
        part = of_minima[max(len(of_minima) - 1 - walker // 2, 0)].distribution
        for attempt in range(200):
            # Each try is nearer the minimum, and is reflected in the limits.
            point = part._mean + (part.drawn(random) - part._mean) * 0.95**attempt
            point = np.where(
                point < low, 2 * low - point, np.where(point > high, 2 * high - point, point)
            )
            if np.isfinite(density(point)[0]):
                break
        else:
            raise ValueError("the priors are 0 at a minimum of the fit: widen them, or fit again")
        points.append(point)
    return np.array(points)


def _resumed(path: Path, density: _Density, fresh: Posterior, seed: int) -> Posterior:
    try:
        kept = chain_file.read(path, fresh, seed)
        if not np.allclose(density(kept.coordinates[-1, 0])[1:], kept.values[-1, 0], 1e-7, 1e-4):
            raise ValueError(f"{path} is a chain of other data, or of another model")
    except ValueError as error:
        raise FileExistsError(
            f"{error}: choose another name, or use --overwrite (in Python, overwrite=True)"
        ) from None
    return kept


class Request(NamedTuple):
    """The arguments of `Result.posterior`."""

    path: Path | None
    samples: int
    seed: int
    priors: Mapping[Any, Any]
    most_steps: int
    overwrite: bool


def sample(fit: BestFit, names: list[str], request: Request) -> Posterior:
    """Sample until the chains converge, or reach their limit."""
    import emcee

    problem, minima, size = fit.problem, [fit.best, *fit.others], len(names)
    density = _Density(problem, request.priors, offset=fit.statistic - fit.best.squares)
    units = [unit_of(par) for par in problem.free]
    of_minima, path = _around_minima(density, minima), request.path
    walkers = max(2 * size + 6, 16, 4 * len(minima))
    priors = dict(zip(names, map(density.prior_of, problem.free), strict=True))
    empty = (np.zeros((0, walkers, size + 1)), np.zeros((0, walkers, size)))
    so_far = Posterior(priors, units, request.samples, *empty)
    if path and path.exists() and not request.overwrite:
        so_far = _resumed(path, density, so_far, request.seed)
    count, written = parallel.cores(fit.workers), time.monotonic()
    bar = tqdm(total=request.samples, desc="posterior", unit=" samples", leave=False, disable=None)
    with bar, parallel.pool(density, count) as apply:
        try:
            while (steps := len(so_far.values)) < request.most_steps:
                if steps and so_far.has_converged:
                    break
                # Each block has its own random numbers, so a resumed run is the same run.
                random = np.random.RandomState([request.seed, steps])
                points = (
                    so_far.coordinates[-1]
                    if steps
                    else _first_points(density, of_minima, walkers, random)
                )
                settled = so_far.coordinates[so_far.first_kept :].reshape(-1, size)
                sampler = emcee.EnsembleSampler(
                    len(points),
                    size,
                    lambda rows: list(apply(rows, -(-len(rows) // count))),
                    moves=_moves(_fitted_to(settled, of_minima, random)),
                    vectorize=True,
                )
                state = emcee.State(points, random_state=random.get_state())
                sampler.run_mcmc(state, _BLOCK, skip_initial_state_check=True)
                so_far = replace(
                    so_far,
                    values=np.concatenate([so_far.values, sampler.get_blobs()]),
                    coordinates=np.concatenate([so_far.coordinates, sampler.get_chain()]),
                )
                bar.update(min(so_far.independent_samples, request.samples) - bar.n)
                if path and time.monotonic() > written + _SECONDS_BETWEEN_WRITES:
                    chain_file.write(path, so_far, request.seed)
                    written = time.monotonic()
        finally:
            if path and len(so_far.values):
                chain_file.write(path, so_far, request.seed)
    return so_far
