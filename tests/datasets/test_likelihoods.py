import logging

import fake_ogip as fake
import numpy as np
import pytest
from fake_ogip import SIZE, counts, pha
from scipy.optimize import minimize_scalar
from sherpa.utils.err import StatErr

from sherpa_thcomp import ThcompWarning
from sherpa_thcomp.ogip import load_spectra

FAINT = counts() / 20


@pytest.fixture
def faint(ui, tmp_path, monkeypatch):
    """Few counts, over a modelled background whose region is twice the size."""
    monkeypatch.chdir(tmp_path)
    fake.response()
    error = np.where(np.arange(SIZE) % 9, 0.8, 0.0)
    pha("b.pha", np.full(SIZE, 0.7), POISSERR=False, STAT_ERR=error, BACKSCAL=2.0)
    seen = np.random.default_rng(2).poisson(FAINT + 0.35)
    pha(values=seen, BACKFILE="b.pha")
    return seen, error / 2


def set_model(ui, *ids):
    for number in ids:
        ui.set_source(number, ui.thcomp.th(ui.diskbb.disc))
    for par, value in {"th.Gamma_tau": 1.83, "disc.Tin": 0.2, "disc.norm": 100}.items():
        ui.set_par(par, value)


def profiled(seen, model, background, sigma):
    """The likelihood, minimised numerically over the true background."""

    def at(mean):
        return 2 * (mean - seen + (seen * np.log(seen / mean) if seen else 0))

    if not sigma:
        return at(model + background)
    return minimize_scalar(
        lambda mean: at(mean) + ((mean - model - background) / sigma) ** 2,
        bounds=(1e-9 if seen else -9, 99 + model),
        options={"xatol": 1e-9},
    ).fun


def test_pgstat_is_the_profile_likelihood_and_the_default_for_few_counts(ui, faint, caplog):
    (loaded,) = load_spectra("a.pha")
    set_model(ui, 1)
    seen, sigma = faint
    expected = sum(profiled(s, m, 0.35, e) for s, m, e in zip(seen, FAINT, sigma, strict=True))
    assert loaded.statistic == ui.get_stat_name() == "pgstat" and (seen == 0).any()
    assert ui.calc_stat() == pytest.approx(expected, 1e-6)
    ui.freeze("th.kT_e", "th.cov_frac", "disc.Tin")
    with caplog.at_level(logging.WARNING, "sherpa"):
        ui.fit()
    assert ui.get_par("th.Gamma_tau").val == pytest.approx(1.83, abs=0.15) and not caplog.records


def test_pgstat_in_a_plain_sherpa_script(ui, faint):
    ui.clean()
    ui.set_stat("pgstat")
    ui.load_pha("a.pha")
    set_model(ui, 1)
    with pytest.raises(StatErr, match="use_errors=True"):
        ui.calc_stat()
    ui.load_pha("a.pha", use_errors=True)
    plain = ui.calc_stat()
    load_spectra("a.pha")
    assert ui.calc_stat() == pytest.approx(plain)


def test_a_systematic_error_that_cannot_matter_gives_way_to_empty_groups(ui, faint):
    pha(values=faint[0], BACKFILE="b.pha", SYS_ERR=0.005)
    with pytest.raises(ValueError, match=r"no counts.*--syserr 0 .* pgstat"):
        load_spectra("a.pha", stat="chi2datavar")
    with pytest.warns(ThcompWarning, match="under 5%.*dropped"):
        assert load_spectra("a.pha")[0].statistic == ui.get_stat_name() == "pgstat"
    assert load_spectra("a.pha", syserr=0)[0].statistic == "pgstat"


def test_each_spectrum_has_its_own_statistic_and_they_add(ui, faint):
    rng = np.random.default_rng(3)
    pha("counted.pha", rng.poisson(2, SIZE))
    names = [
        pha("c.pha", rng.poisson(FAINT)),
        pha("w.pha", rng.poisson(FAINT + 2), BACKFILE="counted.pha"),
        pha("g.pha", rng.normal(FAINT, 2), POISSERR=False, STAT_ERR=np.full(SIZE, 2.0)),
        "a.pha",
    ]
    alone = {}
    for name in names:
        load_spectra(name)
        set_model(ui, 1)
        alone[ui.get_stat_name()] = ui.calc_stat()
    loaded = load_spectra(names)
    set_model(ui, 1, 2, 3, 4)
    assert (
        [s.statistic for s in loaded] == list(alone) == ["cstat", "wstat", "chi2datavar", "pgstat"]
    )
    assert [ui.calc_stat(i) for i in (1, 2, 3, 4)] == pytest.approx(list(alone.values()))
    assert ui.calc_stat() == pytest.approx(sum(alone.values()))


def four_kinds():
    rng = np.random.default_rng(3)
    pha("counted.pha", rng.poisson(2, SIZE))
    return [
        (pha("g.pha", rng.normal(FAINT, 2), POISSERR=False, STAT_ERR=np.full(SIZE, 2.0)), None),
        (pha("c.pha", rng.poisson(FAINT)), None),
        (pha("w.pha", rng.poisson(FAINT + 2), BACKFILE="counted.pha"), None),
        ("a.pha", None),
        (pha("asked.pha", rng.poisson(FAINT + 40)), "chi2gehrels"),
        ("c.pha", "cash"),
    ]


@pytest.mark.parametrize("order", [(0, 1), (1, 0), (2, 3, 0), (4, 1), (1, 5, 4), (1, 1)])
def test_the_order_and_number_of_loads_do_not_matter(ui, faint, order):
    spectra, alone = four_kinds(), []
    for name, stat in (spectra[i] for i in order):
        load_spectra(name, stat=stat)
        set_model(ui, 1)
        alone.append(ui.calc_stat())
    ui.clean()
    for number, (name, stat) in enumerate((spectra[i] for i in order), 1):
        load_spectra(name, stat=stat, ids=[number])
        set_model(ui, number)
    assert [ui.calc_stat(i) for i in ui.list_data_ids()] == pytest.approx(alone)
    assert ui.get_stat_name() == ("cstat" if order == (1, 1) else "mixedstat")


def test_a_spectrum_from_load_pha_keeps_its_errors_too(ui, faint):
    four_kinds()
    ui.load_pha("g.pha", use_errors=True)
    set_model(ui, 1, 2)
    before = ui.calc_stat(1)
    load_spectra("c.pha", ids=[2])
    assert ui.calc_stat(1) == pytest.approx(before)


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("by_us", [False, True])
def test_a_background_with_a_model_counts_once_or_is_refused(ui, faint, by_us, full):
    four_kinds()
    load_spectra("a.pha")  # For our wstat.
    (load_spectra if by_us else ui.load_pha)("w.pha")
    set_model(ui, 1)
    flat = ui.const1d.flat
    flat.c0 = 1e-5
    if full:
        ui.set_bkg_full_model(ui.get_response(bkg_id=1)(flat))
        ui.set_full_model(ui.get_response()(ui.get_source() + flat))
    else:
        ui.set_bkg_model(flat)
    found = {}
    for name in ("cstat", "mixedstat"):
        ui.set_stat(name)
        found[name] = [ui.calc_stat(), *(part.statval for part in ui.get_stat_info())]
    assert found["mixedstat"] == pytest.approx(found["cstat"])
    for name in ("pgstat", "wstat"):
        ui.set_stat(name)
        with pytest.raises(StatErr, match="would count twice"):
            ui.calc_stat()


def test_a_background_with_errors_and_a_model_is_fitted_by_chi_square(ui, faint):
    pha("b.pha", np.full(SIZE, 0.7), POISSERR=False, STAT_ERR=np.full(SIZE, 0.5))
    load_spectra("a.pha")
    set_model(ui, 1)
    ui.set_bkg_model(ui.const1d.flat)
    ui.set_par("flat.c0", 0)
    ui.set_stat("mixedstat")
    assert ui.get_stat_info()[1].statval == pytest.approx(SIZE * 1.4**2)


@pytest.mark.parametrize("statistic", ["pgstat", "wstat", "mixedstat"])
def test_plots_leave_out_the_background_that_the_statistic_does(ui, faint, statistic):
    rng, modelled = np.random.default_rng(4), statistic != "wstat"
    errors = {"POISSERR": False, "STAT_ERR": np.full(SIZE, 30.0)} if modelled else {}
    pha("b.pha", rng.poisson(900, SIZE), **errors)
    pha(values=rng.poisson(FAINT + 900), BACKFILE="b.pha", GROUPING=fake.groups_of(4))
    load_spectra("a.pha", stat="pgstat" if modelled else None, band=(1, 30))
    ui.set_stat(statistic)
    set_model(ui, 1)
    assert np.sum(ui.get_delchi_plot().y ** 2) == pytest.approx(ui.calc_stat())
    fit, residuals = ui.get_fit_plot(), ui.get_resid_plot()
    np.testing.assert_allclose(residuals.y, fit.dataplot.y - fit.modelplot.y)
    # Errors from the data are within about 1 / √counts of the likelihood's.
    assert np.sum((residuals.y / residuals.yerr) ** 2) == pytest.approx(ui.calc_stat(), 0.03)
    assert ui.get_model_plot().y.size > fit.modelplot.y.size
