"""The transfer equation for scattered photons: emission = kernel × (first collisions + flights).

What escapes is what is emitted less what collides again, node by node, so photons are conserved.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.ndimage import maximum_filter1d
from scipy.sparse.linalg import splu

from ..common import parameters
from ..common.inputs import Values
from ..common.physics import FloatArray
from ..convolution.route import Route, Scattering
from . import index, sphere
from .gmres import gmres, smooth_step
from .kernel import CELLS, Nodes, nodes_for

# Of the residual, relative to the solution at each energy.
_TOLERANCE = 1e-5
_MOST_ITERATIONS = 200
# The part of the photons that the residual may leave unaccounted for, to be scaled away.
_IMBALANCE = 1e-3
# Where photons per node are below this part of the peak, errors are judged against that level.
_FAINTEST = 1e-20
# Modes are solved directly if they keep much of their photons through a flight. They are faded in
# between these two parts, since a switch would leave a step the size of the tolerance.
_FAST_MODE, _SLOW_MODE = 0.8, 0.85


class _Transfer:
    """The linear system on one set of nodes. Its vectors have shape (basis functions, nodes)."""

    def __init__(self, nodes: Nodes, basis: sphere.Basis, kT_e: float, tau: float) -> None:
        self._blocks, self._isotropic = basis.blocks, basis.blocks[0]
        self._kernels = nodes.kernel(kT_e, len(basis.blocks))
        self._cross_section = self._kernels[0].sum(axis=0)
        self.opacity = tau * self._cross_section
        self.flights = basis.transport(self.opacity)
        self._description = f"kT_e = {kT_e:g} keV and tau = {tau:g}"

        # The preconditioner: the slowest modes of diffusion, each on its own and isotropic.
        isotropic = self.flights[self._isotropic, self._isotropic]
        kept, modes = np.linalg.eigh(isotropic[:, :, 0])
        shares = [smooth_step((k - _FAST_MODE) / (_SLOW_MODE - _FAST_MODE)) for k in kept[:-1]]
        self._modes = [
            (mode, share * mode[:, None], self._inverse(mode @ (mode @ isotropic)))
            for mode, share in zip(modes.T, [*shares, 1.0], strict=True)
            if share
        ]

    def _inverse(self, kept: FloatArray) -> Callable[[FloatArray], FloatArray]:
        """Return the solver for a mode that keeps this part of its photons through a flight."""
        kernel, rate = self._kernels[0], kept / self._cross_section
        if sparse.issparse(kernel):
            matrix = sparse.identity(rate.size, format="csc") - kernel.multiply(rate).tocsc()
            return splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.1).solve
        matrix = kernel * -rate
        matrix.flat[:: rate.size + 1] += 1
        # LAPACK takes the transpose without a copy.
        factors = lapack.dgetrf(matrix.T, overwrite_a=True)[:2]
        return lambda b: lapack.dgetrs(*factors, b, trans=1)[0]

    def _scattering(self, collisions: FloatArray) -> FloatArray:
        """Return the emission that collisions give."""
        emission = collisions / self._cross_section
        for kernel, block in zip(self._kernels, self._blocks, strict=True):
            if type(kernel) is np.ndarray:
                # Row by row: for so few, BLAS would spend longer repacking the kernel.
                emission[block] = (kernel @ emission[block, :, None])[:, :, 0]
            else:
                emission[block] = (kernel @ emission[block].T).T
        return emission

    def _precondition(self, emission: FloatArray) -> FloatArray:
        """Add to `emission`, in place, what the slow modes make of it."""
        isotropic = emission[self._isotropic]
        for mode, shape, inverse in self._modes:
            amplitude = mode @ isotropic
            isotropic += shape * (inverse(amplitude) - amplitude)
        return emission

    def escaping(self, first_collisions: FloatArray) -> FloatArray:
        """Return the photons that leave at each node, after any number of scatterings."""
        source = self._scattering(first_collisions)
        # A spectrum spans many decades: scaling it to about 1 gives each the same accuracy.
        scale = maximum_filter1d(np.abs(self._precondition(source.copy())[0]), 5)
        scale += _FAINTEST * scale.max()

        def emitted(scaled: FloatArray) -> FloatArray:
            return self._precondition(scaled.reshape(source.shape) * scale)

        def net(scaled: FloatArray) -> FloatArray:
            emission = emitted(scaled)
            emission -= self._scattering(np.einsum("ijn,jn->in", self.flights, emission))
            return (emission / scale).ravel()

        target = source / scale
        # Judged by the photon count, which a central source's other coefficients dwarf.
        tolerance = _TOLERANCE * float(np.linalg.norm(target[0]))
        scaled = gmres(net, target.ravel(), tolerance, _MOST_ITERATIONS)
        if scaled is not None:
            emission = emitted(scaled)
            escaping = emission[0] - (self.flights[0] * emission).sum(axis=0)
            balance = first_collisions[0].sum() / escaping.sum()
            if abs(balance - 1) < _IMBALANCE:
                return escaping * balance
        raise RuntimeError(
            f"the exact solver did not converge at {self._description}: please report this, "
            "with the seed; the Monte Carlo code can compute the case meanwhile"
        )


def _spread(nodes: Nodes, photons: FloatArray) -> FloatArray:
    """Return photons at the nodes as photons in `CELLS`, non-negative and with the same total."""
    # The fourth root is smooth even in a Wien tail, and unlike a logarithm is tame near zero.
    root = np.sqrt(np.sqrt(np.maximum(photons, 0) / nodes.widths))
    spread = np.square(np.square(np.maximum(nodes.to_cells @ root, 0))) * np.diff(CELLS.log_edges)
    return spread * (photons.sum() / spread.sum())


class ExactSolver:
    """The exact model for one distribution of seed photons, as a `convolution.Solver`."""

    lattice, stokes = CELLS, 1
    kT_e_limits, tau_limits = parameters.EXACT_KT_E, parameters.EXACT_TAU

    def __init__(self, distribution: str) -> None:
        self._distribution = distribution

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

    def observe(self, route: Route, seed: FloatArray, clouds: FloatArray) -> FloatArray:
        """Return the photons in the route's bins."""
        observed = np.empty((1, clouds.shape[1], route.bins))
        for i, (kT_e, tau, cov_frac) in enumerate(clouds.T):
            own = seed[i % len(seed)][None]
            in_cells = route.to_cells(own)
            scattering = Scattering(*self._one(route.cells, in_cells[0], kT_e, tau)[:, None])
            observed[:, i] = route.observed(own, in_cells, scattering, cov_frac)[:, 0]
        return observed

    def _one(self, cells: tuple[int, int], seed: FloatArray, kT_e: float, tau: float) -> FloatArray:
        whole, window = np.zeros(CELLS.edges.size - 1), slice(*cells)
        total = seed.sum()
        whole[window] = seed / (total or 1.0)
        result, basis = np.zeros((2, whole.size)), sphere.BASES[self._distribution]
        for share, nodes in nodes_for(kT_e) if total else ():
            transfer = _Transfer(nodes, basis, kT_e, tau)
            first = basis.first_collisions(self._distribution, transfer.opacity, transfer.flights)
            escaping = transfer.escaping(first * (nodes.from_cells @ whole))
            result[0] += share * total * _spread(nodes, escaping)
            result[1] += share * np.maximum(nodes.to_cells @ (1 - first[0]), 0)
        return result[:, window]


def _elementwise(function: Callable[[float, float], float], first: Values, kT_e: Values) -> Values:
    if np.ndim(first) == np.ndim(kT_e) == 0:
        return function(float(first), float(kT_e))
    return np.vectorize(function, otypes=[float])(first, kT_e)


EXACT = {name: ExactSolver(name) for name in parameters.SEED_DISTRIBUTIONS}
