"""Fluxes and their kin, the table, and the plot."""

import numpy as np
import pytest
from astropy import units
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table
from support import on

from sherpa_thcomp import analysis, reflection
from sherpa_thcomp.analysis.table import Estimate, in_latex
from sherpa_thcomp.analysis.terms import terms_of
from sherpa_thcomp.models import energy_flux

ERG = 1.602176634e-9


@pytest.fixture
def with_line(ui, observe):
    gas, pl, line = ui.tbabs.gas, ui.powerlaw.pl, ui.zgauss.line
    gas.nH, pl.PhoIndex, line.norm, line.Redshift = 0.5, 2, 0.011, 0.1
    ui.freeze(gas.nH, pl.PhoIndex, line.LineE, line.Sigma)
    observe(gas * (pl + line), seed=None)
    return analysis.fit()


def test_fluxes_and_a_width_are_the_analytic_ones(ui, with_line):
    result, norm = with_line, with_line.intervals("pl.norm")["pl.norm"]
    flux = result.flux(0.1, 100, component="pl", unabsorbed=True)
    np.testing.assert_allclose(flux[:3], np.multiply(norm[:3], ERG * np.log(1000)), 1e-5)
    assert result.flux(2, 10).value == energy_flux(ui.get_source(), 2, 10)
    energy = 6.5 / 1.1
    assert result.equivalent_width("line").value == pytest.approx(0.01 * energy**2, 1e-3)
    with pytest.raises(ValueError, match="adds no light"):
        result.flux(2, 10, component="gas")


def test_luminosity_from_a_distance_or_a_redshift(with_line):
    flux, band = ERG * np.log(5), {"low": 2, "high": 10, "component": "pl"}
    near = with_line.luminosity(**band, distance="8kpc", z=0)
    assert near.value == pytest.approx(4 * np.pi * (8 * units.kpc).to_value("cm") ** 2 * flux, 1e-4)
    # In a flat universe of matter, the distance is 2 (c / H0) (1 + z - sqrt(1 + z)).
    far = with_line.luminosity(**band, cosmology=FlatLambdaCDM(70, 1))
    distance = 2 * 299792.458 / 70 * (1.1 - 1.1**0.5) * units.Mpc.to("cm")
    assert far.value == pytest.approx(4 * np.pi * distance**2 * flux, 1e-4)
    for wrong in ({"distance": 8}, {"distance": "8 keV"}, {"z": 0}):
        with pytest.raises(ValueError, match="kpc"):
            with_line.luminosity(2, 10, **wrong)


@pytest.mark.parametrize(
    "source",
    [
        "tbabs.g * (2 * kerrefl.r(thcomp.t(diskbb.d)) + kerrblur.b(gaussian.l + bbodyrad.s))",
        "constant.c * thcorona.t(diskbb.d) - gaussian.l * gabs.a + nthexact.n",
    ],
)
def test_terms_add_up_to_the_source(ui, source):
    ui.set_source(source), ui.set_par("t.cov_frac", 0.6)
    edges, terms = np.geomspace(1, 50, 40), terms_of(ui.get_source())
    parts = [on(edges, term.photons) for term in terms]
    assert len(terms) == 5 and all(part.any() for part in parts)
    np.testing.assert_allclose(sum(parts), on(edges, ui.get_source()), 1e-4)


@pytest.mark.parametrize("name", ["coldrefl", "kerrefl"])
def test_the_reflection_strength_and_irons_width(ui, observe, name):
    disc, pl = ui.create_model_component(name, "disc"), ui.cutoffpl.pl
    pl.PhoIndex, pl.HighECut, disc.incl = 1.9, 300, 20
    ui.freeze(pl.PhoIndex, pl.HighECut, *(p for p in disc.pars if p.name == "r_in"))
    observe(ui.constant.c * disc(pl), seed=None)
    ui.freeze("c")
    result, edges = analysis.fit(), np.geomspace(20, 40, 50)
    if name == "coldrefl":
        ratio = reflection(edges, pl, inclination=20).I @ edges[1:] / (on(edges, pl) @ edges[1:])
        assert result.reflection_strength().value == pytest.approx(ratio, 1e-3)
    # George & Fabian 1991, MNRAS 249, 352, have 150 eV for Kα alone, with 0.7 of this iron.
    width = result.equivalent_width(disc)
    assert width.low < width.value == pytest.approx(0.19, abs=0.03)


def test_tau_and_y(ui, cloud):
    result, th = analysis.fit(), cloud[0]
    tau, y = result.tau(), result.compton_y()
    assert (tau.value, y.value) == (th.derived().tau, th.derived().y) and y.low < y.value < y.high
    th.Gamma_tau = -tau.value
    by_tau = analysis.fit().intervals(th.Gamma_tau)["th.Gamma_tau"]
    assert (tau.low, tau.high) == pytest.approx((-by_tau.high, -by_tau.low), 1e-3)


def test_the_table_and_the_plot(with_line):
    flux = with_line.flux(2, 10)
    with_line.table().write("fit.ecsv"), with_line.table(latex=True).write("fit.tex")
    table = Table.read("fit.ecsv")
    assert tuple(table[-1])[:4] == ("flux in 2-10 keV", *flux[:3]) and table.meta["FORMATV"] == 1
    assert (
        table["frozen"][0] and table["low"].mask[0] and len(Table.read("fit.tex")) == len(table) + 1
    )
    assert {"pl", "line", "model"} < {text.get_text() for text in with_line.plot().legends[0].texts}


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        ((1.8234, 1.8111, 1.8399), "$1.823^{+0.017}_{-0.012}$"),
        ((4.02e-9, 3.8e-9, 4.3e-9), r"$(4.02^{+0.28}_{-0.22})\times10^{-9}$"),
        ((500, 212.34, None), "$>212.3$"),
        ((0, None, 2e-5), r"$<2\times10^{-5}$"),
        ((3, None, None), "$3$ (unconstrained)"),
    ],
)
def test_numbers_for_a_paper(estimate, text):
    assert in_latex(Estimate(*estimate)) == text
