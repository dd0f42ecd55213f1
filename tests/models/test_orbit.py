"""The orbit's three models in Sherpa."""

import numpy as np
import pytest
from sherpa.utils.err import ParameterErr
from support import on, public_files, run_python

from sherpa_thcomp import Orbit, ThcompWarning, blur, reflection, thcomp_slab
from sherpa_thcomp.models import CutoffPL, DiskBB, KerrBlur, KerrCorona, KerRefl
from sherpa_thcomp.ogip import load_spectra
from sherpa_thcomp.seeds import cutoffpl, diskbb

EDGES = np.geomspace(3, 80, 101)
LO, HI = EDGES[:-1], EDGES[1:]


def test_sherpas_models_are_the_arrays():
    source, disc, orbit = CutoffPL(), DiskBB(), Orbit(0.5, 2 * 4.233002529530826, 50, 2)
    blurrer, mirror, corona = models = KerrBlur(), KerRefl(), KerrCorona()
    for model in models:
        model.incl, model.spin, model.r_in, model.r_out, model.emissivity = 40, 0.5, -2, 50, 2
    view = {"inclination": 40, "orbit": orbit}
    np.testing.assert_allclose(blurrer(source)(LO, HI), blur(EDGES, cutoffpl, **view))
    expected = on(EDGES, cutoffpl) + reflection(EDGES, cutoffpl, **view).I
    np.testing.assert_allclose(mirror(source)(LO, HI), expected, 1e-6)
    np.testing.assert_allclose(mirror(source)(LO[::3], HI[::3]), expected[::3], 1e-3)
    seen = thcomp_slab(EDGES, diskbb, kT_e=50, gamma=1.7, reflection=1, **view)
    corona.psi, corona.clockwise, turned = 25, 1, np.radians(2 * (25 - seen.angle))
    for corona.stokes, part in enumerate(
        [1, seen.degree * np.cos(turned), seen.degree * np.sin(turned)]
    ):
        np.testing.assert_allclose(corona(disc)(LO, HI), seen.I * part, 1e-7)


@pytest.mark.parametrize(("r_in", "held"), [(2, 6), (900, 400 / 1.001)])
def test_an_inner_edge_out_of_reach_is_held_and_told(r_in, held):
    model = KerrBlur()
    model.r_in = r_in
    with pytest.warns(ThcompWarning, match="held at"):
        seen = model(CutoffPL())(LO, HI)
    np.testing.assert_allclose(seen, blur(EDGES, cutoffpl, orbit=Orbit(r_in=held)))


def test_sherpa_fits_r_in_from_its_default_and_saves_it(ui, tmp_path):
    truth = on(EDGES, cutoffpl) + reflection(EDGES, cutoffpl, orbit=Orbit(r_in=15)).I
    ui.load_arrays(1, LO, HI, truth, 0.002 * truth, ui.Data1DInt)
    ui.set_source("kerrefl.refl(cutoffpl.source)")
    ui.fit()
    assert ui.get_par("refl.r_in").val == pytest.approx(-2.5, rel=1e-3)
    ui.save(str(tmp_path / "saved"))
    # In a new process: after `restore`, Sherpa's `clean` leaves even its own models unusable.
    code = "from sherpa.astro.ui import *; restore('saved'); print(calc_stat())"
    assert float(run_python("-c", code, cwd=tmp_path).split()[-1]) < 1e-3


def test_the_soft_limits_of_r_in_are_those_of_the_disc_and_any_released_value_is_taken():
    model = KerRefl()
    assert (model.r_in.min, model.r_in.max) == pytest.approx((-400 / 6, -1), 2e-3)
    model.r_in, model.spin, model.r_out = 10, 0.9, 1000
    assert (model.r_in.min, model.r_in.max) == pytest.approx((2.321, 1000), 2e-3)
    model.spin.thaw()
    assert model.r_in.min == pytest.approx(1.237, 1e-3)
    for value in (1, 1e5, -1e5, 20):
        model.r_in = value
        assert model.r_in.min <= model.r_in.val == value <= model.r_in.max
    model.r_in.set(min=1, max=30)
    assert (model.r_in.min, model.r_in.max) == (1, 30)
    with pytest.raises(ParameterErr):
        model.r_in = 40


@pytest.mark.parametrize(
    ("expression", "redshifts", "message"),
    [
        ("kerrefl.a(thcomp.b(diskbb.d))", (0, 0.3), "the same z"),
        ("coldrefl.a(thcomp.b(diskbb.d))", (0.3, 0), "the same z"),
        ("coldrefl.a(kerrblur.k(2 * thcomp.b(diskbb.d)))", (0.1, 0.3), "the same z"),
        ("hycomp.a(thcomp.b(diskbb.d))", (0.3, 0.3), "redshifted again"),
        ("thcomp.a(diskbb.d + coldrefl.b(d))", (0.3, 0.3), "redshifted again"),
        ("kerrefl.a(thcomp.b(diskbb.d))", (0.3, 0.3), None),
        ("hycomp.a(thcomp.b(diskbb.d))", (0.3, 0), None),
    ],
)
def test_redshifts_that_are_at_odds_are_warned_of(ui, expression, redshifts, message, recwarn):
    ui.set_source(expression)
    ui.set_par("a.z", redshifts[0]), ui.set_par("b.z", redshifts[1])
    ui.get_source()([2.0, 3.0], [3.0, 4.0])
    assert [message in str(each.message) for each in recwarn] == [True] * bool(message)


def test_errors_leave_the_soft_limits_free_to_follow_the_spin(ui):
    ui.load_arrays(1, np.arange(3, 8, 0.1), np.arange(3.1, 8.1, 0.1), np.ones(50), ui.Data1DInt)
    ui.set_source("kerrblur.k(gaussian.g)")
    disc, data = ui.get_model_component("k"), ui.get_data()
    disc.r_in = 12
    data.y, data.staterror = data.eval_model(ui.get_source()), np.full(50, 1e-3)
    ui.freeze("k", "g"), ui.thaw("k.r_in")
    ui.fit(), ui.covar(), ui.conf()
    disc.spin = 0.998
    assert disc.r_in.min == pytest.approx(1.237, abs=1e-3)


def test_i_q_and_u_cost_one_solution_and_one_image_whose_rays_are_kept(solves):
    from sherpa_thcomp import engine
    from sherpa_thcomp.engine.calls import workspace

    def images():
        return engine.compiled.counts(workspace())[1]

    corona, edges = KerrCorona(), np.geomspace(2, 8, 20)
    model = corona(DiskBB())

    def cost():
        before = solves(), images()
        for corona.stokes in (0, 1, 2) * 2:
            model(edges[:-1], edges[1:])
        return solves() - before[0], images() - before[1]

    cost()
    corona.kT_e, corona.r_in = 61.7, 17.3
    assert cost() == (1, 1)
    corona.kT_e = 63.1
    assert cost() == (1, 0)
    corona.spin = 0.31
    assert cost() == (0, 1)


@pytest.mark.slow
@pytest.mark.parametrize("r_in", [6.5, 15, 100, 280])
def test_the_manuals_limits_on_r_in_bring_a_plain_descent_to_gx_339s_minimum(ui, r_in):
    """XSPEC's own descent can't be run here; Sherpa's is the same method, with no search."""
    stem = public_files("pca_gx339") / "xp95409011303"
    load_spectra(
        f"{stem}_s2.pha", rmf=f"{stem}.rsp", bkg=f"{stem}_b2.pha", band=(3, 45), syserr=0.005
    )
    ui.set_source("tbabs.gas * kerrefl.disc(thcompexact.th(diskbb.seed))")
    for name, value in {"gas.nH": 0.5, "seed.Tin": 0.3, "disc.incl": 45, "th.cov_frac": 1}.items():
        ui.set_par(name, value, frozen=True)
    ui.set_par("disc.r_in", r_in, min=6, max=300)
    ui.set_par("seed.norm", 1e4)  # XSPEC's fit sets the norm before it starts.
    ui.set_par("th.kT_e", 100, frozen=True), ui.fit()
    ui.thaw("th.kT_e"), ui.fit()
    # The real XSPEC's minimum is 127.72, at r_in = 28.9.
    assert ui.calc_stat() < 129.5 and 20 < ui.get_par("disc.r_in").val < 40
