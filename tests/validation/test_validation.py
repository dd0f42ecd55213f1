import numpy as np
import pytest

from sherpa_thcomp.models import ThCompSlab, ThCompTau
from sherpa_thcomp.validation import comparison, expected_error, reference
from sherpa_thcomp.validation.cases import cases
from sherpa_thcomp.validation.reference import references


@pytest.mark.parametrize(
    ("model", "name"),
    [(model, name) for model in comparison.MODELS for name in comparison.cases_of(model)],
)
def test_every_model_on_every_case(model, name):
    check = comparison.check(model, comparison.cases_of(model)[name])
    assert check.passed, check


def test_the_set_is_precise_except_in_thin_cool_clouds():
    assert references().keys() == cases().keys()
    for name, case in cases().items():
        stored = references()[name]
        if case.family == "map" and case.kT_e * case.tau > 5:
            assert (stored.error < 0.01 * stored.spectrum)[case.thermal_band].all(), name


@pytest.mark.parametrize("name", ["map/50/3", "map/300/0.5", "cutoff-100-warm/10/3", "line/0.1/1"])
def test_a_short_rerun_agrees_with_the_stored_case(name):
    stored, rerun = references()[name], reference.simulate_case(cases()[name], 3e5, 5)
    where = (rerun.error < 0.1 * rerun.spectrum) & (stored.error > 0)
    pulls = (rerun.spectrum - stored.spectrum)[where] / np.hypot(rerun.error, stored.error)[where]
    assert where.sum() > 15 and np.abs(pulls).max() < 4.5 and 0.3 < np.mean(pulls**2) < 2.5
    assert rerun.mean_delay == pytest.approx(stored.mean_delay, rel=0.01)


@pytest.mark.parametrize(
    ("kT_e", "tau", "ratio"),
    [
        (20, 5, 1.07),
        (50, 3, 1.08),
        (100, 2, 0.97),
        (300, 2, 0.97),
        (100, 1, 0.51),
        (300, 0.5, 0.19),
    ],
)
def test_expected_error_matches_an_independent_monte_carlo(kT_e, tau, ratio):
    assert expected_error(kT_e, tau).ratio == pytest.approx(ratio, abs=0.02)  # Its noise is 1%.


def test_a_component_reports_its_error_and_never_extrapolates():
    th = ThCompTau()
    th.kT_e, th.tau = 60, 2.2
    assert th.expected_error() == expected_error(60, 2.2) and th.expected_error().trusted
    assert "use thcompexact" in str(expected_error(100, 1))
    beyond = expected_error(2, 15)
    assert np.isnan(beyond.ratio) and not beyond.trusted and "mapped only" in str(beyond)


def test_the_slabs_expected_error():
    th = ThCompSlab()
    th.kT_e, th.Gamma_tau = 70, -0.8
    assert th.expected_error().ratio == pytest.approx(1, abs=0.005) and th.expected_error().trusted
    assert "thcompslab" in str(th.expected_error())


def test_expected_error_at_the_edges():
    assert expected_error(100, 1.3, "thcorona").ratio == pytest.approx(1, abs=0.01)
    assert expected_error(500, 10 * (1 + 1e-9), "thcompexact").trusted
    for model, beyond in (
        ("thcompexact", (0.2, 40)),
        ("thcompslab", (50, 20)),
        ("thcorona", (2, 1)),
    ):
        unknown = expected_error(*beyond, model)
        assert not unknown.trusted and "mapped only" in str(unknown)


def test_a_slab_with_the_wrong_polarization_would_fail(monkeypatch):
    true = comparison.slab_prediction
    monkeypatch.setattr(comparison, "slab_prediction", lambda case: true(case) * [[[1]], [[0.85]]])
    assert not comparison.check("thcompslab", cases("slabs")["slab/100/1"]).passed


def test_remaking_writes_what_is_read(monkeypatch, tmp_path):
    case = cases()["line/1/1"]
    slab = cases("slabs")["slab/100/1"]
    chosen = {"cases": case, "slabs": slab, "discs": cases("discs")["disc-solar"]}
    chosen["tails"] = cases("tails")["soft-state/30/1"]
    monkeypatch.setattr(reference, "cases", lambda kind="cases": {chosen[kind].name: chosen[kind]})
    monkeypatch.setattr(reference, "SCATTERINGS", {"slabs": 1e4, "discs": 1e4})
    monkeypatch.setattr(reference, "_PHOTONS_PER_RUN", 1000)
    monkeypatch.setattr(reference, "_MOST_SCATTERINGS", 5000)
    reference.remake(tmp_path / "set.fits.gz")
    remade = references(tmp_path / "set.fits.gz")[case.name]
    shape = reference.slab_references(tmp_path / "set.fits.gz")[slab.name].stokes.shape
    assert list(references(tmp_path / "set.fits.gz", "tails")) == [chosen["tails"].name]
    assert shape == (2, 11, slab.centres.size)
    assert remade.photons > 1000 and remade.spectrum.sum() == pytest.approx(1, abs=0.05)
