"""The slab's reference cases: simulating them, and the model in their bins of inclination."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..api import thcomp_slab
from ..common.physics import FloatArray
from .cases import Case

# Equal bins in cos i. The first, past 85°, is left out.
_ANGLES = 12
COS_EDGES = np.linspace(0, 1, _ANGLES + 1)[1:]
_SCATTERINGS = 8e7
_FIRST_PHOTONS = 300_000


@dataclass(frozen=True, eq=False)
class SlabReference:
    """Photons from the top for one seed photon. Each array has shape (I and Q, angles, bins)."""

    stokes: FloatArray
    error: FloatArray


def simulate_slab(case: Case, scatterings: float = _SCATTERINGS) -> SlabReference:
    """Run a case for about this many scatterings."""
    from ..montecarlo import Result, simulate

    def run(photons: float, number: int) -> Result:
        return simulate(
            case.edges,
            case.seed,
            kT_e=case.kT_e,
            tau=case.tau,
            photons=int(photons),
            geometry="slab",
            seed_distribution="disc",
            polarization=True,
            seed_band=case.seed_band,
            angles=_ANGLES,
            rng_seed=zlib.crc32(case.name.encode()) * 1000 + number,
            progress=False,
        )

    # A photon costs about as much to start as to scatter.
    trial = run(_FIRST_PHOTONS / (1 + case.tau), 0)
    result = run(scatterings / (1 + trial.scatterings_simulated / trial.photons), 1)
    stokes = np.array([result.spectrum_by_angle, result.q_by_angle])
    error = np.array([result.error_by_angle, result.q_error_by_angle])
    return SlabReference(stokes[:, 1:], error[:, 1:])


def slab_prediction(case: Case) -> FloatArray:
    """Return the model as `SlabReference.stokes` has it."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(COS_EDGES)[:, None] / 2
    mu = COS_EDGES[:-1, None] + half * (1 + nodes)
    cloud: dict[str, Any] = {"kT_e": case.kT_e, "tau": case.tau, "seed_band": case.seed_band}
    seen = thcomp_slab(case.edges, case.seed, inclination=np.degrees(np.arccos(mu)), **cloud)
    total = thcomp_slab([0, 1e7], case.seed, cov_frac=0, **cloud).I[0]
    # A bare disc sends 2μ dμ of its photons each way.
    return np.einsum("saqb,aq->sab", np.array(seen), 2 * mu * half * weights) / total
