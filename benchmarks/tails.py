"""Electrons with a tail, beside compps with the same, and every parameter new at each call."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import soft_state
from support import compps

from sherpa_thcomp import JoinedTail, thcomp_exact, thcomp_slab

from .clouds import EDGES, SEED, libraries
from .race import c_calls, race, seconds

# More than the engine keeps solutions for.
_CALLS = 26


def _race(name: str, model: Callable[..., Any], geometry: int, view: list[float]) -> None:
    rng = np.random.default_rng(0)

    def spread(low: float, high: float) -> np.ndarray:
        return rng.permutation(np.geomspace(low, high, _CALLS))

    kT_e, tau = spread(20, 200), spread(0.2, 3)
    shapes = np.column_stack([spread(2, 5), 1 + spread(3, 10) * kT_e / 511, spread(100, 1000)])
    clouds = list(zip(kT_e.tolist(), tau.tolist(), shapes.tolist(), strict=True))

    def ours() -> None:
        for temperature, depth, shape in clouds:
            model(EDGES, SEED, kT_e=temperature, tau=depth, tail=JoinedTail(*shape))

    def peer() -> None:
        for temperature, depth, shape in clouds[::2]:
            compps(EDGES, temperature, depth, geometry, parts=1, tail=shape)

    table = np.column_stack([tau, kT_e, np.tile([1, 0, *view], (_CALLS, 1)), shapes])
    in_c = {
        f"in C, by {compiler}": c_calls(getattr(library, name.split()[0]), EDGES, SEED, table)
        for compiler, library in libraries()[0].items()
    }
    race(name, ours, peer, _CALLS, rounds=3, peer_count=_CALLS // 2, also=in_c)


def run() -> None:
    """Print the results."""
    _race("hycomp", thcomp_exact, -5, [])
    _race("hycorona", thcomp_slab, 1, [60, 0, 0, 0, 0, 1])
    with_both = partial(thcomp_slab, beta=0.4, reflection=1)
    _race("hycorona with a flow and the disc", with_both, 1, [60, 0, 0, 0.4, 1, 1])
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "sherpa_thcomp", "fit", soft_state.write(Path(folder))]
        taken = seconds(partial(subprocess.check_output, [*command, *soft_state.FIT.split()]))
    print(f"a soft state's fit, with intervals: {taken:.1f} s")
