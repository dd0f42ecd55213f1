"""The exact solvers again, far finer and far slower, to check the usual ones against.

Each is made for one corona, and so has no spline in temperature and no blend. It runs in NumPy.
"""

from dataclasses import replace
from functools import cache, cached_property
from math import inf
from typing import Any

import numpy as np

from sherpa_thcomp.declarations.records import Corona
from sherpa_thcomp.exact import CENTRAL, DISC, SLAB, kernel, resolution, sphere
from sherpa_thcomp.exact.angles import Expansion
from sherpa_thcomp.exact.disc import tables as disc
from sherpa_thcomp.exact.disc.solver import ColdDisc
from sherpa_thcomp.exact.ranges import TableRange
from sherpa_thcomp.exact.redistribution import Rules, quadratures
from sherpa_thcomp.exact.slab import geometry as slab
from sherpa_thcomp.exact.slab.resolution import Resolution
from sherpa_thcomp.exact.solver import ExactSolver, TailTables
from sherpa_thcomp.exact.tail import one_speed
from sherpa_thcomp.exact.tail import table as tail
from sherpa_thcomp.numerics.lattice import Lattice
from sherpa_thcomp.tables.lazy import InMemory, LazyTable

# How many times as many nodes there are.
_FINENESS = 2.0
_RULES = Rules(electrons=12, angles_per_order=8, log_energy_step=0.25, knots=45, pieces=20)
_SPHERE_ORDERS, _SLAB_ORDERS, _FLASH_ORDERS = 8, 10, 13
_MORE_FUNCTIONS, _MORE_DEPTHS = 8, 14
# For a central flash: the functions of radius, their taper, and the least step between nodes.
_FLASH_FUNCTIONS, _FLASH_SHARPNESS, _FLASH_STEP = 32, 16, 0.05
_SLAB_ORDINATES = 24
_TOLERANCE, _SLAB_TOLERANCE = 2e-8, 2e-7
_DISC = disc.Detail(fineness=1.6, ordinates=8, views=23, abundances=6, moments=(8, 6))
# A tail's table grows as the cube of this, and its errors fall as the sixth power.
_TAIL_FINENESS = 1.7
_TAIL = tail.Detail(
    resolution.TAIL_DETAIL.lattice.finer(_TAIL_FINENESS),
    resolution.TAIL_DETAIL.rapidity_step / _TAIL_FINENESS,
    one_speed.Rules(shifts=4, angles_per_order=5),
)


class _AtOneKnot(kernel.KernelTable):
    """A kernel that is computed at the corona's own temperature, with no spline."""

    @cached_property
    def _modes(self) -> list[Any]:
        whole = kernel.at_knot(self, 0)
        return [replace(whole, tiles=mode.astype(float)).matrix() for mode in whole.tiles]

    def at(self, kT_e: float, modes: int, size: int) -> list[Any]:
        """Return each mode's cross-section from node j to node i, on the first `size` nodes."""
        return [mode[:size, :size] for mode in self._modes[:modes]]


def _only(record: Any) -> list[TableRange[Any]]:
    return [TableRange(0.0, inf, InMemory(record))]


@cache
def bare_disc() -> ColdDisc:
    """Return the bare disc's solver. Its table takes minutes to build."""
    return ColdDisc(LazyTable("converged-disc", disc.BareDisc, disc.bare, _DISC))


@cache
def _covered_disc() -> LazyTable[disc.CoveredDisc]:
    return LazyTable("converged-covered", disc.CoveredDisc, disc.covered, _DISC)


@cache
def _tail_table() -> LazyTable[tail.TailTable]:
    expansion = Expansion(_SLAB_ORDERS, polarized=True)
    return LazyTable("converged-tail", tail.TailTable, tail.build, _TAIL, expansion)


@cache
def _sphere(distribution: str, functions: int, orders: int, sharpness: int = 8) -> sphere.Sphere:
    radial = tuple(max(functions - order, 2) for order in range(orders))
    return sphere.build(distribution, sphere.Basis(radial, sharpness, _TOLERANCE))


def _solver(
    usual: ExactSolver, geometry: Any, lattice: Lattice, corona: Corona, expansion: Expansion
) -> ExactSolver:
    knot = np.array([corona.electrons.kT_e])
    nodes = _AtOneKnot(**vars(kernel.with_knots(lattice, knot, quadratures(expansion, _RULES))))
    tails = None
    if corona.electrons.gamma_max:
        tails = TailTables(_tail_table(), [InMemory(tail.grid_transfer(lattice, _TAIL.lattice))])
    kind = type(usual)
    return kind("converged", _only(nodes), _only(geometry), usual.index, usual.tau_limits, tails)


def solver_like(usual: ExactSolver, corona: Corona) -> ExactSolver:
    """Return a finer solver of the same geometry, for one corona."""
    functions = usual.bases_for(corona)[-1][1]().isotropic
    geometry: Any
    if usual is SLAB:
        expansion = Expansion(_SLAB_ORDERS, polarized=True)
        finer = Resolution(_SLAB_ORDERS, functions + _MORE_DEPTHS, _SLAB_ORDINATES, _SLAB_TOLERANCE)
        geometry = slab.build(finer, _covered_disc().name)
    else:
        expansion = Expansion(_SPHERE_ORDERS, polarized=False)
        geometry = _sphere(usual.name, functions + _MORE_FUNCTIONS, _SPHERE_ORDERS)
    knots = resolution.steps_at(corona.electrons.kT_e, expansion.polarized)
    return _solver(usual, geometry, Lattice(knots).finer(_FINENESS), corona, expansion)


def timing_solver_like(usual: ExactSolver, corona: Corona) -> ExactSolver:
    """Return the same for a varying seed. A central one has more functions, and fewer nodes."""
    if usual is not CENTRAL:
        return solver_like(usual, corona)
    knots = resolution.steps_at(corona.electrons.kT_e, polarized=False)
    lattice = Lattice([(decade, max(step, _FLASH_STEP)) for decade, step in knots])
    geometry = _sphere(usual.name, _FLASH_FUNCTIONS, _FLASH_ORDERS, _FLASH_SHARPNESS)
    return _solver(usual, geometry, lattice, corona, Expansion(_FLASH_ORDERS, polarized=False))


def build_tables(usual: Any, with_tail: bool) -> None:
    """Build the slow tables, so that processes which fork from this one share them."""
    discs = bare_disc().tables() if usual is DISC else [_covered_disc()] * (usual is SLAB)
    for table in (*usual.tables(), *discs, *[_tail_table()] * with_tail):
        table()
