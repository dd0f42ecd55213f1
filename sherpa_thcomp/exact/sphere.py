"""The propagator between scatterings in a homogeneous sphere of unit radius.

Emission is expanded in r^l Jacobi_m^(0, l+1/2)(2r² - 1) P_l(μ), which are orthonormal over the
ball and all directions. A ray is labelled by half its chord, and a point on it by z from the
chord's middle.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..declarations.records import Corona
from ..numerics.arrays import FloatArray
from .emergent import Emergent
from .geometry import ModeBlock, Solution
from .nodes import Nodes
from .paths import PathGeometry, along, in_pairs

_KIND = 0
# Points across the chords, for the light that leaves.
_CHORDS = 48


class Basis(NamedTuple):
    """How many functions of radius each Legendre order has, and a central taper's `sharpness`."""

    radial: tuple[int, ...]
    sharpness: int = 8
    tolerance: float = 1e-5

    @property
    def order_of(self) -> np.ndarray:
        """Each function's Legendre order."""
        return np.repeat(np.arange(len(self.radial)), self.radial)


@dataclass(frozen=True, eq=False)
class Sphere(PathGeometry):
    """A sphere, with one distribution of seed photons.

    Attributes
    ----------
    escape, delays : (functions, paths, chords) and (paths, chords)
        Each function's weight at the points that are a path from the surface; and how late their
        light is, after that from the sphere's nearest point.
    seed : (functions,)
        The seed's own coefficients; all 0 for a central one, which has none.
    """

    escape: FloatArray
    delays: FloatArray
    seed: FloatArray

    def emergent(
        self, nodes: Nodes, corona: Corona, solution: Solution, inclination: float
    ) -> Emergent:
        """Return the emergent light, in every cell."""
        collided = solution.opacity * along(self.source[0], self.source_paths, solution.opacity)
        photons = nodes.from_roots(nodes.roots(solution.escaping), solution.escaping.sum())
        return Emergent(photons, np.maximum(nodes.interpolated(1 - collided), 0))

    def escape_factors(self, opacity: FloatArray, omega: float) -> tuple[Any, Any]:
        """Return the mean of exp(-κ path - iω delay): over each function, and over the seed."""
        weights = np.einsum("fpc,pc->fp", self.escape, np.exp(-1j * omega * self.delays))
        factors = along(weights, self.paths, opacity)
        return factors, self.seed @ factors if self.seed.any() else np.exp(-opacity - 1j * omega)


def _values(radial: tuple[int, ...], r: FloatArray, mu: FloatArray) -> FloatArray:
    """Return every function, along a new first axis."""
    values, x = [], 2 * r * r - 1
    for order, count in enumerate(radial):
        # The Jacobi polynomials P_m^(0, b)(x) follow from their recurrence, with the other factors.
        before, b = np.zeros_like(x), order + 0.5
        latest = r**order * special.eval_legendre(order, mu)
        for m in range(count):
            values.append(np.sqrt((4 * m + 2 * order + 3) * (2 * order + 1) / 3) * latest)
            c = 2 * m + b
            rising = (c + 1) * ((c + 2) * c * x - b * b) * latest - 2 * m * (m + b) * (
                c + 2
            ) * before
            before, latest = latest, rising / (2 * (m + 1) * (m + b + 1) * c)
    return np.array(values)


def _on_ray(radial: tuple[int, ...], chord: FloatArray, z: FloatArray) -> FloatArray:
    r = np.sqrt(1 - chord**2 + z**2)
    return _values(radial, r, z / r)


def _overlaps(radial: tuple[int, ...], path: float) -> FloatArray:
    """Return the mean over all rays of f_i(z + path) f_j(z), where both points are inside."""
    nodes, weights = special.roots_sh_legendre(2 * radial[0] + 2)
    chord = (path / 2 + (1 - path / 2) * nodes)[:, None]
    length = 2 * chord - path
    z = length * nodes - chord
    volume = 1.5 * chord * (1 - path / 2) * weights[:, None] * length * weights
    end, start = _on_ray(radial, chord, z + path), _on_ray(radial, chord, z)
    return np.tensordot(end * volume, start, ((1, 2), (1, 2)))


def _central_source(basis: Basis, r: FloatArray, weights: FloatArray) -> FloatArray:
    """Return f_i(r, μ = 1) dr: a central photon's first path, which no expansion could hold.

    Cut off sharply, the series would ring at the surface, and swamp the few hard photons that leave
    a thick cloud. The taper keeps the source's low moments in radius.
    """
    degree = np.concatenate([2 * np.arange(count) for count in basis.radial]) + basis.order_of
    taper = np.exp(-16 * (degree / (2 * basis.radial[0])) ** basis.sharpness)
    return taper[:, None] * _values(basis.radial, r, np.ones(r.size)) * weights


def _spread_seed(distribution: str, basis: Basis, r: FloatArray, weights: FloatArray) -> FloatArray:
    """Return ∫ f_i ρ(r) r² dr / ∫ ρ(r) r² dr, for an isotropic seed of density ρ."""
    density = weights * r**2 * (np.sinc(r) if distribution == "sinusoidal" else 1)
    means = _values(basis.radial, r, np.ones(r.size)) @ density / density.sum()
    return np.where(basis.order_of == 0, means, 0.0)


def _escape(basis: Basis, paths: FloatArray, lengths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return `Sphere.escape` and `Sphere.delays`.

    A photon that is a path from the surface is at z = chord - path, and 1 - z late.
    """
    nodes, shares = special.roots_sh_legendre(_CHORDS)
    shortest = paths[:, None] / 2
    chord = shortest + (1 - shortest) * nodes
    volume = 1.5 * chord * (1 - shortest) * shares * lengths[:, None]
    z = chord - paths[:, None]
    return _on_ray(basis.radial, chord, z) * volume, 1 - z


def build(distribution: str, basis: Basis) -> Sphere:
    """Return the sphere for one distribution of seed photons."""
    # Gauss's in √r, which holds for the polynomials here times exp(-200 r).
    t, weights = special.roots_sh_legendre(2 * basis.radial[0] + 24)
    r, weights = t * t, 2 * t * weights
    paths, lengths = 2 * r, 2 * weights
    overlaps = np.stack([_overlaps(basis.radial, path) for path in paths], axis=2) * lengths
    if distribution == "central":
        seed, source_paths, source = np.zeros(len(overlaps)), r, _central_source(basis, r, weights)
    else:
        seed = _spread_seed(distribution, basis, r, weights)
        source_paths, source = paths, seed @ overlaps
    starts = np.cumsum([0, *basis.radial])
    mode_blocks = [
        ModeBlock(n, starts[n], starts[n], count) for n, count in enumerate(basis.radial)
    ]
    pairs, paired_overlaps = in_pairs(overlaps, basis.order_of)
    escape, delays = _escape(basis, paths, lengths)
    return Sphere(
        kind=_KIND,
        functions=len(overlaps),
        isotropic=basis.radial[0],
        mode_blocks=np.array(mode_blocks),
        channels=np.ones((1, 1)),
        tolerance=basis.tolerance,
        paths=paths,
        pairs=pairs,
        overlaps=paired_overlaps,
        source_paths=source_paths,
        source=source,
        escape=escape,
        delays=delays,
        seed=seed,
    )
