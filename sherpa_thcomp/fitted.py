"""A model's parameters as a fitting program gives them: numbers in a row."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .common.inputs import checked, one_number
from .declarations.catalogue import Model
from .declarations.parameters import Spec
from .numerics.arrays import FloatArray
from .orbit.disc import Annulus
from .orbit.view import in_orbit
from .pipeline import own_seed
from .pipeline.bins import Bins
from .pipeline.clouds import ANY_REDSHIFT, Cloud, Solver, misleading_gamma
from .pipeline.convolve import convolve


class Row(NamedTuple):
    """What the numbers mean. `caveat` says why the spectrum lacks their Γ or r_in, if it does."""

    solver: Solver
    cloud: Cloud
    caveat: str | None
    psi: float = 0.0  # degrees
    stokes: float = 0
    seed_kT: float = 0.0  # keV
    seed_is_disc: float = 0
    annulus: Annulus | None = None

    def photons(self, bins: Bins, seed: Any, seed_band: Any = None) -> FloatArray:
        """Return the row's Stokes parameter on the sky, where the normal is at `psi`."""
        if self.annulus:
            count = 3 if self.stokes else 1
            light = in_orbit(self.solver, bins, seed, self.cloud, self.annulus, seed_band, count)
        else:
            light = convolve(self.solver, bins, seed, self.cloud, seed_band)
        if self.stokes == 0:
            return light[0]
        cos, sin = math.cos(math.radians(2 * self.psi)), math.sin(math.radians(2 * self.psi))
        q, u = light[1], light[2] if self.annulus else 0.0
        return q * cos - u * sin if self.stokes == 1 else q * sin + u * cos

    def photons_of_own_seed(self, bins: Bins) -> FloatArray:
        """Return an additive model's photons, for a norm of 1."""
        return own_seed.photons(self.solver, bins, self.cloud, self.seed_kT, self.seed_is_disc == 1)


def _checked(value: float, spec: Spec) -> float:
    if spec.role == "z":
        return checked(value, ANY_REDSHIFT)
    if spec.switch and value not in range(int(spec.minimum), int(spec.maximum) + 1):
        raise ValueError(f"{spec.name} = {value:g} is not a choice. {spec.meaning}")
    if spec.negated is None:
        return checked(value, spec)
    if spec.role == "r_in":
        return one_number(value, spec.name, -spec.negated.maximum, spec.maximum)
    if not -spec.negated.maximum <= value <= spec.maximum:
        raise ValueError(
            f"{spec.name} = {value:g} is out of range: give Γ up to {spec.maximum:g}, "
            f"or -τ down to {-spec.negated.maximum:g}"
        )
    return float(value)


def _with_depth(
    solver: Solver, spec: Spec, gamma_tau: float, cloud: Cloud
) -> tuple[Cloud, str | None]:
    """Return the cloud with its τ, and `Row.caveat`.

    A fit can wander between the two ranges of ``Gamma_tau``, or to a Γ that needs a τ out of range.
    It must not stop there, so the value is held at the nearest end.
    """
    limits = solver.tau_limits
    if gamma_tau < 0:
        return cloud._replace(tau=limits.clip(-gamma_tau)), None
    tau = solver.tau(spec.clip(gamma_tau), cloud)
    if 0 < tau < math.inf:
        return (cloud := cloud._replace(tau=tau)), misleading_gamma(cloud)
    return cloud._replace(tau=limits.clip(tau)), (
        f"{spec.name} = {gamma_tau:.4g} at kT_e = {cloud.kT_e:.4g} keV needs a tau outside "
        f"{limits.minimum:g}-{limits.maximum:g}, and is held at tau = {limits.clip(tau):g}, so the "
        "spectrum does not have that index, and no interval has a bound on that side: "
        f"{'fit by tau, or ' * bool(spec.negated)}change kT_e"
    )


def read_row(model: Model, values: Sequence[float]) -> Row:
    """Return what a model's parameter values mean, once they are within their limits."""
    fields = {s.role: _checked(value, s) for s, value in zip(model.specs, values, strict=True)}
    gamma_tau = fields.pop("gamma_tau", None)
    others: dict[str, Any] = {r: fields.pop(r) for r in Row._field_defaults if r in fields}
    of_disc = of_gamma = None
    if model.is_in_orbit:
        asked = Annulus(**{role: fields.pop(role) for role in Annulus._fields if role in fields})
        others["annulus"], of_disc = asked.held()
    solver, cloud = model.solver, Cloud(**fields)
    if gamma_tau is not None:
        cloud, of_gamma = _with_depth(solver, model.specs[0], gamma_tau, cloud)
    return Row(solver, cloud, "; and ".join(filter(None, (of_gamma, of_disc))) or None, **others)
