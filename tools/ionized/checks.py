"""The ionized disc's accuracy: ``python -m tools.ionized.checks ATOMS XILLVER``, in ten minutes.

It compares the model with the cold disc, with spectra of xillver, and with direct solutions for
random sources, none of which is at a node of the table.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy.io import fits

from sherpa_thcomp import ThcompWarning, reflection, thcomp, thcomp_exact
from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.numerics.rebin import overlap_matrix
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb

from .solver import Slab

Source = Callable[[FloatArray, FloatArray], FloatArray]

# keV. The first is the soft band; the others are those over 2-50 keV.
BANDS = np.array([0.3, 2.0, 5.5, 7.2, 10.0, 20.0, 50.0])
# xillver's solar iron, over ours.
XILLVER_IRON = 0.53
_SOURCE_EDGES = np.geomspace(1e-3, 3e3, 3001)


def in_bands(edges: FloatArray, photons: FloatArray) -> FloatArray:
    """Return photons between some edges, keV, as those in `BANDS`."""
    return overlap_matrix(edges, BANDS[:-1], BANDS[1:]) @ photons


def tabulated(photons: FloatArray) -> Source:
    """Return a source function for photons between `_SOURCE_EDGES`."""
    return lambda lo, hi: overlap_matrix(_SOURCE_EDGES, lo, hi) @ photons


def comptonized(gamma: float, kT_e: float, Tin: float, cov_frac: float = 1.0) -> Source:
    """Return a disc's light after the exact sphere."""
    seed = partial(diskbb, Tin=Tin)
    return tabulated(thcomp_exact(_SOURCE_EDGES, seed, gamma=gamma, kT_e=kT_e, cov_frac=cov_frac))


class Xillver(NamedTuple):
    """A spectrum of xillver, in its own frame, and the same disc in our terms."""

    edges: FloatArray
    photons: FloatArray
    source: Source
    log_xi: float
    iron: float
    inclination: float


def read_xillver(path: Path) -> Xillver:
    """Return one of the spectra that relxill keeps for its own tests."""
    given = {row[3].split(".")[1]: float(row[4]) for row in fits.getdata(path, "MODEL")}
    data = fits.getdata(path, "DATA")
    if "kTbb" in given:
        source = partial(bbodyrad, kT=given["kTbb"])
    elif "kTe" in given:
        seed = partial(diskbb, Tin=0.05)
        source = tabulated(thcomp(_SOURCE_EDGES, seed, gamma=given["gamma"], kT_e=given["kTe"]))
    else:
        source = partial(cutoffpl, PhoIndex=given["gamma"], HighECut=given["Ecut"])
    edges = np.append(data["bin_lo"], data["bin_hi"][-1]) * (1 + given["z"])
    disc = (given["logxi"], max(XILLVER_IRON * given["Afe"], 0.3), given["Incl"])
    return Xillver(edges, np.array(data["value"], float), source, *disc)


def against_xillver(theirs: Xillver) -> tuple[float, FloatArray]:
    """Return the best log ξ within 0.3 of xillver's, and our bands over theirs, at best norm."""
    log_xi = np.clip(theirs.log_xi + np.linspace(-0.3, 0.3, 13), 0, 4.7)
    disc = {"iron": theirs.iron, "inclination": theirs.inclination}
    ratios = reflection(BANDS, theirs.source, log_xi=log_xi, **disc).I
    ratios /= in_bands(theirs.edges, theirs.photons)
    ratios /= (ratios[:, 1:].max(axis=1, keepdims=True) + ratios[:, 1:].min(1, keepdims=True)) / 2
    best = ratios[:, 1:].max(axis=1).argmin()
    return float(log_xi[best]), ratios[best]


class Trial(NamedTuple):
    """A source and a disc."""

    description: str
    source: Source
    log_xi: float
    iron: float
    inclination: float


def trials(kind: str, count: int, seed: int = 0) -> Iterator[Trial]:
    """Yield random trials of a kind of source: "thermal", "soft" or "blackbody"."""
    rng = np.random.default_rng(seed)

    def log_uniform(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    for _ in range(count):
        if kind == "thermal":
            values = (rng.uniform(1.4, 2.6), log_uniform(3, 150), log_uniform(0.01, 1))
        elif kind == "soft":
            disc = (rng.uniform(0.5, 1.5), log_uniform(0.03, 0.6))
            values = (rng.uniform(1.9, 2.6), log_uniform(20, 150), *disc)
        else:
            values = (rng.uniform(1, 3),)
        source = partial(bbodyrad, kT=values[0]) if kind == "blackbody" else comptonized(*values)
        # The light changes fastest over the middle of log ξ, so most trials are there.
        log_xi = rng.uniform(0, 4.7) if rng.random() < 0.5 else rng.uniform(1.8, 3.8)
        description = " ".join(f"{value:.3g}" for value in values)
        yield Trial(description, source, log_xi, log_uniform(0.3, 10), rng.uniform(5, 85))


class Compared(NamedTuple):
    """The table's bands over the direct solution's; and that one's energy out, over energy in."""

    ratios: FloatArray
    energy: float
    was_warned: bool


def against_direct(slab: Slab, trial: Trial) -> Compared:
    """Solve a trial directly, and compare the table with it."""
    edges = slab.grids.edges
    photons = trial.source(edges[:-1], edges[1:])
    source = slab.at_ionization(photons, trial.log_xi)
    solution, one_keV = slab.solve(source, trial.iron), np.searchsorted(edges, 1.0)
    light = sum(slab.light(solution, np.cos(np.radians([trial.inclination]))))[0]
    direct = in_bands(edges, light) * photons[one_keV] / source[one_keV]
    disc = {name: getattr(trial, name) for name in ("log_xi", "iron", "inclination")}
    with warnings.catch_warnings(record=True, action="always", category=ThcompWarning) as caught:
        ratios = reflection(BANDS, trial.source, **disc).I / direct
    return Compared(ratios, slab.energy_returned(solution), bool(caught))


def against_cold(source: Source, iron: float, inclination: float) -> FloatArray:
    """Return the model at log ξ = 0 over the cold disc, in bands from 3 to 300 keV."""
    bands, disc = np.r_[3.0, BANDS[2:], 100, 300], {"iron": iron, "inclination": inclination}
    return reflection(bands, source, log_xi=0, **disc).I / reflection(bands, source, **disc).I


def main() -> None:
    """Print each comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("atoms", type=Path)
    parser.add_argument("xillver", type=Path)
    parser.add_argument("--trials", type=int, default=60, help="of each kind of source")
    arguments = parser.parse_args()
    np.set_printoptions(precision=3, suppress=True, floatmode="fixed")
    for path in sorted(arguments.xillver.glob("*.fits")):
        theirs = read_xillver(path)
        log_xi, ratios = against_xillver(theirs)
        print(f"{path.stem}: Afe {theirs.iron / XILLVER_IRON:.2f},", end=" ")
        print(f"log xi {theirs.log_xi:.2f} -> {log_xi:.2f}", ratios)
    slab = Slab(arguments.atoms)
    for kind in ("thermal", "soft", "blackbody"):
        each = list(trials(kind, arguments.trials))
        cold = np.array([against_cold(t.source, t.iron, t.inclination) for t in each])
        compared = [against_direct(slab, trial) for trial in each]
        ratios, energy, warned = map(np.array, zip(*compared, strict=True))
        errors = np.abs(ratios - 1)
        print(f"{kind}: {warned.sum()} warned; energy {energy.min():.3f} to {energy.max():.3f}")
        print("  over the cold disc, worst", np.abs(cold - 1).max(axis=0))
        print("  over direct solutions, median", np.median(errors, axis=0))
        print("  over direct solutions, worst ", errors.max(axis=0))


if __name__ == "__main__":
    main()
