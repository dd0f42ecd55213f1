"""OGIP table models, against XSPEC's own reader."""

import gzip
import pickle
import shutil
import tracemalloc
from pathlib import Path

import fake_tables as fake
import numpy as np
import pytest
from astropy.io import fits
from support import on, public_files, run_python, xspec_table

from sherpa_thcomp import Orbit, blur, thcomp
from sherpa_thcomp.models import OgipTable
from sherpa_thcomp.numerics.rebin import overlap_matrix
from sherpa_thcomp.ui import load_ogip_table, save_all


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_is_xspecs(path, etable=False):
    model, rng = OgipTable("t", path, etable), np.random.default_rng(0)
    kind = "exp" if etable else "add" if model.integrate else "mul"
    pars = [par for par in model.pars if not par.hidden and par.name != "norm"]
    own = model._file.layout.edges
    low, high = max(own[0], own[1] / 10), own[-1]
    for bins, reach in ((2000, 0.8), (7, 0.9), (150, 5)):
        for par in pars:
            usual = {"redshift": (0, 0.5), "Escale": (0.7, 1.4)}.get(par.name, (par.min, par.max))
            par.val = float(np.float32(rng.uniform(*usual)))
        edges = np.geomspace(low / reach, high * reach, bins + 1).astype("f").astype(float)
        theirs = xspec_table(Path(path).absolute(), kind, edges, [par.val for par in pars])
        # XSPEC gives nothing to the bin that holds the table's first edge.
        values = {par.name: par.val for par in pars}
        first = own[0] * values.get("Escale", 1) / (1 + values.get("redshift", 0))
        kept = np.arange(bins) != np.searchsorted(edges, first) - 1
        np.testing.assert_allclose(on(edges, model)[kept], theirs[kept], 1e-5, 1e-30)


def test_public_tables():
    paths = sorted(public_files("tables").glob("*mod"))
    assert len(paths) == 10
    for path in paths:
        assert_is_xspecs(path)


@pytest.mark.parametrize("kind", ["add", "mul", "exp"])
def test_additional_parameters_redshift_and_energy_scale(kind):
    header = {"ADDMODEL": kind == "add", "REDSHIFT": True, "ESCALE": True}
    header |= {"LOELIMIT": 0.25, "HIELIMIT": 1.0}
    assert_is_xspecs(fake.written(f"{kind}.mod", additional=("Fe", "O"), **header), kind == "exp")


def test_where_xspec_loses_light_or_gives_nan():
    model = OgipTable("t", public_files("tables") / "smod100.tmod")
    assert model([0.1], [5])[0] == pytest.approx(178)
    depths = OgipTable("t", fake.written("a.mod", ADDMODEL=False), etable=True)
    assert depths([0.01, 100], [0.02, 200]).tolist() == [1, 1]
    absorber = OgipTable("t", public_files("tables") / "testpcfabs.mod")
    absorber.nH = 5e-6  # Between the nodes 0 and 1e-5, of a logarithmic parameter.
    assert 0.998 < absorber([0.1], [0.11])[0] < 0.999


def test_under_a_blur_and_as_a_seed(ui):
    table, edges = load_ogip_table("t", fake.written("a.mod")), np.geomspace(1, 30, 40)
    own = fake.EDGES.astype(float)

    def source(lo, hi):
        return overlap_matrix(own, lo, hi) @ on(own, table)

    np.testing.assert_allclose(
        on(edges, ui.kerrblur.b(table)), blur(edges, source, orbit=Orbit()), 1e-6
    )
    ui.set_source("thcomp.th(t)")
    expected = thcomp(edges, source, kT_e=50, gamma=1.7)
    np.testing.assert_allclose(on(edges, ui.get_source()), expected, 1e-6)


AWKWARD = ("log T", "log_t", "2nd", "class", "norm", "name", '";1/0#', "", "calc")


def test_awkward_names_survive_both_kinds_of_saving(ui):
    hdus = fake.hdus(additional=AWKWARD, REDSHIFT=True)
    units = fits.Column("UNITS", "9A", array=['";1/0#\\'] * len(hdus[1].data))
    hdus[1] = fits.BinTableHDU.from_columns(hdus[1].columns + units, hdus[1].header)
    hdus.writeto(path := 'it\'s "a".mod')
    table = load_ogip_table("t", path)
    names = "Gamma nH log_T log_t_2 p2nd class_2 norm_2 name_2 p1_0 par calc_2 redshift norm"
    assert [par.name for par in table.pars if not par.hidden] == names.split()
    table.nH, table.p2nd, table.redshift = 0.1, 3, 0.2
    ui.set_source(table * load_ogip_table("e", fake.written("e.mod", ADDMODEL=False), etable=True))
    expected = ui.get_source()([1], [2])[0]
    ui.save("saved.sav"), save_all("saved.py")
    restoring = f"from sherpa.astro.ui import *; restore({str(Path('saved.sav').absolute())!r})"
    for script in (restoring, Path("saved.py").read_text()):
        printed = run_python("-c", f"{script}\nprint(get_source()([1], [2])[0])", cwd="/")
        assert float(printed.split()[-1]) == expected


def test_a_table_that_has_moved_or_changed(ui):
    table = load_ogip_table("t", fake.written("a.mod"))
    # Sherpa's save is a pickle. Its restore would spoil this process's session for later tests.
    expected, saved = table([1], [2]), pickle.dumps(table)
    shutil.move("a.mod", "b.mod")
    table = pickle.loads(saved)
    with pytest.raises(FileNotFoundError, match="set the path"):
        table([1], [2])
    table.path = fake.written("c.mod", fake.AXES[:1])
    with pytest.raises(ValueError, match="not the table"):
        table([1], [2])
    table.path = "b.mod"
    assert table([1], [2]) == expected
    fake.written("b.mod", fake.AXES[:1])
    table.Gamma = 1.2
    with pytest.raises(ValueError, match="has changed"):
        table([1], [2])


def test_a_compressed_table():
    path = Path(fake.written("a.mod"))
    Path("a.mod.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert OgipTable("t", "a.mod.gz")([1], [2]) == OgipTable("t", path)([1], [2])


def test_a_table_is_not_read_whole():
    axes = [(name, 0, tuple(range(8))) for name in "abcd"]
    path = fake.written("a.mod", axes, edges=np.linspace(1, 9, 2001, dtype="f"))
    tracemalloc.start()
    OgipTable("t", path)([1], [2])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Path(path).stat().st_size / 5


def set_in(extension, column, place, value):
    return lambda hdus: hdus[extension].data[column].__setitem__(place, value)


def keep_rows(rows):
    return lambda hdus: setattr(hdus[3], "data", hdus[3].data[rows])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (keep_rows(slice(1, None)), "11 rows of spectra, but .* need 12"),
        (keep_rows([0, 0, *range(2, 12)]), "missing, or out of order"),
        (set_in(3, "INTPSPEC", (4, 7), np.nan), "NaN .* row 5"),
        (set_in(2, "ENERG_LO", 9, 0.1), "don't increase"),
        (set_in(2, "ENERG_HI", 9, 50), "gaps"),
        (set_in(1, "VALUE", (0, 1), 9), "increasing values .* 'Gamma'"),
        (set_in(1, "METHOD", 0, 2), "METHOD"),
        (lambda hdus: setattr(hdus[2], "data", hdus[2].data[1:]), "120 values in each INTPSPEC"),
        (lambda hdus: hdus.pop(2), "no ENERGIES"),
        (lambda hdus: hdus[0].header.remove("ADDMODEL"), "ADDMODEL"),
        (lambda hdus: hdus[1].header.set("NADDPARM", 1), "NADDPARM"),
        (lambda hdus: hdus[0].header.set("NXFLTEXP", 3), "Stokes"),
    ],
)
def test_damage_is_refused_with_its_cause(damage, cause):
    damage(hdus := fake.hdus())
    hdus.writeto("a.mod")
    with pytest.raises(ValueError, match=f"a.mod .*{cause}"):
        OgipTable("t", "a.mod")


def test_other_files_and_bad_arguments_are_refused(ui):
    whole = Path(fake.written("a.mod")).read_bytes()
    for content, cause in ((whole[:-3000], "truncated"), (b"text", "not a FITS"), (b"", "FITS")):
        Path("b.mod").write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            load_ogip_table("t", "b.mod")
    with pytest.raises(ValueError, match="additive"):
        load_ogip_table("t", "a.mod", etable=True)
    with pytest.raises(ValueError, match="can't name"):
        load_ogip_table("a b", "a.mod")
    assert not ui.list_model_components()
