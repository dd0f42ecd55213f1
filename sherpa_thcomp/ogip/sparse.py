"""Poisson counts with a systematic error and empty groups, as NICER's are delivered.

A likelihood has no room for the systematic error, and χ² has no error for an empty group. One of
the two has to give way.
"""

import warnings
from dataclasses import replace

import numpy as np

from ..common.inputs import ThcompWarning
from .groups import Groups, merged
from .observation import Observation

# The counts that χ² needs in a group.
_ENOUGH = 25
# A systematic error that is this part of the statistical one adds under 5% to it.
_NEGLIGIBLE = 0.32


class Adapted(ThcompWarning):
    """A spectrum was not loaded quite as its file or an option asked."""


def is_sparse(observation: Observation, groups: Groups) -> bool:
    """Return whether a spectrum has both a systematic error and empty groups."""
    source = observation.source
    has_empty = (groups.sums(source.counts)[groups.used] <= 0).any()
    return bool(source.is_poisson and observation.has_systematic_error and has_empty)


def _matters(observation: Observation, groups: Groups) -> bool:
    source, background = observation.source, observation.background
    errors = groups.sums(source.sys_err * source.counts)
    if background:
        scaled = background.sys_err * background.counts * observation.background_ratio()
        errors = np.hypot(errors, groups.sums(scaled))
    statistical = np.sqrt(np.maximum(groups.sums(source.counts), 1))
    return bool((errors > _NEGLIGIBLE * statistical)[groups.used].any())


def made_fit(observation: Observation, groups: Groups) -> tuple[Observation, Groups]:
    """Join the sparse groups, or drop a systematic error that doesn't matter; and say which."""
    source, background = observation.source, observation.background
    fault = f"{source.where} has both a systematic error, which needs chi-square, and empty groups"
    if _matters(observation, groups):
        joined = merged(groups, source.counts, _ENOUGH)
        if not joined.used.any():
            raise ValueError(f"{fault}, and too few counts to join them: use --syserr 0")
        done = (
            f"groups with under {_ENOUGH} counts were joined, which leaves {joined.used.sum()} of "
            f"{groups.used.sum()} (--syserr 0 keeps them, and fits by a likelihood)"
        )
        groups = joined
    else:
        none = np.zeros(source.counts.size)
        observation = replace(
            observation,
            source=replace(source, sys_err=none),
            background=background and replace(background, sys_err=none),
        )
        done = "it adds under 5% to any group's error, so it was dropped for a likelihood"
    warnings.warn(f"{fault}: {done}", Adapted, stacklevel=4)
    return observation, groups
