"""The slowest modes of diffusion, solved as if scattering were isotropic.

In a thick cloud nearly every photon collides again, so plain iteration would take about τ² steps.
Let F be a flight among the isotropic functions, and K the kernel. In the Schur vectors of F, the
equation (1 - K F) x = b is triangular, so each mode takes one banded solution in energy, from the
fastest to the slowest. Eigenvectors would not do: in a flow they are nearly parallel.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ..common.smooth import smooth_step

# Modes are solved directly if they keep much of their photons through a flight. They are faded in
# between these two parts, since a switch would leave a step the size of the tolerance.
FAST_MODE, SLOW_MODE = 0.3, 0.35
# Modes are ordered by their real part, and a conjugate pair by this much of the imaginary one.
TIE_BREAK = 1e-3


class _Mode(NamedTuple):
    share: float
    shape: Any  # (functions,)
    # (nodes, functions): what a flight brings to this mode, over what it keeps of the mode itself.
    gathering: Any
    factors: Any  # Of 1 - kernel × what it keeps.


def _sorted_schur(matrix: Any) -> tuple[Any, Any]:
    """Return the eigenvalues, from the largest, and the Schur vectors as rows."""
    triangle, vectors = linalg.schur(matrix, output="complex")
    for place in range(len(matrix)):
        rest = np.diag(triangle)[place:]
        largest = place + np.argmax(rest.real + TIE_BREAK * rest.imag)
        triangle, vectors, _ = linalg.lapack.ztrexc(triangle, vectors, largest + 1, place + 1)
    return np.diag(triangle), vectors.T


class Preconditioner:
    """An approximate inverse, from `Flights.isotropic` and the kernel's isotropic plane."""

    def __init__(self, flights: Any, kernel: sparse.csr_array) -> None:
        values, shapes = _sorted_schur(flights[0])
        shares = smooth_step((values.real - FAST_MODE) / (SLOW_MODE - FAST_MODE))
        shares[0] = 1
        self._modes = []
        for share, shape in zip(shares[shares > 0], shapes[shares > 0], strict=True):
            gathered = shape.conj() @ flights
            kept = gathered @ shape
            matrix = sparse.identity(kernel.shape[0]) - kernel.multiply(kept)
            factors = splu(sparse.csc_matrix(matrix), "NATURAL", diag_pivot_thresh=0.1)
            self._modes.append(_Mode(share, shape, gathered / kept[:, None], factors))

    def __call__(self, emission: Any) -> Any:
        """Return `emission` with what the slow modes make of it."""
        result = emission.astype(complex)
        for share, shape, gathering, factors in reversed(self._modes):
            amplitude = np.einsum("nf,fn->n", gathering, result[: shape.size])
            result[: shape.size] += share * np.outer(shape, factors.solve(amplitude) - amplitude)
        return result if np.iscomplexobj(emission) else result.real
