"""Each kind of real file, made small and without noise: the true model must then fit exactly."""

import gzip
from contextlib import nullcontext
from pathlib import Path

import fake_ogip as fake
import numpy as np
import pytest
from astropy.io import fits
from fake_ogip import AREA, EDGES, SIZE, counts, groups_of, pha, spectrum, write
from support import run_python

from sherpa_thcomp import ThcompWarning
from sherpa_thcomp.ogip import load_spectra

# Matrices are in single precision, so a million counts miss by about 0.1.
EXACT = 1e-3
BACKGROUND = np.linspace(3000, 500, SIZE)


@pytest.fixture
def load(ui, tmp_path, monkeypatch):
    """Load spectra, and return the true model's statistic, the same in and out of a fit."""
    monkeypatch.chdir(tmp_path)
    fake.response()

    def run(name="a.pha", **options):
        ui.clean()
        run.loaded = load_spectra(name, **options)[0]
        ui.set_source(ui.thcomp.th(ui.diskbb.disc))
        for par, value in {"th.Gamma_tau": 1.83, "disc.Tin": 0.2, "disc.norm": 2000}.items():
            ui.set_par(par, value)
        before, model = ui.calc_stat(), ui.get_model()
        model.startup(False)
        assert ui.get_stat().calc_stat(ui.get_data(), model)[0] == pytest.approx(before, abs=1e-6)
        model.teardown()
        return before

    return run


@pytest.mark.parametrize("coarse", [1, 4])
@pytest.mark.parametrize("band", [None, (20, 40), (1, 3)])
def test_two_matrices_are_summed(load, coarse, band):
    """As XRISM's: a continuum below each energy, perhaps on a coarser grid."""
    wide = EDGES[::coarse]
    shelf = 0.3 / SIZE * (EDGES[1:] < np.minimum(wide[:-1, None], 10))
    write("a.rsp", fake.matrix(0.7 * np.eye(SIZE)), fake.ebounds(), fake.matrix(shelf, wide))
    fake.area("a.arf", np.full(SIZE, AREA))
    scale = np.linspace(0.5, 1, SIZE)
    seen = 0.7 * counts() + counts(edges=wide) @ shelf
    pha(values=seen * scale, ANCRFILE="a.arf", AREASCAL=scale)
    assert load(band=band) < EXACT


def test_responses_for_several_times_are_not_summed(load):
    pha()
    parts = [fake.matrix(n * AREA / 2 * np.eye(SIZE), RSP_NUM=n) for n in (1, 2)]
    write("a.rsp2", fake.ebounds(), *parts)
    with pytest.raises(ValueError, match=r"2 whole responses.*a.rsp2\{1\}"):
        load(rmf="a.rsp2")
    assert load(rmf="a.rsp2{2}") < EXACT


def test_matrices_that_each_hold_some_energies_are_summed(load):
    soft = np.arange(SIZE) < 90
    pha(ANCRFILE=fake.area("a.arf", np.full(SIZE, AREA)))
    write("a.rsp", fake.ebounds(), *(fake.matrix(np.diag(1.0 * rows)) for rows in (soft, ~soft)))
    assert load() < EXACT
    write("a.rsp", fake.ebounds(), fake.matrix(np.eye(SIZE)), fake.matrix(np.eye(SIZE)))
    with pytest.raises(ValueError, match="2 whole responses"):
        load()


def test_a_systematic_error_is_of_the_groups_sum(load, ui):
    for items, options in [
        ({"SYS_ERR": 0.02, "GROUPING": groups_of(25)}, {}),
        ({"SYS_ERR": np.full(SIZE, 0.02), "GROUPING": groups_of(25)}, {}),
        ({}, {"syserr": 0.02, "group": 20_000}),
    ]:
        pha(**items)
        load(**options)
        data = ui.get_data()
        np.testing.assert_allclose(data.get_syserror(True), 0.02 * data.get_dep(True))


def test_a_modelled_background_keeps_its_own_errors(load, ui):
    pha("b.pha", BACKGROUND + 0.3, POISSERR=False, STAT_ERR=np.full(SIZE, 200.0), BACKSCAL=2.0)
    total = counts() + (BACKGROUND + 0.3) / 2
    pha(values=total, BACKFILE="b.pha")
    assert load() < EXACT and ui.get_stat_name() == "chi2datavar"
    np.testing.assert_allclose(ui.get_staterror() ** 2, total + 100**2)
    with pytest.raises(ValueError, match=r"b.pha is modelled.*--stat pgstat or --stat chi2datavar"):
        load(stat="wstat")


def test_a_grating_with_its_backgrounds_and_gehrels_errors(load, ui):
    total = np.round(counts() + BACKGROUND)
    items = {"POISSERR": False, "STAT_ERR": 1 + np.sqrt(total + 0.75), "BACKSCAL": 1.0}
    items |= {"BACKGROUND_UP": 4 * BACKGROUND, "BACKSCUP": 4.0}
    items |= {"BACKGROUND_DOWN": 5 * BACKGROUND, "BACKSCDN": np.full(SIZE, 5.0)}
    pha(values=total, **items)
    assert load() < 0.05 and ui.get_stat_name() == "wstat"  # Rounding the counts.
    assert load(bkg="none") > 1e4 and ui.get_stat_name() == "cstat"


def test_channels_and_energies_in_descending_order(load):
    """A grating's channels rise in wavelength."""
    bounds = fake.ebounds()
    for name in ("E_MIN", "E_MAX"):
        bounds.data[name] = bounds.data[name][::-1].copy()
    falling = fake.matrix(AREA * np.eye(SIZE)[:, ::-1])
    falling.data = falling.data[::-1].copy()
    write("a.rsp", falling, bounds)
    pha(values=counts()[::-1])
    assert load(band=(1, 10), group=5000) < EXACT
    assert 1 <= load.loaded.fitted_band[0] < load.loaded.fitted_band[1] <= 10


def test_a_group_across_the_bands_edge_is_left_out(load, ui):
    pha(GROUPING=groups_of(25))
    load(band=(1, 10))
    assert load.loaded.fitted_band == (EDGES[50], EDGES[125]) and ui.get_dep(filter=True).size == 3


def test_a_wide_channel_across_the_bands_edge_is_left_out(load):
    wide = EDGES[::20]
    write("a.rsp", fake.matrix(AREA * np.eye(10), wide), fake.ebounds(edges=wide))
    pha(values=counts(edges=wide))
    load(band=(1, 10))
    assert load.loaded.fitted_band == (wide[2], wide[6])


def test_a_correction_file_is_subtracted(load, ui):
    pha("c.pha", 2 * BACKGROUND, EXPOSURE=2 * fake.EXPOSURE)
    pha(values=counts() + 0.4 * BACKGROUND, CORRFILE="c.pha", CORRSCAL=0.4)
    assert load() < EXACT < 1e3 < load(corr="none")
    pha(CORRFILE="absent.pha", CORRSCAL=0.0)
    assert load() < EXACT


def test_only_the_sources_flags_count(load, ui):
    pha("b.pha", BACKGROUND, QUALITY=2 * (np.arange(SIZE) > 120))  # As grppha leaves it.
    pha(values=counts() + BACKGROUND, BACKFILE="b.pha")
    assert load() < EXACT and ui.get_dep(filter=True).size == SIZE
    pha("b.pha", BACKGROUND, QUALITY=np.r_[1, 5, np.zeros(SIZE - 2, int)])
    with pytest.warns(ThcompWarning, match="flags 2 channels in 0.5-0.52.* as bad"):
        assert load() < EXACT and ui.get_dep(filter=True).size == SIZE
    load(band=(1, 10))
    pha("b.pha", np.r_[np.nan, BACKGROUND[1:]])
    assert load() < EXACT and ui.get_dep(filter=True).size == SIZE - 1


def test_a_files_systematic_error_is_of_the_counts_before_subtraction(load, ui):
    pha("b.pha", BACKGROUND)
    pha(values=counts() + BACKGROUND, BACKFILE="b.pha", SYS_ERR=0.02)
    load()
    np.testing.assert_allclose(ui.get_syserror(), 0.02 * (counts() + BACKGROUND))
    ui.group_width(10)
    np.testing.assert_allclose(
        ui.get_syserror(), 0.02 * (counts() + BACKGROUND).reshape(-1, 10).sum(1)
    )
    load(syserr=0.02)
    np.testing.assert_allclose(ui.get_syserror(), 0.02 * counts())


def test_bands_to_ignore(load, ui):
    pha()
    load(band=(1, 20), ignore=[(2, 3), (6, 7)], group=500)
    plot = ui.get_data_plot()
    assert not any(((plot.xhi > low) & (plot.xlo < high)).any() for low, high in [(2, 3), (6, 7)])
    assert (plot.xlo > 7).any() and ((plot.xlo > 3) & (plot.xhi < 6)).any()
    load(ignore=(2, 3))
    assert ui.get_dep(filter=True).size == np.sum((EDGES[1:] <= 2) | (EDGES[:-1] >= 3))
    with pytest.raises(ValueError, match="outside --ignore"):
        load(ignore=(0, 99))


def test_net_counts_are_not_regrouped_by_their_own_noise(load, ui):
    net = counts() + np.random.default_rng(0).normal(0, 300, SIZE)
    pha(values=net, POISSERR=False, STAT_ERR=np.full(SIZE, 300.0))
    with pytest.warns(ThcompWarning, match="keeps its own grouping"):
        load(group=5000)
    np.testing.assert_array_equal(ui.get_dep(filter=True), net)
    load_spectra(["a.pha", pha("b.pha")], group=[0, 5000])
    assert ui.get_dep(1, filter=True).size == SIZE > ui.get_dep(2, filter=True).size


def test_a_matrix_that_the_first_band_did_not_need_serves_a_later_one(load, ui):
    soft = np.arange(SIZE) < 90
    pha(ANCRFILE=fake.area("a.arf", np.full(SIZE, AREA)))
    write("a.rsp", fake.ebounds(), *(fake.matrix(np.diag(1.0 * rows)) for rows in (soft, ~soft)))
    assert load(band=(1, 2)) < EXACT
    ui.notice(10, 20)
    assert ui.calc_stat() < EXACT


@pytest.mark.parametrize("stat", ["wstat", "chi2datavar"])
@pytest.mark.parametrize("column", ["BACKSCAL", "AREASCAL"])
def test_scales_that_vary_within_a_group(load, stat, column):
    scale = np.where(np.arange(SIZE) % 10, 1.0, 8.0)
    pha("b.pha", BACKGROUND * scale, **{column: scale})
    pha(values=counts() + BACKGROUND, BACKFILE="b.pha", GROUPING=groups_of(10))
    assert load(stat=stat) < EXACT


@pytest.mark.parametrize("in_pha", [0, 1])
@pytest.mark.parametrize("in_response", [0, 1])
@pytest.mark.parametrize("declared", [True, False])
def test_any_first_channel(load, in_pha, in_response, declared):
    keywords = {} if declared else {"TLMIN4": None}
    write("a.rsp", fake.matrix(first=in_response, **keywords), fake.ebounds(in_response))
    pha(first=in_pha)
    assert load(band=(2, 20)) < EXACT


@pytest.mark.parametrize("in_ebounds", [0, 1])
def test_a_matrix_with_no_tlmin_that_reaches_neither_end_counts_from_one(load, in_ebounds):
    inner = AREA * np.diag(np.arange(SIZE) % (SIZE - 1) > 0)
    write("a.rsp", fake.matrix(inner, TLMIN4=None), fake.ebounds(in_ebounds))
    pha(first=in_ebounds)
    with nullcontext() if in_ebounds else pytest.warns(ThcompWarning, match="no TLMIN.*from 1"):
        assert load(band=(2, 20)) < EXACT


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("is_declared", [True, False])
def test_a_last_group_that_overruns_the_channels_loses_its_excess(load, first, is_declared):
    wider = AREA * np.eye(SIZE, SIZE + 3)
    wider[-2:, SIZE:] = AREA
    matrix = fake.matrix(wider, first=first, DETCHANS=SIZE, TLMIN4=first if is_declared else None)
    write("a.rsp", matrix, fake.ebounds(first))
    pha(first=first)
    with pytest.warns(ThcompWarning, match="up to 3 past its 200 channels"):
        assert load() < EXACT


def test_a_spectrum_with_only_some_channels(load):
    pha(values=counts()[30:150], first=31, DETCHANS=SIZE)
    assert load() < EXACT and load.loaded.fitted_band == (EDGES[30], EDGES[150])
    pha(values=counts()[:150])
    with pytest.raises(ValueError, match=r"a.pha has 150 channels.*a.rsp has 200"):
        load()


def test_several_spectrum_extensions(load):
    write("a.pha", spectrum(2 * counts(), NAME="Crab"), spectrum(name="OTHER", NAME="Vela"))
    with pytest.raises(ValueError, match=r"2 spectra \(Crab, Vela\)"):
        load()
    assert max(load("a.pha{2}"), load("a.pha[2]"), load("a.pha[other]")) < EXACT
    write("a.pha", spectrum(BACKGROUND, HDUCLAS2="BKG"), spectrum(counts() + BACKGROUND))
    assert load() < EXACT


def test_integrals_files_as_delivered(load, ui):
    index = fake.table("GROUPING", {"MEMBER_NAME": ["x"]})
    parts = fake.matrix(name="ISGR-RMF.-RSP"), fake.ebounds(name="ISGR-EBDS-MOD")
    write("a.rsp", index, *parts)
    rate = counts() / fake.EXPOSURE
    error = np.where(np.arange(SIZE) == 3, 0, 0.1 * rate)
    rate[5] = np.nan
    data = spectrum(rate, name="ISGR-EVTS-SPE", POISSERR=None, STAT_ERR=error)
    data.columns.change_name("COUNTS", "RATE")
    write("a.pha", index, data)
    with pytest.warns(ThcompWarning, match="1 groups with an error of 0"):
        assert load() < EXACT and ui.get_dep(filter=True).size == SIZE - 2
    with pytest.raises(ValueError, match="errors of its own"):
        load(stat="cstat")


def test_type_ii_for_spectrum_and_background(load):
    times = np.array([1.0, 2.0, 3.0]) * fake.EXPOSURE
    pha("b.pha", np.outer([9, 2, 9], BACKGROUND), EXPOSURE=times)
    rows = np.outer([7, 7, 3], counts() + BACKGROUND)
    pha(values=rows, EXPOSURE=times, BACKFILE=np.array(["none", "none", "b.pha{2}"]))
    assert max(load("a.pha{3}"), load("a.pha{3}", bkg="b.pha{2}")) < EXACT
    for name in ("a.pha", "a.pha{4}", "a.pha{0}"):
        with pytest.raises(ValueError, match=r"holds 3 spectra.*a.pha\{1\}"):
            load(name)


def test_an_area_that_is_missing_doubled_or_on_another_grid(load):
    pha()
    fake.area("a.arf", np.full(SIZE, AREA))
    with pytest.warns(ThcompWarning, match="holds an area already"):
        load(arf="a.arf")
    write("a.rsp", fake.matrix(np.eye(SIZE)), fake.ebounds())
    with pytest.warns(ThcompWarning, match="holds no area"):
        load()
    fake.area("a.arf", np.full(SIZE, AREA), np.linspace(0.1, 60, SIZE + 1))
    with pytest.warns(ThcompWarning, match="averaged"):
        assert load(arf="a.arf") < EXACT
    fake.area("a.arf", np.full(SIZE, AREA), EDGES / 2)
    with pytest.raises(ValueError, match=r"a.arf covers 0.25-25 keV"):
        load(arf="a.arf")


def test_a_dead_path_is_looked_for_beside_the_spectrum(load):
    pha(RESPFILE="/gone/a.rsp")
    with pytest.warns(ThcompWarning, match="is used for it"):
        assert load() < EXACT


def test_a_huge_compressed_file_is_refused_before_it_is_unpacked(load):
    pha()
    header = fake.matrix().header
    header["NAXIS2"] = 5_000_000_000 // header["NAXIS1"]
    start = (fits.PrimaryHDU().header.tostring() + header.tostring()).encode()
    zeros = gzip.compress(bytes(10_000_000))
    for first, message in [
        (start, "5.0 GB, past the limit of 4 GB"),
        (b"", "not FITS"),
        (Path("a.rsp").read_bytes(), "not FITS"),
    ]:
        Path("big.gz").write_bytes(gzip.compress(first) + zeros * 500)
        with pytest.raises(ValueError, match=f"big.gz .*{message}"):
            load(rmf="big.gz")


def test_each_file_is_read_once(load, monkeypatch):
    opened, original = [], fits.open
    monkeypatch.setattr(fits, "open", lambda f, **k: opened.append(f.name) or original(f, **k))
    load_spectra([pha("1.pha"), pha("2.pha")])
    assert sorted(Path(name).name for name in opened) == ["1.pha", "2.pha", "a.rsp"]


def test_what_astropy_says_is_passed_on_once(load):
    pha()
    with open("a.pha", "ab") as stream:
        stream.write(bytes(2880))
    with pytest.warns(UserWarning, match="a.pha: Unexpected extra padding") as caught:
        assert load() < EXACT
    assert len(caught) == 1


def test_saved_sessions_keep_the_care(load, ui):
    import sherpa_thcomp.ui

    pha("b.pha", np.outer([1, 2], BACKGROUND))
    pha(values=1.1 * counts() + 2 * BACKGROUND, SYS_ERR=0.02, GROUPING=groups_of(10))
    load(band=(1, 30), bkg="b.pha{2}")
    ui.ignore(5, 8)
    sherpa_thcomp.ui.save_all("saved.py")
    ui.save("saved.sav")
    for replay in ("exec(open('saved.py').read())", "restore('saved.sav')"):
        printed = run_python("-c", f"from sherpa.astro.ui import *; {replay}; print(calc_stat())")
        assert float(printed.split()[-1]) == pytest.approx(ui.calc_stat())
