"""An exact model, put together from its nodes and its geometry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import engine
from ..common.inputs import Values
from ..declarations import doubts, parameters
from ..declarations.doubts import Doubt
from ..declarations.parameters import Spec
from ..engine import calls
from ..numerics.arrays import FloatArray
from ..pipeline.clouds import Cloud, each_cloud
from ..pipeline.plan import Plan, Scattering
from ..tables.cache import Cached
from . import transfer, unresolved
from .cells import CELLS
from .geometry import Solution
from .index import Index
from .kernel import KernelTable
from .ranges import TableRange, blend
from .tail.table import GridTransfer, TailTable

# Seeds that differ by no more than rounding have the same solution.
SAME_SEED = 1e-11
_KEPT_CLOUDS = 8


class WeightedSolution(NamedTuple):
    """One solution, and its share of the result: neighbouring nodes and bases blend."""

    share: float
    nodes: Cached[KernelTable]
    geometry: Cached[Any]
    cloud: Cloud
    seed: FloatArray
    solution: Solution


class TailTables(NamedTuple):
    """What a tail of electrons needs: its table, and a grid_transfer from each of a solver's nodes."""

    table: Cached[TailTable]
    grid_transfers: Sequence[Cached[GridTransfer]]


@dataclass(frozen=True, eq=False)
class Catalogue:
    """What the engine needs to find a solver's tables.

    Attributes
    ----------
    edges, top
        The cells' edges, and the highest energy that a seed may have, keV.
    temperatures, depths : (steps, 2)
        The range that each of `node_names`, and each of `basis_names`, serves.
    """

    edges: FloatArray
    top: float
    temperatures: Any
    node_names: Any
    depths: Any
    basis_names: Any
    index_names: Any
    tail_names: Any
    grid_transfer_names: Any


def _catalogue(*lists: Any) -> Catalogue:
    return Catalogue(CELLS.edges, CELLS.top, *lists)


class ExactSolver:
    """One geometry, as a `convolution.clouds.Solver`."""

    method = calls.EXACT
    moves_seed = True
    lattice = CELLS
    kT_e_limits = parameters.EXACT_KT_E

    def __init__(
        self,
        name: str,
        nodes: Sequence[TableRange[KernelTable]],
        bases: Sequence[TableRange[Any]],
        index: Cached[Index],
        tau_limits: Spec,
        stokes: int = 1,
        disc: Cached[Any] | None = None,
        tail: TailTables | None = None,
    ) -> None:
        self.name, self.tau_limits, self.stokes = name, tau_limits, stokes
        self.nodes, self.bases, self.index = nodes, bases, index
        self._discs = [disc] if disc else []
        self._tails = [tail.table] if tail else []
        self._grid_transfers = (
            dict(zip([s.table for s in nodes], tail.grid_transfers, strict=True)) if tail else {}
        )
        self.in_engine = all(step.table.in_engine for step in (*nodes, *bases))
        self._recent: list[tuple[Any, list[WeightedSolution]]] = []
        if self.in_engine:
            lists: list[Any] = []
            for ranges in (nodes, bases):
                lists += [[(s.start, s.stop) for s in ranges], [s.table.name for s in ranges]]
            for tables in ([index], self._tails, self._grid_transfers.values()):
                lists.append([table.name for table in tables] or [""])
            self._catalogue = Cached(name, Catalogue, _catalogue, *lists)

    def gamma(self, cloud: Cloud) -> Values:
        """Return the low-energy photon index."""
        return _for_each(self._one_gamma, 0.0, cloud)

    def tau(self, gamma: Values, cloud: Cloud) -> Values:
        """Return the optical depth with this index; 0 or infinity if it is out of range."""
        return _for_each(self._one_tau, gamma, cloud)

    def _one_gamma(self, _: float, cloud: Cloud) -> float:
        if engine.compiled and self.in_engine:
            return calls.call(engine.compiled.gamma, self.name, cloud)
        return self.index().gamma(cloud)

    def _one_tau(self, gamma: float, cloud: Cloud) -> float:
        if engine.compiled and self.in_engine:
            return calls.call(engine.compiled.tau, self.name, cloud, gamma)
        return self.index().tau(gamma, cloud)

    def headroom(self, kT_e: float) -> float:
        """Return infinity: every cell above the seed is used."""
        return np.inf

    def tables(self) -> list[Cached[Any]]:
        """Return every table that the engine may ask for."""
        others = [*self._discs, *self._tails, *self._grid_transfers.values()]
        steps = (*self.nodes, *self.bases)
        return [self._catalogue, self.index, *others, *(step.table for step in steps)]

    def _solved(
        self, nodes: Cached[KernelTable], basis: Cached[Any], cloud: Cloud, seed: FloatArray
    ) -> Solution:
        setting = transfer.TransferTables(nodes, basis)
        if cloud.gamma_max:
            setting = setting._replace(
                tail=self._tails[0], grid_transfer=self._grid_transfers[nodes]
            )
        return transfer.solve(setting, cloud, seed)

    def bases_for(self, cloud: Cloud) -> list[tuple[float, Cached[Any]]]:
        """Return those that serve a cloud, with their shares."""
        return blend(self.bases, self.bases[0].table().depth_to_resolve(cloud))

    def solve(self, cells: slice, seed: FloatArray, cloud: Cloud) -> list[WeightedSolution]:
        """Solve for a seed of one photon in all. Views of one cloud, and its norm, cost no more."""
        ranges = blend(self.nodes, cloud.kT_e)
        seeds = [nodes().from_cells(seed, cells) for _, nodes in ranges]
        key = (cloud.inside, engine.compiled)
        for known, parts in self._recent:
            if known == key and np.allclose(parts[0].seed, seeds[0], SAME_SEED, 1e-40):
                return parts
        parts = [
            WeightedSolution(
                a * b, nodes, basis, cloud, own, self._solved(nodes, basis, cloud, own)
            )
            for (a, nodes), own in zip(ranges, seeds, strict=True)
            for b, basis in self.bases_for(cloud)
        ]
        self._recent = [(key, parts), *self._recent[: _KEPT_CLOUDS - 1]]
        return parts

    def emergent(self, parts: list[WeightedSolution], cells: slice, cloud: Cloud) -> Scattering:
        """Return what one seed photon gives in a run of cells."""
        views = [part.geometry().emergent(part.nodes(), cloud, part.solution) for part in parts]

        def blended(field: str) -> FloatArray:
            values = np.array([getattr(view, field)[cells] for view in views])
            return np.array([[part.share for part in parts]]) @ values

        is_polarized = views[0].polarization is not None
        degree = np.clip(blended("polarization"), -1, 1) if is_polarized else None
        reflected = views[0].reflected
        if reflected:
            each = [view.reflected.polarized for view in views]
            reflected = reflected._replace(
                polarized=np.tensordot([p.share for p in parts], each, 1)
            )
        return Scattering(blended("photons"), blended("unscattered"), degree, reflected)

    def tell_doubts(self, plan: Plan, parts: list[WeightedSolution], cloud: Cloud) -> None:
        """Warn of what the solution can't resolve."""
        found, top = 0, plan.top
        for part in parts:
            nodes = part.nodes()
            found |= part.geometry().doubts(nodes, cloud, part.seed, part.solution, top)
            found |= Doubt.NARROW_LINE * unresolved.has_narrow_line(nodes, part.seed, cloud.kT_e)
            if cloud.gamma_max:
                found |= unresolved.of_tail(nodes, cloud, part.solution, top)
        doubts.tell(found)

    def observe(self, plan: Plan, seeds: FloatArray, clouds: Cloud) -> FloatArray:
        """Return the photons in the plan's bins."""
        cells = slice(*plan.cells)
        observed = np.zeros((self.stokes, clouds.tau.size, plan.bins))
        for i, cloud in enumerate(each_cloud(clouds)):
            seed = seeds[i % len(seeds)][None]
            in_cells = plan.to_cells(seed)
            if (total := in_cells.sum()) >= 1e-300:
                parts = self.solve(cells, in_cells[0] / total, cloud)
                self.tell_doubts(plan, parts, cloud)
                scattering = self.emergent(parts, cells, cloud).times(total)
                observed[:, i] = plan.observed(seed, in_cells, scattering, cloud.cov_frac)[:, 0]
        return observed


def _for_each(function: Callable[[float, Cloud], float], first: Values, cloud: Cloud) -> Values:
    """Apply a function of a number and one cloud to arrays, ignoring how the clouds are seen."""
    cloud = Cloud(cloud.kT_e, cloud.tau, beta=cloud.beta)
    if np.ndarray not in map(type, (first, *cloud)):
        return function(first, cloud)
    return np.vectorize(lambda x, *fields: function(x, Cloud(*fields)), [float])(first, *cloud)
