"""The interfaces of the physics: the local spectrum that a seed gives, at one angle.

A Comptonizer scatters the seed, and a reflector sends it back. Both are emitters, so the flat view
and the orbit take either. ``engine/pipeline/interfaces.h`` is the same in C.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.parameters import LOWEST_GAMMA, Spec
from ..declarations.records import Corona, Disc, Electrons, Values, View, from_row
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice
from ..physics.compton import compton_y
from . import seed_checks
from .bins import Bins
from .plan import Plan

# βτ is the time that photons take to diffuse out, over that which the flow takes to carry them out.
# Above this, they leave before the spectrum has reached its index: it is harder by about βτ / 8.
FLOW_CARRIES_OUT = 1.0


class Spectra(NamedTuple):
    """Photons per bin, with Stokes parameters along the first axis; and their diagnostics."""

    stokes: FloatArray
    diagnostics: list[Diagnostic]


class Emitter(ABC):
    """A model of the light that leaves a source, in the source's frame.

    Attributes
    ----------
    name, engine_header
        Its name, and the header of its twin in C. One with no twin runs on NumPy.
    lattice
        The energy cells that it takes the seed in.
    is_polarized
        Whether it gives Stokes Q beside I. Such light also depends on the angle.
    moves_seed
        Whether the seed is in the source's frame, and not as it is observed.
    shows_seed
        Whether the seed's own lines and edges come through.
    has_cosine
        Whether its light has the factor μ of a flux, and is not an intensity. Such light too
        depends on the angle.
    """

    name: str
    engine_header: str | None = None
    lattice: Lattice
    is_polarized = moves_seed = has_cosine = False
    shows_seed = True

    @abstractmethod
    def emit(self, plan: Plan, seed: FloatArray, corona: Corona, view: View) -> Spectra:
        """Return I, and any Q, in the plan's bins, for a seed between the plan's `seed_edges`."""

    def emit_each(self, plan: Plan, seeds: FloatArray, rows: FloatArray) -> Spectra:
        """Return spectra (Stokes, rows, bins), for rows of parameters and their seeds."""
        each = [
            self.emit(plan, seeds[i % len(seeds)], *from_row(row)[:2])
            for i, row in enumerate(rows.tolist())
        ]
        return stacked(each)

    def headroom(self, electrons: Electrons) -> float:
        """Return how far above the seed the cells must go, keV."""
        return math.inf

    def tables(self) -> list[Any]:
        """Return every table that the engine may ask for."""
        return []

    def check_array(self, bins: Bins, photons: FloatArray) -> list[Diagnostic]:
        """Return the diagnostics of a seed that may go on beyond its bins."""
        return []

    def check_function(
        self, edges: FloatArray, photons: FloatArray, *given: Any
    ) -> list[Diagnostic]:
        """Return the diagnostics of a seed that may go on below the default band."""
        return []

    def resolved(self, corona: Corona, gamma_tau: Values) -> tuple[Corona, list[Diagnostic]]:
        """Return the corona that the parameters stand for, and their diagnostics."""
        return corona, []

    def derived(self, corona: Corona, seed: Any = None, band: Any = None) -> dict[str, float]:
        """Return the values that follow from the parameters, and from a seed function in a band."""
        return {}


def stacked(each: list[Spectra]) -> Spectra:
    """Return several spectra as one batch, along a second axis."""
    diagnostics = [found for spectra in each for found in spectra.diagnostics]
    return Spectra(np.stack([spectra.stokes for spectra in each], axis=1), diagnostics)


class Comptonizer(Emitter):
    """An emitter with hot electrons, whose optical depth can be given as a photon index."""

    moves_seed = True
    kT_e_limits: Spec
    tau_limits: Spec

    @abstractmethod
    def gamma(self, corona: Corona) -> Values:
        """Return the low-energy photon index of the thermal electrons."""

    @abstractmethod
    def tau(self, gamma: Values, corona: Corona) -> Values:
        """Return the optical depth with this index; 0 or infinity if that is out of range."""

    def check_array(self, bins: Bins, photons: FloatArray) -> list[Diagnostic]:
        """Return the diagnostics of a seed that may go on beyond its bins."""
        return seed_checks.of_seed(bins, photons)

    def check_function(
        self, edges: FloatArray, photons: FloatArray, *given: Any
    ) -> list[Diagnostic]:
        """Return the diagnostics of a seed that may go on below the default band."""
        return seed_checks.of_soft_end(edges, photons, self.gamma, *given)

    def _depth_for(self, gamma_tau: float, corona: Corona) -> tuple[float, bool]:
        """Return τ, and whether it is held at an end of its range, where a fit must not stop."""
        if gamma_tau < 0:
            tau = self.tau_limits.clip(-gamma_tau)
            return tau, tau != -gamma_tau
        tau = self.tau(max(gamma_tau, LOWEST_GAMMA), corona)
        if 0 < tau < math.inf:
            return tau, False
        return self.tau_limits.clip(tau), True

    def resolved(self, corona: Corona, gamma_tau: Values) -> tuple[Corona, list[Diagnostic]]:
        """Return the corona with its τ, and a diagnostic if its spectrum lacks the given index."""
        (tau, beta), limits = corona.medium, (self.tau_limits.minimum, self.tau_limits.maximum)
        if type(tau) is float and not tau:
            tau, is_held = self._depth_for(gamma_tau, corona)
            corona = corona._replace(medium=corona.medium._replace(tau=tau))
            if -limits[0] < gamma_tau < LOWEST_GAMMA:
                return corona, [Diagnostic(Code.INDEX_IN_GAP, (gamma_tau, LOWEST_GAMMA, limits[0]))]
            if is_held:
                values = (gamma_tau, corona.electrons.kT_e, *limits, tau)
                return corona, [Diagnostic(Code.HELD_INDEX, values)]
        if (type(beta) is float and not beta) or not np.any(np.greater(gamma_tau, 0)):
            return corona, []
        if (carried := np.max(beta * tau)) <= FLOW_CARRIES_OUT:
            return corona, []
        return corona, [Diagnostic(Code.INDEX_HIDDEN_BY_FLOW, (carried, np.max(tau), *limits))]

    def derived(self, corona: Corona, seed: Any = None, band: Any = None) -> dict[str, float]:
        """Return τ, the photon index Γ and the Compton parameter y."""
        tau, kT_e = float(corona.medium.tau), corona.electrons.kT_e
        return {"tau": tau, "gamma": float(self.gamma(corona)), "y": float(compton_y(tau, kT_e))}


class Reflector(Emitter):
    """A disc under an isotropic source, which is given as it is observed."""

    is_polarized = has_cosine = True
    shows_seed = False

    @abstractmethod
    def reflect(self, plan: Plan, source: FloatArray, disc: Disc, mu: float) -> FloatArray:
        """Return I, and any Q, in the plan's bins, for a source's photons in the plan's cells.

        The disc fills half of the source's sky, and is viewed at a cosine `mu` from its normal.
        """

    def emit(self, plan: Plan, seed: FloatArray, corona: Corona, view: View) -> Spectra:
        """Return the reflected light, and as much of the source as is observed directly."""
        mu = math.cos(math.radians(view.inclination))
        stokes = corona.disc.reflection * self.reflect(plan, plan.to_cells(seed), corona.disc, mu)
        stokes[0] += view.direct * plan.direct(seed)
        return Spectra(stokes, [])

    def check_array(self, bins: Bins, photons: FloatArray) -> list[Diagnostic]:
        """Return the diagnostics of a source that may go on above its bins."""
        return seed_checks.of_reflected_source(bins, photons)
