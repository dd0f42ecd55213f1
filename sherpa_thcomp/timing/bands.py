"""G(f) in bands of energy, from a Monte Carlo result or from the exact solver."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from ..common.inputs import energy_pair
from ..numerics.arrays import FloatArray
from ..numerics.lattice import refine
from ..numerics.rebin import overlap_matrix
from ..pipeline.bins import from_edges
from ..pipeline.reporting import report
from ..pipeline.seed_checks import of_seed
from ..seedfile import TabulatedSeed
from .area import mean_area
from .arrivals import Arrivals
from .clock import Clock
from .exact import ExactCloud, response

# With four bins to a cycle, a spline through them is good to about 2% in amplitude.
_BINS_PER_CYCLE = 4
_PARTS_PER_BIN = 4
# The part of a band's photons that may lie where the exact solver can't time them.
_MOST_UNSOUND = 0.1
_FREQUENCIES_AT_ONCE = 500
# keV. Finer than any area varies, over all that the exact solver holds.
_FINE_EDGES = np.r_[0, np.geomspace(1e-7, 1e-2, 51), np.geomspace(0.0101, 1e4, 1200), 1e5, 1e8]


def highest_frequency(arrivals: Arrivals) -> float:
    """Return the frequency, c/R, up to which the bins that hold the photons resolve a cycle."""
    width2 = np.average(np.diff(arrivals.edges) ** 2, weights=arrivals.sums.sum(axis=0))
    return float(1 / (_BINS_PER_CYCLE * np.sqrt(width2)))


def _transform(arrivals: Arrivals, frequency: FloatArray, clock: Clock) -> np.ndarray:
    """Return the jackknife's samples of G(f)."""
    clock.check_resolved(
        frequency, highest_frequency(arrivals), "the time bins resolve in this band"
    )
    # Flat bins would smooth G a second time, so they are first divided along a spline.
    bins = np.arange(arrivals.edges.size)
    parts = np.linspace(0, bins[-1], _PARTS_PER_BIN * bins[-1] + 1)
    edges = np.interp(parts, bins, arrivals.edges)
    cumulative = np.pad(np.cumsum(arrivals.sums, axis=1), ((0, 0), (1, 0)))
    photons = arrivals.jackknife(np.diff(CubicSpline(arrivals.edges, cumulative, axis=1)(edges)))
    middle, width = (edges[1:] + edges[:-1])[:, None] / 2, np.diff(edges)[:, None]
    groups = np.array_split(frequency, frequency.size // _FREQUENCIES_AT_ONCE + 1)
    return np.hstack(
        [photons @ (np.exp(-2j * np.pi * f * middle) * np.sinc(f * width)) for f in groups]
    )


def _exact(
    cloud: ExactCloud,
    frequency: FloatArray,
    bands: list[Any],
    unscattered: bool,
    area: Any,
    clock: Clock,
) -> np.ndarray:
    if not callable(cloud.seed):
        own = from_edges(cloud.edges)
        seed = TabulatedSeed(own.edges, photons := own.usable(cloud.seed))
        report(of_seed(own, photons))
        cloud = replace(cloud, seed=seed, seed_band=(max(own.low, 1e-7), own.high))
    pairs = [(0, np.inf) if band is None else energy_pair(band, name) for name, band in bands]
    lows, highs = np.transpose(pairs)
    edges = refine(_FINE_EDGES, np.r_[lows, highs])
    weights = overlap_matrix(edges, lows, highs).toarray()
    if area is not None:
        used = weights.any(axis=0)
        weights[:, used] *= mean_area(area, np.maximum(edges[:-1], 1e-8)[used], edges[1:][used])
    values, total, unsound = response(
        cloud, from_edges(edges), np.append(0.0, frequency), unscattered, clock
    )
    sums = weights @ values.T
    for (name, _), photons, doubtful in zip(bands, sums[:, 0].real, weights @ unsound, strict=True):
        if not photons > 1e-200 * total:
            raise ValueError(f"{name} holds no photons, or has no area: choose another")
        if doubtful > _MOST_UNSOUND * photons:
            raise ValueError(
                f"{name} is too faint, or falls too steeply, for its timing to be trusted: choose "
                "a band nearer the bright part of the spectrum"
            )
    # Alike samples give errors of 0.
    return np.array([sums[:, 1:] / total] * 3)


def samples(
    result: Any, frequency: FloatArray, bands: list[Any], unscattered: bool, area: Any, clock: Clock
) -> np.ndarray:
    """Return G(f) for one seed photon, shape (jackknife samples, bands, frequencies).

    `frequency` is one row, in c/R. Each of `bands` is its name in errors, and its energies or None.
    """
    if isinstance(result, ExactCloud):
        return _exact(result, frequency, bands, unscattered, area, clock)
    arrivals = (Arrivals(result, band, unscattered, name, area) for name, band in bands)
    return np.stack([_transform(each, frequency, clock) for each in arrivals], axis=1)
