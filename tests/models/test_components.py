"""The ordinary components, against XSPEC's own and against their definitions."""

import warnings

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm
from support import on, run_python, xspec_model

from sherpa_thcomp import ThcompWarning, models
from sherpa_thcomp.ui import save_all

# XSPEC's take a bin's mean from its ends, so they are right only on fine bins.
FINE = np.geomspace(0.3, 40, 60_001)
# Each model's function in XSPEC, and the ranges of its parameters.
RANGES = {
    "PowerLaw": ("C_powerLaw", [(-2, 5)]),
    "Gaussian": ("C_gaussianLine", [(0.3, 9), (0.005, 2)]),
    "ZGauss": ("C_xszgau", [(0.5, 9), (0.005, 2), (0, 2)]),
    "Constant": ("C_constant", [(0, 9)]),
    "GAbs": ("C_gaussianAbsorptionLine", [(0.5, 9), (0.02, 2), (0, 0.3)]),
    "ZEdge": ("C_zedge", [(0.5, 9), (0, 5), (0, 0.6)]),
    "SmEdge": ("C_smedge", [(0.5, 9), (0, 5), (-4, 0), (0.1, 20)]),
}


def made(name, values):
    model = getattr(models, name)()
    for par, value in zip(model.pars, values, strict=False):
        par.val = value
    return model


@pytest.mark.parametrize("name", RANGES)
def test_each_is_xspecs(name):
    rng, (function, ranges) = np.random.default_rng(0), RANGES[name]
    edges = FINE.astype("f").astype(float)
    for values in rng.uniform(*np.transpose(ranges), (8, len(ranges))):
        ours, theirs = on(edges, made(name, values)), xspec_model(function, edges, values)
        # XSPEC cuts a line off at 5.6 standard deviations, and puts the rest in one bin there.
        is_off = (np.abs(ours - theirs) > 1e-3 * theirs) & (ours > 1e-6 * ours.max())
        # It is crude in the bin that holds an edge. Where a line runs off the bottom of the grid,
        # it can put the photons of the first few bins in one.
        assert is_off[10:].sum() <= (name == "ZEdge"), values


@pytest.mark.parametrize(
    ("name", "function", "values"),
    [("ZTBabs", "C_ztbabs", [2, 0.7]), ("TBpcf", "C_tbpcf", [2, 0.9, 0.3])],
)
def test_absorbers_are_as_close_to_xspecs_as_tbabs_is(name, function, values):
    edges = FINE[::20]
    ours, theirs = on(edges, made(name, values)), xspec_model(function, edges, values)
    # The table places an edge to 2e-5, so two bins that meet that close to one may be further off.
    assert (np.abs(np.log(ours / theirs)) > 1e-6 - 5e-3 * np.log(theirs)).sum() <= 2


@pytest.mark.parametrize(
    ("name", "values", "depth"),
    [
        ("GAbs", [6.7, 0.01, 2], lambda e: 2 * norm.pdf(e, 6.7, 0.01)),
        ("ZEdge", [7.7, 3, 0.1], lambda e: 3 * (7 / e) ** 3 * (e > 7)),
        ("SmEdge", [7, 4, -2, 0.05], lambda e: 4 * (7 / e) ** 2 * max(1 - np.exp(140 - 20 * e), 0)),
    ],
)
def test_a_wide_bin_has_the_mean_transmission(name, values, depth):
    exact = quad(lambda energy: np.exp(-depth(energy)), 5, 12, points=[6.65, 6.7, 6.75, 7])[0] / 7
    assert made(name, values)([5], [12])[0] == pytest.approx(exact, 1e-6)


def test_a_power_law_of_index_one_and_one_from_zero():
    assert made("PowerLaw", [1])([1], [5])[0] == pytest.approx(np.log(5))
    assert made("PowerLaw", [0.5])([0], [4])[0] == pytest.approx(4)


def test_lines_may_be_negative(ui, tmp_path):
    line, other, blur = ui.gaussian.line, ui.zgauss.other, ui.kerrblur.blur
    edges = np.geomspace(2, 9, 50)
    emitted = on(edges, blur(line))
    assert line.norm.min == 0  # A fit that starts with an emission line keeps one.
    line.norm, other.norm = -1, line.norm
    np.testing.assert_allclose(on(edges, blur(line)), -emitted)
    assert on(edges, other).sum() == pytest.approx(-1)
    save_all(tmp_path / "saved.py")
    script = (tmp_path / "saved.py").read_text() + "print(line.norm.val, other.norm.val)"
    assert run_python("-c", script).split()[-2:] == ["-1.0", "-1.0"]


@pytest.mark.parametrize(
    ("source", "is_wrong"),
    [
        ("const1d.c * thcomp.th(diskbb.d)", True),
        ("(powerlaw.p + gaussian.g) * tbabs.t * edge.c", True),
        ("tbabs.t * edge.c * powlaw1d.p", True),
        ("tbabs.t * powlaw1d.c", False),
        ("scale1d.c * zedge.e * (powlaw1d.p + diskbb.d)", False),
    ],
)
def test_a_factor_that_integrates_is_warned_of(ui, source, is_wrong):
    ui.set_source(source)
    with warnings.catch_warnings(record=True, action="always", category=ThcompWarning) as caught:
        on(FINE[::600], ui.get_source())
        assert ["integrate = False" in str(each.message) for each in caught] == [True] * is_wrong
        ui.get_model_component("c").integrate = False
        on(FINE[::600], ui.get_source())
    assert len(caught) == is_wrong


def test_programs_with_sherpas_powerlaw_or_our_new_names_still_work(ui):
    ui.set_source("scale1d.constant * powerlaw.p")
    with pytest.warns(ThcompWarning, match="optical"):
        ui.set_par("p.ampl", 3)
    ui.set_par("constant.c0", 2)
    assert ui.get_source()([20_000.0])[0] == pytest.approx(2 * 3 * 4**-0.5)
    with pytest.raises(AttributeError):
        made("PowerLaw", [2]).ampl = 3
