import json
from functools import partial
from pathlib import Path

import fake_ogip as fake
import numpy as np
import pytest
from astropy.table import Table
from support import public_files, run_python

from sherpa_thcomp import reflection, thcomp, thcomp_slab
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seeds import bbodyrad, diskbb

EDGES = np.geomspace(0.01, 1000, 41)


def replayed():
    script = Path("fit.py").read_text().split("ui.fit()")[0] + "print(ui.calc_stat())"
    return float(run_python("-c", script).split()[-1])


def comptonized(lo, hi):
    return thcomp(np.append(lo, hi[-1]), diskbb, kT_e=50, tau=2)


def test_spectra(cli):
    cloud = "spectrum --kte 50 --tau 2 --bins 40"
    cli(f"{cloud} --reflect --rel-refl 0.5 --iron 2 --incl 40 -o a.ecsv --plot a.png")
    table, (i, q) = Table.read("a.ecsv"), reflection(EDGES, comptonized, inclination=40, iron=2)
    expected = [comptonized(EDGES[:-1], EDGES[1:]) + i / 2, q / 2, i / 2]
    np.testing.assert_allclose([table["PHOTONS"], table["Q"], table["REFLECTED"]], expected)

    cli(f"{cloud} --model thcorona --beta 0.3 -o b.fits")
    table = Table.read("b.fits")
    expected = thcomp_slab(EDGES, diskbb, kT_e=50, tau=2, beta=0.3, reflection=1)
    np.testing.assert_allclose([table["PHOTONS"], table["Q"]], expected)
    cli(f"{cloud} --beta 0.3", error="--model thcorona")
    cli(f"{cloud} --iron 2", error="--reflect")
    cli(f"{cloud} --model thcorona --reflect", error="its own disc")


def test_gx_339_shows_reflection(cli, ui):
    stem = public_files("pca_gx339") / "xp95409011303"
    files = [f"{stem}_s2.pha", "--rmf", f"{stem}.rsp", "--bkg", f"{stem}_b2.pha"]
    options = "--band 3 45 --syserr 0.005 --nh 0.5 --set Tin=0.3 --model thcompexact --incl 45"
    cli(f"fit {options} --reflect --json fit.json --script fit.py --plot fit.png", *files)
    results = json.loads(Path("fit.json").read_text())
    # An independent prototype's values, within a third of their errors.
    for name, value, error in (
        ("Gamma_tau", 1.914, 0.007),
        ("kT_e", 155, 5),
        ("rel_refl", 0.6, 0.03),
    ):
        assert results["parameters"][name]["value"] == pytest.approx(value, abs=error / 3)
    assert results["statistic_value"] == pytest.approx(replayed(), abs=0.01)
    assert results["statistic_value"] < 150 and results["dof"] == 70


@pytest.mark.parametrize("model", ["thcomp", "thcompslab"])
def test_stokes_spectra_with_a_reflector(cli, ui, model):
    def source(lo, hi):
        edges = np.append(lo, hi[-1])
        if model == "thcomp":
            return thcomp(edges, diskbb, kT_e=50, tau=2), np.zeros(lo.size)
        return thcomp_slab(edges, diskbb, kT_e=50, tau=2, inclination=50)

    reflected = reflection(fake.EDGES, lambda lo, hi: source(lo, hi)[0], inclination=50)
    i, q = (0.8 * np.array(reflected) + source(fake.EDGES[:-1], fake.EDGES[1:])) * 1e9
    fake.response()
    names = [
        fake.pha(f"{k}.pha", counts, POISSERR=False, STAT_ERR=i**0.5, XFLT0001=f"Stokes:{k}")
        for k, counts in enumerate([i, q / 2, q * 0.75**0.5])
    ]
    options = f"--model {model} --reflect --freeze kT_e=50 --freeze tau=2 --incl 55 --sigma 0"
    cli(f"fit {options} --json fit.json --script fit.py --plot fit.png", *names)
    results = json.loads(Path("fit.json").read_text())
    found, degree = results["parameters"], results["polarization"]["degree"]
    assert degree == pytest.approx(100 * abs(q.sum()) / i.sum(), rel=0.01)
    values = [found[name]["value"] for name in ("rel_refl", "incl", "psi")]
    np.testing.assert_allclose(values, [0.8, 50, 30], 2e-3)
    assert replayed() < 0.01


@pytest.mark.slow
def test_an_outflow_faked_from_monte_carlo_is_fitted_back(cli, ui):
    edges, seed = np.geomspace(2, 150, 19).astype("f4").astype(float), partial(bbodyrad, kT=0.2)
    slab = {"geometry": "slab", "seed_distribution": "disc", "polarization": True, "angles": 14}
    cloud = {"kT_e": 100, "tau": 1.3, "beta": 0.4, "reflection": 1}
    result = simulate(edges, seed, photons=3e6, rng_seed=1, **cloud, **slab)
    # Bin 11 is around cos i = 0.82, or 35°.
    i, error = 1e9 * result.spectrum_by_angle[11], 1e9 * result.error_by_angle[11]
    q, noise = 1e9 * result.q_by_angle[11], 1e9 * result.q_error_by_angle[11]
    turned = (q + 1j * np.random.default_rng(1).normal(0, noise)) * np.exp(2j * np.radians(20))
    fake.write("a.rsp", fake.matrix(50 * np.eye(18), edges), fake.ebounds(edges=edges))
    names = [
        fake.pha(f"{k}.pha", counts, POISSERR=False, STAT_ERR=own, XFLT0001=f"Stokes:{k}")
        for k, (counts, own) in enumerate([(i, error), (turned.real, noise), (turned.imag, noise)])
    ]
    options = "--model thcorona --seed bbodyrad --freeze kT=0.2 --freeze incl=35 --kte 80"
    printed = cli(f"fit {options} --json fit.json --script fit.py --plot fit.png", *names)
    results = json.loads(Path("fit.json").read_text())
    beta = results["parameters"]["beta"]
    # The whole interval is two errors.
    assert abs(beta["value"] - 0.4) < 1.5 * np.ptp(beta["interval"]) < 0.25, beta
    assert results["derived"]["amplification"] > 1 and "amplification" in printed
    assert replayed() == pytest.approx(results["statistic_value"], abs=0.01)


@pytest.mark.parametrize("option", ["--freeze direct=0", "--set DIRECT=0"])
def test_a_hidden_slab_is_fitted_by_its_reflection_alone(cli, ui, option):
    def source(lo, hi):
        return thcomp_slab(np.append(lo, hi[-1]), diskbb, kT_e=50, tau=2, inclination=50).I

    i, q = 1e10 * np.array(reflection(fake.EDGES, source, inclination=50))
    fake.response()
    names = [
        fake.pha(f"{k}.pha", counts, POISSERR=False, STAT_ERR=i**0.5, XFLT0001=f"Stokes:{k}")
        for k, counts in enumerate([i, q / 2, q * 0.75**0.5])
    ]
    options = f"--model thcompslab --reflect {option} --freeze kT_e=50 --tau 1.5 --sigma 0"
    printed = cli(f"fit {options} --json fit.json --script fit.py --plot fit.png", *names)
    found = json.loads(Path("fit.json").read_text())["parameters"]
    values = [found[name]["value"] for name in ("Gamma_tau", "incl", "psi", "norm", "direct")]
    np.testing.assert_allclose(values, [-2, 50, 30, 1e4, 0], 2e-3)
    assert "direct" in printed and replayed() < 0.01


def test_every_other_switch_can_be_set_but_not_thawed(cli, ui):
    fake.response(), fake.pha()
    line = f"fit a.pha {fake.FROZEN} --model thcompexact --reflect --nh 0 --sigma 0"
    switches = "--set seed_distribution=2 --freeze abund=1 --set seed_emin=0.01 --set stokes=0"
    printed = cli(f"{line} {switches} --json fit.json --script fit.py")
    results = json.loads(Path("fit.json").read_text())
    assert "wilm" in printed and ui.get_par("th.seed_distribution").val == 2
    assert (ui.get_par("th.seed_emin").val, ui.get_par("refl.seed_emin").val) == (0.01, 1e-6)
    assert replayed() == pytest.approx(results["statistic_value"])
    cli(f"{line} --thaw direct", error="is a switch")
    cli(f"{line} --set direct=0.5", error="not a choice")
    cli(f"{line} --set stokes=1", error="XFLT")


def test_a_soft_states_bare_disc_is_not_reflected_or_called_comptonized(cli, ui):
    def covered(lo, hi):
        return 0.08 * thcomp(np.append(lo, hi[-1]), diskbb, kT_e=50, gamma=2.48)

    direct = thcomp(fake.EDGES, diskbb, kT_e=50, gamma=2.48, cov_frac=0.08)
    fake.response(), fake.pha(values=1e10 * (direct + 0.8 * reflection(fake.EDGES, covered).I))
    options = "--reflect --freeze kT_e=50 --thaw cov_frac=0.5 --band 3 45 --sigma 0"
    cli(f"fit a.pha {options} --json fit.json --script fit.py --plot fit.svg")
    results = json.loads(Path("fit.json").read_text())
    values = [
        results["parameters"][name]["value"] for name in ("rel_refl", "cov_frac", "Gamma_tau")
    ]
    np.testing.assert_allclose(values, [0.8, 0.08, 2.48], 2e-3)
    edges = np.geomspace(*results["slope"]["band_keV"], 51)
    slope = 1 - np.polyfit(np.log(edges[1:]), np.log(covered(edges[:-1], edges[1:])), 1)[0]
    assert results["slope"]["index"] == pytest.approx(slope, abs=0.01)
    assert replayed() < 0.01 and "bare seed" in Path("fit.svg").read_text()

    cli("spectrum --kte 50 --gamma 2.48 --cov-frac 0.08 --bins 40 --reflect -o a.ecsv")
    np.testing.assert_allclose(Table.read("a.ecsv")["REFLECTED"], reflection(EDGES, covered).I)
