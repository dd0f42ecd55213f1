"""The sums that a batch of photon histories adds up to."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray
from .problem import Problem

# Batches fall into this many independent groups, whose scatter gives the errors in timing.
GROUPS = 16

# The entries of `Tally.totals`. DELAY and SCATTERINGS are summed over scattered photons.
HISTORIES, UNSCATTERED, SCATTERED, ABSORBED, DELAY, SCATTERINGS, EVENTS = range(7)

# A run's rng_seed, the photons asked of it, and whether it used weights.
Run = tuple[int, int, bool]


class Tally(NamedTuple):
    """Sums of photon weights. In a whole run, the last three have a first axis of groups."""

    # Shape (1 + orders + 1 + angles, bins): the spectrum, then its parts by order and by angle.
    # With polarization, Stokes Q by angle follows.
    sums: FloatArray
    # The same for the squares of each history's score: a photon's descendants are correlated.
    squares: FloatArray
    totals: FloatArray
    # Shape (2, rows of `Problem.timing_edges`, time bins + 1): unscattered, then scattered.
    # The extra time bin takes whatever comes later.
    arrivals: FloatArray
    # Shape (2, time bins + 1): weighted sums of E and E² of scattered photons.
    energies: FloatArray


def empty_tally(problem: Problem, groups: tuple[int, ...] = ()) -> Tally:
    """Return zeros for one batch, or with ``groups=(GROUPS,)`` for a whole run."""
    spectra = (
        problem.orders + problem.angles * (1 + problem.polarized) + 2,
        problem.edges.size - 1,
    )
    times = problem.time_edges.size
    return Tally(
        np.zeros(spectra),
        np.zeros(spectra),
        np.zeros((*groups, EVENTS + 1)),
        np.zeros((*groups, 2, problem.timing_edges.size - 1, times)),
        np.zeros((*groups, 2, times)),
    )


def add_batch(run: Tally, batch: Tally, group: int) -> None:
    """Add a batch to a run, in place."""
    run.sums[...] += batch.sums
    run.squares[...] += batch.squares
    for whole, part in zip(run[2:], batch[2:], strict=True):
        whole[group] += part
