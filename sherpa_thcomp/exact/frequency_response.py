"""A sphere's response to a seed whose brightness varies as exp(iωt), with ω in c/R."""

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..declarations.records import Corona
from ..numerics.arrays import FloatArray
from . import CENTRAL, transfer
from .cells import CELLS
from .resolution import RAPID_CENTRAL, forward_solver
from .solver import ExactSolver, WeightedSolution

# In c/R. The convergence sweep measures the response's error up to here.
HIGHEST_FREQUENCY = {"sinusoidal": 4.0, "uniform": 4.0, "central": 6.0}
_RAPID = 4 * np.pi
_FORWARD = forward_solver(CENTRAL)
# A central seed needs that if this part of its power is above this energy, keV.
_HARD_SHARE, _HARD_ENERGY = 1e-3, 50.0
# Through a thicker cloud only the hard photons flash. For the rest, its sharp basis would ring.
_THICKEST_FLASH = 16.0
# The scattered light's timing is sound at a node if it, and its neighbours this far each way, hold
# this part of the peak's photons per unit of ln E, and if no two are this far apart in its log.
_NEIGHBOURS, _FAINTEST, _STEEPEST = 3, 1e-11, 2.0


class FrequencyResponse(NamedTuple):
    """The light at one ω over the steady light: by cell, and as one number for the bare seed."""

    scattered: Any
    unscattered: Any
    uncovered: complex


def forward_parts(
    usual: ExactSolver, cells: slice, seed: FloatArray, corona: Corona
) -> list[WeightedSolution]:
    """Return the steady solution with many orders, if a hard seed of one photon needs it."""
    energies = CELLS.edges[1:][cells]
    power = seed * energies
    is_hard = power[energies > _HARD_ENERGY].sum() > _HARD_SHARE * power.sum()
    return _FORWARD.solve(cells, seed, corona) if usual is CENTRAL and is_hard else []


def _ratio(part: Any, whole: Any) -> Any:
    """Return part / whole, held to a size of 1. Only noise passes that, where both are faint."""
    return part * np.sign(whole) / np.maximum(np.maximum(np.abs(whole), np.abs(part)), 1e-300)


def unsound(parts: list[WeightedSolution]) -> FloatArray:
    """Return, for each cell, 1 if its scattered light is too faint or too sharp to time, or 0."""
    doubtful = 0.0
    for part in parts:
        nodes = part.tables.nodes()
        density = part.solution.escaping / nodes.widths
        logs = np.log(np.maximum(density, 1e-300))
        bad = (density < _FAINTEST * density.max()) | (np.abs(np.gradient(logs)) > _STEEPEST)
        doubtful += nodes.interpolated(maximum_filter1d(bad * 1.0, 2 * _NEIGHBOURS + 1))
    return np.greater(doubtful, 0.5) * 1.0


def response(
    parts: list[WeightedSolution], forward: list[WeightedSolution], corona: Corona, omega: float
) -> FrequencyResponse:
    """Return the response in every cell, from the steady solution and its `forward_parts`."""
    whole = _response(forward or parts, corona, omega)
    if not forward or corona.medium.tau < _THICKEST_FLASH:
        return whole
    soft = _response(parts, corona, omega).scattered
    return whole._replace(scattered=np.where(CELLS.edges[1:] > _HARD_ENERGY, whole.scattered, soft))


def _response(parts: list[WeightedSolution], corona: Corona, omega: float) -> FrequencyResponse:
    scattered = unscattered = 0.0
    for part in parts:
        sphere, nodes, steady = part.tables.geometry, part.tables.nodes(), part.solution
        escape, direct = sphere().escape_factors(steady.opacity, 0.0)
        is_central = not sphere().seed.any()
        if omega > _RAPID and is_central and sphere().isotropic < RAPID_CENTRAL().isotropic:
            sphere = RAPID_CENTRAL
        emission = transfer.solve(
            transfer.TransferTables(part.tables.nodes, sphere), corona, part.seed, omega
        ).emission
        turned, turned_direct = sphere().escape_factors(steady.opacity, omega)
        ratio = _ratio((turned * emission).sum(0), (escape * steady.emission).sum(0))
        scattered += part.share * nodes.interpolated(ratio)
        unscattered += part.share * nodes.interpolated(_ratio(turned_direct, direct))
    return FrequencyResponse(
        scattered, unscattered, sphere().escape_factors(np.zeros(1), omega)[1].item()
    )
