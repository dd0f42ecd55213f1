"""Which channels are fitted, and in which groups."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import FloatArray
from .observation import Observation
from .response import InstrumentResponse

Band = tuple[float, float]

# Edges in single precision miss a round number by less than this.
_ROUNDING = 1e-6
# An ungrouped channel that holds the band's edge is kept, as in Sherpa, unless it reaches further
# past that edge than this part of its energy.
_CHANNEL_OVERRUN = 0.05


@dataclass(frozen=True, eq=False)
class Groups:
    """Runs of channels: whether each channel `starts` one, and whether each group is `used`.

    The `bad` channels are those that no band would bring into use.
    """

    starts: np.ndarray
    used: np.ndarray
    bad: np.ndarray

    @property
    def index(self) -> np.ndarray:
        """Each channel's group."""
        return np.cumsum(self.starts) - 1

    @property
    def used_channels(self) -> np.ndarray:
        """Whether each channel is fitted."""
        return self.used[self.index]

    def sums(self, values: np.ndarray) -> FloatArray:
        """Return each group's sum."""
        return np.add.reduceat(np.asarray(values, dtype=float), np.flatnonzero(self.starts))


def _by_counts(counts: FloatArray, good: np.ndarray, bad: np.ndarray, least: int) -> Groups:
    """Group runs of good channels. One that ends with too few counts is bad, as in grppha."""
    starts, used = np.zeros(counts.size, dtype=bool), []
    total, is_open = 0.0, False
    for channel, (count, is_good) in enumerate(zip(counts.tolist(), good.tolist(), strict=True)):
        if not (is_open and is_good):
            starts[channel], total = True, 0.0
            used.append(False)
        total += count
        used[-1] = is_good and total >= least * (1 - _ROUNDING)
        is_open = is_good and not used[-1]
    groups = Groups(starts, np.array(used), bad)
    return replace(groups, bad=bad | (good & ~groups.used_channels))


def merged(groups: Groups, counts: FloatArray, least: int) -> Groups:
    """Join neighbours until each has so many counts. A run's short end joins the group before."""
    joined = _by_counts(groups.sums(counts), groups.used, ~groups.used, least)
    starts, used = joined.starts.copy(), joined.used_channels
    short_ends = np.flatnonzero(joined.starts & groups.used & ~used)
    for first in short_ends[(short_ends > 0) & used[short_ends - 1]]:
        starts[first], used[joined.index == joined.index[first]] = False, True
    by_channel = groups.starts & starts[groups.index]
    used = used[groups.index]
    return Groups(by_channel, used[by_channel], groups.bad | (groups.used_channels & ~used))


def _touching(response: InstrumentResponse, band: Band) -> np.ndarray:
    low, high = band
    return (response.e_max > low * (1 + _ROUNDING)) & (response.e_min < high * (1 - _ROUNDING))


def choose(
    observation: Observation,
    band: Band | None,
    ignore: Sequence[Band],
    least_counts: int | None,
    counts: FloatArray,
) -> Groups:
    """Return the groups, made anew from `counts` if there is a least number of them.

    One is unused if it has a bad channel, or any part outside the band or inside one to `ignore`.
    """
    pha, response, bad = observation.source, observation.response, observation.bad
    starts = pha.grouping != -1
    starts[0] = True
    low, high = band or (-np.inf, np.inf)
    slack = _ROUNDING if least_counts or not starts.all() else _CHANNEL_OVERRUN
    good = (response.e_min >= low * (1 - slack)) & (response.e_max <= high * (1 + slack))
    good &= _touching(response, (low, high)) & ~bad
    for gap in ignore:
        good &= ~_touching(response, gap)
    groups = Groups(starts, np.logical_and.reduceat(good, np.flatnonzero(starts)), bad)
    if not (good if least_counts else groups.used).any():
        raise ValueError(
            f"{pha.where} has no good channels in the band{' outside --ignore' if ignore else ''}, "
            f"or no whole group of them: its response covers {response.e_min.min():.4g}-"
            f"{response.e_max.max():.4g} keV"
        )
    if least_counts and not (groups := _by_counts(counts, good, bad, least_counts)).used.any():
        raise ValueError(f"{pha.where} has too few counts in the band for --group {least_counts}")
    return groups
