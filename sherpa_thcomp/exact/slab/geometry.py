"""The slab as a geometry: its emergent light, and where its photons and power go."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ...declarations.diagnostics import Code, Diagnostic
from ...declarations.records import Corona
from ...numerics import lagrange
from ...numerics.arrays import FloatArray
from .. import unresolved
from ..emergent import Emergent, Reflected
from ..geometry import Propagator, Solution
from ..nodes import Nodes
from ..unresolved import BRIGHT
from . import basis, depths
from .propagator import SlabPropagator
from .rays import Rays, shifted, toward
from .resolution import MOST_DEPTH_ERROR, NEWCOMERS, Resolution

_KIND = 1


class Budget(NamedTuple):
    """The budget of a seed, in the disc's frame. Each field is photons, and then their keV."""

    seed: FloatArray
    top: FloatArray
    falling: FloatArray
    reflected: FloatArray


@dataclass(frozen=True, eq=False)
class Slab(basis.Basis):
    """A slab on a disc."""

    def propagator(
        self, nodes: Nodes, corona: Corona, cross_section: FloatArray, omega: float
    ) -> Propagator:
        """Return the propagator at the first nodes, for a steady seed."""
        return SlabPropagator(self, nodes, corona, cross_section)

    def thomson_propagator(self, corona: Corona) -> FloatArray:
        """Return a matrix with the propagator's eigenvalues at Thomson's cross-section.

        In a thick outflow the slowest mode grows through many e-folds toward the top, which no
        polynomial could follow. So it is written as exp(λτz) times the basis, with λ such that what
        is left doesn't drift.
        """
        both = {sign: self.rays(corona, sign) for sign in (1, -1)}

        def drift(growth: float) -> float:
            return sum(
                s * r.weights @ (r.speed / (1 + s * growth * r.speed) ** 2) for s, r in both.items()
            )

        growth = brentq(drift, -0.1, 0.99 / both[-1].speed.max())
        propagator = np.zeros((self.functions, self.functions))
        for sign, rays in both.items():
            paths, harmonics = corona.medium.tau / rays.speed, self.along(rays)
            matrices = self.carried(corona, paths + sign * growth * corona.medium.tau, sign)[0]
            angular = np.einsum("sak,sbk,k->abk", harmonics, harmonics, rays.weights * paths)
            propagator += (
                np.tensordot(angular, matrices, 1).swapaxes(1, 2).reshape(propagator.shape)
            )
        return propagator

    def _scattered(
        self, corona: Corona, solution: Solution, view: Rays, taper: FloatArray
    ) -> FloatArray:
        """Return I and Q at the nodes of the flow's frame, over the bare disc's intensity."""
        escaping = self.carried(corona, solution.opacity / view.speed, -1)[1] * taper
        emission = solution.emission.reshape(-1, *escaping.T.shape)
        stokes = self.along(view)[..., 0] @ (emission * escaping.T).sum(axis=1)
        # Half of the flow's dμ is the share of all directions. The disc would have sent 2μ dμ.
        return stokes * view.doppler**2 / (4 * view.disc_mu)

    def _reflected(self, nodes: Nodes, corona: Corona, solution: Solution, view: Rays) -> Reflected:
        """Return the reflected light that crosses the slab unscattered, in the same units."""
        propagator = SlabPropagator(self, nodes, corona, solution.opacity / corona.medium.tau)
        assert propagator.boundary
        disc, mu = propagator.boundary.disc.view, view.disc_mu
        falling = propagator.boundary.falling(propagator.down.leaving(solution.emission))
        in_flow = disc.log_centres - math.log(view.doppler)
        opacity = np.maximum(lagrange.of_points(nodes.log_energies, in_flow) @ solution.opacity, 0)
        light = (
            disc.emergent(falling, corona.disc.iron, mu) * np.exp(-opacity / view.speed) / (2 * mu)
        )
        return Reflected(disc, light)

    def emergent(
        self, nodes: Nodes, corona: Corona, solution: Solution, inclination: float
    ) -> Emergent:
        """Return the emergent light at an inclination, in every cell."""
        view = toward(inclination, corona.medium.beta)
        shift = math.log(view.doppler)
        intensity, q = self._scattered(corona, solution, view, self.taper(corona)[0])
        degree = q / np.maximum(np.maximum(np.abs(intensity), np.abs(q)), 1e-300)
        roots = shifted(nodes, nodes.roots(intensity), shift)
        opacity = np.maximum(nodes.interpolated(shifted(nodes, solution.opacity, shift)), 0)
        return Emergent(
            photons=nodes.from_roots(roots, intensity.sum()),
            unscattered=np.exp(-opacity / view.speed),
            polarization=nodes.interpolated(shifted(nodes, degree, shift)),
            reflected=self._reflected(nodes, corona, solution, view)
            if corona.disc.reflection
            else None,
        )

    def diagnostics(
        self, nodes: Nodes, corona: Corona, seed: FloatArray, solution: Solution, inclination: float
    ) -> list[Diagnostic]:
        """Return the diagnostics of a view, with energies in the source's frame."""
        view = toward(inclination, corona.medium.beta)
        # How much the last functions of depth change the bright light tells their error.
        stokes, change = (self._scattered(corona, solution, view, w) for w in self.taper(corona))
        flux = np.abs(stokes[0]) / nodes.widths * nodes.energies
        is_off = np.hypot(*change) > MOST_DEPTH_ERROR * np.abs(stokes[0])
        energies = view.doppler * nodes.energies[is_off & (flux > BRIGHT * flux.max())]
        found = unresolved.from_lowest(Code.DEPLETED, energies) + unresolved.of_hard_seed(
            nodes, seed
        )
        return found + (
            unresolved.of_gamma_rays(nodes, solution) if corona.electrons.gamma_max else []
        )

    def budget(self, nodes: Nodes, corona: Corona, seed: FloatArray, solution: Solution) -> Budget:
        """Return the photons and power that cross the faces, for a seed at the nodes."""
        propagator = SlabPropagator(self, nodes, corona, solution.opacity / corona.medium.tau)
        up, down, emission = propagator.up, propagator.down, solution.emission

        def totals(photons: FloatArray, rays: Rays) -> FloatArray:
            return np.array([photons[0].sum(), rays.doppler @ photons[0] @ nodes.energies])

        seeds, reflected = propagator.seed_on_rays(seed), propagator.reflected(emission)
        top = up.leaving(emission) + (seeds + reflected) * np.exp(-up.attenuation)
        return Budget(
            seed=totals(seeds, up.rays),
            top=totals(top, up.rays),
            falling=totals(down.leaving(emission), down.rays),
            reflected=totals(reflected, up.rays),
        )


def _rule(count: int) -> FloatArray:
    """Return Gauss's rule in √μ: a thin slab's photons scatter mostly when they run along it."""
    t, weights = special.roots_sh_legendre(count)
    return np.array([t * t, 2 * t * weights])


def build(resolution: Resolution, disc_name: str) -> Slab:
    """Return the table of one basis."""
    harmonics, count = basis.harmonics(resolution.orders), resolution.depths
    before = np.pad(depths.tapers(count - NEWCOMERS), ((0, 0), (0, NEWCOMERS)))
    return Slab(
        kind=_KIND,
        functions=len(harmonics) * count,
        isotropic=count,
        mode_blocks=basis.mode_blocks(resolution.orders, count),
        channels=basis.channels(resolution.orders),
        tolerance=resolution.tolerance,
        harmonics=harmonics,
        rule=_rule(resolution.ordinates),
        pairs=depths.pairs(count),
        carrying=depths.tabulate(count),
        thinnest=resolution.thinnest,
        tapers=np.array([before, depths.tapers(count)]),
        disc_name=np.array([disc_name], "S"),
    )
