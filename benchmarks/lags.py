"""The exact solver's lags, beside its steady solution and beside Monte Carlo."""

import itertools
from functools import partial

import numpy as np

from sherpa_thcomp import thcomp_exact, timing
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seeds import bbodyrad

from .clouds import EDGES, SEED
from .race import seconds

_FREQUENCIES = np.geomspace(0.01, 1, 10)
_NUDGES = (1 + 1e-6 * n for n in itertools.count())


def _cost(kT_e: float, tau: float, distribution: str) -> float:
    """Return the time of one frequency, in steady solves."""
    cloud = {"kT_e": kT_e, "seed_distribution": distribution}
    ratios = []
    for _ in range(7):
        steady = seconds(partial(thcomp_exact, EDGES, SEED, tau=tau * next(_NUDGES), **cloud))
        varying = partial(timing.cloud_response, EDGES, SEED, _FREQUENCIES, **cloud)
        ratios.append(
            seconds(partial(varying, tau=tau * next(_NUDGES))) / steady / _FREQUENCIES.size
        )
    return float(np.median(ratios))


def run() -> None:
    """Print the results."""
    for cloud in ((100, 1), (50, 3), (4, 10), (0.5, 25)):
        costs = (
            f"{_cost(*cloud, name):.1f} {name}" for name in ("sinusoidal", "uniform", "central")
        )
        print(f"one frequency at {cloud}, in steady solves: {', '.join(costs)}")

    seed, edges = partial(bbodyrad, kT=0.1), np.geomspace(1, 100, 11)
    spectrum = partial(timing.lag_spectrum, frequency=0.05, edges=edges[1:], reference=edges[:2])
    run_for = partial(simulate, edges, seed, kT_e=50, tau=3, rng_seed=1, workers=1, progress=False)
    run_for(photons=1000)  # Compiles.
    found = []
    took = seconds(lambda: found.append(spectrum(run_for(photons=2e6))))
    needed = took * (np.median(found[0].error / found[0].lag) / 0.01) ** 2
    clouds = (timing.ExactCloud(seed, kT_e=50, tau=3 * next(_NUDGES)) for _ in range(9))
    exact = np.median([seconds(partial(spectrum, cloud)) for cloud in clouds])
    print(
        f"a lag spectrum at (50, 3): {exact * 1e3:.1f} ms, against {needed:.1f} s on one core for "
        f"Monte Carlo errors of 1%: {needed / exact:.0f} times as fast"
    )
