"""The stored Monte Carlo spectra of the reference cases: reading them, and making them again."""

import zlib
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.io import fits
from astropy.table import Table, vstack
from tqdm.auto import tqdm

from .. import __version__
from ..files.atomic import PathLike, atomic_write, check_writable
from ..files.fitsfile import read_fits
from ..numerics.arrays import FloatArray
from ..tables import bundled
from .cases import Case, cases
from .slabs import COS_EDGES, SCATTERINGS, SlabReference, simulate_slab

if TYPE_CHECKING:
    from ..montecarlo import Result

FORMAT, FORMAT_VERSION = "THCOMP-REF", 4

# Runs are added until the error is this small, or until they have cost this many scatterings.
_TARGET_ERROR = 0.006
_MOST_SCATTERINGS = 2e8
_PHOTONS_PER_RUN = 3_000_000
# For each kind of sphere, its extensions of scalars and of spectra.
_SPHERES = {"cases": ("CASES", "SPECTRA"), "tails": ("TAILS", "TAIL_SPECTRA")}
_SLAB_COLUMNS = ("I", "Q", "I_ERROR", "Q_ERROR")


@dataclass(frozen=True, eq=False)
class Reference:
    """A case's Monte Carlo result. Spectra are photons per bin, for one seed photon."""

    photons: int
    seed_total: float
    unscattered_fraction: float
    mean_delay: float
    mean_scatterings: float
    spectrum: FloatArray
    error: FloatArray


_SCALARS = [field.name for field in fields(Reference)][:-2]


def default_path() -> Path:
    """Return the bundled file."""
    return bundled.folder("data") / "reference.fits.gz"


def _open(path: Path | None) -> fits.HDUList:
    path = path or default_path()
    hdus = read_fits(path, "reference set", checksum=True)
    if hdus[0].header.get("FORMAT") != FORMAT or hdus[0].header["FORMATV"] > FORMAT_VERSION:
        raise ValueError(f"{path} has another format: reinstall sherpa_thcomp")
    return hdus


@cache
def slab_references(path: Path | None = None) -> dict[str, SlabReference]:
    """Return the results of slabs, coronae and discs, by the name of their case.

    Version 1 has none of them, version 2 only the slabs, and version 3 none with a tail.
    """
    hdus, found = _open(path), {}
    for rows in (hdus[kind].data for kind in SCATTERINGS if kind in hdus):
        for name in dict.fromkeys(rows["NAME"]):
            own = rows[rows["NAME"] == name]
            columns = np.array([own[column].T for column in _SLAB_COLUMNS], dtype=float)
            found[name] = SlabReference(columns[:2], columns[2:])
    return found


def slab_extension(kind: str) -> fits.BinTableHDU:
    """Simulate a kind's cases. A row is a bin in energy, and its cells run over those in cos i."""
    tables = []
    for case in tqdm(cases(kind).values(), unit=f" {kind}", disable=None):
        result = simulate_slab(case, SCATTERINGS[kind])
        values = np.concatenate([result.stokes, result.error]).swapaxes(1, 2).astype("f4")
        columns: dict[str, Any] = {"NAME": [case.name] * case.centres.size}
        columns |= {"ENERG_LO": case.edges[:-1], "ENERG_HI": case.edges[1:]}
        tables.append(Table(columns | dict(zip(_SLAB_COLUMNS, values, strict=True))))
    hdu = fits.BinTableHDU(vstack(tables), name=kind)
    hdu.header["COS_MIN"] = (COS_EDGES[0], "Equal bins in cos i run from here to 1")
    return hdu


@cache
def references(path: Path | None = None, kind: str = "cases") -> dict[str, Reference]:
    """Return the thermal spheres' results, or those with "tails", by the name of their case."""
    with _open(path) as hdus:
        if _SPHERES[kind][0] not in hdus:
            return {}
        rows, spectra = (hdus[name].data for name in _SPHERES[kind])
        found = {}
        for number, row in enumerate(rows):
            own = spectra[spectra["CASE"] == number]
            arrays = (np.array(own[name], dtype=float) for name in ("PHOTONS", "ERROR"))
            found[row["NAME"]] = Reference(*(row[name].item() for name in _SCALARS), *arrays)
    return found


def reference_of(case: Case) -> Reference:
    """Return a sphere's bundled result."""
    return references(None, "tails" if case.tail else "cases")[case.name]


def simulate_case(case: Case, photons: float, rng_seed: int) -> "Result":
    """Run a case once."""
    from ..montecarlo import simulate

    return simulate(
        case.edges,
        case.seed,
        kT_e=case.kT_e,
        tau=case.tau,
        photons=photons,
        seed_distribution=case.seed_distribution,
        seed_band=case.seed_band,
        tail=case.tail,
        rng_seed=rng_seed,
        progress=False,
    )


def _precise(case: Case, result: "Result | Reference") -> bool:
    """Whether every bin of the band that matters, and the mean bright one, is within the target."""
    noise = np.where(result.spectrum > 0, result.error / (result.spectrum + 1e-300), 1.0)
    bright = case.bright(result.spectrum)
    judged = case.thermal_band if case.family == "map" else bright
    return bool(max(noise[judged].max(), noise[bright].mean()) < _TARGET_ERROR)


def _converge(case: Case) -> "Result":
    first_seed = zlib.crc32(case.name.encode()) * 1000
    photons = _PHOTONS_PER_RUN // (2 if case.tau >= 5 else 1)
    # Each photon scatters about τ² times.
    photons = int(photons * min(20 / case.tau, 1) ** 2)
    result = simulate_case(case, photons, first_seed)
    while result.scatterings_simulated < _MOST_SCATTERINGS and not _precise(case, result):
        result = result.merge(simulate_case(case, photons, first_seed + len(result.rng_seeds)))
    return result


def sphere_extensions(kind: str) -> list[fits.BinTableHDU]:
    """Simulate a kind of sphere. One table has a row for each case, and one for each bin."""
    rows, spectra = [], []
    for number, case in enumerate(tqdm(cases(kind).values(), unit=f" {kind}", disable=None)):
        result = _converge(case)
        inputs = {"NAME": case.name, "KT_E": float(case.kT_e), "TAU": float(case.tau)}
        inputs |= {"SEEDDIST": case.seed_distribution, "RNG_SEED": result.rng_seeds[0]}
        rows.append(inputs | {name.upper(): getattr(result, name) for name in _SCALARS})
        columns = [np.full(case.centres.size, number), case.edges[:-1], case.edges[1:]]
        spectra.append(
            Table(
                [*columns, result.spectrum, result.error],
                names=["CASE", "ENERG_LO", "ENERG_HI", "PHOTONS", "ERROR"],
                units=[None, "keV", "keV", "ph", "ph"],
            )
        )
    tables = Table(rows, units={"KT_E": "keV"}), vstack(spectra)
    return [fits.BinTableHDU(t, name=name) for t, name in zip(tables, _SPHERES[kind], strict=True)]


def remake(path: PathLike, overwrite: bool = False) -> None:
    """Simulate every case, and write the reference file to `path`."""
    check_writable(path, overwrite, "--overwrite")
    header = {
        "FORMAT": FORMAT,
        "FORMATV": FORMAT_VERSION,
        "CREATOR": f"sherpa_thcomp {__version__}",
    }
    hdus = [
        fits.PrimaryHDU(header=fits.Header(header)),
        *(hdu for kind in _SPHERES for hdu in sphere_extensions(kind)),
        *map(slab_extension, SCATTERINGS),
    ]
    with atomic_write(path, overwrite, "--overwrite") as temporary:
        fits.HDUList(hdus).writeto(temporary, checksum=True)
