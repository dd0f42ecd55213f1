import json
from functools import partial
from pathlib import Path

import fake_ogip as fake
import numpy as np
import pytest
from astropy.table import Table
from support import public_files, run_python

from sherpa_thcomp import thcomp_slab, timing
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seedfile import read_seed
from sherpa_thcomp.seeds import bbodyrad, diskbb


@pytest.mark.slow
def test_stokes_spectra_faked_from_monte_carlo_give_back_the_slab(cli, ui):
    edges, seed = np.geomspace(1, 400, 21).astype("f4").astype(float), partial(bbodyrad, kT=0.1)
    slab = {"geometry": "slab", "seed_distribution": "disc", "polarization": True, "angles": 7}
    fake.write("a.rsp", fake.matrix(50 * np.eye(20), edges), fake.ebounds(edges=edges))
    names = []
    for detector, efficiency in ((1, 1.0), (2, 0.8)):
        result = simulate(edges, seed, kT_e=100, tau=1, photons=8e5, rng_seed=detector, **slab)
        # The middle bin is around cos i = 0.5, where a bare disc sends 1/7 of its photons.
        scale = 7 * 1e6 * result.seed_total * 50 * efficiency * fake.EXPOSURE
        q, noise = scale * result.q_by_angle[3], scale * result.q_error_by_angle[3]
        # Across the normal's own axes there is only noise, as much as along them.
        turned = (q + 1j * np.random.default_rng(detector).normal(0, noise)) * np.exp(
            2j * np.radians(20)
        )
        spectra = [(turned.imag, noise, 2), (turned.real, noise, 1)]
        spectra.append((scale * result.spectrum_by_angle[3], scale * result.error_by_angle[3], 0))
        for counts, error, stokes in spectra:
            key = f"Stokes:{' ' * (detector - 1)}{stokes}"
            items = {
                "POISSERR": False,
                "STAT_ERR": error,
                "XFLT0001": key,
                "DETNAM": f"DU{detector}",
            }
            names.append(fake.pha(f"{detector}{stokes}.pha", counts, **items))
    cli(f"fit {names[0]}", error="use --model thcompslab")
    options = "--model thcompslab --seed bbodyrad --freeze kT=0.1 --tau 1.5 --kte 70"
    cli(f"fit {options} --json fit.json --script fit.py --plot fit.png", *names)
    results = json.loads(Path("fit.json").read_text())
    for name, truth in {"kT_e": 100, "Gamma_tau": -1, "incl": 60, "psi": 20, "scale2": 0.8}.items():
        found = results["parameters"][name]
        # The whole interval is two errors, and neighbouring bins' noise is correlated.
        assert abs(found["value"] - truth) < 2 * np.ptp(found["interval"]) < 0.4 * abs(truth), (
            name,
            found,
        )
    script = Path("fit.py").read_text().replace("ui.conf()", "print(ui.calc_stat())")
    assert float(run_python("-c", script).split()[-1]) == pytest.approx(
        results["statistic_value"], abs=0.01
    )


def test_the_real_ixpe_spectra(cli, ui):
    folder = public_files("ixpe_swj1727")
    files = [folder / f"ixpe_stokes{name}.pha" for name in "IQU"] + ["--rmf", folder / "ixpe.rmf"]
    files += [
        item for ending in ("arf", "mrf", "mrf") for item in ("--arf", folder / f"ixpe.{ending}")
    ]
    options = "--band 2 8 --model thcompslab --freeze kT_e=100 --nh 0.2 --thaw Tin=0.3 --sigma 0"
    cli(f"fit {options} --json fit.json", *files)
    found = json.loads(Path("fit.json").read_text())["polarization"]
    # A constant polarization gives 3.7 +/- 0.3% at 2.5 degrees.
    assert found["degree"] == pytest.approx(3.7, abs=0.1)
    assert found["model_degree"] == pytest.approx(3.7, abs=0.35)
    assert found["model_angle"] == pytest.approx(2.5, abs=1)


def test_a_slabs_spectrum(cli):
    cli("spectrum --model thcompslab --kte 100 --tau 1 --incl 75 --bins 9 -o a.fits --plot a.png")
    table = Table.read("a.fits")
    expected = thcomp_slab(np.geomspace(0.01, 1000, 10), diskbb, kT_e=100, tau=1, inclination=75)
    np.testing.assert_allclose([table["PHOTONS"], table["Q"]], expected)
    cli("spectrum --kte 100 --tau 1 --incl 75", error="thcompslab")


def test_timing_of_a_cloud(cli):
    bands = "--band 2 10 --band 10 50 --frequency 0.1"
    printed = cli(
        f"timing --kte 50 --tau 3 --seed bbodyrad --set kT=0.1 {bands} -o a.ecsv --plot a.png"
    )
    cloud = timing.ExactCloud(partial(bbodyrad, kT=0.1), kT_e=50, tau=3)
    assert Table.read("a.ecsv")["LAG2"] == pytest.approx(
        timing.time_lag(cloud, 0.1, (2, 10), (10, 50)).lag
    )
    assert "band 2, 10-50 keV: mean delay" in printed
    assert "mean delay 2.1" in cli("timing --kte 50 --tau 3 --set Tin=0.05 --frequency 0.1")
    cli("timing --kte 50", error="--gamma or --tau")
    cli("timing a.fits --kte 50", error="its own cloud")


@pytest.mark.parametrize("name", ["a.fits", "a.ecsv", "a.txt"])
def test_a_slabs_spectrum_is_a_seed(cli, name):
    line = "spectrum --model thcompslab --kte 100 --tau 1 --bins 9"
    if name == "a.txt":
        Path(name).write_text(cli(line))
    else:
        cli(f"{line} -o {name}")
    expected = thcomp_slab(np.geomspace(0.01, 1000, 10), diskbb, kT_e=100, tau=1).I
    np.testing.assert_allclose(read_seed(name).values, expected, 1e-6)
