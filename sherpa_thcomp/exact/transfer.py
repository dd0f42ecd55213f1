"""The transfer equation for scattered photons: emission = kernel × (first collisions + flights)."""

from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from .. import engine
from ..common.cache import Cached
from ..common.physics import FloatArray
from ..convolution.clouds import Cloud
from ..engine import calls
from .geometry import Coupling, Geometry, Solution
from .gmres import gmres
from .kernel import KernelTable
from .nodes import TILE
from .preconditioner import Preconditioner

MOST_ITERATIONS = 200
# The part of the photons that the residual may leave unaccounted for, to be scaled away.
IMBALANCE = 1e-3
# Where photons per node are below this part of the peak, errors are judged against that level.
# Any lower, and the spline's ripples in the kernel's far tail would show in derivatives.
FAINTEST = 1e-12
# Nodes are left out from this many kT_e above where the seed has fallen to this part of its peak.
HEADROOM, SEED_ENDS = 85.0, 1e-28


def _nodes_needed(energies: FloatArray, seed: FloatArray, kT_e: float) -> int:
    """Return how many nodes a seed can reach, in whole tiles."""
    last = np.flatnonzero(np.abs(seed) > SEED_ENDS * np.abs(seed).max())[-1]
    top = int(np.searchsorted(energies, energies[last] + HEADROOM * kT_e, "right"))
    return min((top // TILE + 2) * TILE, seed.size)


class _System:
    """The linear system, on the first `size` nodes."""

    def __init__(
        self, nodes: KernelTable, geometry: Geometry, cloud: Cloud, omega: float, size: int
    ) -> None:
        self._couplings = [Coupling(*row) for row in geometry.couplings.tolist()]
        self._kernels = nodes.at(cloud.kT_e, max(c.plane for c in self._couplings) + 1, size)
        self.cross_section = self._kernels[0].T @ np.ones(size)
        self.flights = geometry.flights(nodes, cloud, self.cross_section, omega)
        self.preconditioned = Preconditioner(geometry, self.flights.isotropic(), self._kernels)

    def scattered(self, collisions: Any) -> Any:
        """Return the emission that collisions give."""
        emission = np.zeros_like(collisions)
        for plane, out, into, count in self._couplings:
            emission[out : out + count] += (
                self._kernels[plane] @ collisions[into : into + count].T
            ).T
        return emission

    def collisions(self, emission: Any) -> Any:
        """Return the next collisions of emitted photons."""
        return self.flights.fly(emission) + self.flights.sent_back(emission)


def _with_later_scatterings(system: _System, source: Any, omega: float, tolerance: float) -> Any:
    """Return the emission after any number of scatterings, from that after one."""
    # A spectrum spans many decades: scaling it to about 1 gives each the same accuracy.
    level = maximum_filter1d(np.abs(system.preconditioned(source)[0]), 5)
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


def _with_numpy(
    nodes: KernelTable, geometry: Geometry, cloud: Cloud, seed: FloatArray, omega: float
) -> Solution:
    size = _nodes_needed(nodes.energies, seed, cloud.kT_e)
    system = _System(nodes, geometry, cloud, omega, size)
    first = system.flights.first_collisions(seed[:size])
    tolerance = geometry.tolerance_for(nodes, cloud, seed)
    emission = _with_later_scatterings(system, system.scattered(first), omega, tolerance)
    escaping, balance = np.zeros(size), 1.0
    if not omega:
        escaping = emission[0] - system.cross_section * system.collisions(emission)[0]
        balance = float(system.cross_section @ first[0] / escaping.sum())
        if not abs(balance - 1) < IMBALANCE:
            raise calls.not_converged()
    beyond = (0, seed.size - size)
    return Solution(
        emission=np.pad(balance * emission, ((0, 0), beyond)),
        opacity=cloud.tau * np.pad(system.cross_section, beyond, "edge"),
        escaping=np.pad(balance * escaping, beyond),
        balance=balance,
    )


def solve(
    nodes: Cached[KernelTable],
    geometry: Cached[Any],
    cloud: Cloud,
    seed: FloatArray,
    omega: float = 0.0,
) -> Solution:
    """Return the solution for a seed with photons at the nodes, varying at `omega` in c/R."""
    if not (engine.compiled and nodes.in_engine and geometry.in_engine):
        return _with_numpy(nodes(), geometry(), cloud, seed, omega)
    parts = np.zeros((2 if omega else 1, geometry().functions, seed.size))
    by_node = np.empty((2, seed.size))
    problem = (nodes.name, geometry.name, cloud, omega, seed)
    balance = calls.call(engine.compiled.transfer, *problem, parts, by_node)
    emission = parts[0] + 1j * parts[1] if omega else parts[0]
    return Solution(emission, opacity=by_node[0], escaping=by_node[1], balance=balance)
