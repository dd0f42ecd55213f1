"""An exact model, put together from its nodes and its geometry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import engine
from ..declarations import parameters
from ..declarations.diagnostics import Diagnostic
from ..declarations.parameters import Spec
from ..declarations.records import Corona, Electrons, Medium, Parameters, Values, View, as_row
from ..engine import calls
from ..numerics.arrays import FloatArray
from ..pipeline.bins import from_edges
from ..pipeline.flat import plan_for
from ..pipeline.interfaces import Comptonizer, Spectra
from ..pipeline.plan import Plan
from ..pipeline.sampling import sample
from ..tables.lazy import LazyTable
from . import transfer, unresolved
from .cells import CELLS
from .emergent import Emergent, blended, in_bins
from .geometry import Solution
from .index import Index
from .kernel import KernelTable
from .ranges import TableRange, blend
from .tail.shares import missing_tail, shares_of
from .tail.table import GridTransfer, TailTable

# Seeds that differ by no more than rounding have the same solution.
SAME_SEED = 1e-11
_KEPT_CORONAE = 8


class WeightedSolution(NamedTuple):
    """One solution, and its share of the result: neighbouring nodes and bases blend."""

    share: float
    tables: transfer.TransferTables
    seed: FloatArray  # At the nodes.
    solution: Solution


class TailTables(NamedTuple):
    """The tables of a tail: its kernel, and the maps to it from each set of nodes."""

    table: LazyTable[TailTable]
    grid_transfers: Sequence[LazyTable[GridTransfer]]


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The names and ranges by which the engine finds a solver's tables.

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


class ExactSolver(Comptonizer):
    """The transfer equation in one geometry, with the tables for each range of kT_e and of τ."""

    lattice = CELLS
    kT_e_limits = parameters.EXACT_KT_E

    def __init__(
        self,
        name: str,
        nodes: Sequence[TableRange[KernelTable]],
        bases: Sequence[TableRange[Any]],
        index: LazyTable[Index],
        tau_limits: Spec,
        tail: TailTables | None = None,
    ) -> None:
        self.name, self.tau_limits = name, tau_limits
        self.nodes, self.bases, self.index = nodes, bases, index
        self._tails, self._transfers = ([tail.table], tail.grid_transfers) if tail else ([], [])
        self._recent: list[tuple[Any, list[WeightedSolution]]] = []
        if all(each.table.in_engine for each in (*nodes, *bases)):
            lists: list[Any] = []
            for ranges in (nodes, bases):
                lists += [[(r.start, r.stop) for r in ranges], [r.table.name for r in ranges]]
            for tables in ([index], self._tails, self._transfers):
                lists.append([table.name for table in tables] or [""])
            self._catalogue = LazyTable(name, Catalogue, _catalogue, *lists)
            self.engine_header = "exact/solver.h"

    def tables(self) -> list[LazyTable[Any]]:
        """Return every table that the engine may ask for."""
        by_range = [each.table for each in (*self.nodes, *self.bases)]
        return [self._catalogue, self.index, *self._tails, *self._transfers, *by_range]

    def gamma(self, corona: Corona) -> Values:
        """Return the low-energy photon index of the thermal electrons."""
        return _for_each(self._one_gamma, 0.0, corona)

    def tau(self, gamma: Values, corona: Corona) -> Values:
        """Return the optical depth with this index; 0 or infinity if it is out of range."""
        return _for_each(self._one_tau, gamma, corona)

    def _one_gamma(self, _: float, corona: Corona) -> float:
        if engine.compiled and self.engine_header:
            return calls.call(engine.compiled.convert, self.name, as_row(Parameters(corona)))
        return self.index().gamma(corona)

    def _one_tau(self, gamma: float, corona: Corona) -> float:
        if engine.compiled and self.engine_header:
            row = as_row(Parameters(corona, gamma_tau=gamma))
            return calls.call(engine.compiled.convert, self.name, row)
        return self.index().tau(gamma, corona)

    def resolved(self, corona: Corona, gamma_tau: Values) -> tuple[Corona, list[Diagnostic]]:
        """Return the corona with its τ, and the diagnostics of its index and of its tail."""
        corona, diagnostics = super().resolved(corona, gamma_tau)
        is_one = type(corona.electrons.kT_e) is float
        return corona, diagnostics + missing_tail(corona.electrons) if is_one else diagnostics

    def derived(self, corona: Corona, seed: Any = None, band: Any = None) -> dict[str, float]:
        """Return τ, Γ and y; or τ and a tail's shares of the electrons and their energy."""
        if not corona.electrons.gamma_max:
            return super().derived(corona)
        number, energy = shares_of(corona.electrons)
        return {"tau": float(corona.medium.tau), "tail_electrons": number, "tail_energy": energy}

    def bases_for(self, corona: Corona) -> list[tuple[float, LazyTable[Any]]]:
        """Return the bases that serve a corona, with their shares."""
        return blend(self.bases, self.bases[0].table().depth_to_resolve(corona))

    def solve(self, cells: slice, seed: FloatArray, corona: Corona) -> list[WeightedSolution]:
        """Solve for a seed of one photon in all. Other views, and other norms, cost no more."""
        node_sets = blend(self.nodes, corona.electrons.kT_e)
        seeds = [nodes().from_cells(seed, cells) for _, nodes in node_sets]
        key = (corona, engine.compiled)
        for known, parts in self._recent:
            if known == key and np.allclose(parts[0].seed, seeds[0], SAME_SEED, 1e-40):
                return parts
        parts = []
        for (of_nodes, nodes), own in zip(node_sets, seeds, strict=True):
            place = [each.table for each in self.nodes].index(nodes)
            for of_basis, basis in self.bases_for(corona):
                of_tail: Any = (*self._tails, *self._transfers[place : place + 1])
                tables = transfer.TransferTables(nodes, basis, *of_tail)
                solution = transfer.solve(tables, corona, own)
                parts.append(WeightedSolution(of_nodes * of_basis, tables, own, solution))
        self._recent = [(key, parts), *self._recent[: _KEPT_CORONAE - 1]]
        return parts

    def solve_for(self, seed: Any, band: Any, corona: Corona) -> list[WeightedSolution]:
        """Solve for one photon of a seed function in `band`. A dark seed has no solution."""
        plan = plan_for(self, from_edges(band), np.inf, band, 0.0)
        in_cells = plan.to_cells(sample(seed, plan.seed_edges))
        total = in_cells.sum()
        return self.solve(slice(*plan.cells), in_cells / total, corona) if total > 0 else []

    def emergent(
        self, plan: Plan, parts: list[WeightedSolution], corona: Corona, view: View
    ) -> tuple[Emergent, list[Diagnostic]]:
        """Return one seed photon's emergent light in the plan's cells, and diagnostics."""
        each, found = [], []
        for _, tables, seed, solution in parts:
            nodes, geometry = tables.nodes(), tables.geometry()
            each.append(geometry.emergent(nodes, corona, solution, view.inclination))
            found += geometry.diagnostics(nodes, corona, seed, solution, view.inclination)
            found += unresolved.of_narrow_line(nodes, seed, corona.electrons.kT_e)
            if corona.electrons.gamma_max:
                found += unresolved.of_tail(nodes, corona, solution)
        mean = blended(each, [part.share for part in parts], slice(*plan.cells))
        return mean, [diagnostic.redshifted(view.z) for diagnostic in found]

    def emit(self, plan: Plan, seed: FloatArray, corona: Corona, view: View) -> Spectra:
        """Return I, and any Q, in the plan's bins."""
        in_cells = plan.to_cells(seed)
        # Fewer photons than this could not be scaled to 1.
        if (total := in_cells.sum()) < 1e-300:
            return Spectra(np.zeros((1 + self.is_polarized, plan.lo.size)), [])
        parts = self.solve(slice(*plan.cells), in_cells / total, corona)
        leaving, diagnostics = self.emergent(plan, parts, corona, view)
        return Spectra(in_bins(plan, leaving, seed, in_cells, view.cov_frac), diagnostics)


def _for_each(function: Callable[[float, Corona], float], first: Values, corona: Corona) -> Values:
    """Apply a function of a number and one thermal corona to arrays of them."""

    def of_numbers(first: float, kT_e: float, tau: float, beta: float) -> float:
        return function(first, Corona(Electrons(kT_e), Medium(tau, beta)))

    numbers = (first, corona.electrons.kT_e, *corona.medium)
    is_batch = np.ndarray in map(type, numbers)
    return (np.vectorize(of_numbers, [float]) if is_batch else of_numbers)(*numbers)
