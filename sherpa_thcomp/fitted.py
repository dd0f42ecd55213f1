"""The models as fitting programs see them: numbers in a fixed order."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .common import parameters
from .common.inputs import ThcompWarning, checked
from .common.physics import FloatArray
from .convolution.bins import Bins
from .convolution.clouds import Solver
from .convolution.convolve import convolve
from .exact import EXACT, SLAB
from .kinetic import KINETIC


@dataclass(frozen=True)
class FittedModel:
    """A solver with its parameters: Γ or τ, then kT_e, cov_frac and z; for a slab, three more.

    The `owner` of a call is the component that it is for, and remembers having warned.
    """

    specs: tuple[parameters.Spec, ...]
    solver: Solver

    def tau(self, first: float, kT_e: float, owner: Any) -> float:
        """Return the optical depth that the first two parameters stand for.

        A fit can wander between the two ranges of ``Gamma_tau``, or to a Γ that needs a τ out of
        range. It must not stop there, so the value is held at the nearest end.
        """
        spec, limits = self.specs[0], self.solver.tau_limits
        kT_e = checked(kT_e, self.solver.kT_e_limits)
        if spec.negated is None:
            return checked(first, spec)
        if not -limits.maximum <= first <= spec.maximum:
            raise ValueError(
                f"{spec.name} = {first:g} is out of range: give Γ up to {spec.maximum:g}, "
                f"or -τ down to {-limits.maximum:g}"
            )
        if first < 0:
            return limits.clip(-first)
        tau = self.solver.tau_from_gamma(spec.clip(first), kT_e)
        if 0 < tau < math.inf:
            return tau
        if not getattr(owner, "_warned_of_holding", False):
            owner._warned_of_holding = True
            warnings.warn(
                f"{spec.name} = {first:.4g} at kT_e = {kT_e:.4g} keV needs a tau outside "
                f"{limits.minimum:g}-{limits.maximum:g}, and is held at tau = {limits.clip(tau):g}"
                ". This is said once: check that the best fit's tau is inside that range",
                ThcompWarning,
                stacklevel=2,
            )
        return limits.clip(tau)

    def is_held(self, first: float, kT_e: float) -> bool:
        """Return whether the first parameter is a Γ that needs a τ out of range."""
        spec = self.specs[0]
        if spec.negated is None or first < 0:
            return False
        return not 0 < self.solver.tau_from_gamma(spec.clip(first), kT_e) < math.inf

    def __call__(
        self, bins: Bins, seed: Any, values: Sequence[float], owner: Any, seed_band: Any = None
    ) -> FloatArray:
        """Return the photons in `bins`, at these parameter values."""
        first, kT_e, cov_frac, z, *view = values
        cloud = (float(kT_e), self.tau(first, kT_e, owner))
        if not view:
            return convolve(self.solver, bins, seed, cloud, cov_frac, z, seed_band)[0]
        inclination, psi, stokes = (
            checked(*pair) for pair in zip(view, self.specs[4:], strict=True)
        )
        if stokes not in (0, 1, 2):
            raise ValueError(f"stokes = {stokes:g} must be 0 (I), 1 (Q) or 2 (U)")
        intensity, q = convolve(
            self.solver, bins, seed, (*cloud, inclination), cov_frac, z, seed_band
        )
        return q * (math.cos, math.sin)[stokes == 2](math.radians(2 * psi)) if stokes else intensity


THCOMP = FittedModel(parameters.THCOMP, KINETIC)
THCOMP_TAU = FittedModel(parameters.THCOMP_TAU, KINETIC)
THCOMP_EXACT = {name: FittedModel(parameters.THCOMP_EXACT, EXACT[name]) for name in EXACT}
THCOMP_SLAB = FittedModel(parameters.THCOMP_SLAB, SLAB)
