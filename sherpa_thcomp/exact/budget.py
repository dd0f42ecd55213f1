"""Where a seed's photons and power go, in all directions together."""

from typing import Any

import numpy as np

from ..pipeline.bins import from_edges
from ..pipeline.clouds import Cloud
from ..pipeline.plan import plan_for
from ..pipeline.sampling import sample
from .slab.geometry import Budget
from .solver import ExactSolver, WeightedSolution


def parts_for(
    solver: ExactSolver, seed: Any, band: tuple[float, float], cloud: Cloud
) -> list[WeightedSolution]:
    """Solve for one photon of a seed function, sampled in `band`. A dark seed has no parts."""
    plan = plan_for(from_edges(band), solver, np.inf, band, 0.0)
    in_cells = plan.to_cells(sample(seed, plan.seed_edges))
    total = in_cells.sum()
    return solver.solve(slice(*plan.cells), in_cells / total, cloud) if total > 0 else []


def of_slab(parts: list[WeightedSolution]) -> Budget:
    """Return what crosses a slab's two faces."""
    each = [p.geometry().budget(p.nodes(), p.cloud, p.seed, p.solution) for p in parts]
    return Budget(*np.tensordot([part.share for part in parts], each, 1))
