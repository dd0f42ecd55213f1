"""The exact models on the solver's cells. ``xspec_local/exact.h`` repeats this for XSPEC."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .. import engine
from ..common import parameters
from ..common.inputs import Values
from ..common.physics import FloatArray
from ..convolution.route import Route, Scattering
from . import index, nodes, slab, sphere, transfer
from .gmres import smooth_step
from .nodes import CELLS, Nodes
from .tables import Cached, Table, pack

_Rung = TypeVar("_Rung")
_Ladder = Sequence[tuple[tuple[float, float], _Rung]]

# Seeds that differ by no more than rounding have the same solution.
_SAME_SEED = 1e-11
_KEPT_CLOUDS = 4


class Part(NamedTuple):
    """One solution, and its share of the result: neighbouring nodes and bases blend."""

    share: float
    nodes: Nodes
    basis: Table
    seed: FloatArray
    solution: transfer.Solution


def blend(ladder: _Ladder[_Rung], value: float) -> list[tuple[float, _Rung]]:
    """Return the rungs whose ranges hold a value, with shares that change smoothly."""
    serving = [rung for rung in ladder if rung[0][0] <= value < rung[0][1]] or [ladder[-1]]
    if len(serving) == 1:
        return [(1.0, serving[0][1])]
    ((_, stop), lower), ((start, _), upper) = serving
    share = smooth_step(math.log(value / start, stop / start))
    return [pair for pair in ((1 - share, lower), (share, upper)) if pair[0]]


class ExactSolver:
    """One geometry, as a `convolution.clouds.Solver`. Subclasses say what an observer sees."""

    lattice = CELLS
    kT_e_limits, tau_limits = parameters.EXACT_KT_E, parameters.EXACT_TAU

    def __init__(
        self, name: str, ladder: _Ladder[Nodes], bases: _Ladder[Cached], indices: Cached
    ) -> None:
        self._name, self._ladder, self._bases, self._indices = name, ladder, bases, indices
        self._recent: list[tuple[tuple[Any, ...], list[Part]]] = []

    def gamma_from_tau(self, tau: Values, kT_e: Values) -> Values:
        """Return the low-energy photon index."""
        return _elementwise(partial(index.gamma_from_tau, self._indices()), tau, kT_e)

    def tau_from_gamma(self, gamma: Values, kT_e: Values) -> Values:
        """Return the optical depth with this index; 0 or infinity if it is out of range."""
        return _elementwise(partial(index.tau_from_gamma, self._indices()), gamma, kT_e)

    def headroom(self, kT_e: float) -> float:
        """Return infinity: every cell above the seed is used."""
        return np.inf

    def tables(self) -> Iterator[tuple[str, Callable[[], Table]]]:
        """Yield the name and the source of each file that XSPEC needs, and first their list."""
        cached = [rung.table for _, rung in self._ladder] + [basis for _, basis in self._bases]
        cached.append(self._indices)
        names = "".join(f"{table.file_name}\0" for table in cached).encode()
        catalogue: dict[str, Any] = {"names": list(names), "edges": CELLS.edges}
        catalogue["kT_e"], catalogue["tau"] = (
            [r for r, _ in x] for x in (self._ladder, self._bases)
        )
        yield f"{self._name}.table", partial(pack, catalogue)
        yield from ((table.file_name, table) for table in cached)

    def solve(self, cells: slice, seed: FloatArray, kT_e: float, tau: float) -> list[Part]:
        """Solve for a seed of one photon in all. Views of one cloud, and its norm, cost no more."""
        rungs = blend(self._ladder, kT_e)
        seeds = [rung.from_cells(seed, cells) for _, rung in rungs]
        key = (kT_e, tau, engine.compiled)
        for known, parts in self._recent:
            if known == key and np.allclose(parts[0].seed, seeds[0], _SAME_SEED, 1e-40):
                return parts
        parts = [
            Part(a * b, rung, basis(), own, transfer.solve(rung.table(), basis(), kT_e, tau, own))
            for (a, rung), own in zip(rungs, seeds, strict=True)
            for b, basis in blend(self._bases, tau)
        ]
        self._recent = [(key, parts), *self._recent[: _KEPT_CLOUDS - 1]]
        return parts

    def seen(self, parts: list[Part], cells: slice, *view: float) -> Scattering:
        """Return what one seed photon gives in the cells."""
        raise NotImplementedError

    def observe(self, route: Route, seed: FloatArray, clouds: FloatArray) -> FloatArray:
        """Return the photons in the route's bins."""
        cells = slice(*route.cells)
        observed = np.zeros((len(clouds) - 2, clouds.shape[1], route.bins))
        for i, (kT_e, tau, *view, cov_frac) in enumerate(clouds.T.tolist()):
            own = seed[i % len(seed)][None]
            in_cells = route.to_cells(own)
            if total := in_cells.sum():
                one = self.seen(self.solve(cells, in_cells[0] / total, kT_e, tau), cells, *view)
                scattering = one._replace(photons=total * one.photons)
                observed[:, i] = route.observed(own, in_cells, scattering, cov_frac)[:, 0]
        return observed


class SphereSolver(ExactSolver):
    """A sphere, with one distribution of seed photons."""

    def seen(self, parts: list[Part], cells: slice, *view: float) -> Scattering:
        """Return what one seed photon gives in the cells."""
        photons, unscattered = np.zeros((2, 1, cells.stop - cells.start))
        for share, rung, _, _, solution in parts:
            photons += share * rung.spread(solution.escaping)[cells]
            unscattered += share * np.maximum(rung.interpolated(solution.unscattered)[cells], 0)
        return Scattering(photons, unscattered)

    def varying(
        self, parts: list[Part], cells: slice, kT_e: float, tau: float, omegas: FloatArray
    ) -> Iterator[tuple[Any, Any, complex]]:
        """Yield the response at each ω over that at 0.

        That is by cell for scattered photons and for unscattered ones, and then one number for
        the seed as it would be seen with no cloud.
        """
        still = [sphere.escape_factors(p.basis, p.solution.opacity, 0.0) for p in parts]
        for omega in omegas.tolist():
            ratios = np.full((2, cells.stop - cells.start), 0.0 if omega else 1.0, complex)
            for part, (escape, direct) in zip(parts if omega else (), still, strict=False):
                share, rung, _, seed, steady = part
                basis = sphere.basis_for(self._name, omega)
                emission = transfer.solve(rung.table(), basis, kT_e, tau, seed, omega).emission
                turned, turned_direct = sphere.escape_factors(basis, steady.opacity, omega)
                scattered = _ratio((turned * emission).sum(0), (escape * steady.emission).sum(0))
                for row, ratio in zip(
                    ratios, (scattered, _ratio(turned_direct, direct)), strict=True
                ):
                    row += share * rung.interpolated(ratio)[cells]
            yield *ratios, sphere.escape_factors(parts[0].basis, np.zeros(1), omega)[1].item()


class SlabSolver(ExactSolver):
    """A slab on a disc. Its view is the inclination, in degrees."""

    def seen(self, parts: list[Part], cells: slice, *view: float) -> Scattering:
        """Return what one seed photon gives in the cells."""
        mu = math.cos(math.radians(*view))
        photons, unscattered, degree = np.zeros((3, 1, cells.stop - cells.start))
        for share, rung, basis, _, solution in parts:
            intensity, q = slab.seen(basis, solution.emission, solution.opacity, mu)
            photons += share * rung.spread(intensity)[cells]
            opacity = np.maximum(rung.interpolated(solution.opacity)[cells], 0)
            unscattered += share * np.exp(-opacity / mu)
            degree += share * rung.interpolated(_ratio(q, intensity))[cells]
        return Scattering(photons, unscattered, np.clip(degree, -1, 1))


def _ratio(part: Any, whole: FloatArray) -> Any:
    """Return part / whole, which is at most 1 in size but for noise where both are faint."""
    return part / np.maximum(np.maximum(np.abs(whole), np.abs(part)), 1e-300)


def _elementwise(function: Callable[[float, float], float], first: Values, kT_e: Values) -> Values:
    if np.ndim(first) == np.ndim(kT_e) == 0:
        return function(float(first), float(kT_e))
    return np.vectorize(function, otypes=[float])(first, kT_e)


# The index belongs to the cloud, not to the seeds, whose distribution is soon forgotten.
_SPHERE_INDEX = partial(index.build, sphere.BASES["sinusoidal"][0][1], sphere.EXPANSION)
_SPHERE = (
    nodes.ladder("sphere", sphere.EXPANSION, nodes.FINE),
    Cached("sphere-index", _SPHERE_INDEX),
)
EXACT = {
    name: SphereSolver(name, _SPHERE[0], bases, _SPHERE[1]) for name, bases in sphere.BASES.items()
}
SLAB = SlabSolver(
    "slab",
    nodes.ladder("slab", slab.EXPANSION, nodes.COARSE),
    slab.BASES,
    Cached("slab-index", partial(index.build, slab.BASES[1][1], slab.EXPANSION)),
)
