"""The transfer equation for scattered photons: emission = kernel × (first collisions + flights).

If the seed's brightness varies as exp(iωt), a flight of length s also gains the phase exp(-iωs).
``engine/transfer.h`` repeats this in C.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter1d
from scipy.sparse.linalg import splu

from .. import engine
from ..common.physics import FloatArray
from . import geometry
from .gmres import gmres, smooth_step
from .nodes import TILE, kernels
from .tables import Table

# Of the residual, relative to the solution at each energy.
_TOLERANCE = 1e-5
MOST_ITERATIONS = 200
# The part of the photons that the residual may leave unaccounted for, to be scaled away.
_IMBALANCE = 1e-3
# Where photons per node are below this part of the peak, errors are judged against that level.
# Any lower, and the spline's ripples in the kernel's far tail would show in derivatives.
_FAINTEST = 1e-12
# Nodes are left out from this many kT_e above where the seed has fallen to this part of its peak.
_HEADROOM, _SEED_ENDS = 85.0, 1e-28
# Modes are solved directly if they keep much of their photons through a flight. They are faded in
# between these two parts, since a switch would leave a step the size of the tolerance.
_FAST_MODE, _SLOW_MODE = 0.88, 0.91


class Solution(NamedTuple):
    """What is known at each node. If ω isn't 0, `emission` is complex and the last two are 0."""

    emission: Any  # Shape (functions, nodes).
    opacity: FloatArray
    # Scattered photons that leave: those emitted less those that collide again.
    escaping: FloatArray
    # The part of the seed that never collides.
    unscattered: FloatArray


class _System:
    """The linear system. Its vectors have shape (functions, nodes)."""

    def __init__(
        self, nodes: Table, basis: Table, kT_e: float, tau: float, omega: float, size: int
    ) -> None:
        self._couplings = basis["couplings"].reshape(-1, 4).tolist()
        self._kernels = kernels(nodes, kT_e, max(c[0] for c in self._couplings) + 1, size)
        self.cross_section = self._kernels[0].T @ np.ones(size)
        opacity = tau * self.cross_section
        attenuation = opacity + 1j * omega if omega else opacity
        # Collisions are counted over the cross-section, which the kernel has in it.
        self.flights = tau * geometry.flights(basis, attenuation)
        self.first_flights = tau * geometry.first_flights(basis, attenuation)

        # The preconditioner: the slowest modes of diffusion, each on its own and isotropic.
        self._isotropic = isotropic = slice(basis["sizes"][1])
        kept, modes = np.linalg.eigh(tau * geometry.flights(basis, [tau])[isotropic, isotropic, 0])
        shares = [smooth_step((k - _FAST_MODE) / (_SLOW_MODE - _FAST_MODE)) for k in kept[:-1]]
        self._modes = [
            (mode, share, self._inverse(mode @ (mode @ self.flights[isotropic, isotropic])))
            for mode, share in zip(modes.T, [*shares, 1.0], strict=True)
            if share
        ]

    def _inverse(self, flight: Any) -> Callable[[Any], Any]:
        """Return the solver for one mode, whose flights are these."""
        matrix = sparse.identity(flight.size) - self._kernels[0].multiply(flight)
        return splu(sparse.csc_matrix(matrix), permc_spec="NATURAL", diag_pivot_thresh=0.1).solve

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
        return np.einsum("ijn,jn->in", self.flights, emission)

    def preconditioned(self, emission: Any) -> Any:
        """Return `emission` with what the slow modes make of it."""
        result = emission.copy()
        for mode, share, inverse in self._modes:
            amplitude = mode @ emission[self._isotropic]
            result[self._isotropic] += share * np.outer(mode, inverse(amplitude) - amplitude)
        return result


def _emission(system: _System, first_collisions: Any, omega: float) -> Any:
    """Return the emission after any number of scatterings; None if the iteration fails."""
    source = system.scattered(first_collisions)
    # A spectrum spans many decades: scaling it to about 1 gives each the same accuracy.
    level = maximum_filter1d(np.abs(system.preconditioned(source)[0]), 5)
    level += _FAINTEST * level.max()
    # A complex vector is two real ones. The imaginary one, which is the lag, shrinks with ω.
    scale = np.array([level, level * min(2 * omega, 1)] if omega else [level])[:, None]

    def split(values: Any) -> FloatArray:
        return np.array([values.real, values.imag][: len(scale)]) / scale

    def emitted(scaled: FloatArray) -> Any:
        parts = scaled.reshape(-1, *source.shape) * scale
        return system.preconditioned(parts[0] + 1j * parts[1] if omega else parts[0])

    def net(scaled: FloatArray) -> FloatArray:
        emission = emitted(scaled)
        return split(emission - system.scattered(system.collisions(emission))).ravel()

    target = split(source)
    # Judged by the photon count, which a central source's other coefficients dwarf.
    tolerance = _TOLERANCE * float(np.linalg.norm(target[:, 0]))
    scaled = gmres(net, target.ravel(), tolerance, MOST_ITERATIONS)
    return None if scaled is None else emitted(scaled)


def _solve(
    nodes: Table,
    basis: Table,
    kT_e: float,
    tau: float,
    omega: float,
    seed: FloatArray,
    out: Solution,
) -> bool:
    last = np.flatnonzero(np.abs(seed) > _SEED_ENDS * np.abs(seed).max())[-1]
    top = np.searchsorted(nodes["energies"], nodes["energies"][last] + _HEADROOM * kT_e, "right")
    size = min((top // TILE + 2) * TILE, seed.size)
    system = _System(nodes, basis, kT_e, tau, omega, size)
    emission = _emission(system, system.first_flights * seed[:size], omega)
    if emission is None:
        return False
    out.opacity[:] = tau * np.pad(system.cross_section, (0, seed.size - size), "edge")
    balance = 1.0
    if not omega:
        collided = system.cross_section * system.first_flights[0]
        escaping = emission[0] - system.cross_section * system.collisions(emission)[0]
        balance = collided @ seed[:size] / escaping.sum()
        out.escaping[:size] = balance * escaping
        out.unscattered[:] = np.pad(1 - collided, (0, seed.size - size), "edge")
    out.emission[:, :size] = balance * emission
    return bool(abs(balance - 1) < _IMBALANCE)


def solve(
    nodes: Table, basis: Table, kT_e: float, tau: float, seed: FloatArray, omega: float = 0.0
) -> Solution:
    """Return the solution for a seed with photons at the nodes, varying at `omega` in c/R."""
    shape = (basis["sizes"][0], seed.size)
    by_node = np.zeros((3, seed.size))
    if engine.compiled:
        parts = np.empty((2 if omega else 1, *shape))
        values = (kT_e, tau, omega, MOST_ITERATIONS)
        solved = engine.compiled.transfer(nodes.block, basis.block, *values, seed, parts, by_node)
        solution = Solution(parts[0] + 1j * parts[1] if omega else parts[0], *by_node)
    else:
        solution = Solution(np.zeros(shape, complex if omega else float), *by_node)
        solved = _solve(nodes, basis, kT_e, tau, omega, seed, solution)
    if not solved:
        raise RuntimeError(
            f"the exact solver did not converge at kT_e = {kT_e:g} keV and tau = {tau:g}: please "
            "report this, with the seed; the Monte Carlo code can compute the case meanwhile"
        )
    return solution
