"""The arrival times of a band's photons, kept in the simulation's independent groups."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning, energy_pair
from ..montecarlo import Result
from ..montecarlo.tally import HISTORIES
from ..numerics.arrays import FloatArray
from .area import mean_area

# Parts of a band's photons that may pass unremarked: those later than the time axis, those whose
# energy was not recorded, and those in wide bins that the band cuts through.
_LATE, _UNRECORDED, _GUESSED = 1e-5, 1e-3, 0.1
_WIDE_BIN = 1.3


def _shares(edges: FloatArray, photons: FloatArray, band: Any, name: str) -> FloatArray:
    """Return the part of each row of the histogram that lies within the band."""
    low, high = energy_pair(band, name)
    lo, hi = np.maximum(edges[:-1], 1e-300), np.minimum(edges[1:], 1e300)
    share = np.log(np.clip(high, lo, hi)) - np.log(np.clip(low, lo, hi))
    share /= np.maximum(np.log(hi) - np.log(lo), 1e-300)
    cut = (share > 1e-9) & (share < 1 - 1e-9)
    total = photons @ share
    if (photons * cut)[[0, -1]].sum() > _UNRECORDED * total:
        raise ValueError(
            f"{name} = ({low:g}, {high:g}) ends outside the simulated bins, {edges[1]:g}-"
            f"{edges[-2]:g} keV, among photons whose energies weren't kept: end it within them, "
            "or at 0 or infinity"
        )
    if (photons * share)[cut & (hi > _WIDE_BIN * lo)].sum() > _GUESSED * total:
        warnings.warn(
            f"{name} = ({low:g}, {high:g}) cuts through wide bins, whose photons are shared out "
            "evenly in ln E: end it on the result's edges, or simulate finer bins",
            ThcompWarning,
            stacklevel=4,
        )
    return share


class Arrivals:
    """A band's photons by group and by bin in delay."""

    def __init__(
        self, result: Result, band: Any, unscattered: bool, name: str = "band", area: Any = None
    ) -> None:
        if not isinstance(result, Result):
            raise TypeError(
                "result must come from sherpa_thcomp.montecarlo's simulate or load; "
                "an ExactCloud serves only the functions of frequency"
            )
        histories = result._tally.totals[:, HISTORIES]
        self.filled = histories > 0  # An interrupted run may leave groups empty.
        rows = result._tally.arrivals[self.filled, 0 if unscattered else 1 :].sum(axis=1)
        share = np.ones(rows.shape[1])
        if band is not None:
            share = _shares(result.time_histogram_edges, rows.sum(axis=(0, 2)), band, name)
        if area is not None:
            # Photons outside the simulated bins have no known energy, and so no area.
            edges = np.maximum(result.time_histogram_edges[1:-1], 1e-8)
            share = share * np.pad(mean_area(area, edges[:-1], edges[1:]), 1)
        sums = share @ rows
        if not sums.any():
            raise ValueError(f"{name} holds no photons: choose another, or simulate more photons")
        self.edges = result.time_edges[:-1]
        self.histories, self.sums = histories[self.filled], sums[:, :-1]
        self.late = float(sums[:, -1].sum()) / result.photons
        if (late_share := sums[:, -1].sum() / sums.sum()) > _LATE:
            warnings.warn(
                f"{late_share:.2g} of the photons in {name} arrive after {self.edges[-1]:.3g} R/c, "
                "where the time axis ends, and are left out: treat slow variability with care",
                ThcompWarning,
                stacklevel=3,
            )

    def jackknife(self, sums: np.ndarray) -> np.ndarray:
        """Turn sums by group into means per seed photon: of all groups, then of all but each."""
        total, count = sums.sum(axis=0), self.histories.sum()
        others = np.maximum(count - self.histories, 1)[:, None]
        return np.vstack([total / count, (total - sums) / others])


def estimate(samples: np.ndarray, statistic: Callable[[np.ndarray], Any] = np.asarray) -> Any:
    """Return a statistic and its error, from the rows that `Arrivals.jackknife` gives."""
    values = statistic(samples)
    groups = len(values) - 1
    return values[0], values[1:].std(axis=0) * (np.sqrt(groups - 1) if groups > 1 else np.nan)
