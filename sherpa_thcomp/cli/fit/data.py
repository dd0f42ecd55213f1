"""The spectra of a fit: finding their files, and loading them."""

import gzip
import io
import warnings
import zlib
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits

from ...common.inputs import energy_pair, one_number, whole_number
from .session import Session

_COMPANIONS = {
    "rmf": ("RESPFILE", "response"),
    "arf": ("ANCRFILE", "effective area"),
    "bkg": ("BACKFILE", "background"),
}


@dataclass
class Spectrum:
    """One PHA file, with the absolute paths of its companions and how it is to be used."""

    pha: str
    rmf: str | None
    arf: str | None
    bkg: str | None
    band: tuple[float, float] | None
    group: int | None
    syserr: float | list[float]
    has_errors: bool


def _open_fits(path: Path, what: str) -> fits.HDUList:
    if not path.is_file():
        raise FileNotFoundError(f"the {what} {path} does not exist")
    with warnings.catch_warnings(record=True) as caught, path.open("rb") as stream:
        warnings.simplefilter("always")
        try:
            # Astropy takes a compressed file's early end for the last table's.
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            source = io.BytesIO(gzip.decompress(stream.read())) if packed else stream
            hdus = fits.open(source, lazy_load_hdus=False, memmap=False)
            whole = len([hdu.data for hdu in hdus]) > 1
        except (OSError, EOFError, TypeError, ValueError, zlib.error):
            whole = False
    if not whole or any(s in str(w.message) for w in caught for s in ("truncated", "corrupted")):
        raise ValueError(f"the {what} {path} is truncated, or is not a FITS table: copy it again")
    return hdus


def _spectrum_table(path: Path) -> Any:
    for hdu in _open_fits(path, "spectrum")[1:]:
        names = {name.upper() for name in getattr(getattr(hdu, "columns", None), "names", ())}
        if "CHANNEL" in names and names & {"COUNTS", "RATE"}:
            if hdu.data["CHANNEL"].ndim > 1:
                raise ValueError(f"{path} holds several spectra (PHA type II): split it first")
            return hdu
    raise ValueError(f"{path} is not an OGIP spectrum: it has no CHANNEL and COUNTS or RATE")


def _companion(pha: Path, header: Any, kind: str, given: str | None) -> str | None:
    keyword, what = _COMPANIONS[kind]
    from_header = given in (None, "header")
    name = str(header.get(keyword) or "none").strip() if from_header else str(given)
    if name.lower() in ("none", ""):
        if kind == "rmf":
            raise ValueError(f"{pha} has no response: give one with --rmf")
        return None
    path = pha.parent / name if from_header else Path(name).expanduser()
    # Archives compress files without changing the headers that name them.
    if from_header and not path.is_file() and Path(f"{path}.gz").is_file():
        path = Path(f"{path}.gz")
    if from_header and not path.is_file():
        raise FileNotFoundError(
            f"the {what} that {pha} names, {path}, does not exist: give it with --{kind}"
            + ("" if kind == "rmf" else f", or do without by --{kind} none")
        )
    _open_fits(path, what)
    return str(path.absolute())


def _for_each(arguments: Namespace, option: str) -> list[Any]:
    values, count = getattr(arguments, option), len(arguments.pha)
    if len(values) not in (0, 1, count):
        raise ValueError(f"--{option} is given {len(values)} times for {count} spectra")
    return values if len(values) == count else (values or [None]) * count


def describe(arguments: Namespace) -> list[Spectrum]:
    """Return each spectrum's description, once all its files are known to be whole."""
    spectra = []
    options = [_for_each(arguments, name) for name in (*_COMPANIONS, "band", "group", "syserr")]
    for name, *given, band, group, syserr in zip(arguments.pha, *options, strict=True):
        pha = Path(name).expanduser()
        table = _spectrum_table(pha)
        columns = {name.upper() for name in table.columns.names}
        rmf, arf, bkg = (
            _companion(pha, table.header, *p) for p in zip(_COMPANIONS, given, strict=True)
        )
        if syserr is not None:
            syserr = one_number(syserr, "--syserr", 0, 1)
        elif "SYS_ERR" in columns:
            fractions = table.data["SYS_ERR"].astype(float).round(8)
            syserr = fractions.tolist() if np.ptp(fractions) else float(fractions[0])
        else:
            syserr = float(table.header.get("SYS_ERR") or 0)
        band = band and energy_pair(band, "--band")
        group = None if group is None else whole_number(group, "--group", 1, 10**9)
        has_errors = "STAT_ERR" in columns and not table.header.get("POISSERR", False)
        spectra.append(
            Spectrum(str(pha.absolute()), rmf, arf, bkg, band, group, syserr, has_errors)
        )
    return spectra


def _statistic(spectra: list[Spectrum], given: str | None) -> str:
    backgrounds = [spectrum.bkg is not None for spectrum in spectra]
    gaussian = any(spectrum.has_errors or spectrum.syserr for spectrum in spectra)
    if given is None:
        if gaussian or any(backgrounds) != all(backgrounds):
            return "chi2datavar"
        return "wstat" if all(backgrounds) else "cstat"
    if given in ("cstat", "cash") and any(backgrounds):
        raise ValueError(f"{given} would ignore the background: use --stat wstat, or --bkg none")
    if given == "wstat" and not all(backgrounds):
        raise ValueError("wstat needs a background for every spectrum: use --stat cstat, or --bkg")
    if not given.startswith("chi2") and any(spectrum.syserr for spectrum in spectra):
        raise ValueError(f"{given} can't use a systematic error: use a chi2, or --syserr 0")
    return given


def load(session: Session, spectra: list[Spectrum], statistic: str | None) -> None:
    """Load, filter and group the spectra as data sets 1, 2, ..., and set the statistic."""
    statistic = _statistic(spectra, statistic)
    session.do("set_stat", statistic)
    chi2 = statistic.startswith("chi2")
    for number, spectrum in enumerate(spectra, 1):
        errors = {"use_errors": chi2 and spectrum.has_errors}
        session.do("load_pha", number, spectrum.pha, **errors)
        data = session.ui.get_data(number)
        if data.get_arf() is not None and spectrum.arf is None:
            session.do_on_data(number, "delete_response")
        if data.background_ids and spectrum.bkg is None:
            session.do_on_data(number, "delete_background")
        session.do("load_rmf", number, spectrum.rmf)
        if spectrum.arf:
            session.do("load_arf", number, spectrum.arf)
        if spectrum.bkg:
            session.do("load_bkg", number, spectrum.bkg, **errors)
        if data.get_rmf().e_min.size != data.channel.size:
            raise ValueError(
                f"{spectrum.pha} has {data.channel.size} channels, but its response has "
                f"{data.get_rmf().e_min.size}: give the right one with --rmf"
            )
        session.do("set_analysis", number, "energy")
        if chi2:
            if spectrum.bkg:
                session.do("subtract", number)
            # Always set, because Sherpa takes a file's fractional SYS_ERR for counts.
            session.do("set_syserror", number, spectrum.syserr, fractional=True)
        _filter(session, number, spectrum)
        if chi2 and not (session.ui.get_staterror(number, filter=True) > 0).all():
            raise ValueError(
                f"{spectrum.pha} has channels with no error, which {statistic} can't fit: "
                "use --group, a narrower --band, or --stat cstat or wstat"
            )


def _filter(session: Session, number: int, spectrum: Spectrum) -> None:
    data = session.ui.get_data(number)
    response = data.get_rmf()
    wanted = np.ones(data.channel.size, dtype=bool)
    if spectrum.band:
        wanted = (response.e_max > spectrum.band[0]) & (response.e_min < spectrum.band[1])
    bad = np.zeros_like(wanted) if data.quality is None else np.asarray(data.quality) != 0
    if not (wanted & ~bad).any():
        raise ValueError(
            f"{spectrum.pha} has no good channels in the band: its response covers "
            f"{response.e_min.min():.4g}-{response.e_max.max():.4g} keV"
        )
    if spectrum.group and data.grouped:
        session.do("ungroup", number)
    if spectrum.band:
        session.do("notice_id", number, spectrum.band[0], min(spectrum.band[1], 1e30))
    _ignore(session, number, wanted & bad)
    if spectrum.group:
        session.do("group_counts", number, spectrum.group)
        short = wanted & (data.quality != 0)
        if not (wanted & ~bad & ~short).any():
            raise ValueError(f"{spectrum.pha} has too few counts in the band for --group")
        _ignore(session, number, short)


def _ignore(session: Session, number: int, channels: np.ndarray) -> None:
    """Filter channels out. Sherpa's ignore_bad would lose the band, and be undone by grouping."""
    runs = np.flatnonzero(np.diff(channels, prepend=False, append=False)).reshape(-1, 2)
    if runs.size:
        channel = session.ui.get_data(number).channel
        session.do("set_analysis", number, "channel")
        for start, stop in runs:
            session.do("ignore_id", number, int(channel[start]), int(channel[stop - 1]))
        session.do("set_analysis", number, "energy")
