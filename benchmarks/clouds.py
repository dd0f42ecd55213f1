"""An exact model on random clouds, from Python and as XSPEC compiles it, beside compps."""

import ctypes
import tempfile
from collections.abc import Callable
from functools import cache
from typing import Any

import local_model
import numpy as np
from support import compps

from sherpa_thcomp import gamma_from_tau
from sherpa_thcomp.seeds import bbodyrad
from sherpa_thcomp.xspec import write_local_model

from .race import c_calls, race

EDGES = np.geomspace(0.01, 1000, 1001)
SEED = bbodyrad(EDGES[:-1], EDGES[1:], kT=0.1)
# More than the engine keeps solutions for, so that none is recalled.
_CLOUDS = 26
# The peer is so slow that it takes only every other one.
_PEER_STRIDE = 2
# compps has no colder or thicker cloud than these.
_COLDEST, _THICKEST = 20.0, 3.0


@cache
def libraries() -> tuple[dict[str, Any], Any]:
    """Return the local models as each compiler builds them, and the folder of their tables."""
    folder = tempfile.TemporaryDirectory()
    source, built = write_local_model(folder.name), {}
    for compiler in local_model.compilers():
        with tempfile.TemporaryDirectory() as own:
            path = local_model.build(
                own, *local_model.XSPEC_FLAGS, compiler=compiler, source=source
            )
            built[compiler] = ctypes.CDLL(str(path))
    return built, folder


def race_clouds(
    name: str,
    model: Callable[..., Any],
    temperatures: tuple[float, float],
    depths: tuple[float, float],
    by_gamma: bool = False,
    **corona: float,
) -> None:
    """Time clouds that are spread evenly in ln kT_e and in τ; for thcorona, with its options."""
    kT_e = np.geomspace(*temperatures, _CLOUDS)
    tau = np.random.default_rng(0).permutation(np.linspace(*depths, _CLOUDS))
    first = gamma_from_tau(tau, kT_e, name) if by_gamma else -tau
    key, geometry = "gamma" if by_gamma else "tau", -5 if name == "thcompexact" else 1

    def ours() -> None:
        for temperature, value in zip(kT_e.tolist(), np.abs(first).tolist(), strict=True):
            model(EDGES, SEED, kT_e=temperature, **{key: value}, **corona)

    def peer() -> None:  # It would recall a result if the parameters were ever the same.
        for temperature, depth in zip(kT_e[::_PEER_STRIDE], tau[::_PEER_STRIDE], strict=True):
            depth = _THICKEST if temperature < _COLDEST else min(depth, _THICKEST)
            compps(EDGES, max(temperature, _COLDEST) + 1e-3 * temperature, depth, geometry, parts=1)

    others = [1.0, 0, 60, 0, 0, corona.get("beta", 0), corona.get("reflection", 0), 1]
    table = np.column_stack([first, kT_e, np.tile(others, (_CLOUDS, 1))])
    in_c = {
        f"in C, by {compiler}": c_calls(getattr(library, name), EDGES, SEED, table)
        for compiler, library in libraries()[0].items()
    }
    label = "{}, {:g}-{:g} keV, tau {:g}-{:g}".format(name, *temperatures, *depths)
    race(
        label + ", by gamma" * by_gamma + "".join(f", {k[:4]} {v:g}" for k, v in corona.items()),
        ours,
        peer,
        _CLOUDS,
        rounds=3,
        peer_count=_CLOUDS // _PEER_STRIDE,
        also=in_c,
    )
