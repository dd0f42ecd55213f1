"""The light that leaves a corona in one direction, and its way from the cells to bins."""

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray
from ..pipeline.plan import Plan


class Reflected(NamedTuple):
    """The photons of each polarization in a disc's own `cells`, which keep its features sharp."""

    cells: Any
    polarized: FloatArray


class Emergent(NamedTuple):
    """The emergent light of one seed photon, in each cell."""

    photons: FloatArray  # Those that are scattered.
    unscattered: FloatArray  # The fraction of the seed.
    polarization: FloatArray | None = None  # Q / I of the scattered photons.
    reflected: Reflected | None = None


def blended(each: list[Emergent], shares: list[float], cells: slice) -> Emergent:
    """Return a weighted sum of solutions, in a run of cells."""
    photons, unscattered, degrees, discs = zip(*each, strict=True)

    def mean(values: Any) -> FloatArray:
        return np.tensordot(shares, values, 1)

    return Emergent(
        mean(photons)[cells],
        mean(unscattered)[cells],
        None if degrees[0] is None else np.clip(mean(degrees)[cells], -1, 1),
        discs[0] and Reflected(discs[0].cells, mean([disc.polarized for disc in discs])),
    )


def in_bins(
    plan: Plan, emergent: Emergent, seed: FloatArray, in_cells: FloatArray, cov_frac: float
) -> FloatArray:
    """Return I and any Q, for a partly covered seed that has these photons `in_cells`.

    The unscattered seed never passes through the cells, so it keeps the bins' own resolution.
    """
    total, unscattered = in_cells.sum(), plan.mean(emergent.unscattered, in_cells)
    photons = total * emergent.photons
    scattered = cov_frac * plan.to_bins(photons)
    intensity = scattered + plan.direct(seed) * (1 - cov_frac + cov_frac * unscattered)
    if emergent.polarization is None:
        return intensity[None]
    # The part that is polarized along the normal lies from 0 to 1, so Q never passes I.
    q = scattered * (2 * plan.mean((1 + emergent.polarization) / 2, photons) - 1)
    stokes = np.array([intensity, q])
    if disc := emergent.reflected:
        stokes += cov_frac * disc.cells.in_bins(total * disc.polarized, plan.lo, plan.hi)
    return stokes
