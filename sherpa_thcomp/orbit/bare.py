"""A source that nothing scatters, so that any model can be put in orbit."""

from typing import Any

import numpy as np

from ..common.inputs import Values
from ..declarations import parameters
from ..engine import calls
from ..kinetic.solver import LATTICE
from ..numerics.arrays import FloatArray
from ..pipeline.clouds import Cloud
from ..pipeline.plan import Plan
from ..tables.cache import Cached


class BareSource:
    """A `convolution.clouds.Solver` whose light is its seed, at every angle."""

    method = calls.BARE
    name = "bare"
    stokes = 1
    moves_seed = False
    in_engine = True
    lattice = LATTICE
    kT_e_limits = parameters.KT_E
    tau_limits = parameters.TAU

    def gamma(self, cloud: Cloud) -> Values:
        """Refuse."""
        raise TypeError("a bare source has no photon index")

    def tau(self, gamma: Values, cloud: Cloud) -> Values:
        """Refuse."""
        raise TypeError("a bare source has no optical depth")

    def headroom(self, kT_e: float) -> float:
        """Return 0: no photon moves."""
        return 0.0

    def tables(self) -> list[Cached[Any]]:
        """Return none."""
        return []

    def observe(self, plan: Plan, seeds: FloatArray, clouds: Cloud) -> FloatArray:
        """Return the seeds in the plan's bins."""
        return np.broadcast_to(plan.direct(seeds), (1, np.size(clouds.tau), plan.bins))


BARE = BareSource()
