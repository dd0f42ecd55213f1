"""The disc in orbit, with the source and every parameter new at each call."""

from functools import partial

import numpy as np
from support import xspec_model

from sherpa_thcomp import Orbit, reflection, thcomp_slab
from sherpa_thcomp.seeds import cutoffpl

from .clouds import EDGES, SEED, libraries
from .race import c_calls, race

# More than the engine keeps solutions for.
_CALLS = 26


def run() -> None:
    """Print the results."""
    rng = np.random.default_rng(0)

    def spread(low: float, high: float) -> list[float]:
        return rng.permutation(np.linspace(low, high, _CALLS)).tolist()

    edges = np.geomspace(0.01, 1e4, 1001)
    sources = cutoffpl(edges[:-1], edges[1:], spread(1.5, 2.3), 200)
    views, irons = spread(10, 80), spread(0.5, 3)
    discs = list(zip(spread(0, 0.998), spread(6, 20), spread(200, 1e3), spread(2, 4), strict=True))
    orbits = [Orbit(*disc) for disc in discs]

    def ours() -> None:
        for source, view, iron, orbit in zip(sources, views, irons, orbits, strict=True):
            reflection(edges, source, inclination=view, iron=iron, orbit=orbit)

    def peer() -> None:
        for source, view, iron, orbit in zip(sources[::2], views, irons, orbits, strict=False):
            mu, radii = np.cos(np.radians(view)), [orbit.r_in, orbit.r_out]
            reflected = xspec_model("C_reflct", edges, [-1, 0, 1, iron, mu], source)
            xspec_model("C_rdblur", edges, [-orbit.emissivity, *radii, view], reflected)

    def in_c(library: object) -> None:
        for source, view, iron, disc in zip(sources, views, irons, discs, strict=True):
            row = np.array([[1, iron, 0, view, 0, 0, 1, *disc, 0]])
            c_calls(library.kerrefl, edges, source, row)()

    also = {f"I alone, in C, by {name}": partial(in_c, c) for name, c in libraries()[0].items()}
    race("kerrefl", ours, peer, _CALLS, rounds=3, also=also, peer_count=_CALLS // 2)

    clouds = list(zip(np.geomspace(20, 400, _CALLS).tolist(), spread(0.2, 3), views, strict=True))
    for beta in (0.0, 0.4):

        def slabs(discs: list[Orbit] | list[None], beta: float = beta) -> None:
            for (kT_e, tau, view), orbit in zip(clouds, discs, strict=True):
                corona = {"kT_e": kT_e, "tau": tau, "beta": beta, "reflection": 1}
                thcomp_slab(EDGES, SEED, inclination=view, orbit=orbit, **corona)

        label = f"kerrcorona beside thcorona, beta {beta}"
        race(label, partial(slabs, orbits), partial(slabs, [None] * _CALLS), _CALLS, rounds=5)
        rows = [
            [-t, k, 1, 0, v, 0, 0, beta, 1, 1, *d, 0]
            for (k, t, v), d in zip(clouds, discs, strict=True)
        ]
        library = next(iter(libraries()[0].values()))
        both = (
            c_calls(f, EDGES, SEED, np.array(rows)) for f in (library.kerrcorona, library.thcorona)
        )
        race("    I alone, in C", *both, _CALLS, rounds=5)

    # XSPEC asks for each Stokes spectrum in turn, with the same parameters.
    alone = np.array(rows, float)
    in_turn = alone.repeat(3, axis=0)
    in_turn[:, 6] = np.tile([0, 1, 2], _CALLS)
    three, one = (c_calls(library.kerrcorona, EDGES, SEED, table) for table in (in_turn, alone))
    race("kerrcorona's I, Q and U beside I alone, in C", three, one, _CALLS, rounds=5)
