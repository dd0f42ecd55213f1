from functools import partial

import numpy as np
import pytest
from sherpa.models.basic import Const1D, Gauss1D, PowLaw1D, Scale1D
from sherpa.utils.err import ModelErr, ParameterErr

from sherpa_thcomp import ThcompWarning, gamma_from_tau, seeds, tau_from_gamma, thcomp
from sherpa_thcomp.models import BBodyRad, CutoffPL, DiskBB, ThComp, ThCompTau, energy_flux
from sherpa_thcomp.physics.compton import HC

pytestmark = pytest.mark.usefixtures("both_paths")

EDGES = np.geomspace(0.3, 300, 151)
LO, HI = EDGES[:-1], EDGES[1:]
EXPECTED = thcomp(EDGES, seeds.diskbb, kT_e=50, gamma=1.7)


def test_parameters_are_xspecs():
    th = ThComp()
    shown = [(p.name, p.val, p.frozen) for p in th.pars if not p.hidden]
    assert shown == [("Gamma_tau", 1.7, 0), ("kT_e", 50, 0), ("cov_frac", 1, 0), ("z", 0, 1)]
    with pytest.warns(DeprecationWarning):
        assert th.FracSctr is th.cov_frac
    np.testing.assert_allclose(th(DiskBB())(LO, HI), EXPECTED, 1e-12)


def test_a_negative_gamma_tau_is_an_optical_depth():
    th, by_tau = ThComp(), ThCompTau()
    th.Gamma_tau = -2
    np.testing.assert_array_equal(th(DiskBB())(LO, HI), by_tau(DiskBB())(LO, HI))
    assert (th.Gamma_tau.hard_min, th.Gamma_tau.hard_max) == (-200, -0.001)
    assert th.derived() == by_tau.derived()
    assert th.derived() == pytest.approx((2, gamma_from_tau(2, 50), 16 * 50 / 510.99895))
    th.Gamma_tau.set(1.5, max=3)
    assert (th.Gamma_tau.min, th.Gamma_tau.max) == (1.001, 3)
    assert th.derived().tau == pytest.approx(tau_from_gamma(1.5, 50))
    with pytest.raises(ParameterErr):
        th.Gamma_tau = 0.5


def test_a_link_may_carry_a_negative_value():
    th, by_tau = ThComp(), ThCompTau()
    th.Gamma_tau = -by_tau.tau
    assert th.derived().tau == 2
    th.Gamma_tau.unlink()
    assert th.Gamma_tau.min <= th.Gamma_tau.val == 1.7 <= th.Gamma_tau.max


@pytest.mark.parametrize("first", [-200, -1e-3, -1e-9, 0, 0.5, 1.001, 10])
def test_finite_over_the_hard_limits(first, recwarn):
    model = ThComp()(DiskBB())
    for kT_e, z in [(0.01, -0.999), (0.01, 20), (1000, -0.999), (1000, 20)]:
        p = [first, kT_e, 1, z, *(par.val for par in model.pars[4:])]
        photons = model.calc(p, LO, HI)
        assert np.all(np.isfinite(photons) & (photons >= 0))
    assert ["neither an index" in str(w.message) for w in recwarn] == [True] * (-1e-3 < first < 1)


def test_gaps_single_precision_and_huge_bins():
    model, keep = ThComp()(DiskBB()), (LO < 3) | (LO > 4)
    np.testing.assert_allclose(model(LO[keep], HI[keep]), EXPECTED[keep], 1e-10)
    lo, hi = LO.astype("f4"), np.nextafter(HI.astype("f4"), np.float32(0))
    np.testing.assert_allclose(model(lo, hi), EXPECTED, 2e-5)  # 1e-7 in an edge, over a 5% bin.
    wide = model([0, 1e-10, 5000], [1e-10, 0.1, 9000])
    np.testing.assert_allclose(
        wide, thcomp([0, 1e-10, 0.1, 5e3, 9e3], seeds.diskbb, kT_e=50, gamma=1.7)[[0, 1, 3]]
    )
    assert model([], []).size == 0


def test_wavelengths_and_their_override():
    th, disc = ThComp(), DiskBB()
    model = th(disc) + disc
    expected = EXPECTED + seeds.diskbb(LO, HI)
    np.testing.assert_allclose(model(HC / HI, HC / LO), expected, 1e-9)
    th.axis_unit = disc.axis_unit = 1
    np.testing.assert_allclose(model(LO[::-1], HI[::-1]), expected[::-1], 1e-9)
    th.axis_unit = disc.axis_unit = 2
    np.testing.assert_allclose(model(HC / HI[:1], HC / LO[:1]), expected[:1], 1e-9)


def test_points_give_a_density():
    x = np.array([0, 1.0, 30.0, 7.0])
    density = ThComp()(DiskBB())(x)
    for energy, value in zip(x[1:], density[1:], strict=True):
        narrow = thcomp([energy - 1e-3, energy + 1e-3], seeds.diskbb, kT_e=50, gamma=1.7)
        assert value == pytest.approx(narrow[0] / 2e-3, rel=1e-4)
    assert density[0] == 0
    assert CutoffPL()([2.0]) == pytest.approx(np.exp(-2 / 15) / 2)


def test_regrid_is_harmless():
    fine = np.geomspace(0.3, 300, 1501)
    regridded = ThComp()(DiskBB()).regrid(fine[:-1], fine[1:])
    np.testing.assert_allclose(regridded(LO, HI), EXPECTED, 1e-6)


def test_misuse_names_the_cure():
    th = ThComp()
    for misuse in (lambda: th(LO, HI), lambda: (th * DiskBB())(LO, HI), lambda: th.regrid(LO, HI)):
        with pytest.raises(ModelErr, match=r"th\(seed\)"):
            misuse()


def test_nesting_and_a_repeated_seed():
    inner, outer, disc = ThComp("inner"), ThCompTau("outer"), DiskBB()
    outer.kT_e, outer.tau = 0.5, 10

    def first_pass(lo, hi):
        return thcomp(np.append(lo, hi[-1]), seeds.diskbb, kT_e=50, gamma=1.7)

    twice = thcomp(EDGES, first_pass, kT_e=0.5, tau=10)
    np.testing.assert_allclose(outer(inner(disc))(LO, HI), twice, 1e-10)
    np.testing.assert_allclose(inner(disc + 2 * disc)(LO, HI), 3 * EXPECTED, 1e-10)
    np.testing.assert_allclose(inner(inner(disc))(LO, HI), ThComp()(inner(disc))(LO, HI))


def test_results_are_fresh_and_follow_the_seeds_state():
    line = Gauss1D()
    line.pos, line.fwhm = 6, 1
    model = ThComp()(line)
    model.cache = 5
    model.startup(True)
    first = model(LO, HI)
    model(LO, HI)[:] = 0
    np.testing.assert_array_equal(model(LO, HI), first)
    line.integrate = False
    with pytest.warns(ThcompWarning, match="integrate = True"):
        np.testing.assert_allclose(model(LO, HI), first, 5e-3)  # The midpoint rule's error.
    model.teardown()


def test_factors_must_not_integrate():
    th, disc, constant = ThComp(), DiskBB(), Const1D()
    np.testing.assert_allclose(th(Scale1D() * disc)(LO, HI), EXPECTED, 1e-12)
    with pytest.warns(ThcompWarning, match="not photons per bin|both sides"):
        th(constant * disc)(LO, HI)
    constant.integrate = False
    np.testing.assert_allclose(th(constant * disc)(LO, HI), EXPECTED, 1e-12)


def test_a_power_law_seed_needs_a_lowest_energy():
    th, power_law = ThComp(), PowLaw1D()
    power_law.gamma = 2
    with pytest.warns(ThcompWarning, match="seed_emin"):
        th(power_law)(LO, HI)
    th.seed_emin = 0.1
    expected = thcomp(EDGES, lambda a, b: 1 / a - 1 / b, kT_e=50, gamma=1.7, seed_band=(0.1, 1e6))
    np.testing.assert_allclose(th(power_law)(LO, HI), expected, 1e-9)


def test_tables(ui, tmp_path):
    path = tmp_path / "seed.dat"
    np.savetxt(path, [[1, 3], [2, 2], [3, 1]])
    ui.load_table_model("tab", str(path))
    table = ui.get_model_component("tab")

    def ramp(lo, hi):
        lo, hi = np.clip(lo, 1, 3), np.clip(hi, 1, 3)
        return (4 - (lo + hi) / 2) * (hi - lo)

    expected = thcomp(EDGES, ramp, kT_e=50, gamma=1.7)
    np.testing.assert_allclose(ThComp()(table)(LO, HI), expected, 1e-6)
    np.testing.assert_allclose(
        ThComp()(2 * table + DiskBB())(LO, HI), 2 * expected + EXPECTED, 1e-6
    )
    np.savetxt(path, np.ones(150))
    ui.load_table_model("flat", str(path))
    with pytest.raises(ModelErr, match="two columns"):
        ThComp()(ui.get_model_component("flat"))(LO, HI)


def test_bolometric_flux():
    body = BBodyRad()
    stefan_boltzmann = 1.0344e-3 * np.pi**4 / 15 * 3**4 * 1.602176634e-9
    assert energy_flux(body, 1e-3, 1e3) == pytest.approx(stefan_boltzmann, rel=1e-5)
    edges = np.geomspace(0.01, 1e4, 20_000)
    photons = thcomp(edges, partial(seeds.bbodyrad, kT=3), kT_e=50, gamma=1.7)
    expected = photons @ edges[1:] * 1.602176634e-9
    assert energy_flux(ThComp()(body), 0.01, 1e4) == pytest.approx(expected, rel=1e-3)
    with pytest.raises(ValueError, match="above 0"):
        energy_flux(body, 0, 10)
