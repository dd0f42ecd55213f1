"""The bare disc under an isotropic source. ``engine/exact/disc/solver.h`` repeats this."""

import math
from typing import Any

import numpy as np

from ...common import parameters
from ...common.cache import Cached
from ...common.inputs import Values
from ...common.physics import FloatArray
from ...convolution.clouds import Cloud, each_cloud
from ...convolution.route import Reflected, Route
from ...engine import calls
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

    def observe(self, route: Route, seeds: FloatArray, clouds: Cloud) -> FloatArray:
        """Return the photons in the route's bins."""
        disc = self._table()
        observed = np.zeros((self.stokes, clouds.tau.size, route.bins))
        for i, cloud in enumerate(each_cloud(clouds)):
            source = seeds[i % len(seeds)]
            inputs = from_places(disc.input_places, route.to_cells(source), route.cells[0])
            light = disc.seen(inputs, cloud.iron, math.cos(math.radians(cloud.inclination)))
            observed[:, i] = cloud.reflection * route.sharp(Reflected(disc, light))
            observed[0, i] += cloud.direct * route.direct(source)
        return observed
