"""What the solver can't resolve is warned of, and what it can is not."""

from functools import partial

import numpy as np
import pytest
from support import line_at, worst

from sherpa_thcomp import ThcompWarning, thcomp_exact, thcomp_slab
from sherpa_thcomp.declarations.records import with_fields
from sherpa_thcomp.evaluate import evaluate
from sherpa_thcomp.exact import SLAB
from sherpa_thcomp.pipeline.bins import from_edges
from sherpa_thcomp.seeds import bbodyrad, cutoffpl
from tools.converged import solver_like

pytestmark = pytest.mark.usefixtures("both_paths")
EDGES = np.geomspace(1, 1000, 400)


@pytest.mark.parametrize(
    ("model", "energy", "kT_e"),
    [(thcomp_slab, 6.4, 0.1), (thcomp_exact, 67, 0.1), (thcomp_exact, 511, 12)],
)
def test_a_narrow_line_through_cold_electrons(model, energy, kT_e):
    for _ in range(2):  # The second result is recalled.
        with pytest.warns(ThcompWarning, match="line or an edge.*simulate"):
            model(EDGES, line_at(energy), kT_e=kT_e, tau=1)


def test_resolved_lines_pass_in_silence_and_q_never_passes_i():
    assert thcomp_exact(EDGES, line_at(6.4), kT_e=0.1, tau=1).sum() == pytest.approx(1)
    with pytest.warns(ThcompWarning):
        seen = thcomp_slab(EDGES, line_at(67), kT_e=0.1, tau=1, inclination=89)
    assert (np.abs(seen.Q) <= seen.I).all()


def test_a_hard_seed_in_a_slab_matters_only_in_hard_bins():
    hard = partial(cutoffpl, PhoIndex=0.5, HighECut=300)
    with pytest.warns(ThcompWarning, match="above 100 keV"):
        whole = thcomp_slab(EDGES, hard, kT_e=50, tau=1)
    np.testing.assert_allclose(thcomp_slab(EDGES[:200], hard, kT_e=50, tau=1).I, whole.I[:199])


def test_a_slab_that_recoil_empties_is_doubted_only_in_the_view_that_shows_it():
    edges, seed = np.geomspace(0.01, 100, 100), partial(bbodyrad, kT=30)
    assert thcomp_slab(edges, seed, kT_e=0.1, tau=30, inclination=0).I.any()
    with pytest.warns(ThcompWarning, match="recoil"):
        thcomp_slab(edges, seed, kT_e=0.1, tau=30, inclination=89)


@pytest.mark.slow
def test_a_thick_cold_slab_that_draws_no_warning_is_resolved():
    seed, given = partial(bbodyrad, kT=5), with_fields(kT_e=1.0, tau=25.0, inclination=60.0)
    finer = evaluate(solver_like(SLAB, given.corona), given, from_edges(EDGES), seed).stokes[0]
    assert worst(EDGES, thcomp_slab(EDGES, seed, kT_e=1, tau=25).I, finer, 1e-3) < 5e-3
