import gzip

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

from sherpa_thcomp.seedfile import read_seed, reader

ENERGY = np.array([0.5, 1.0, 2.5, 4.0, 10.0])
DENSITY = 3 / ENERGY**2
CUTS = np.array([0.1, 0.7, 2.5, 9.0, 20.0])
# The table is a power law, which the reader integrates exactly.
EXPECTED = -np.diff(3 / np.clip(CUTS, 0.5, 10))
FLAGS = {"energy_unit": "keV", "flux": "photons"}
HEADER = "energy [keV],flux [ph/cm2/s/keV]"
ROWS = [f"{e:.3e},{n:.6e}" for e, n in zip(ENERGY, DENSITY, strict=True)]
CSV = "\n".join([HEADER, *ROWS]) + "\n"
PLAIN = "\n".join(ROWS).replace(",", " ") + "\n"


@pytest.fixture
def read(tmp_path):
    def read(contents, cuts=CUTS, **options):
        path = tmp_path / "seed"
        if isinstance(contents, Table):
            contents.write(path, format=options.pop("format"), overwrite=True)
        else:
            path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return read_seed(path, **options)(cuts[:-1], cuts[1:])

    return read


SAVED = {
    "clean": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 with no mark": CSV.encode("utf-16-be"),
    "Latin-1": ("# Å\n" + CSV).encode("latin-1"),
    "gzip": gzip.compress(CSV.encode()),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "comments": "# a\n! b\n% c\n" + CSV.replace("\n", " # d\n"),
    "title": "Spectrum 1, of 2024\n\n" + CSV,
    "blank rows": CSV.replace("\n", "\n\n,\n"),
    "upper case": CSV.upper(),
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",", " "),
    "comma and space": CSV.replace(",", ", "),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CSV.replace(",", "\t").replace(".", ","),
    "Fortran": HEADER + "\n" + "\n".join(ROWS).replace("e", "D"),
    "descending": "\n".join([HEADER, *ROWS[::-1]]),
    "quoted": "\n".join('"' + row.replace(",", '","') + '"' for row in [HEADER, *ROWS]),
    "trailing separators": CSV.replace("\n", ",\n"),
    "commented header": "# " + CSV.replace(",", " "),
    "row of units": "E,N\nkeV,ph/cm2/s/keV\n" + "\n".join(ROWS),
    "ruled": CSV.replace("\n", "\n-----\n", 1),
    "columns swapped": "\n".join(",".join(row.split(",")[::-1]) for row in [HEADER, *ROWS]),
    "with remarks": "\n".join([HEADER + ",remarks", *(row + ",checked" for row in ROWS)]),
    "fenced": f"```csv\n{CSV}```",
    "banner": "#######\n### 1, 2\n" + CSV,
    "with errors": "\n".join([HEADER + ",flux_err", *(row + "," for row in ROWS)]),
}


@pytest.mark.parametrize("how", SAVED)
def test_any_way_of_saving_gives_the_clean_result(read, how):
    np.testing.assert_allclose(read(SAVED[how]), EXPECTED)


@pytest.mark.parametrize("form", ["ascii.ecsv", "fits"])
@pytest.mark.parametrize("axis", ["eV", "Hz", "Angstrom"])
@pytest.mark.parametrize(
    "unit", ["ph/(cm2 s Angstrom)", "erg/(cm2 s Hz)", "W/(m2 nm)", "erg/(cm2 s)", "mJy"]
)
def test_units_are_converted_as_astropy_does(read, form, axis, unit):
    energy = ENERGY * u.keV
    efe = DENSITY * ENERGY**2 * u.keV / u.cm**2 / u.s
    f_nu = efe / energy.to(u.Hz, u.spectral())
    columns = [energy.to(axis, u.spectral()), f_nu.to(unit, u.spectral_density(energy))]
    np.testing.assert_allclose(read(Table(columns, names=["x", "y"]), format=form), EXPECTED, 1e-6)


@pytest.mark.parametrize(
    ("flux", "power"), [("photons", 0), ("F_E", 1), ("E*F_E", 2), ("erg/cm2/s/keV", 1)]
)
def test_flags_give_the_units(read, flux, power):
    scale = 1.602176634e-9 if "erg" in flux else 1
    rows = [f"{1e3 * e} {scale * n * e**power}" for e, n in zip(ENERGY, DENSITY, strict=True)]
    np.testing.assert_allclose(read("\n".join(rows), energy_unit="ev", flux=flux), EXPECTED)


def test_bins_with_a_gap_in_any_order(read):
    rows, cuts = ["1 2 5", "2 3 7", "3 4 1", "6 8 4"], np.array([0, 2, 4, 6, 9.0])
    for text in ("\n".join(rows), "E_lo E_hi n\n" + "\n".join(rows[::-1])):
        np.testing.assert_allclose(read(text, cuts, **FLAGS), [5, 8, 0, 4])
    np.testing.assert_allclose(read("lo_keV,hi_keV,photons\n1,2,5", cuts), [5, 0, 0, 0])


QDP = """READ SERR 1
@model.pco
!
1.5 0.5 4 1 3
2.5 0.5 6 -
 2 4
4.00000001 1 1.5 1 0.5
"""


def test_qdp(read):
    cuts = np.array([0, 2, 3, 9.0])
    np.testing.assert_allclose(read(QDP + "NO NO NO NO NO\n", cuts, **FLAGS), [4, 6, 3], 1e-7)
    np.testing.assert_allclose(read(QDP, cuts, column=5, **FLAGS), [3, 4, 1], 1e-7)
    efe = read(QDP, cuts, energy_unit="keV", flux="efe")
    np.testing.assert_allclose(efe, [4 / 2, 6 / 6, 3 / 15], 1e-7)


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        (PLAIN, {"flux": "fe"}, "no unit"),
        (PLAIN, {"energy_unit": "keV"}, "does not say what"),
        (PLAIN, {"energy_unit": "Angstrom", "flux": "photons"}, "such as 'ph/cm2/s/Angstrom'"),
        (PLAIN, {"energy_unit": "kg", "flux": "fe"}, "not a unit of energy"),
        (CSV, {"energy_unit": "eV"}, "in keV, not eV"),
        (CSV, {"flux": "efe"}, "not efe"),
        (CSV.replace("/keV", ""), {}, "does not say what"),
        (CSV.replace("ph/", "bananas/"), {}, "not understood"),
        (CSV.replace(",3.0", ",-3.0"), {}, "line 3: column 2 .* negative"),
        (CSV.replace("3.000000e+00", ""), {}, "line 3: column 2 is empty"),
        (CSV.replace("3.000000e+00", "nan"), {}, "line 3: .* not a number"),
        (CSV.replace("1.200000e+01", "n/a"), {}, "line 2: .* not a number"),
        (CSV.replace("5.000e-01", "#DIV/0!"), {}, "line 2: .*DIV/0.* not a number"),
        (CSV.replace("2.500e+00", "#N/A"), {}, "line 4: .*N/A.* not a number"),
        (CSV.replace("2.500e+00", "#####"), {}, "line 4: .* not a number"),
        ("E [keV];photons\n0,5;1.234,5\n1,5;2,5\n2,5;1,5", {}, "line 2: .* not a number"),
        (HEADER + "\n1,\n2,", {}, "line 2 is '1,'"),
        (CSV.replace(ROWS[0], "abc,def"), {}, "line 2: .* not a number"),
        (PLAIN.replace("5.000e-01", "5.OOOe-01"), FLAGS, "line 1: .* not a number"),
        (PLAIN.replace(" 1.200000e+01", ""), FLAGS, "line 1: .* 1 values"),
        (PLAIN + "11 2 3\n", FLAGS, "line 6: .* 3 values"),
        (PLAIN + "10 2\n", FLAGS, "line 6: .* repeated or out of order"),
        (PLAIN.replace("\n", " 0.1\n"), FLAGS, "line 1: columns 2, 3 could each"),
        ("1,000;5\n2,000;3", FLAGS, "line 1: the comma"),
        ("1.5;5\n2,5;3", FLAGS, "line 2: the comma"),
        ("lo hi n\n1 3 1\n2 4 1", FLAGS, "line 3: the bin overlaps"),
        (QDP + "NO NO NO NO NO\n9 1 1 1 1", FLAGS, "line 8: a second spectrum"),
        (QDP.replace("SERR 1", "SERR 1 2"), FLAGS, "could each"),
        ("1 0\n2 0", FLAGS, "zero everywhere"),
        ("1 2", FLAGS, "one row"),
        ("", {}, "no rows"),
        (b"\x89PNG\0\0", {}, "neither text nor FITS"),
        (b"SIMPLE  =                    T", {}, "damaged FITS"),
        (gzip.compress(CSV.encode())[:-9], {}, "damaged gzip"),
        ("# %ECSV 1.0\n# ---\n# datatype: [\nx y\n1 2\n2 3", {}, "ECSV header"),
    ],
)
def test_faults_are_named_with_their_line(read, contents, options, message):
    with pytest.raises(ValueError, match=message):
        read(contents, **options)


def test_a_fits_row_is_named(read):
    table = Table({"ENERGY": ENERGY * u.keV, "PHOTONS": [1, 2, np.nan, 4, 5]})
    with pytest.raises(ValueError, match="row 3"):
        read(table, format="fits")


def test_size_limits(read, tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="more than 1,000,000 rows"):
        read("1 2\n" * 1_100_000)
    monkeypatch.setattr(reader, "MAX_BYTES", 1_000_000)
    for contents in (b" " * 1_000_001, gzip.compress(b" " * 2_000_000)):
        with pytest.raises(ValueError, match="larger than 1 MB"):
            read(contents)


@given(
    st.integers(0, len(CSV)), st.text('0123456789.,;-eD \t\n"#[]()x', max_size=4), st.integers(0, 3)
)
def test_a_damaged_file_is_read_or_refused_cleanly(tmp_path_factory, at, inserted, removed):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(CSV[:at] + inserted + CSV[at + removed :])
    try:
        assert (read_seed(path)(CUTS[:-1], CUTS[1:]) >= 0).all()
    except ValueError as error:
        assert str(error).startswith(str(path))


SEPARATORS = [" ", ",", ", ", "\t", ";"]
WHOLE_KEV = [["1", "154.15"], ["2", "40.5"], ["3", "17.25"], ["4", "9.5"]]


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize("remarked", [(), (0,), (3,), (0, 1, 2, 3)])
def test_whole_energies_and_remarks_with_numbers_in_them(read, separator, remarked):
    rows = [row + ["run 3 of 5"] * (i in remarked) for i, row in enumerate(WHOLE_KEV)]
    clean = read("\n".join(map(" ".join, WHOLE_KEV)), **FLAGS)
    np.testing.assert_array_equal(read("\n".join(map(separator.join, rows)), **FLAGS), clean)


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize("place", [1, 2, 4])
def test_a_line_of_text_among_the_rows_is_named(read, separator, place):
    rows = [*WHOLE_KEV[:place], ["run 3 of 5"], *WHOLE_KEV[place:]]
    with pytest.raises(ValueError, match=f"line {place + 1}: 'run 3 of 5' is text"):
        read("\n".join(map(separator.join, rows)), **FLAGS)


@pytest.mark.parametrize("separator", [",", "\t", ";"])
@pytest.mark.parametrize("header", ["0,1", ",0,1", ",energy,flux", '"","V1","V2"'])
def test_the_headers_and_row_numbers_of_pandas_and_r(read, header, separator):
    rows = [f"{i}," * (header != "0,1") + row for i, row in enumerate(ROWS)]
    text = "\n".join([header, *rows]).replace(",", separator)
    np.testing.assert_allclose(read(text, **FLAGS), EXPECTED, 1e-6)


def test_a_row_that_could_be_the_header_of_pandas_is_not_guessed(read):
    with pytest.raises(ValueError, match="could be data, or the header that pandas writes"):
        read("0,1\n1,154.15\n2,40.5", **FLAGS)
    assert read("0,1,2\n1,2,3", np.array([0.0, 2]), **FLAGS) == pytest.approx(5)


@pytest.mark.parametrize("mark", ["", "# "])
@pytest.mark.parametrize(
    "header",
    ["log_E,log_F", "E,logF", "log E,log F", "log10(E),log10(F)", "lgE,flux", "nu,ln F", "E,F_log"],
)
@pytest.mark.parametrize("separator", [",", " "])
def test_logarithms_are_never_read_as_values(read, mark, header, separator):
    with pytest.raises(ValueError, match="holds logarithms"):
        read("\n".join([mark + header, *ROWS]).replace(",", separator), **FLAGS)


@pytest.mark.parametrize("format", ["fits", "ascii.ecsv"])
def test_logarithms_in_a_table_with_units(read, format):
    with pytest.raises(ValueError, match="holds logarithms"):
        read(Table({"log_E": ENERGY, "log_F": DENSITY}), format=format, **FLAGS)
