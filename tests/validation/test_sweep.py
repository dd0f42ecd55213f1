"""A quick part of ``make sweep``: the edges at which the solver is hardest pressed."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from sherpa_thcomp.declarations.parameters import SPHERE_TAU
from sherpa_thcomp.exact import SINUSOIDAL, transfer
from sherpa_thcomp.exact.ranges import TableRange
from sherpa_thcomp.exact.solver import ExactSolver
from sherpa_thcomp.seeds import bbodyrad
from sherpa_thcomp.tables.lazy import InMemory
from tools import sweep
from tools.trials import FAMILIES, Trial, at_random, corona_with, cut_off

SOFT, WARM = partial(bbodyrad, kT=0.1), partial(bbodyrad, kT=2.0)
GRAZING = (0.0, 87.0, 89.0)
TRIALS = [
    Trial("slab", SOFT, corona_with(kT_e=300.0, tau=3.0), GRAZING, band=(0, 3000)),
    Trial("slab", WARM, corona_with(kT_e=0.3, tau=3.0), GRAZING),
    Trial("slab", partial(bbodyrad, kT=3.0), corona_with(kT_e=0.1, tau=12.0), GRAZING),
    Trial("corona", SOFT, corona_with(kT_e=1.0, tau=2.0, beta=0.8), GRAZING),
    Trial("sinusoidal", SOFT, corona_with(kT_e=100.0, tau=1.0)),
    Trial("sinusoidal", SOFT, corona_with(kT_e=400.0, tau=0.3)),
    Trial("sinusoidal", SOFT, corona_with(kT_e=38.0, tau=10.0)),
    Trial("sinusoidal", partial(bbodyrad, kT=0.005), corona_with(kT_e=1.0, tau=100.0)),
    Trial(
        "uniform",
        partial(cut_off, index=1.0, top=300.0),
        corona_with(kT_e=38.0, tau=3.0),
        timed=True,
    ),
    *at_random("sinusoidal", 2),
]
SLOW_TRIALS = [
    Trial("uniform", partial(bbodyrad, kT=0.005), corona_with(kT_e=0.2, tau=100.0)),
    Trial(
        "central",
        partial(cut_off, index=1.0, top=300.0),
        corona_with(kT_e=38.0, tau=3.0),
        timed=True,
    ),
    # A Maxwellian that stands far above its tail.
    Trial(
        "hycomp",
        WARM,
        corona_with(kT_e=500.0, tau=30.0, tail_index=6.0, gamma_min=1.01, gamma_max=1000.0),
    ),
    *at_random("hycorona", 1),
]


@pytest.mark.parametrize(
    "trial", [*TRIALS, *(pytest.param(t, marks=pytest.mark.slow) for t in SLOW_TRIALS)], ids=str
)
def test_converged(trial):
    measured = sweep.measure(trial)
    assert measured.passed and not measured.warned, measured


def test_a_solver_that_stopped_early_would_fail(monkeypatch):
    hasty = [TableRange(0, np.inf, InMemory(replace(SINUSOIDAL.bases[0].table(), tolerance=0.1)))]
    solver = ExactSolver("sinusoidal", SINUSOIDAL.nodes, hasty, SINUSOIDAL.index, SPHERE_TAU)
    monkeypatch.setitem(FAMILIES, "sinusoidal", solver)
    monkeypatch.setattr(transfer, "IMBALANCE", 1.0)
    measured = sweep.measure(Trial("sinusoidal", SOFT, corona_with(kT_e=101.0, tau=2.0)))
    assert not measured.passed and "kT_e 101" in sweep.report("sinusoidal", [measured])
    assert "(0, 1 warned)" in sweep.report("sinusoidal", [measured._replace(warned=True)])
