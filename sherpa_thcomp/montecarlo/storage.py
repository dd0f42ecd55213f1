"""The FITS form of a result. ``docs/monte-carlo.md`` describes it."""

import warnings
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units
from astropy.io import fits
from astropy.table import Table
from astropy.utils.exceptions import AstropyWarning

from .. import __version__
from ..common.tails import JoinedTail, PowerLawTail, Tail
from ..files.atomic import PathLike, atomic_write
from ..files.fitsfile import read_fits
from .cloud import Cloud
from .problem import Problem, table_edges
from .tally import GROUPS, HISTORIES, Run, Tally, empty_tally

FORMAT, FORMAT_VERSION = "THCOMP-MC", 4

# A tail with no fraction of its own is a joined one.
_TAIL_KEYS = {
    "fraction": "TAILFRAC",
    "index": "TAILINDX",
    "gamma_min": "TAILGMIN",
    "gamma_max": "TAILGMAX",
}
_DISC_FIELDS = ("beta", "reflection", "iron")


def _table(name: str, **columns: Any) -> fits.BinTableHDU:
    return fits.BinTableHDU(Table(columns), name=name)


def _bins(edges: np.ndarray) -> dict[str, Any]:
    return {"ENERG_LO": edges[:-1] * units.keV, "ENERG_HI": edges[1:] * units.keV}


def write(
    problem: Problem,
    tally: Tally,
    runs: tuple[Run, ...],
    spectrum: tuple[np.ndarray, np.ndarray],
    path: PathLike,
    overwrite: bool,
) -> None:
    """Write the parts of a result, with its spectrum and error for other readers, atomically."""
    cloud = problem.cloud
    # The lowest version that can hold the result, so that earlier releases read what they can.
    version = 2 if problem.polarized or cloud.seed_distribution == "disc" else 1
    if cloud.is_corona or cloud.iron != 1:
        version = 3
    if isinstance(cloud.tail, JoinedTail):
        version = 4
    primary = fits.PrimaryHDU()
    primary.header.update(
        FORMAT=(FORMAT, "Monte Carlo Comptonization"),
        FORMATV=(version, "Version of this file format"),
        CREATOR=f"sherpa_thcomp {__version__}",
        KT_E=(cloud.kT_e, "[keV] Electron temperature"),
        TAU=(cloud.tau, "Thomson optical depth"),
        GEOMETRY=cloud.geometry,
        SEEDDIST=(cloud.seed_distribution, "Where seed photons start"),
        HEIGHT=(cloud.height, "Height of a cylinder, in radii"),
        ORDERS=(problem.orders, "Last scattering order kept"),
        ANGLES=(problem.angles, "Bins in cos(viewing angle)"),
        ABSORBS=(problem.absorption.size > 0, "Whether there is an ABSORPTION table"),
        PHOTONS=(int(tally.totals[:, HISTORIES].sum()), "Seed photons followed"),
    )
    if version > 1:
        primary.header["POLARIZE"] = (problem.polarized, "Whether Stokes Q follows in SUMS")
    # Header cards round; these columns are what is read back.
    numbers = {"KT_E": [cloud.kT_e] * units.keV, "TAU": [cloud.tau], "HEIGHT": [cloud.height]}
    if version > 2:
        numbers |= {name.upper(): [getattr(cloud, name)] for name in _DISC_FIELDS}
    if cloud.tail:
        numbers |= {_TAIL_KEYS[name]: [value] for name, value in asdict(cloud.tail).items()}
    seeds, photons, weighted = zip(*runs, strict=True)
    times = _table("TIME", EDGE=problem.time_edges)
    times.header["COMMENT"] = "Delays are in units of R/c."
    columns = {"PHOTONS": spectrum[0] * units.ph, "ERROR": spectrum[1] * units.ph}
    hdus = [
        primary,
        _table("SPECTRUM", **_bins(problem.edges), **columns),
        _table("CLOUD", **numbers),
        _table("SEED", **_bins(problem.seed_edges), PHOTONS=problem.seed_photons * units.ph),
        _table("RUNS", RNG_SEED=seeds, PHOTONS=photons, WEIGHTED=weighted),
        times,
        *(fits.ImageHDU(sums, name=name) for name, sums in tally._asdict().items()),
    ]
    if problem.absorption.size:
        edges = table_edges(problem.absorption.size // (table_edges(1).size - 1))
        hdus.append(_table("ABSORPTION", **_bins(edges), DEPTH=problem.absorption))
    with atomic_write(path, overwrite) as temporary:
        fits.HDUList(hdus).writeto(temporary, checksum=True)


def read(path: PathLike) -> tuple[Problem, Tally, tuple[Run, ...]]:
    """Return the parts of a result."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise FileNotFoundError(f"{file} does not exist, or is not a file")
    with warnings.catch_warnings():
        # Astropy only warns of truncation and of wrong checksums.
        warnings.simplefilter("error", AstropyWarning)
        try:
            with read_fits(file, "result", least_parts=1, checksum=True) as hdus:
                header = hdus[0].header
                version = header["FORMATV"] if header.get("FORMAT") == FORMAT else None
                if version in range(1, FORMAT_VERSION + 1):
                    return _read(hdus)
        except (
            OSError,
            EOFError,
            LookupError,
            TypeError,
            ValueError,
            zlib.error,
            Warning,
        ) as error:
            cause = " ".join(str(error).split()).replace(str(file), "")[:150]
            raise ValueError(
                f"{file} is damaged or is not FITS ({cause}): copy or simulate it again"
            ) from error
    if version is None:
        raise ValueError(f"{file} is not a Monte Carlo result: give a file that simulate wrote")
    raise ValueError(f"{file} has format version {version}: upgrade sherpa_thcomp to read it")


def _tail(numbers: Any) -> Tail | None:
    values = {name: numbers[key][0] for name, key in _TAIL_KEYS.items() if key in numbers.names}
    return (PowerLawTail if "fraction" in values else JoinedTail)(**values) if values else None


def _read(hdus: fits.HDUList) -> tuple[Problem, Tally, tuple[Run, ...]]:
    def column(extension: str, name: str) -> np.ndarray:
        return np.array(hdus[extension].data[name], dtype=float)

    def edges(extension: str) -> np.ndarray:
        return np.append(column(extension, "ENERG_LO"), column(extension, "ENERG_HI")[-1])

    header, numbers = hdus[0].header, hdus["CLOUD"].data
    cloud = Cloud(
        numbers["KT_E"][0],
        numbers["TAU"][0],
        header["GEOMETRY"],
        header["SEEDDIST"],
        numbers["HEIGHT"][0],
        _tail(numbers),
        **{name: numbers[name.upper()][0] for name in _DISC_FIELDS if header["FORMATV"] > 2},
    )
    problem = Problem(
        cloud,
        edges("SPECTRUM"),
        edges("SEED"),
        column("SEED", "PHOTONS"),
        column("ABSORPTION", "DEPTH") if header["ABSORBS"] else np.zeros(0),
        header["ORDERS"],
        header["ANGLES"],
        column("TIME", "EDGE"),
        header.get("POLARIZE", False),
    )
    tally = Tally(*(np.array(hdus[name].data, dtype=float) for name in Tally._fields))
    if [a.shape for a in tally] != [a.shape for a in empty_tally(problem, (GROUPS,))]:
        raise ValueError("its arrays don't match its inputs")
    runs = tuple((int(s), int(n), bool(w)) for s, n, w in hdus["RUNS"].data)
    return problem, tally, runs
