import gzip
import json
import shutil
from pathlib import Path

import pytest
from astropy.io import fits
from support import real_data, run_python, sherpa_data

FROZEN = "--band 0.5 7 --freeze Tin=0.05 --freeze kT_e=50"


@pytest.fixture
def quasar(cli, ui):
    for name in ("3c273.pi", "3c273.rmf", "3c273.arf", "3c273_bg.pi"):
        shutil.copyfile(sherpa_data(name), name)
    return "3c273.pi"


@pytest.fixture
def fit(cli, ui):
    def run(line, *more):
        printed = cli(f"fit --json fit.json --overwrite {line}", *more)
        return json.loads(Path("fit.json").read_text()), printed

    return run


def test_the_reference_fit_with_every_output(fit):
    stem = real_data("pca_gx339") / "xp95409011303"
    files = [f"{stem}_s2.pha", "--rmf", f"{stem}.rsp", "--bkg", f"{stem}_b2.pha"]
    options = "--band 10 45 --syserr 0.005 --freeze Tin=0.3 --flux-band 10 45 --flux-band 0.01 1e4"
    results, printed = fit(f"{options} --script fit.py --plot fit.png", *files)
    assert (results["statistic_value"], results["dof"]) == (pytest.approx(56.67, abs=0.1), 54)
    low, high = results["parameters"]["kT_e"]["interval"]
    assert low < 15.04 < high and f"{low:.5g} to {high:.5g}" in printed
    narrow, bolometric = (flux["observed"] for flux in results["flux_erg_cm2_s"])
    assert 1.5 * narrow < bolometric
    assert f"Final fit statistic   = {results['statistic_value']:g}" in run_python("fit.py")
    assert Path("fit.png").stat().st_size > 10_000


def test_two_instruments_with_their_own_files_and_bands(fit):
    isgri, stem = real_data("isgri_4u1700"), real_data("pca_gx339") / "xp95409011303"
    files = [
        f"{stem}_s2.pha",
        isgri / "spec.fits",
        "--rmf",
        f"{stem}.rsp",
        "--rmf",
        isgri / "rmf.fits",
    ]
    files += [
        "--arf",
        "none",
        "--arf",
        isgri / "arf.fits",
        "--bkg",
        f"{stem}_b2.pha",
        "--bkg",
        "none",
    ]
    results, _ = fit("--band 10 45 --band 20 150 --sigma 0 --plot fit.png", *files)
    assert results["dof"] == 57 + 37 - 4 and 0.01 < results["parameters"]["scale2"]["value"] < 0.5


def test_limits_and_the_note_on_accuracy(fit, quasar):
    results, printed = fit(f"{quasar} --band 0.5 7 --freeze Tin=0.05")
    assert results["parameters"]["kT_e"]["interval"][1] is None and "keV   > " in printed
    _, printed = fit(f"{quasar} {FROZEN} --freeze kte=200")
    assert "note: thcomp is" in printed and "use thcompexact" in printed


@pytest.mark.parametrize(
    "options",
    [
        "--group 20",
        "--stat wstat --plot fit.png",
        "--stat cstat --bkg none --plot fit.png",
        "--model thcompexact --tau 1.5",
        "--model thcomptau --seed diskbb --thaw cov_frac=1 --freeze cov-frac",
    ],
)
def test_every_way_finds_the_quasars_slope(fit, quasar, options):
    results, _ = fit(f"{quasar} {FROZEN} --sigma 0 {options}")
    assert results["derived"]["gamma"] == pytest.approx(1.9, abs=0.1)


def test_bad_channels_and_systematic_errors_come_from_the_file(fit, quasar):
    by_flag = fit(f"{quasar} {FROZEN} --sigma 0 --syserr 0.2")[0]
    with fits.open(quasar, "update") as hdus:
        hdus[1].header["SYS_ERR"] = 0.2
    assert fit(f"{quasar} {FROZEN} --sigma 0")[0]["statistic_value"] == by_flag["statistic_value"]
    with fits.open(quasar, "update") as hdus:
        hdus[1].data["QUALITY"][100:110], hdus[1].data["COUNTS"][100:110] = 5, 9999
    for grouping in ("", "--group 15"):
        results = fit(f"{quasar} {FROZEN} --sigma 0 {grouping}")[0]
        assert results["statistic_value"] < results["dof"]


def test_files_compressed_as_in_an_archive(cli, fit, quasar):
    plain = fit(f"{quasar} {FROZEN} --sigma 0")[0]
    for file in list(Path().glob("3c273*")):
        Path(f"{file}.gz").write_bytes(gzip.compress(file.read_bytes()))
        file.unlink()
    packed = fit(f"{quasar}.gz {FROZEN} --sigma 0")[0]
    assert packed["statistic_value"] == plain["statistic_value"]
    response = Path("3c273.rmf.gz")
    response.write_bytes(response.read_bytes()[:-500])
    cli(f"fit {quasar}.gz", error="3c273.rmf.gz is truncated")


def test_a_files_name_stays_text_in_the_script(fit, quasar):
    name = "it's $x$ \"'); print('run') #\né.pi"
    shutil.copyfile(quasar, name)
    fit(f"{FROZEN} --sigma 0 --script fit.py --plot fit.png", name)
    printed = run_python("fit.py")
    assert "Final fit statistic" in printed and "run" not in printed.splitlines()


def test_each_fault_says_just_that(cli, ui, quasar):
    cli("fit absent.pi", error="absent.pi does not exist")
    whole = Path(quasar).read_bytes()
    for size in (0, 2880, 5000, 40_000):
        Path("short.pi").write_bytes(whole[:size])
        cli("fit short.pi", error="truncated")
    cli("fit 3c273.arf", error="not an OGIP spectrum")
    cli(f"fit {quasar} --rmf 3c273.arf", error="3c273.arf")
    cli(f"fit {quasar} --band 100 200", error="no good channels in the band")
    cli(f"fit {quasar} --band 7 1", error="is empty")
    cli(f"fit {quasar} --band 1 2 --band 3 4", error="2 times for 1 spectra")
    cli(f"fit {quasar} --band 1 1.01", error="3 free parameters for")
    cli(f"fit {quasar} --group 99999", error="too few counts")
    cli(f"fit {quasar} --stat cstat", error="would ignore the background")
    cli(f"fit {quasar} --freeze kT=1", error="choose from")
    cli(f"fit {quasar} --kte 1e5", error="maximum of 1000")
    cli(f"fit {quasar} --json {quasar} --overwrite", error="also an input")
    if not hasattr(ui, "xstbabs"):
        cli(f"fit {quasar} --nh 0.1", error="without XSPEC's models")
    Path("3c273.rmf").unlink()
    cli(f"fit {quasar}", error="3c273.rmf, does not exist: give it with --rmf")
    assert Path(quasar).read_bytes() == whole


def test_absorption(fit, quasar, ui):
    if not hasattr(ui, "xstbabs"):
        pytest.skip("needs Sherpa with XSPEC's models: see make test-all")
    results, printed = fit(f"{quasar} {FROZEN} --nh 0.05 --thaw nH")
    (flux,) = results["flux_erg_cm2_s"]
    assert flux["unabsorbed"] > flux["observed"] and "unabsorbed" in printed
