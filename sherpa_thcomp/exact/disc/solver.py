"""The bare disc under an isotropic source. ``engine/exact/disc/solver.h`` repeats this."""

import math
from typing import Any

import numpy as np

from ...common.inputs import Values
from ...declarations import parameters
from ...engine import calls
from ...numerics.arrays import FloatArray
from ...pipeline.clouds import Cloud, each_cloud
from ...pipeline.plan import Plan, Reflected
from ...tables.cache import Cached
from ..cells import CELLS
from .tables import BareDisc, from_places


class DiscSolver:
    """A `convolution.clouds.Solver`. Its "cloud" has no electrons, and so no Γ or τ."""

    method = calls.DISC
    stokes = 2
    moves_seed = False
    in_engine = True
    lattice = CELLS
    kT_e_limits = parameters.KT_E
    tau_limits = parameters.TAU

    def __init__(self, table: Cached[BareDisc]) -> None:
        self.name, self._table = table.name, table

    def gamma(self, cloud: Cloud) -> Values:
        """Refuse."""
        raise TypeError("a bare disc has no photon index")

    def tau(self, gamma: Values, cloud: Cloud) -> Values:
        """Refuse."""
        raise TypeError("a bare disc has no optical depth")

    def headroom(self, kT_e: float) -> float:
        """Return infinity: every cell is used, whatever the redshift."""
        return np.inf

    def tables(self) -> list[Cached[Any]]:
        """Return its one table."""
        return [self._table]

    def observe(self, plan: Plan, seeds: FloatArray, clouds: Cloud) -> FloatArray:
        """Return the photons in the plan's bins."""
        disc = self._table()
        observed = np.zeros((self.stokes, clouds.tau.size, plan.bins))
        for i, cloud in enumerate(each_cloud(clouds)):
            source = seeds[i % len(seeds)]
            inputs = from_places(disc.input_places, plan.to_cells(source), plan.cells[0])
            intensity = disc.emergent(inputs, cloud.iron, math.cos(math.radians(cloud.inclination)))
            observed[:, i] = cloud.reflection * plan.sharp(Reflected(disc, intensity))
            observed[0, i] += cloud.direct * plan.direct(source)
        return observed
