"""The transfer equation for scattered photons: emission = kernel × (first collisions + flights).

What escapes is what is emitted less what collides again, node by node, so photons are conserved.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.ndimage import maximum_filter1d
from scipy.sparse.linalg import LinearOperator, gmres, splu

from .. import parameters
from ..inputs import Values
from ..physics import FloatArray
from . import index, sphere
from .kernel import CELLS, Nodes, nodes_for

# Of the residual, relative to the solution at each energy. Derivatives by steps of 1e-4 need 1e-7.
_TOLERANCE = 1e-9
_MOST_ITERATIONS = 150
# Where photons per node are below this part of the peak, errors are judged against that level.
_FAINTEST = 1e-20
# A mode that keeps more than this part of its photons through a flight is solved directly.
_SLOW_MODE = 0.85


def _inverse(kernel: Any, kept: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Return the solver of (1 - kernel diag(kept)) x = b."""
    if sparse.issparse(kernel):
        matrix = sparse.identity(kept.size, format="csc") - kernel.multiply(kept).tocsc()
        return splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.1).solve
    matrix = kernel * -kept
    matrix.flat[:: kept.size + 1] += 1
    # LAPACK takes the transpose without a copy.
    factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    return lambda b: linalg.lapack.dgetrs(*factors, b, trans=1)[0]


class _Transfer:
    """The linear system on one set of nodes. Its vectors have shape (nodes, `sphere.SIZE`)."""

    def __init__(self, nodes: Nodes, kT_e: float, tau: float) -> None:
        self._kernels = nodes.kernel(kT_e)
        self._cross_section = self._kernels[0].sum(axis=0)[:, None]
        self.opacity = tau * self._cross_section[:, 0]
        self.flights = sphere.transport(self.opacity)
        self._description = f"kT_e = {kT_e:g} keV and tau = {tau:g}"

        # The preconditioner: the slowest modes of diffusion, each on its own and isotropic.
        isotropic = self.flights[:, sphere.BLOCKS[0], sphere.BLOCKS[0]]
        kept, modes = np.linalg.eigh(isotropic[0])
        self._modes = modes[:, kept >= min(_SLOW_MODE, kept[-1])].T
        self._inverses = [
            _inverse(self._kernels[0], isotropic @ mode @ mode / self._cross_section[:, 0])
            for mode in self._modes
        ]

    def collisions(self, emission: FloatArray) -> FloatArray:
        """Return where emitted photons next collide."""
        return (self.flights @ emission[:, :, None])[:, :, 0]

    def scattering(self, collisions: FloatArray) -> FloatArray:
        """Return the emission that collisions give."""
        rate = collisions / self._cross_section
        parts = zip(self._kernels, sphere.BLOCKS, strict=True)
        return np.concatenate([kernel @ rate[:, block] for kernel, block in parts], axis=1)

    def _precondition(self, source: FloatArray) -> FloatArray:
        amplitudes = self._modes @ source[:, sphere.BLOCKS[0]].T
        gains = [inverse(a) - a for inverse, a in zip(self._inverses, amplitudes, strict=True)]
        emission = source.copy()
        emission[:, sphere.BLOCKS[0]] += np.transpose(gains) @ self._modes
        return emission

    def emission(self, first_collisions: FloatArray) -> FloatArray:
        """Return the emission of all the orders of scattering together."""
        source = self.scattering(first_collisions)
        # A spectrum spans many decades: scaling it to about 1 gives each the same accuracy.
        scale = maximum_filter1d(np.abs(self._precondition(source)[:, 0]), 5)[:, None]
        scale += _FAINTEST * scale.max()

        def residual(scaled: FloatArray) -> FloatArray:
            emission = self._precondition(scaled.reshape(source.shape) * scale)
            return ((emission - self.scattering(self.collisions(emission))) / scale).ravel()

        system = LinearOperator((source.size, source.size), residual, dtype=float)
        scaled, failed = gmres(
            system, (source / scale).ravel(), rtol=_TOLERANCE, restart=_MOST_ITERATIONS, maxiter=2
        )
        if failed:
            raise RuntimeError(
                f"the exact solver did not converge at {self._description}: please report this, "
                "with the seed; the Monte Carlo code can compute the case meanwhile"
            )
        return self._precondition(scaled.reshape(source.shape) * scale)


def _spread(nodes: Nodes, photons: FloatArray) -> FloatArray:
    """Return photons at the nodes as photons in `CELLS`, non-negative and with the same total."""
    # The fourth root is smooth even in a Wien tail, and unlike a logarithm is tame near zero.
    root = np.sqrt(np.sqrt(np.maximum(photons, 0) / nodes.widths))
    spread = np.square(np.square(np.maximum(nodes.to_cells @ root, 0))) * np.diff(CELLS.log_edges)
    return spread * (photons.sum() / spread.sum())


class ExactSolver:
    """The exact model for one distribution of seed photons, as a `convolution.Solver`."""

    lattice = CELLS
    tau_limits = parameters.EXACT_TAU

    def __init__(
        self, distribution: str, kT_e_limits: parameters.Spec = parameters.EXACT_KT_E
    ) -> None:
        self._distribution, self.kT_e_limits = distribution, kT_e_limits

    def gamma_from_tau(self, tau: Values, kT_e: Values) -> Values:
        """Return the low-energy photon index."""
        return _elementwise(index.gamma_from_tau, tau, kT_e)

    def tau_from_gamma(self, gamma: Values, kT_e: Values) -> Values:
        """Return the optical depth with this index; 0 or infinity if it is out of range."""
        limits = {"thinnest": self.tau_limits.minimum, "thickest": self.tau_limits.maximum}
        return _elementwise(partial(index.tau_from_gamma, **limits), gamma, kT_e)

    def headroom(self, kT_e: float) -> float:
        """Return infinity: every cell above the seed is used."""
        return np.inf

    def scatter(
        self, cells: tuple[int, int], seed: FloatArray, kT_e: Values, tau: Values
    ) -> tuple[FloatArray, FloatArray]:
        """Return the scattered photons, and the part of the seed left unscattered, by cell."""
        if seed.ndim > 1:
            rows = zip(seed, kT_e[:, 0].tolist(), tau[:, 0].tolist(), strict=True)
            scattered, unscattered = zip(*(self.scatter(cells, *row) for row in rows), strict=True)
            return np.array(scattered), np.array(unscattered)
        whole, window = np.zeros(CELLS.edges.size - 1), slice(*cells)
        total = seed.sum()
        whole[window] = seed / (total or 1.0)
        result = np.zeros((2, whole.size))
        for share, nodes in nodes_for(kT_e) if total else ():
            transfer = _Transfer(nodes, kT_e, tau)
            first = sphere.first_collisions(self._distribution, transfer.opacity, transfer.flights)
            emission = transfer.emission(first * (nodes.from_cells @ whole)[:, None])
            escaping = emission[:, 0] - transfer.collisions(emission)[:, 0]
            result[0] += share * total * _spread(nodes, escaping)
            result[1] += share * np.maximum(nodes.to_cells @ (1 - first[:, 0]), 0)
        return result[0, window], result[1, window]


def _elementwise(function: Callable[[float, float], float], first: Values, kT_e: Values) -> Values:
    if np.ndim(first) == np.ndim(kT_e) == 0:
        return function(float(first), float(kT_e))
    return np.vectorize(function, otypes=[float])(first, kT_e)


EXACT = {name: ExactSolver(name) for name in parameters.SEED_DISTRIBUTIONS}
