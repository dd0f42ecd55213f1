"""One spectrum from a PHA file of type I or II (OGIP/92-007)."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..numerics.arrays import FloatArray
from .tables import Files, Location, Table, in_extension, numbered

# Errors are printed or stored in single precision.
_SAME_ERROR = 1e-3
# The QUALITY flag for a channel that software found to be bad.
BAD = 1


@dataclass(frozen=True, eq=False)
class Pha:
    """A spectrum as counts by channel. `error` is None where they are Poisson counts.

    A channel is `unusable` if it is absent or not a number, whatever its `quality` flag says.
    `correction` has the counts that a correction file took away.
    """

    where: Location
    table: Table
    counts: FloatArray
    error: FloatArray | None
    sys_err: FloatArray
    quality: np.ndarray
    unusable: np.ndarray
    grouping: np.ndarray
    exposure: float
    backscal: FloatArray
    areascal: FloatArray
    first_channel: int = 1
    correction: FloatArray | None = None

    @property
    def gross(self) -> FloatArray:
        """The counts as the file has them."""
        return self.counts if self.correction is None else self.counts + self.correction

    @property
    def is_poisson(self) -> bool:
        """Whether the counts are Poisson's, with no errors of their own and nothing taken off."""
        return self.error is None and self.correction is None

    @property
    def scale(self) -> FloatArray:
        """The product of scales that a uniform background's counts are proportional to."""
        return self.exposure * self.backscal * self.areascal

    @property
    def variance(self) -> FloatArray:
        """The variance of each channel's counts."""
        return self.gross if self.error is None else self.error**2

    @property
    def stokes(self) -> int | None:
        """The ``Stokes`` XFLT key: 0, 1 or 2 for I, Q or U."""
        return _stokes(self.table)


def _stokes(table: Table) -> int | None:
    # With a space after its colon, Astropy takes the key for a record: hence the raw values.
    cards = (str(c.rawvalue) for c in table.header.cards if c.rawkeyword.startswith("XFLT"))
    for text in (*(table.word(name) for name in table.columns if name.startswith("XFLT")), *cards):
        if found := re.fullmatch(r"\s*stokes\s*:\s*([012])(\.0*)?\s*", text, re.I):
            return int(found[1])
    return None


def _spectra(tables: list[Table]) -> list[Table]:
    """Return every spectrum, in the order of the file: one for each row of a type II table."""
    found = []
    for table in tables:
        name = next((name for name in ("COUNTS", "RATE") if table.has(name)), None)
        if name and (table.has("CHANNEL") or table.word("HDUCLAS1").upper() == "SPECTRUM"):
            rows = range(len(table.hdu.data)) if np.size(table.column(name)[0]) > 1 else [None]
            found += [Table(table.hdu, table.primary, row) for row in rows]
    return found


def _is_background(table: Table) -> bool:
    return table.word("HDUCLAS2").upper() in ("BKG", "BACKGROUND")


def read_pha(files: Files, where: Location, what: str) -> Pha:
    """Return the spectrum at `where`. A file with a source and its background gives `what` fits."""
    spectra = in_extension(_spectra(files.tables(where, what)), where)
    if not spectra:
        raise ValueError(
            f"{where.path} is not an OGIP spectrum: it has no CHANNEL and COUNTS or RATE"
        )
    fitting = [table for table in spectra if _is_background(table) == (what == "background")]
    if where.number is None and len(fitting) == 1:
        spectra = fitting
    return _from_table(numbered(spectra, where, "spectra"), where)


def own_background(files: Files, source: Pha) -> Pha | None:
    """Return the background that a spectrum's own file holds, if it holds one."""
    table = source.table
    sides = [side for side in ("UP", "DOWN") if table.has(f"BACKGROUND_{side}")]
    if sides:
        # The two strips beside a Chandra grating's arm are one region.
        areas = [table.get(f"BACKSC{side[0]}{side[-1]}") for side in sides]
        if any(area is None for area in areas):
            raise ValueError(
                f"{source.where} has a grating's background but no BACKSCUP or BACKSCDN to "
                "scale it: give a file with --bkg, or do without by --bkg none"
            )
        size = source.counts.size
        return replace(
            source,
            counts=np.sum([table.column(f"BACKGROUND_{side}") for side in sides], 0, float),
            error=None,
            sys_err=np.zeros(size),
            backscal=sum(np.array(area, float) for area in areas) + np.zeros(size),
        )
    if _is_background(table) or table.word("HDUCLAS2").upper() == "NET":
        return None
    spectra = _spectra(files.tables(source.where, "spectrum"))
    backgrounds = [other for other in spectra if _is_background(other)]
    if backgrounds and len(spectra) > 2:
        raise ValueError(
            f"{source.where.path} holds backgrounds among its {len(spectra)} spectra: choose one "
            f"with --bkg '{source.where.path.name}{{N}}', or do without by --bkg none"
        )
    return _from_table(backgrounds[0], source.where) if backgrounds else None


def _is_true(value: Any) -> bool:
    return str(value).strip().upper() in ("T", "TRUE", "1")


def _own_errors(table: Table, counts: FloatArray, error: FloatArray | None) -> FloatArray | None:
    """Return the errors, unless they say no more than that the counts are Poisson's."""
    if _stokes(table):
        return error
    if error is None or _is_true(table.word("POISSERR")):
        return None
    known = np.isfinite(counts) & np.isfinite(error)
    n, given = counts[known], error[known]
    # A rate in single precision gives its counts back to about 1e-7.
    if (n < 0).any() or (np.abs(n - n.round()) > 1e-3 + 3e-7 * n).any():
        return error
    plain, gehrels = (
        np.isclose(given, formula, _SAME_ERROR) for formula in (n**0.5, 1 + (n + 0.75) ** 0.5)
    )
    # Programs differ in the error that they give to an empty channel.
    return None if not given.any() or (plain | gehrels | (n == 0)).all() else error


def _from_table(table: Table, where: Location) -> Pha:
    name = "COUNTS" if table.has("COUNTS") else "RATE"
    size = np.size(table.column(name))

    def values(key: str, default: float) -> FloatArray:
        try:
            return np.array(table.get(key, default), dtype=float).ravel() + np.zeros(size)
        except ValueError:
            raise ValueError(
                f"{key} in {where} is not a number, or one for each channel: correct it"
            ) from None

    exposure = float(values("EXPOSURE", table.primary[0].header.get("EXPOSURE", 0))[0])
    if not 0 < exposure < np.inf:
        raise ValueError(f"{where} has no positive EXPOSURE: add it to the spectrum's header")
    to_counts = exposure if name == "RATE" else 1.0
    counts = values(name, 0) * to_counts
    error = values("STAT_ERR", 0) * to_counts if table.has("STAT_ERR") else None
    error = _own_errors(table, counts, error)
    backscal, areascal, sys_err = values("BACKSCAL", 1), values("AREASCAL", 1), values("SYS_ERR", 0)
    quality = np.nan_to_num(values("QUALITY", 0), nan=BAD).astype(int)
    unusable = ~np.isfinite(counts + sys_err + backscal + areascal) | ~(areascal > 0)
    if error is not None:
        unusable |= ~np.isfinite(error)
        error = np.nan_to_num(error, posinf=0, neginf=0)
    elif _stokes(table):
        raise ValueError(
            f"{where} is a Stokes Q or U spectrum, but has no STAT_ERR: extract it again"
        )
    elif (counts[~unusable & (quality == 0)] < 0).any():
        raise ValueError(
            f"{where} has negative counts but claims Poisson errors: give the spectrum from "
            "before its background was subtracted, or add STAT_ERR and set POISSERR = F"
        )
    counts, sys_err = (np.where(np.isfinite(a), a, 0.0) for a in (counts, sys_err))
    grouping = values("GROUPING", 0)
    areascal = np.where(areascal > 0, areascal, 1.0)
    backscal = np.where(np.isfinite(backscal), backscal, 1.0)
    channels = (counts, error, sys_err, quality, unusable, grouping)
    return Pha(where, table, *channels, exposure, backscal, areascal)


def on_channels(pha: Pha, size: int, first: int, response: Location) -> Pha:
    """Return a spectrum on all `size` channels of a response, which numbers them from `first`.

    A whole spectrum is matched by position, as in XSPEC, whatever number it starts from.
    """
    table, own = pha.table, pha.counts.size
    numbers = np.ravel(table.column("CHANNEL")).astype(int) if table.has("CHANNEL") else None
    if numbers is None or numbers.size != own:
        numbers = first + np.arange(own)
    if own == size:
        start = numbers.min()
    else:
        start = table.of_column("TLMIN", "CHANNEL") if table.has("CHANNEL") else None
        start = int(start) if start in (0, 1) else first
    places = numbers - start
    whole_detector = own == size or table.get("DETCHANS") == size
    if not whole_detector or places.min() < 0 or places.max() >= size:
        raise ValueError(
            f"{pha.where} has {own} channels, {numbers.min()} to {numbers.max()}, but the response "
            f"{response} has {size}: give the files that belong together (--rmf, --bkg)"
        )
    if np.unique(places).size < own:
        raise ValueError(f"{pha.where} repeats numbers in CHANNEL: extract it again")

    def spread(values: Any, absent: Any) -> Any:
        whole = np.full(size, absent, dtype=values.dtype)
        whole[places] = values
        return whole

    absent = {"counts": 0, "sys_err": 0, "quality": BAD, "unusable": True}
    absent |= {"grouping": 1, "backscal": 1, "areascal": 1}
    absent |= {} if pha.error is None else {"error": 0}
    columns = {name: spread(getattr(pha, name), value) for name, value in absent.items()}
    return replace(pha, first_channel=max(int(start), 0), **columns)
