"""After load_spectra, Sherpa's commands do what they do after load_pha; and scripts keep it all."""

from pathlib import Path

import fake_ogip as fake
import numpy as np
import pytest
from astropy.io import fits
from fake_ogip import EDGES, SIZE, counts, groups_of, pha
from sherpa.utils import nearest_interp

import sherpa_thcomp.ui
from sherpa_thcomp.models import ThComp
from sherpa_thcomp.ogip import load_spectra

COMMANDS = [
    lambda ui, r: ui.notice(*sorted(r.uniform(0.6, 45, 2))),
    lambda ui, r: ui.notice(1, 20),
    lambda ui, r: ui.ignore(low := r.uniform(1, 30), 1.1 * low),
    lambda ui, r: ui.notice(),
    lambda ui, r: ui.group_counts(r.integers(3000, 9000)),
    lambda ui, r: ui.group_width(r.integers(2, 6)),
    lambda ui, r: ui.ungroup(),
    lambda ui, r: ui.group(),
    lambda ui, r: ui.subtract(),
    lambda ui, r: ui.unsubtract(),
    lambda ui, r: ui.load_bkg("other.pha"),
    lambda ui, r: ui.load_rmf("other.rsp"),
    lambda ui, r: ui.load_arf("other.arf"),
    lambda ui, r: ui.set_exposure(r.uniform(5e3, 2e4)),
    lambda ui, r: ui.set_exposure(3e4, bkg_id=1),
    lambda ui, r: ui.set_backscal(r.uniform(0.2, 1)),
    lambda ui, r: ui.set_areascal(r.uniform(0.5, 1)),
    lambda ui, r: ui.set_syserror(0.03, fractional=True),
    lambda ui, r: ui.set_staterror(0.1, fractional=True),
    lambda ui, r: ui.set_counts(ui.get_data().counts + 5),
    lambda ui, r: (ui.set_analysis("channel"), ui.ignore(50, 60), ui.set_analysis("energy")),
    lambda ui, r: (ui.set_analysis("wave"), ui.ignore(2, 3), ui.set_analysis("energy")),
    lambda ui, r: (ui.copy_data(1, 2), ui.delete_data(1), ui.copy_data(2, 1), ui.delete_data(2)),
    lambda ui, r: (ui.set_rng(r), ui.fake_pha(1)),
]
WIDE = np.geomspace(0.1, 100, 301)
MODEL_COMMANDS = [
    lambda ui, r: ui.set_source(ui.get_source().regrid(WIDE[:-1], WIDE[1:])),
    lambda ui, r: ui.set_source(ui.tbabs.gal * (ui.get_source() + 1e-4 * ui.gaussian.line)),
    lambda ui, r: ui.set_source(ui.get_source() - (ui.get_source() - 1e-3 * ui.powlaw1d.pl) / 3),
    lambda ui, r: ui.set_source(ui.thcomptau.cold(ui.thcomp.th(ui.diskbb.disc))),
    lambda ui, r: ui.set_source(abs(-ui.get_source()) * np.linspace(1, 2, SIZE) ** 1.5),
    lambda ui, r: ui.set_full_model(ui.get_response()(ui.get_source()) + ui.const1d.flat),
    lambda ui, r: ui.set_full_model(ui.get_rmf()(ui.get_arf()(ui.get_source()))),
    lambda ui, r: ui.set_full_model(ui.unpack_rmf("other.rsp")(1e4 * ui.get_source())),
    lambda ui, r: ui.set_full_model(ui.get_model()),
    lambda ui, r: ui.set_source(ui.thcomp.th(ui.diskbb.disc)),
    lambda ui, r: ui.set_bkg_model((1e-4 * ui.powlaw1d.pl).regrid(WIDE[:-1], WIDE[1:])),
    lambda ui, r: ui.set_bkg_full_model(ui.get_response(bkg_id=1)(1e-4 * ui.const1d.flat)),
    lambda ui, r: ui.delete_bkg_model(),
    lambda ui, r: ui.set_par(ui.powlaw1d.pl.gamma, 12, max=20),
    lambda ui, r: ui.set_par("th.Gamma_tau", -r.uniform(1, 3), min=-5, max=-0.5),
    lambda ui, r: ui.link("disc.Tin", 0.1 + ui.thcomp.th.kT_e / 400),
    lambda ui, r: (ui.load_arf("other.arf"), ui.load_rmf("other.rsp", resp_id=2)),
]


def write_files(first=1, **items):
    rng = np.random.default_rng(1)
    fake.response(first=first)
    fake.write("other.rsp", fake.matrix(90 * np.eye(SIZE), first=first), fake.ebounds(first))
    fake.area("other.arf", np.full(SIZE, 0.9))
    for name in ("b.pha", "other.pha"):
        pha(name, rng.poisson(800, SIZE), first=first, BACKSCAL=2.0, AREASCAL=1.0)
    items = {"BACKFILE": "b.pha", "BACKSCAL": 0.5, "AREASCAL": 0.9} | items
    pha(values=rng.poisson(0.9 * counts() + 180), first=first, **items)


def set_model(ui):
    ui.set_source(ui.thcomp.th(ui.diskbb.disc))
    for par, value in {"th.Gamma_tau": 1.83, "disc.Tin": 0.2, "disc.norm": 2000}.items():
        ui.set_par(par, value)


def attempt(call, *arguments):
    try:
        return call(*arguments)
    except Exception as error:
        return type(error).__name__


def close_to(values, tolerance):
    return [v if isinstance(v, str) else pytest.approx(v, tolerance, nan_ok=True) for v in values]


def state(ui):
    found = [ui.get_filter(), ui.get_backscal(), ui.get_exposure(), attempt(ui.get_bkg_scale)]
    for name in ("chi2gehrels", "wstat"):
        ui.set_stat(name)
        found.append(attempt(ui.calc_stat))
    return found


def history(ui, number, steps=8, commands=COMMANDS):
    rng = np.random.default_rng(number)
    for _ in range(steps):
        failure = attempt(commands[rng.integers(len(commands))], ui, rng)
        yield [failure if isinstance(failure, str) else "", *state(ui)]


def replayed(ui):
    sherpa_thcomp.ui.save_all("saved.py", clobber=True)
    ui.clean()
    with open("saved.py") as script:
        exec(script.read(), {})
    return state(ui)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("number", range(24))
def test_random_commands_after_either_loader_and_in_a_script(ui, number):
    write_files(first=number % 2, **({"GROUPING": groups_of(4)} if number % 3 else {}))
    histories = []
    for load in (ui.load_pha, load_spectra):
        ui.clean()
        load("a.pha")
        set_model(ui)
        histories.append(list(history(ui, number)))
        assert replayed(ui) == close_to(histories[-1][-1][1:], 1e-9)
    for theirs, ours in zip(*histories, strict=True):
        assert ours == close_to(theirs, 1e-6)


@pytest.mark.parametrize("number", range(40))
def test_random_commands_on_models_in_a_script(ui, number):
    write_files()
    (load_spectra if number % 2 else ui.load_pha)("a.pha")
    set_model(ui)
    # Each command comes first at least twice. Replacing a data set has a test of its own.
    attempt(MODEL_COMMANDS[number % len(MODEL_COMMANDS)], ui, np.random.default_rng(number))
    *_, last = history(ui, number, 6, 2 * MODEL_COMMANDS + COMMANDS[:-2])
    assert replayed(ui) == close_to(last[1:], 1e-9)


def test_a_table_keeps_the_columns_and_method_that_it_was_loaded_with(ui):
    write_files()
    np.savetxt("table.txt", np.column_stack([WIDE[::9], WIDE[::9], WIDE[::9] ** -2.0]))
    load_spectra("a.pha")
    ui.load_table_model("table", "table.txt", colkeys=["col1", "col3"], method=nearest_interp)
    ui.set_source("table")
    before = state(ui)
    assert replayed(ui) == close_to(before, 1e-9)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (lambda ui: ui.set_source(ThComp()(ui.diskbb.disc)), "not one of the session's comp"),
        (lambda ui: ui.link("th.kT_e", 2 * ThComp().kT_e), "the link of th.kT_e"),
        (lambda ui: (ui.set_full_model(ui.get_model()), ui.load_pha("a.pha")), "been replaced"),
        (lambda ui: ui.set_source(ui.get_source().apply(lambda y: y)), "can't keep"),
    ],
)
def test_a_model_that_no_script_could_hold_is_named_at_saving(ui, command, message):
    write_files()
    load_spectra("a.pha")
    set_model(ui)
    command(ui)
    with pytest.raises(ValueError, match=message):
        sherpa_thcomp.ui.save_all("saved.py")
    assert not Path("saved.py").exists()


@pytest.mark.parametrize("number", range(12))
def test_bad_channels_stay_out_and_a_script_keeps_all_that_is_ours(ui, number):
    quality = 5 * (np.arange(SIZE) % 37 == 9)
    write_files(QUALITY=quality, SYS_ERR=0.01, BACKSCAL=np.linspace(0.4, 0.6, SIZE))
    load_spectra("a.pha", **[{}, {"band": (1, 30), "group": 4000}, {"syserr": 0.02}][number % 3])
    set_model(ui)
    for _ in history(ui, 100 + number):
        used = ui.get_data().get_mask()
        assert used is None or not used[quality > 0].any()
    before = state(ui)
    assert replayed(ui) == close_to(before, 1e-9)


@pytest.mark.parametrize("regroup", [False, True])
def test_the_first_notice_narrows_though_bad_channels_are_out(ui, regroup):
    write_files(QUALITY=5 * (np.arange(SIZE) % 50 == 0))
    load_spectra("a.pha")
    ui.calc_data_sum(1, 2)
    if regroup:
        ui.group_counts(100)
    ui.notice(EDGES[60], EDGES[140])
    assert set(ui.get_data().get_noticed_channels()) == set(range(61, 141)) - {101}
    ui.set_quality(np.zeros(SIZE))
    ui.notice()
    assert ui.get_data().mask is True


def test_save_pha_writes_the_files_own_values(ui):
    write_files(SYS_ERR=0.02, OBJECT="Cyg X-1")
    load_spectra("a.pha")
    set_model(ui)
    ui.save_pha("copy.pha")
    header, before = fits.getheader("copy.pha", 1), ui.calc_stat()
    found = [header[key] for key in ("BACKSCAL", "AREASCAL", "SYS_ERR", "OBJECT")]
    assert found == close_to([0.5, 0.9, 0.02, "Cyg X-1"], 1e-6)
    load_spectra("copy.pha")
    assert ui.calc_stat() == pytest.approx(before)


def test_deleted_data_stay_deleted_and_other_kinds_are_kept(ui):
    write_files()
    load_spectra(["a.pha", "a.pha"], ids=["x", 1])
    ui.load_arrays(3, [1, 2], [3, 4])
    ui.delete_data("x")
    set_model(ui)
    replayed(ui)
    assert ui.list_data_ids() == [1, 3]


def test_a_response_that_no_script_could_hold_is_named(ui, monkeypatch):
    write_files()
    load_spectra("a.pha")
    set_model(ui)
    ui.get_data().get_rmf().matrix *= 2
    before = state(ui)
    assert replayed(ui) == close_to(before, 1e-9)
    monkeypatch.setattr("sherpa_thcomp.replay.spectra._LARGEST_MATRIX", 10)
    with pytest.raises(ValueError, match=r"can't keep the response .*a.rsp.*ui.save"):
        replayed(ui)
