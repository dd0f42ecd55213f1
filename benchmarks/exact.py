"""The exact model beside XSPEC's compps."""

from collections.abc import Callable
from functools import partial

import numpy as np
from support import compps

from sherpa_thcomp import thcomp_exact
from sherpa_thcomp.seeds import bbodyrad

from .race import race, seconds

_EDGES = np.geomspace(0.01, 1000, 1001)
_SEED = bbodyrad(_EDGES[:-1], _EDGES[1:], kT=0.1)
_CALLS = 4
_COMPPS_THICKEST = 3.0


def _ours(kT_e: float, tau: float) -> None:
    thcomp_exact(_EDGES, _SEED, kT_e=kT_e, tau=tau)


def _ours_by_gamma(kT_e: float, tau: float) -> None:
    thcomp_exact(_EDGES, _SEED, kT_e=kT_e, gamma=1.3 + 1 / tau)


def _peer(kT_e: float, tau: float) -> None:
    compps(_EDGES, kT_e, min(tau, _COMPPS_THICKEST), parts=1)


def run() -> None:
    """Print the results."""
    rng = np.random.default_rng(0)

    def calls(model: Callable[[float, float], None], depths: tuple[float, float]) -> None:
        for _ in range(_CALLS):
            model(float(np.exp(rng.uniform(*np.log([20, 300])))), rng.uniform(*depths))

    for kT_e in (0.2, 1, 5, 50):
        first, later = (seconds(partial(_ours, kT_e * factor, 3.0)) for factor in (1, 1.01))
        print(f"thcomp_exact at {kT_e:g} keV: {first:.1f} s at first, then {later * 1e3:.0f} ms")
    for label, model, depths in (
        ("tau 0.2-1", _ours, (0.2, 1)),
        ("tau 1-3", _ours, (1, 3)),
        ("tau 3-5 (compps at 3)", _ours, (3, 5)),
        ("by gamma", _ours_by_gamma, (1, 3)),
    ):
        ours, peer = partial(calls, model, depths), partial(calls, _peer, depths)
        race(f"thcomp_exact / compps, {label}", ours, peer, _CALLS, rounds=7)
