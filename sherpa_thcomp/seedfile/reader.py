"""From a file to a seed function."""

import gzip
import io
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u
from astropy.io import fits
from astropy.utils.exceptions import AstropyWarning

from ..files.atomic import PathLike
from . import text, units
from .columns import MAX_ROWS, Columns, SeedFileError, is_logarithm, plain_name, role
from .tabulated import TabulatedSeed

MAX_BYTES = 100_000_000

# Edges that were rounded in print may miss each other by this part of a bin.
_ROUNDED = 0.02


def read_seed(
    path: PathLike, *, energy_unit: Any = None, flux: Any = None, column: str | int | None = None
) -> TabulatedSeed:
    """Read a seed spectrum from an ECSV, FITS, CSV, plain-column or QDP file.

    The table has an energy and a density in each row, or a lower edge, an upper edge and the
    bin's photons. It may have a million rows and 100 MB. No unit is ever guessed.

    Parameters
    ----------
    path : str or path-like
        The file, which may be compressed with gzip.
    energy_unit : str or Unit, optional
        Such as "keV", "eV", "Hz" or "Angstrom", if the file has none.
    flux : str or Unit, optional
        What the spectrum is, if the file doesn't say: "photons" (per keV; between edges, per
        bin), "fe" (F_E, keV per keV), "efe" (E·F_E, keV), or a full unit.
    column : str or int, optional
        The spectrum's column, by name or counting from 1, if several could be.

    Returns
    -------
    TabulatedSeed
        A function ``seed(lo, hi)`` of edges in keV, which gives photons per bin.
    """
    file = Path(path).expanduser()
    if not file.exists() or file.is_dir():
        raise FileNotFoundError(f"the seed file {file} does not exist, or is a folder")
    try:
        raw = _contents(file)
        table = _fits_columns(raw) if raw.startswith(b"SIMPLE  =") else text.parse(text.decode(raw))
        return _seed(table, energy_unit, flux, column)
    except SeedFileError as error:
        raise ValueError(f"{file}: {error}") from None


def _contents(file: Path) -> bytes:
    too_large = SeedFileError(f"it is larger than {MAX_BYTES // 10**6} MB: rebin the spectrum")
    if file.stat().st_size > MAX_BYTES:
        raise too_large
    with file.open("rb") as stream:
        try:
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            raw = (gzip.GzipFile(fileobj=stream) if packed else stream).read(MAX_BYTES + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise SeedFileError("it is a damaged gzip file: copy it again") from None
    if len(raw) > MAX_BYTES:
        raise too_large
    return raw


def _fits_columns(raw: bytes) -> Columns:
    try:
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", "File may have been truncated", AstropyWarning)
            hdus = fits.open(io.BytesIO(raw), lazy_load_hdus=False)
            tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
            tables = [hdu for hdu in tables if hdu.name == "SPECTRUM"] or tables
            cells = [[np.asarray(t.data[c.name]) for c in t.columns] for t in tables]
    except (OSError, ValueError, TypeError, LookupError, AstropyWarning, fits.VerifyError):
        raise SeedFileError("it is a truncated or damaged FITS file: copy it again") from None
    if not tables:
        raise SeedFileError("it is a FITS file with no table, or a truncated one: give a table")
    if len(tables) > 1:
        raise SeedFileError(f"it has {len(tables)} tables: keep one, or name one SPECTRUM")
    found = zip(tables[0].columns, cells[0], strict=True)
    # A spectrum may also be stored as arrays in a single row.
    numeric = [(c, v[0] if v.ndim == 2 and len(v) == 1 else v) for c, v in found]
    numeric = [(c, v) for c, v in numeric if v.dtype.kind in "iuf" and v.ndim == 1]
    sizes = {values.size for _, values in numeric}
    if len(numeric) < 2 or len(sizes) > 1 or not 0 < max(sizes) <= MAX_ROWS:
        raise SeedFileError(f"its table needs two or more columns of 1 to {MAX_ROWS:,} numbers")
    data = np.transpose([np.where(v == c.null, np.nan, v) for c, v in numeric]).astype(float)
    names, labels = [c.name for c, _ in numeric], [c.unit or "" for c, _ in numeric]
    return Columns(data, names, labels, range(1, len(data) + 1), "row")


def _layout(table: Columns, column: str | int | None) -> tuple[list[int], int]:
    """Return the one or two columns of energies, and the spectrum's."""
    roles, width = [role(name) for name in table.names], len(table.names)
    if roles.count("lo") == roles.count("hi") == 1:
        axes = [roles.index("lo"), roles.index("hi")]
    elif roles.count("energy") == 1 and "lo" not in roles and "hi" not in roles:
        axes = [roles.index("energy")]
    elif {"lo", "hi", "energy"} & set(roles):
        raise SeedFileError("name one column 'energy', or one 'lo' and one 'hi'")
    else:
        # Unnamed edges are known by each bin's starting where its neighbour ends.
        first, second = np.sort(table.data[:, :2], axis=1).T
        order = np.argsort(first)
        misses = np.abs(first[order][1:] - second[order][:-1]) > _ROUNDED * np.diff(first[order])
        axes = [0, 1] if width > 2 and misses.sum() <= misses.size / 2 else [0]
        roles = ["value"] * width
    candidates = [i for i in range(width) if i not in axes and roles[i] == "value"]
    candidates = candidates or [i for i in range(width) if roles[i] == "part"]
    # Columns of remarks may follow the spectrum.
    candidates[1:] = [i for i in candidates[1:] if not table.is_text(i)]
    if not any(table.names):  # Numbers that follow words are then part of the remark.
        remark = next((i for i in range(2, width) if table.is_text(i)), width)
        candidates[1:] = [i for i in candidates[1:] if i < remark]
    if column is not None:
        wanted = plain_name(str(column))
        candidates = [i for i in range(width) if wanted in (plain_name(table.names[i]), str(i + 1))]
        if len(candidates) != 1 or candidates[0] in axes:
            raise SeedFileError(f"it has no one spectrum in a column {column!r}: give its number")
    if not candidates:
        raise SeedFileError("it has energies but no column for the spectrum")
    if len(candidates) > 1:
        listing = ", ".join(f"{i + 1} {table.names[i]}".strip() for i in candidates)
        raise table.fault_at(
            0, f"columns {listing} could each be the spectrum: choose with --seed-column (column=)"
        )
    return axes, candidates[0]


def _seed(table: Columns, energy_unit: Any, flux: Any, column: str | int | None) -> TabulatedSeed:
    axes, spectrum = _layout(table, column)
    for i in (*axes, spectrum):
        if is_logarithm(table.names[i]):
            raise SeedFileError(
                f"column {i + 1} is named {table.names[i]!r}, so it holds logarithms: save the "
                "values themselves, as 10**x for logarithms to base 10"
            )
    in_bins = len(axes) == 2
    positions = [table.checked(i) for i in axes]
    if table.half_widths:
        half = table.checked(1)
        positions = [np.maximum(positions[0] - half, 0), positions[0] + half]
    values = table.checked(spectrum)
    labels = [table.units[i] or table.units[axes[0]] or table.units[axes[-1]] for i in axes]
    axis_units = [units.energy_unit(label, energy_unit) for label in labels]
    name, wavelengths = plain_name(table.names[spectrum]), axis_units[0].is_equivalent(u.m)
    measure = units.flux_measure(name, table.units[spectrum], flux, in_bins, wavelengths)

    pairs = zip(positions, axis_units * 2, strict=False)
    with np.errstate(divide="ignore"):
        energies = np.sort([unit.to(u.keV, x, u.spectral()) for x, unit in pairs], axis=0)
    lo, hi = energies[0], energies[-1]
    _refuse(table, ~np.isfinite(hi), "a wavelength is 0: remove the row")
    _refuse(table, (lo == 0) & bool(measure.power), "this spectrum has no value at an energy of 0")
    steps = np.diff(lo) * (1 if lo[-1] > lo[0] else -1)
    _refuse(
        table, np.r_[False, steps <= 0], "the energy is repeated or out of order: sort the rows"
    )
    if not values.any():
        raise SeedFileError("its spectrum is zero everywhere")
    rising = slice(None, None, 1 if lo[-1] > lo[0] else -1)
    if len(energies) == 1:
        if values.size < 2:
            raise SeedFileError("it has one row: a density needs two or more")
        return TabulatedSeed(lo[rising], measure.density(values, lo)[rising])

    _refuse(table, hi == lo, "the bin has no width: remove the row")
    if measure.power is None:
        photons = measure.scale * values
    else:
        photons = measure.density(values, np.sqrt(lo * hi)) * (hi - lo)
    lo, hi, photons = lo[rising], hi[rising], photons[rising]
    slack = _ROUNDED * np.minimum((hi - lo)[1:], (hi - lo)[:-1])
    overlapping = np.r_[False, lo[1:] < hi[:-1] - slack][rising]
    _refuse(table, overlapping, "the bin overlaps its neighbour: correct their edges")
    gaps = np.flatnonzero(lo[1:] > hi[:-1] + slack) + 1
    edges = np.insert(np.append(lo, hi[-1]), gaps, hi[gaps - 1])
    return TabulatedSeed(edges, np.insert(photons, gaps, 0.0))


def _refuse(table: Columns, rows: np.ndarray, message: str) -> None:
    if rows.any():
        raise table.fault_at(int(rows.argmax()), message)
