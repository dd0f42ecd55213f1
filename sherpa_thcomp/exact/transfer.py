"""The transfer equation: emission = kernel × (first collisions + propagator × emission)."""

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from .. import engine
from ..declarations.records import Corona, Electrons, Parameters, as_row
from ..engine import calls
from ..numerics.arrays import FloatArray
from ..numerics.gmres import gmres
from ..tables.lazy import LazyTable
from .geometry import ModeBlock, Solution
from .kernel import KernelTable
from .preconditioner import Preconditioner
from .scattering import Maxwellian, ScatteringOperator, nodes_needed
from .tail.hybrid import Hybrid
from .tail.table import GridTransfer, TailTable

MOST_ITERATIONS = 400
# The part of the photons that the residual may leave unaccounted for, to be scaled away.
IMBALANCE = 1e-3
# Where photons per node are below this part of the peak, errors are judged against that level.
# Any lower, and the spline's ripples in the kernel's far tail would show in derivatives.
FAINTEST = 1e-12


class TransferTables(NamedTuple):
    """The tables of one solution. Only a corona with a tail needs the last two."""

    nodes: LazyTable[KernelTable]
    geometry: LazyTable[Any]
    tail: LazyTable[TailTable] | None = None
    grid_transfer: LazyTable[GridTransfer] | None = None

    def scattering(self, electrons: Electrons, seed: FloatArray, modes: int) -> ScatteringOperator:
        """Return the electrons' scattering operator, for a seed with photons at the nodes."""
        nodes = self.nodes()
        if not electrons.gamma_max:
            size = nodes_needed(nodes.energies, seed, electrons.kT_e)
            return Maxwellian(nodes, electrons.kT_e, modes, size)
        assert self.tail and self.grid_transfer
        return Hybrid(nodes, self.tail(), self.grid_transfer(), electrons, modes)


class _System:
    """The linear system, on the nodes that the electrons ask for."""

    def __init__(
        self, tables: TransferTables, corona: Corona, seed: FloatArray, omega: float
    ) -> None:
        geometry = tables.geometry()
        self._mode_blocks = [ModeBlock(*row) for row in geometry.mode_blocks.tolist()]
        self.scattering = tables.scattering(
            corona.electrons, seed, max(c.mode for c in self._mode_blocks) + 1
        )
        self.propagator = geometry.propagator(
            tables.nodes(), corona, self.scattering.cross_section, omega
        )
        self.preconditioned = Preconditioner(geometry, self.propagator.isotropic(), self.scattering)

    def scattered(self, collisions: Any) -> Any:
        """Return the emission that collisions give."""
        emission = np.zeros_like(collisions)
        for mode, out, into, count in self._mode_blocks:
            own = collisions[into : into + count]
            emission[out : out + count] += self.scattering.scattered(mode, own)
        return emission

    def collisions(self, emission: Any) -> Any:
        """Return the next collisions of emitted photons."""
        return self.propagator.propagate(emission) + self.propagator.sent_back(emission)


def _with_later_scatterings(system: _System, source: Any, omega: float, tolerance: float) -> Any:
    """Return the emission after any number of scatterings, from that after one."""
    # A spectrum spans many decades: scaling it to about 1 gives each the same accuracy.
    estimate = system.preconditioned(source)
    # A disc sends a hard line's photons back at energies where there were none.
    returned = system.propagator.sent_back(estimate) + np.zeros(estimate.shape)
    level = np.abs(estimate[0]) + system.scattering.cross_section * np.abs(returned[0])
    level = maximum_filter1d(level, 5)
    level += FAINTEST * level.max()
    # A complex vector is two real ones. The imaginary one, which is the lag, shrinks with ω.
    scale = np.array([level, level * min(2 * omega, 1)] if omega else [level])[:, None]

    def scaled_parts(values: Any) -> FloatArray:
        return np.array([values.real, values.imag] if omega else [values]) / scale

    def emitted(scaled: FloatArray) -> Any:
        parts = scaled.reshape(-1, *source.shape) * scale
        return system.preconditioned(parts[0] + 1j * parts[1] if omega else parts[0])

    def net(scaled: FloatArray) -> FloatArray:
        emission = emitted(scaled)
        return scaled_parts(emission - system.scattered(system.collisions(emission))).ravel()

    target = scaled_parts(source)
    # Judged by the photon count, which a central source's other coefficients dwarf.
    tolerance *= float(np.linalg.norm(target[:, 0]))
    scaled = gmres(net, target.ravel(), tolerance, MOST_ITERATIONS)
    if scaled is None:
        raise calls.not_converged()
    return emitted(scaled)


def _with_numpy(tables: TransferTables, corona: Corona, seed: FloatArray, omega: float) -> Solution:
    system = _System(tables, corona, seed, omega)
    cross_section = system.scattering.cross_section
    size = cross_section.size
    first = system.propagator.first_collisions(seed[:size])
    tolerance = tables.geometry().tolerance_for(tables.nodes(), corona, seed)
    emission = _with_later_scatterings(system, system.scattered(first), omega, tolerance)
    escaping, errors, balance = np.zeros(size), np.zeros(size), 1.0
    if not omega:
        later = system.collisions(emission)[0]
        escaping = emission[0] - cross_section * later
        balance = float(cross_section @ first[0] / escaping.sum())
        if not abs(balance - 1) < IMBALANCE:
            raise calls.not_converged()
        errors = system.scattering.errors(first[0] + later)
    beyond = (0, seed.size - size)
    return Solution(
        emission=np.pad(balance * emission, ((0, 0), beyond)),
        opacity=corona.medium.tau * np.pad(cross_section, beyond, "edge"),
        escaping=np.pad(balance * escaping, beyond),
        errors=np.pad(errors, beyond),
        balance=balance,
    )


def solve(tables: TransferTables, corona: Corona, seed: FloatArray, omega: float = 0.0) -> Solution:
    """Return the solution for a seed with photons at the nodes, varying at `omega` in c/R."""
    if not (engine.compiled and tables.nodes.in_engine and tables.geometry.in_engine):
        return _with_numpy(tables, corona, seed, omega)
    parts = np.zeros((2 if omega else 1, tables.geometry().functions, seed.size))
    by_node = np.empty((3, seed.size))
    names = tuple(table.name if table else "" for table in tables)
    balance = calls.call(
        engine.compiled.transfer, names, as_row(Parameters(corona)), omega, seed, parts, by_node
    )
    emission = parts[0] + 1j * parts[1] if omega else parts[0]
    opacity, escaping, errors = by_node
    return Solution(emission, opacity, escaping, errors, balance)
