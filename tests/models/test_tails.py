"""hycomp and hycorona in Sherpa."""

import numpy as np
import pytest
from support import run_python

from sherpa_thcomp import JoinedTail, ThcompWarning, thcomp_exact, thcomp_slab
from sherpa_thcomp.declarations.records import Electrons
from sherpa_thcomp.exact.tail.shares import shares_of
from sherpa_thcomp.models import DiskBB, HyComp, HyCorona, ThCorona
from sherpa_thcomp.seeds import diskbb
from sherpa_thcomp.ui import save_all

EDGES = np.geomspace(3, 600, 61)
LO, HI = EDGES[:-1], EDGES[1:]
TAIL = ["index", "gamma_min", "gamma_max"]


def names(model):
    return [par.name for par in model.pars if not par.hidden]


def test_the_parameters():
    assert names(HyComp()) == ["tau", "kT_e", "cov_frac", "z", *TAIL]
    assert names(HyCorona()) == ["tau", *names(ThCorona())[1:], *TAIL]
    assert [getattr(HyComp(), name).frozen for name in TAIL] == [False, False, True]


def test_sherpas_models_are_the_arrays_and_report_the_tail():
    sphere, corona, disc = HyComp(), HyCorona(), DiskBB()
    for model in (sphere, corona):
        model.tau, model.kT_e, model.z, model.index, model.gamma_max = 2, 30, 0.1, 3.5, 500
    cloud = {"kT_e": 30, "tau": 2, "z": 0.1, "tail": JoinedTail(3.5, 1.3, 500)}
    np.testing.assert_allclose(sphere(disc)(LO, HI), thcomp_exact(EDGES, diskbb, **cloud))
    corona.stokes = 1
    q = thcomp_slab(EDGES, diskbb, reflection=1, **cloud).Q
    np.testing.assert_allclose(corona(disc)(LO, HI), q)
    # tests/exact/test_tails.py has the shares from a quadrature.
    shares = shares_of(Electrons(30, tail_index=3.5, gamma_min=1.3, gamma_max=500))
    assert sphere.derived() == (2, shares.electrons, shares.energy)
    assert corona.derived()[:3] == sphere.derived() and corona.derived().amplification > 2


def test_a_fit_is_saved_both_ways(ui, tmp_path):
    truth = thcomp_exact(EDGES, diskbb, kT_e=30, tau=1, tail=JoinedTail(3.5, 1.3))
    ui.load_arrays(1, LO, HI, truth, 0.01 * truth, ui.Data1DInt)
    ui.set_source("hycomp.th(diskbb.disc)")
    ui.freeze("th.cov_frac")
    ui.fit()
    assert ui.get_par("th.gamma_min").val == pytest.approx(1.3, abs=0.003)
    ui.save(str(tmp_path / "saved"))
    save_all(tmp_path / "saved.py")
    for replay in ("restore('saved')", "exec(open('saved.py').read())"):
        code = f"from sherpa.astro.ui import *; {replay}; print(calc_stat())"
        assert float(run_python("-c", code, cwd=tmp_path).split()[-1]) < 1e-2


def test_a_fit_with_no_tail_left_says_so(ui):
    truth = thcomp_exact(EDGES, diskbb, kT_e=50, tau=1)
    ui.load_arrays(1, LO, HI, truth, 0.01 * truth, ui.Data1DInt)
    ui.set_source("hycomp.th(diskbb.disc)")
    ui.set_par("th.gamma_min", 5)
    with pytest.warns(ThcompWarning, match="no tail is left"):
        ui.fit()


@pytest.mark.parametrize("kT_e", [3, 50, 150])
def test_the_soft_limits_of_gamma_min_end_where_the_tail_does(kT_e):
    model = HyComp()
    model.gamma_min = 1.01
    model.kT_e.set(kT_e, frozen=True)
    shares = []
    for join in np.linspace(model.gamma_min.min, model.gamma_min.max, 21):
        model.gamma_min = join
        shares.append(model.derived().tail_energy)
    assert 0.6 < np.mean(np.greater(shares, 1e-4)) < 1
    model.gamma_min = 10
    assert model.gamma_min.max == 10


@pytest.mark.parametrize("model", [HyComp, pytest.param(HyCorona, marks=pytest.mark.slow)])
def test_the_expected_error_with_a_tail(model):
    expected = model().expected_error()
    # The worst case's is mostly the noise of the Monte Carlo.
    assert expected.trusted and 0 < expected.deviation < 0.03 and "at worst" in str(expected)
