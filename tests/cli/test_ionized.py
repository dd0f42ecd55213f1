import json
from pathlib import Path

import fake_ogip as fake
import numpy as np
import pytest
from astropy.table import Table
from real_fits import command_for

from sherpa_thcomp import Orbit, reflection, thcomp
from sherpa_thcomp.seeds import diskbb

EDGES = np.geomspace(0.01, 1000, 41)


def comptonized(lo, hi):
    return thcomp(np.append(lo, hi[-1]), diskbb, kT_e=50, tau=2)


def test_a_spectrum(cli):
    cloud = "spectrum --kte 50 --tau 2 --bins 40 --reflect"
    cli(f"{cloud} --ionized --log-xi 2.5 --orbit --spin 0.5 -o a.ecsv --plot a.png")
    table, disc = Table.read("a.ecsv"), {"log_xi": 2.5, "orbit": Orbit(spin=0.5)}
    np.testing.assert_allclose(table["REFLECTED"], reflection(EDGES, comptonized, **disc).I)
    assert table.meta["LOG_XI"] == 2.5 and "Q" not in table.colnames
    cli(f"{cloud} --log-xi 2", error="--reflect --ionized")
    cli(f"{cloud} --ionized --log-xi 6", error="log_xi")
    cli("spectrum --kte 50 --tau 2 --ionized", error="--reflect")


def test_stokes_spectra_are_refused(cli):
    fake.response(), fake.pha("i.pha", XFLT0001="Stokes:0")
    fake.pha("q.pha", XFLT0001="Stokes:1", POISSERR=False, STAT_ERR=np.ones(fake.SIZE))
    cli("fit i.pha q.pha --reflect --ionized", error="intensity only")


def fit_of_fake(cli, truth, options):
    """Fit a spectrum like a bright binary's in NuSTAR, with a million counts and their noise."""
    edges = np.geomspace(3, 79, fake.SIZE + 1).astype("f4").astype(float)
    area = np.diag(fake.AREA / (1 + (edges[1:] / 15) ** 1.5))
    fake.write("a.rsp", fake.matrix(area, edges), fake.ebounds(edges=edges))

    def source(lo, hi):
        return fake.photons(np.append(lo, hi[-1]))

    orbit = Orbit(spin=0.9, r_in=truth["r_in"])
    light = reflection(edges, source, log_xi=truth["log_xi"], inclination=45, orbit=orbit).I
    counts = area @ (truth["direct"] * source(edges[:-1], edges[1:]) + light)
    fake.pha(values=np.random.default_rng(1).poisson(counts * 1e7 / counts.sum()))
    model = "--reflect --ionized --orbit --spin 0.9 --incl 45"
    cli(f"fit a.pha {model} {fake.FROZEN} {options} --json fit.json")
    return json.loads(Path("fit.json").read_text())


@pytest.mark.parametrize(
    ("log_xi", "r_in"),
    [(3.0, 6.0), *(pytest.param(*each, marks=pytest.mark.slow) for each in [(1.8, 20), (3.7, 3)])],
)
def test_a_faked_spectrum_fits_back(cli, log_xi, r_in):
    truth = {"log_xi": log_xi, "r_in": r_in}
    results = fit_of_fake(cli, truth | {"direct": 1}, "--sigma 3")
    for name, value in truth.items():
        low, high = results["parameters"][name]["interval"]
        assert (low or 0) < value < high < 2 * value
    assert not any("nearly all" in note for note in results["notes"])


def test_a_fit_that_is_nearly_all_reflection_says_so(cli):
    results = fit_of_fake(cli, {"log_xi": 3.3, "r_in": 10, "direct": 0.11}, "--sigma 0")
    assert any("nearly all reflection" in note for note in results["notes"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pca_gx339", "pca_j1550"])
def test_real_spectra_are_acceptable(cli, name):
    cli("fit --ionized --sigma 0 --json fit.json", *command_for(name))
    assert json.loads(Path("fit.json").read_text())["statistic_value"] < 90
