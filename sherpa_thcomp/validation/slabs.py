"""The cases of slabs and discs: simulating them, and the models in their bins of inclination."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..api import reflection, thcomp_slab
from ..numerics.arrays import FloatArray
from ..pipeline.sampling import DEFAULT_SEED_BAND
from .cases import Case

# Equal bins in cos i. The first, past 85°, is left out.
_ANGLES = 12
COS_EDGES = np.linspace(0, 1, _ANGLES + 1)[1:]
SCATTERINGS = {"slabs": 8e7, "coronae": 3e7, "discs": 3e7, "tail_coronae": 6e7}
_FIRST_PHOTONS = 300_000


@dataclass(frozen=True, eq=False)
class SlabReference:
    """Photons from the top for one seed photon. Each array has shape (I and Q, angles, bins)."""

    stokes: FloatArray
    error: FloatArray


def simulate_slab(case: Case, scatterings: float) -> SlabReference:
    """Run a case for about this many scatterings. One with no τ is a bare disc."""
    from ..montecarlo import Result, simulate

    shape: dict[str, Any] = {"geometry": "disc"}
    if case.tau:
        shape = {"geometry": "slab", "seed_distribution": "disc", "kT_e": case.kT_e}
        shape |= {"tau": case.tau, "beta": case.beta, "reflection": case.reflection}
        shape["tail"] = case.tail

    def run(photons: float, number: int) -> Result:
        return simulate(
            case.edges,
            case.seed,
            photons=int(photons),
            iron=case.iron,
            polarization=True,
            seed_band=case.seed_band,
            angles=_ANGLES,
            rng_seed=zlib.crc32(case.name.encode()) * 1000 + number,
            progress=False,
            **shape,
        )

    # A photon costs about as much to start as to scatter.
    trial = run(_FIRST_PHOTONS / (1 + case.tau), 0)
    result = run(case.effort * scatterings / (1 + trial.scatterings_simulated / trial.photons), 1)
    stokes = np.array([result.spectrum_by_angle, result.q_by_angle])
    error = np.array([result.error_by_angle, result.q_error_by_angle])
    return SlabReference(stokes[:, 1:], error[:, 1:])


def slab_prediction(case: Case) -> FloatArray:
    """Return the model as `SlabReference.stokes` has it."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half = np.diff(COS_EDGES)[:, None] / 2
    mu = COS_EDGES[:-1, None] + half * (1 + nodes)
    shared: dict[str, Any] = {"iron": case.iron, "seed_band": case.seed_band}
    shared["inclination"] = np.degrees(np.arccos(mu))
    total = np.sum(case.seed(*_all_energies(case)))
    if not case.tau:
        # An isotropic source sends dμ of its downward photons each way.
        stokes, shares = reflection(case.edges, case.seed, **shared), half * weights + 0 * mu
    else:
        cloud: dict[str, Any] = {"kT_e": case.kT_e, "tau": case.tau, "beta": case.beta}
        cloud |= {"reflection": case.reflection, "tail": case.tail}
        stokes = thcomp_slab(case.edges, case.seed, **cloud, **shared)
        # A bare disc sends 2μ dμ of its own.
        shares = 2 * mu * half * weights
    return np.einsum("saqb,aq->sab", np.array(stokes), shares) / total


def _all_energies(case: Case) -> tuple[FloatArray, FloatArray]:
    edges = np.geomspace(*(case.seed_band or DEFAULT_SEED_BAND), 3000)
    return edges[:-1], edges[1:]
