"""The ionized disc beside the cold one and XSPEC's ireflect, with all new at each call."""

from functools import partial

import numpy as np
from support import xspec_model

from sherpa_thcomp import Orbit, reflection
from sherpa_thcomp.seeds import cutoffpl

from .race import race

# More than the engine keeps results for.
_CALLS = 26
_EDGES = np.geomspace(0.01, 1e4, 1001)


def run() -> None:
    """Print the results."""
    rng = np.random.default_rng(0)

    def spread(low: float, high: float) -> list[float]:
        return rng.permutation(np.linspace(low, high, _CALLS)).tolist()

    sources = cutoffpl(_EDGES[:-1], _EDGES[1:], spread(1.5, 2.3), 200)
    discs = list(zip(sources, spread(10, 80), spread(0.5, 3), spread(1, 3.6), strict=True))
    orbits = list(map(Orbit, spread(0, 0.998), spread(6, 20), spread(200, 1e3), spread(2, 4)))

    def ours(each: list[Orbit] | list[None], is_ionized: bool = True) -> None:
        for (source, view, iron, log_xi), orbit in zip(discs, each, strict=True):
            ionization = log_xi if is_ionized else None
            reflection(_EDGES, source, inclination=view, iron=iron, orbit=orbit, log_xi=ionization)

    def peer(each: list[Orbit] | list[None]) -> None:
        for (source, view, iron, log_xi), orbit in zip(discs[::2], each, strict=False):
            disc = [-1, 0, 1, iron, np.cos(np.radians(view)), 1e6, 10**log_xi]
            reflected = xspec_model("C_ireflct", _EDGES, disc, source)
            if orbit:
                blur = [-orbit.emissivity, orbit.r_in, orbit.r_out, view]
                xspec_model("C_rdblur", _EDGES, blur, reflected)

    for name, cold, theirs, each in (
        ("ionrefl", "coldrefl", "ireflect", [None] * _CALLS),
        ("kerrion", "kerrefl", "rdblur on ireflect", orbits),
    ):
        own = partial(ours, each)
        race(f"{name} beside {cold}", own, partial(ours, each, False), _CALLS, rounds=7)
        race(f"{name} beside {theirs}", own, partial(peer, each), _CALLS, 3, peer_count=_CALLS // 2)
