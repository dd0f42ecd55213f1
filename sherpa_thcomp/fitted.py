"""The models as fitting programs see them: four numbers in a fixed order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import parameters
from .convolution import Solver, convolve, optical_depth
from .inputs import checked
from .kinetic import KINETIC
from .physics import FloatArray
from .sampling import Bins


@dataclass(frozen=True)
class FittedModel:
    """A solver with its parameters: Γ or τ, then kT_e, cov_frac and z."""

    specs: tuple[parameters.Spec, ...]
    solver: Solver

    def tau(self, first: float, kT_e: float) -> float:
        """Return the optical depth that the first two parameters stand for."""
        depth = parameters.split_gamma_tau(self.specs[0], first)
        kT_e = checked(kT_e, self.solver.kT_e_limits)
        return optical_depth(self.solver, depth.get("gamma"), depth.get("tau"), kT_e)

    def __call__(
        self, bins: Bins, seed: Any, values: Sequence[float], seed_band: Any = None
    ) -> FloatArray:
        """Return the photons in `bins`, at these parameter values."""
        first, kT_e, cov_frac, z = values
        depth = parameters.split_gamma_tau(self.specs[0], first)
        return convolve(
            self.solver, bins, seed, kT_e, cov_frac=cov_frac, z=z, seed_band=seed_band, **depth
        )


THCOMP = FittedModel(parameters.THCOMP, KINETIC)
THCOMP_TAU = FittedModel(parameters.THCOMP_TAU, KINETIC)
