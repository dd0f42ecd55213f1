"""The list of reference cases, from ``data/cases.toml``."""

import tomllib
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from .. import seeds
from ..api import thcomp
from ..common.tails import JoinedTail, PowerLawTail, Tail
from ..numerics.arrays import FloatArray
from ..pipeline.sampling import SeedFunction
from ..tables import bundled


def line(lo: FloatArray, hi: FloatArray, energy: float) -> FloatArray:
    """Return one photon, at one energy."""
    return ((lo <= energy) & (energy < hi)).astype(float)


def _comptonized(lo: FloatArray, hi: FloatArray, kT: float, kT_e: float, tau: float) -> FloatArray:
    return thcomp(np.append(lo, hi[-1]), partial(seeds.bbodyrad, kT=kT), kT_e=kT_e, tau=tau)


_SHAPES: dict[str, Any] = {
    "bbodyrad": seeds.bbodyrad,
    "diskbb": seeds.diskbb,
    "cutoffpl": seeds.cutoffpl,
    "line": line,
    "comptonized": _comptonized,
}

_OPTIONAL = ("beta", "reflection", "iron", "effort")


@dataclass(frozen=True, eq=False)
class Case:
    """A cloud, its seed, and the bins that it is simulated in. Energies are in keV."""

    family: str
    kT_e: float
    tau: float
    seed: SeedFunction
    seed_band: tuple[float, float] | None
    seed_distribution: str
    edges: FloatArray
    # The kinetic model's known mean deviation from Monte Carlo here, which it is held to.
    thcomp_deviation: float
    beta: float = 0.0
    reflection: float = 0.0
    iron: float = 1.0
    # How many times as long as usual it is simulated for.
    effort: float = 1.0
    tail: Tail | None = None

    @property
    def name(self) -> str:
        """The case's key in the reference file."""
        return f"{self.family}/{self.kT_e:g}/{self.tau:g}" if self.tau else self.family

    @property
    def centres(self) -> FloatArray:
        """The geometric middle of each bin."""
        return np.sqrt(self.edges[1:] * self.edges[:-1])

    @property
    def thermal_band(self) -> np.ndarray:
        """The bins in (0.1-5) kT_e, over which the paper judges accuracy."""
        return (self.centres > 0.1 * self.kT_e) & (self.centres < 5 * self.kT_e)

    def bright(self, photons: FloatArray) -> np.ndarray:
        """Return the bins where E·F_E is above 1e-3 of its peak."""
        flux = photons * self.centres**2 / np.diff(self.edges)
        return flux > 1e-3 * flux.max()


def _edges(low: float, high: float, width: float | None = None) -> FloatArray:
    if width:
        return np.linspace(low, high, round((high - low) / width) + 1)
    return 10 ** (np.arange(round(10 * np.log10(low)), round(10 * np.log10(high)) + 1) / 10)


@cache
def cases(kind: str = "cases") -> dict[str, Case]:
    """Return the thermal spheres by name, or another `kind` of case in the file."""
    listing = tomllib.loads((bundled.folder("data") / "cases.toml").read_text(encoding="utf-8"))
    found = []
    for entry in listing[kind]:
        values = dict(entry["seed"])
        seed = partial(_SHAPES[values.pop("shape")], **values)
        band = tuple(entry["seed_band"]) if "seed_band" in entry else None
        distribution = entry.get("seed_distribution", "sinusoidal")
        pairs = list(product(entry.get("kT_e", [0]), entry.get("tau", [0])))
        options = {name: entry[name] for name in _OPTIONAL if name in entry}
        if tail := entry.get("tail"):
            options["tail"] = (PowerLawTail if "fraction" in tail else JoinedTail)(**tail)
        stride = 1 if kind in ("cases", "discs") else 2
        known = np.ravel(entry.get("thcomp_deviation", [np.nan] * len(pairs))) / 100
        for (kT_e, tau), deviation in zip(pairs, known, strict=True):
            edges = _edges(*entry.get("bins", (0.001, 20 * kT_e)))[::stride]
            found.append(
                Case(
                    entry["family"],
                    kT_e,
                    tau,
                    seed,
                    band,
                    distribution,
                    edges,
                    deviation,
                    **options,
                )
            )
    return {case.name: case for case in found}
