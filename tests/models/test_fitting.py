"""The models in real Sherpa sessions."""

import numpy as np
import pytest
from real_fits import REFERENCE_FITS, fit_disc, load_isgri, load_pca
from support import run_python, sherpa_data

from sherpa_thcomp.models import energy_flux


@pytest.mark.parametrize("name", REFERENCE_FITS)
def test_reference_fits(ui, name):
    load, Tin, (gamma, kT_e, norm, chi2, dof) = REFERENCE_FITS[name]
    load(ui)
    th, disc, result = fit_disc(ui, "thcomp", Tin, norm / 2)
    assert th.Gamma_tau.val == pytest.approx(gamma, abs=0.01)
    assert th.kT_e.val == pytest.approx(kT_e, rel=0.01)
    assert disc.norm.val == pytest.approx(norm, rel=0.03)
    assert (result.statval, result.dof) == (pytest.approx(chi2, abs=0.1), dof)


def test_conf_and_covar_agree_on_any_number_of_cores(ui):
    load_pca(ui)
    fit_disc(ui, "thcomp", 0.3, 1e4)
    ui.covar()
    errors = []
    for cores in (1, 2):
        ui.set_conf_opt("numcores", cores)
        ui.conf()
        found = ui.get_conf_results()
        errors.append((np.array(found.parmaxes) - found.parmins) / 2)
    np.testing.assert_allclose(errors[0], errors[1], 1e-2)
    # The χ² surface is nearly, not quite, a paraboloid.
    np.testing.assert_allclose(errors[0], ui.get_covar_results().parmaxes, 0.15)


def test_fitting_by_tau_finds_the_same_cloud(ui):
    load_isgri(ui)
    th, _, by_gamma = fit_disc(ui, "thcomp", 1, 20)
    tau = th.derived().tau
    th.Gamma_tau = -5
    ui.fit()
    assert -th.Gamma_tau.val == pytest.approx(tau, rel=0.01)
    assert ui.calc_stat() == pytest.approx(by_gamma.statval, abs=1e-3)


def test_joint_fit_of_faked_spectra_with_a_link(ui):
    load_isgri(ui, 1)
    load_pca(ui, 2)
    ui.unsubtract(2)
    ui.get_data(2).delete_background()
    a, b, disc = ui.thcomp.a, ui.thcomp.b, ui.diskbb.disc
    a.kT_e, disc.norm, b.Gamma_tau = 20, 1000, 1.9
    ui.link(b.kT_e, a.kT_e)
    ui.freeze(a.cov_frac, b.cov_frac, disc.Tin)
    ui.set_rng(np.random.default_rng(1))
    for number, kernel in ((1, a), (2, b)):
        ui.set_source(number, kernel(disc))
        ui.set_staterror(number, None)
        ui.set_syserror(number, None)
        ui.fake_pha(number, None, None, 1e6)
    ui.ignore_id(2, 20, 25)
    a.kT_e, a.Gamma_tau, b.Gamma_tau = 35, 2, 2
    ui.set_stat("cstat")
    ui.fit()
    assert (a.Gamma_tau.val, b.Gamma_tau.val, b.kT_e.val) == pytest.approx((1.7, 1.9, 20), 5e-3)


@pytest.fixture
def quasar(ui):
    ui.load_pha(sherpa_data("3c273.pi"))
    ui.notice(0.5, 7)
    ui.subtract()
    th, disc = ui.thcomp.th, ui.diskbb.disc
    ui.set_source(th(disc))
    disc.Tin, disc.norm, th.z = 0.05, 1e4, 0.158
    ui.freeze(disc.Tin, th.kT_e, th.cov_frac)
    ui.fit()
    return th


def test_wavelength_analysis_gives_the_same_statistic(ui, quasar):
    in_energy = ui.calc_stat()
    ui.set_analysis("wave")
    assert ui.calc_stat() == pytest.approx(in_energy, rel=1e-6)


def test_fluxes_and_their_sampling(ui, quasar):
    flux = ui.calc_energy_flux(2, 10)
    assert flux == pytest.approx(energy_flux(ui.get_source(), 2, 10), rel=1e-3)
    ui.set_rng(np.random.default_rng(2))
    for cores in (1, 2):
        samples = ui.sample_energy_flux(2, 10, num=60, correlated=True, numcores=cores)[:, 0]
        assert 0 < np.std(samples) < flux
        assert np.median(samples) == pytest.approx(flux, rel=0.15)


def test_plots(ui, quasar):
    ui.plot_fit_delchi()
    ui.plot_model_component(ui.get_source())
    ui.plot_source()
    source = ui.get_source_plot()
    np.testing.assert_allclose(
        source.y * (source.xhi - source.xlo), ui.get_source()(source.xlo, source.xhi), 1e-6
    )


def test_sessions_survive_into_a_new_process(ui, quasar, tmp_path):
    from sherpa_thcomp.ui import save_all

    quasar.Gamma_tau, quasar.kT_e, quasar.seed_emin = -2.5, 700, 0.1
    expected = ui.calc_stat()
    ui.save(str(tmp_path / "session"))
    save_all(tmp_path / "script.py")
    with pytest.raises(FileExistsError, match="clobber"):
        save_all(tmp_path / "script.py")
    for load in (
        "from sherpa.astro.ui import *; restore('session')",
        "exec(open('script.py').read())",
    ):
        printed = run_python("-c", f"{load}; print(calc_stat())", cwd=tmp_path)
        assert float(printed.split()[-1]) == pytest.approx(expected, rel=1e-9)


def test_registration_reaches_every_session_and_spares_the_users_names():
    script = """
import warnings
from sherpa_thcomp import thcomp
with warnings.catch_warnings(record=True) as caught:
    import sherpa_thcomp.ui
assert thcomp is sherpa_thcomp.thcomp and "left alone" in str(caught[0].message)
import sherpa.ui, sherpa.astro.ui
from sherpa.astro.ui.utils import Session
own = Session()
sherpa_thcomp.ui.register(own)
for session in (own, sherpa.ui, sherpa.astro.ui):
    session.load_arrays(1, [1.0, 2.0], [1, 1])
    session.set_source("thcomp.a(diskbb.b)")
    assert session.list_model_components() == ["a", "b"] and session.calc_stat() > 0
bbodyrad.c
print(sherpa.astro.ui.list_model_components())
"""
    assert run_python("-c", script).endswith("['a', 'b', 'c']\n")


@pytest.mark.parametrize("source", ["thcomp.th(diskbb.a)", "tbabs.n * cutoffpl.a", "bbodyrad.a"])
def test_guess_gives_about_the_right_counts(ui, quasar, source):
    ui.set_source(source)
    for par in ui.get_source().pars:
        par.val = {"norm": 1e9, "nH": 0.01, "Tin": 0.1, "kT": 0.7}.get(par.name, par.val)
    ui.guess()
    assert 0.4 < ui.calc_model_sum(0.5, 7) / ui.calc_data_sum(0.5, 7) < 2.5  # The shapes differ.


@pytest.mark.parametrize("name", ["_load_data_store", "_background_models"])
def test_save_all_refuses_a_sherpa_that_renamed_a_private_name(ui, tmp_path, monkeypatch, name):
    from sherpa_thcomp.ui import save_all

    monkeypatch.delitem(vars(ui._session), name)
    with pytest.raises(RuntimeError, match=f"has no {name}.*upgrade"):
        save_all(tmp_path / "script.py")
    monkeypatch.undo()
    assert not list(tmp_path.iterdir())
