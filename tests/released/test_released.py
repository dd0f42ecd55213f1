"""Files that the first release wrote. The bundled reference set is its THCOMP-REF."""

import json
import sys
from pathlib import Path

import fake_ogip as fake
import numpy as np
import pytest
from astropy.table import Table

from sherpa_thcomp import timing
from sherpa_thcomp.cli import main
from sherpa_thcomp.montecarlo import load
from sherpa_thcomp.seedfile import read_seed
from sherpa_thcomp.validation.reference import references

HERE = Path(__file__).parent
EXPECTED = json.loads((HERE / "expected.json").read_text())


@pytest.mark.parametrize("name", ["session.sav", "session.txt"])
def test_a_saved_session(ui, name):
    if name.endswith(".sav"):
        ui.restore(str(HERE / name))
    else:
        exec((HERE / name).read_text(), vars(sys.modules["__main__"]))
    photons = ui.get_source()(*ui.get_data().get_indep())
    np.testing.assert_allclose(photons, EXPECTED["session"], 1e-3)  # The models' own accuracy.
    assert ui.get_par("d.kT_e").link is not None and ui.get_par("d.seed_distribution").val == 1


def test_a_simulation_and_its_timing():
    result, table = load(HERE / "mc.fits.gz"), Table.read(HERE / "timing.ecsv")
    assert result.spectrum.tolist() == EXPECTED["mc"]
    damping = timing.damping(result, table["FREQUENCY"].value)
    np.testing.assert_allclose(damping.factor, table["DAMPING1"], 1e-9)


def test_the_same_simulation_and_spectrum_come_out_today(tmp_path):
    line = (
        "simulate --kte 50 --tau 2 --photons 2000 --rng-seed 1 --bins 4 --seed bbodyrad --set kT=1"
    )
    main(
        [
            *line.split(),
            "--seed-band",
            "0.1",
            "20",
            "--geometry",
            "slab",
            "-o",
            f"{tmp_path}/a.fits",
        ]
    )
    np.testing.assert_allclose(load(tmp_path / "a.fits").spectrum, EXPECTED["mc"], 1e-9)
    main(
        [*["spectrum", "--kte", "50", "--gamma", "1.7", "--bins", "30", "-o"], f"{tmp_path}/a.ecsv"]
    )
    new, old = read_seed(tmp_path / "a.ecsv"), read_seed(HERE / "spectrum.ecsv")
    np.testing.assert_allclose(new.values, old.values, 1e-6)


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {path} | {key for name, item in items for key in keys(item, f"{path}/{name}")}


def test_a_fits_json_has_only_gained_keys(ui, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fake.response(), fake.pha()
    main(f"fit a.pha --json fit.json {fake.FROZEN}".split())
    old, new = (json.loads((folder / "fit.json").read_text()) for folder in (HERE, tmp_path))
    assert keys(old) <= keys(new) and new["format_version"] == old["format_version"]


def test_the_reference_set():
    assert references()["map/50/3"].mean_delay == pytest.approx(2.13, abs=0.01)
