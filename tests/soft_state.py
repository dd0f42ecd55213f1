"""A soft state, faked from Monte Carlo through a 3-600 keV response. The benchmarks use it too."""

from functools import cache, partial

import fake_ogip
import numpy as np
from scipy.special import ndtr

from sherpa_thcomp import JoinedTail
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seeds import diskbb

TRUTH = {"tau": 1.0, "kT_e": 30.0, "index": 3.5, "gamma_min": 1.3, "Tin": 1.0, "norm": 1000.0}
EDGES = np.geomspace(2, 900, fake_ogip.SIZE + 1).astype("f4").astype(float)
FIT = "--model hycomp --band 3 600 --thaw Tin=0.8"


@cache
def photons(tail):
    seed = partial(diskbb, Tin=TRUTH["Tin"], norm=TRUTH["norm"])
    cloud = {"kT_e": TRUTH["kT_e"], "tau": TRUTH["tau"], "tail": tail}
    result = simulate(EDGES, seed, photons=4e6, rng_seed=1, **cloud)
    return result.spectrum * result.seed_total


def write(folder, rng_seed=1, tail=JoinedTail(TRUTH["index"], TRUTH["gamma_min"])):  # noqa: B008
    """Write it with 5% resolution, and so few counts that the simulation's noise doesn't show."""
    centres = np.sqrt(EDGES[1:] * EDGES[:-1])
    matrix = np.diff(ndtr(np.log(EDGES / centres[:, None]) / 0.05)) * np.sqrt(centres[:, None])
    matrix[matrix < 1e-6] = 0
    response = fake_ogip.matrix(matrix, EDGES), fake_ogip.ebounds(edges=EDGES)
    fake_ogip.write(folder / "a.rsp", *response)
    counts = np.random.default_rng(rng_seed).poisson(photons(tail) @ matrix * fake_ogip.EXPOSURE)
    return fake_ogip.pha(folder / "a.pha", counts)
