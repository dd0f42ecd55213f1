"""The orbit on the command line."""

import json
from functools import partial
from pathlib import Path

import fake_ogip as fake
import numpy as np
import pytest
from astropy.table import Table
from scipy.special import ndtr
from support import on, public_files, run_python

from sherpa_thcomp import Orbit, blur, reflection, thcomp, thcomp_exact, thcomp_slab
from sherpa_thcomp.cli import options
from sherpa_thcomp.cli.parser import MODELS, build_parser
from sherpa_thcomp.seedfile import read_seed
from sherpa_thcomp.seeds import diskbb


def test_spectra(cli):
    edges, cloud = np.geomspace(0.01, 1000, 41), "spectrum --kte 50 --tau 2 --bins 40"
    cli(f"{cloud} --model kerrcorona --spin 0.9 --r-in 5 --clockwise -o a.fits --plot a.png")
    table, orbit = Table.read("a.fits"), Orbit(0.9, 5, clockwise=True)
    seen = thcomp_slab(edges, diskbb, kT_e=50, tau=2, reflection=1, orbit=orbit)
    columns = [table[name] for name in ("PHOTONS", "Q", "U", "DEGREE", "ANGLE")]
    np.testing.assert_allclose(columns, [*seen, seen.degree, seen.angle])
    cli(f"{cloud} --model thcompexact --reflect --orbit --r-in -2 -o b.ecsv")
    source = partial(comptonized, kT_e=50, tau=2, Tin=1)
    expected = reflection(edges, source, orbit=Orbit(r_in=12))
    np.testing.assert_allclose([Table.read("b.ecsv")[c] for c in ("REFLECTED", "Q", "U")], expected)
    cli(f"{cloud} --orbit", error="--orbit is for the disc of --reflect")
    cli(f"{cloud} --reflect --spin 0.5", error="--reflect --orbit")
    cli(f"{cloud} --model kerrcorona --r-in 2", error="innermost stable orbit")


def comptonized(lo, hi, Tin, **cloud):
    return thcomp_exact(np.append(lo, hi[-1]), partial(diskbb, Tin=Tin), **cloud)


def fitted(cli, options, *files):
    cli(f"fit {options} --json fit.json --script fit.py --plot fit.png", *files)
    results = json.loads(Path("fit.json").read_text())
    script = Path("fit.py").read_text().split("ui.fit()")[0] + "print(ui.calc_stat())"
    replayed = float(run_python("-c", script).split()[-1])
    assert results["statistic_value"] == pytest.approx(replayed, abs=0.01)
    return results


def test_gx_339_has_a_truncated_disc(cli, ui):
    stem = public_files("pca_gx339") / "xp95409011303"
    files = [f"{stem}_s2.pha", "--rmf", f"{stem}.rsp", "--bkg", f"{stem}_b2.pha"]
    options = "--band 3 45 --syserr 0.005 --nh 0.5 --set Tin=0.3 --model thcompexact --incl 45"
    results = fitted(cli, f"{options} --reflect --orbit --sigma 0", *files)
    # An independent prototype's ranges.
    for name, low, high in (("r_in", 20, 40), ("Gamma_tau", 1.94, 1.95), ("rel_refl", 0.7, 0.78)):
        assert low < results["parameters"][name]["value"] < high
    assert results["statistic_value"] < 129.5 and results["dof"] == 69


@pytest.mark.slow
def test_a_nustar_like_spectrum_gives_back_r_in_and_an_ionized_line(cli, ui):
    edges = np.geomspace(3, 79, 301).astype("f4").astype(float)
    source, view = (
        partial(comptonized, Tin=0.3, kT_e=60, gamma=1.8),
        {"orbit": Orbit(0.9, 8), "inclination": 40},
    )
    line = blur(edges, lambda lo, hi: np.diff(ndtr((np.append(lo, hi[-1]) - 6.7) / 0.01)), **view)
    photons = 1e4 * (on(edges, source) + 0.8 * reflection(edges, source, **view).I) + 0.002 * line
    area = 400 * np.exp(-edges[1:] / 25)
    fake.write("a.rsp", fake.matrix(np.diag(area), edges), fake.ebounds(edges=edges))
    fake.pha(values=np.random.default_rng(0).poisson(photons * area * 1e5), EXPOSURE=1e5)
    options = "--model thcompexact --reflect --orbit --spin 0.9 --incl 40 --set Tin=0.3 --sigma 0"
    found = fitted(cli, f"a.pha {options} --add kerrline --freeze LineE=6.7")["parameters"]
    # About three errors each.
    assert found["r_in"]["value"] == pytest.approx(8, rel=0.1)
    assert found["kerrline1.norm"]["value"] == pytest.approx(0.002, rel=0.1)


def test_stokes_spectra_give_back_r_in_and_beta(cli, ui):
    edges, disc = np.geomspace(2, 50, 81).astype("f4").astype(float), partial(diskbb, Tin=0.2)
    cloud = {"kT_e": 100, "tau": 1, "beta": 0.3, "reflection": 1, "inclination": 40}
    seen = thcomp_slab(edges, disc, orbit=Orbit(0.9, 5, clockwise=True), **cloud)
    i, turned = 1e12 * seen.I, 1e12 * (seen.Q + 1j * seen.U) * np.exp(2j * np.radians(20))
    fake.write("a.rsp", fake.matrix(50 * np.eye(80), edges), fake.ebounds(edges=edges))
    names = [
        fake.pha(f"{k}.pha", counts, POISSERR=False, STAT_ERR=1e-3 * i, XFLT0001=f"Stokes:{k}")
        for k, counts in enumerate([i, turned.real, turned.imag])
    ]
    options = "--model kerrcorona --spin 0.9 --clockwise --set Tin=0.2 --freeze incl=40 --sigma 0"
    found = fitted(cli, f"{options} --freeze kT_e=100", *names)["parameters"]
    values = [found[name]["value"] for name in ("r_in", "beta", "psi")]
    np.testing.assert_allclose(values, [5, 0.3, 20], 2e-3)


def fake_line(z, r_in):
    """A spectrum with a line at 6.4 keV in the source's frame, and options to fit it."""
    line = blur(
        fake.EDGES * (1 + z),
        lambda lo, hi: ndtr((hi - 6.4) / 0.01) - ndtr((lo - 6.4) / 0.01),
        orbit=Orbit(r_in=r_in),
    )
    continuum = thcomp(fake.EDGES, partial(diskbb, Tin=0.2, norm=2000), kT_e=50, gamma=1.83, z=z)
    fake.response(), fake.pha(values=1e8 * (continuum + 1e-4 * line))
    return f"a.pha {fake.FROZEN} --add kerrline --sigma 0"


@pytest.mark.parametrize("energy", ["--freeze LineE=6.4", ""])
def test_a_kerrline_is_in_the_sources_frame(cli, ui, energy):
    found = fitted(cli, f"{fake_line(0.158, 10)} --freeze z=0.158 {energy}")["parameters"]
    values = [found[name]["value"] for name in ("r_in", "kerrline1.LineE", "kerrline1.norm")]
    np.testing.assert_allclose(values, [10, 6.4, 0.01], 2e-3)


def test_r_in_is_in_gravitational_radii_when_r_out_is_free(cli, ui):
    found = fitted(cli, f"{fake_line(0, 10)} --freeze LineE=6.4 --thaw r_out")["parameters"]
    assert found["r_in"]["value"] == pytest.approx(10, 2e-3) and found["r_in"]["unit"] == "Rg"


@pytest.mark.parametrize("reflect", [[], ["--reflect"]])
@pytest.mark.parametrize("model", MODELS)
def test_every_option_that_is_advised_is_accepted(model, reflect):
    def check(*words):
        line = ["fit", "a.pha", "--model", model, *words]
        options.parameter_values(build_parser().parse_args(line))

    for option in ("--spin", "--beta", "--iron", "--index", "--incl"):
        try:
            check(*reflect, option, "0.5")
        except ValueError as error:
            for cure in str(error).partition(": use ")[2].split(" or ") * ("has no" in str(error)):
                words, without, _ = cure.partition(" without --reflect")
                check(*([] if without else reflect), *words.split(), option, "0.5")


def test_the_commands_own_output_in_orbit_serves_as_a_seed(cli):
    cli("spectrum --model kerrcorona --kte 50 --tau 1 --bins 40 -o a.ecsv")
    np.testing.assert_allclose(read_seed("a.ecsv").values, Table.read("a.ecsv")["PHOTONS"])


@pytest.mark.parametrize("disc", ["--reflect --orbit", "--add kerrline --freeze LineE=6.4"])
@pytest.mark.parametrize(("r_in", "used"), [(2, 6), (1000, 399.6)])
def test_an_r_in_that_is_held_is_reported_as_it_was_used(cli, ui, disc, r_in, used):
    fake.response(), fake.pha()
    results = fitted(cli, f"a.pha {fake.FROZEN} {disc} --freeze r_in={r_in} --sigma 0")
    assert results["parameters"]["r_in"]["value"] == pytest.approx(used, 1e-4)
    assert sum(f"can't reach from r_in = {r_in} " in note for note in results["notes"]) == 1
