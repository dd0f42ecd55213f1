"""The Monte Carlo code: its rate, two cores against one, and weights against none."""

import time
from functools import partial
from typing import Any

import numpy as np

from sherpa_thcomp.montecarlo import Result, simulate
from sherpa_thcomp.seeds import bbodyrad

from .race import race

_EDGES = np.geomspace(0.01, 1000, 51)


def _timed(**options: Any) -> tuple[Result, float]:
    start = time.perf_counter()
    result = simulate(_EDGES, partial(bbodyrad, kT=0.1), rng_seed=1, progress=False, **options)
    return result, time.perf_counter() - start


def run() -> None:
    """Print the results."""
    _timed(kT_e=50, tau=3, photons=1000)  # Compiles.
    for kT_e, tau in ((100, 1), (50, 3), (5, 10)):
        result, took = _timed(kT_e=kT_e, tau=tau, photons=4e6 // tau**1.5, workers=1)
        rate = result.scatterings_simulated / took / 1e6
        print(f"simulate at ({kT_e} keV, {tau}): {rate:.2f} million scatterings a second a core")

    one, two = (partial(_timed, kT_e=50, tau=3, photons=1e6, workers=n) for n in (1, 2))
    race("simulate, two cores / one", two, one, 1, rounds=5)

    costs = []
    for weighted, photons in ((True, 1e6), (False, 2e7)):
        result, took = _timed(kT_e=20, tau=2, photons=photons, variance_reduction=weighted)
        at_3kT = np.searchsorted(_EDGES, 60) - 1
        error = result.error[at_3kT] / result.spectrum[at_3kT]
        print(
            f"simulate at (20 keV, 2), weighted={weighted}: {error:.1%} at 60 keV in {took:.1f} s"
        )
        costs.append(took * error**2)
    print(f"    weights reach the same error in {costs[1] / costs[0]:.0f} times less time")
