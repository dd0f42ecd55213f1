"""The slowest modes of diffusion, each solved on its own as if it were isotropic.

In a thick cloud nearly every photon collides again, so plain iteration would take about τ² steps.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.physics import FloatArray
from ..common.smooth import smooth_step
from .geometry import Flights

# Modes are solved directly if they keep much of their photons through a flight. They are faded in
# between these two parts, since a switch would leave a step the size of the tolerance.
FAST_MODE, SLOW_MODE = 0.3, 0.35


class _Mode(NamedTuple):
    share: float
    shape: FloatArray
    factors: Any  # Of 1 - kernel × flight.


class Preconditioner:
    """An approximate inverse, from a cloud's flights and the kernel's isotropic plane."""

    def __init__(self, flights: Flights, kernel: sparse.csr_array) -> None:
        kept, shapes = np.linalg.eigh(flights.isotropic())
        shares = [smooth_step((k - FAST_MODE) / (SLOW_MODE - FAST_MODE)) for k in kept[:-1]]
        self._modes = []
        for shape, share in zip(shapes.T, [*shares, 1.0], strict=True):
            if share:
                matrix = sparse.identity(kernel.shape[0]) - kernel.multiply(flights.of_mode(shape))
                factors = splu(sparse.csc_matrix(matrix), "NATURAL", diag_pivot_thresh=0.1)
                self._modes.append(_Mode(share, shape, factors))

    def __call__(self, emission: Any) -> Any:
        """Return `emission` with what the slow modes make of it."""
        result = emission.copy()
        for share, shape, factors in self._modes:
            amplitude = shape @ emission[: shape.size]
            result[: shape.size] += share * np.outer(shape, factors.solve(amplitude) - amplitude)
        return result
