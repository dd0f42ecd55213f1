"""The preconditioner, which solves the slowest modes of diffusion directly.

In a thick cloud nearly every photon collides again, so plain iteration would take about τ² steps.
Let F be the propagator among the isotropic functions, and K the kernel. In the Schur vectors of F,
the equation (1 - K F) x = b is triangular, so each mode takes one banded solution in energy, from
the fastest to the slowest. Eigenvectors would not do: in a flow they are nearly parallel.

The same is done in each of a geometry's `channels`, with the same F.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ..numerics.arrays import FloatArray
from ..numerics.smooth import smooth_step
from .geometry import Geometry, ModeBlock
from .scattering import ScatteringOperator

# Modes are solved directly if they keep much of their photons along a free path. They are faded in
# between these two parts, since a switch would leave a step the size of the tolerance.
FAST_MODE, SLOW_MODE = 0.3, 0.35
# Modes are ordered by their real part, and a conjugate pair by this much of the imaginary one.
TIE_BREAK = 1e-3


class _Mode(NamedTuple):
    share: float
    shape: Any  # (functions,)
    # (nodes, functions): what the propagator brings to this mode, over what it keeps of the mode
    # itself.
    gathering: Any
    inverses: list[Any]  # For each channel, of 1 - kernel × what it keeps.


def _sorted_schur(matrix: Any) -> tuple[Any, Any]:
    """Return the eigenvalues, from the largest, and the Schur vectors as rows."""
    triangle, vectors = linalg.schur(matrix, output="complex")
    for place in range(len(matrix)):
        rest = np.diag(triangle)[place:]
        largest = place + np.argmax(rest.real + TIE_BREAK * rest.imag)
        triangle, vectors, _ = linalg.lapack.ztrexc(triangle, vectors, largest + 1, place + 1)
    return np.diag(triangle), vectors.T


def _mix_of(channel: FloatArray, geometry: Geometry) -> FloatArray:
    """Return each angular mode's weight in the scattering from a channel into itself."""
    weights = np.pad(channel.repeat(geometry.isotropic), (0, geometry.functions))
    each = ModeBlock(*geometry.mode_blocks.T)
    return np.bincount(each.mode, weights[each.out] * weights[each.into]).astype(float)


class Preconditioner:
    """An approximate inverse, from `Propagator.isotropic` and the electrons."""

    def __init__(self, geometry: Geometry, propagator: Any, electrons: ScatteringOperator) -> None:
        self._channels, self._isotropic = geometry.channels, geometry.isotropic
        mixes = [_mix_of(channel, geometry) for channel in self._channels]
        values, shapes = _sorted_schur(propagator[0])
        shares = smooth_step((values.real - FAST_MODE) / (SLOW_MODE - FAST_MODE))
        shares[0] = 1
        self._modes = []
        for share, shape in zip(shares[shares > 0], shapes[shares > 0], strict=True):
            gathered = shape.conj() @ propagator
            kept = gathered @ shape
            inverses = [electrons.repeated(mix, kept) for mix in mixes]
            self._modes.append(_Mode(share, shape, gathered / kept[:, None], inverses))

    def _added(self, channel: int, emission: Any) -> Any:
        """Return the slow modes' correction to the emission in one channel."""
        x = emission.astype(complex)
        for share, shape, gathering, inverses in reversed(self._modes):
            amplitude = np.einsum("nf,fn->n", gathering, x)
            x += share * np.outer(shape, inverses[channel](amplitude) - amplitude)
        return (x if np.iscomplexobj(emission) else x.real) - emission

    def __call__(self, emission: Any) -> Any:
        """Return `emission` plus the slow modes' correction."""
        result, count = emission.copy(), self._channels.shape[1]
        blocks = result[: count * self._isotropic].reshape(count, self._isotropic, -1)
        for number, weights in enumerate(self._channels):
            blocks += np.multiply.outer(
                weights, self._added(number, np.tensordot(weights, blocks, 1))
            )
        return result
