"""GMRES (Saad & Schultz 1986), ending in a way that leaves no steps in a fit's derivatives.

SciPy's result jumps when the number of iterations changes, and hiding that jump takes twice the
iterations that accuracy needs.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dtrtrs

from .arrays import FloatArray
from .smooth import smooth_step

# One pass of classical Gram-Schmidt is orthogonal enough for this many steps, which is all that
# most clouds take. A longer iteration would stall without a second pass.
QUICK_STEPS = 12


def gmres(
    product: Callable[[FloatArray], FloatArray], b: FloatArray, tolerance: float, most_steps: int
) -> FloatArray | None:
    """Return x with product(x) = b, or None if `most_steps` are not enough.

    The iteration stops when the residual's norm is ``tolerance / 2``. Each step is faded out as
    the residual before it falls from `tolerance` to that.
    """
    known = np.empty((most_steps, b.size))
    columns: list[list[float]] = []
    rotations: list[tuple[float, float]] = []
    target: list[float] = []
    new = b
    residual = length = math.sqrt(b @ b)
    while share := smooth_step(math.log2(2 * abs(residual) / tolerance + 1e-300)):
        step = len(columns)
        if step == most_steps or not math.isfinite(residual):
            return None
        new = product(np.divide(new, length, out=known[step]))
        overlaps = np.zeros(step + 1)
        for _ in range(1 if step < QUICK_STEPS else 2):
            found = known[: step + 1] @ new
            new, overlaps = new - found @ known[: step + 1], overlaps + found
        column, length = overlaps.tolist(), math.sqrt(new @ new)

        for i, (cosine, sine) in enumerate(rotations):
            upper, lower = column[i], column[i + 1]
            column[i], column[i + 1] = cosine * upper + sine * lower, cosine * lower - sine * upper
        pivot = math.hypot(column[-1], length)
        cosine, sine = column[-1] / pivot, length / pivot
        rotations.append((cosine, sine))
        columns.append([*column[:-1], pivot])
        target.append(share * cosine * residual)
        residual *= -sine

    triangle = np.zeros((len(columns), len(columns)))
    for i, column in enumerate(columns):
        triangle[: i + 1, i] = column
    return dtrtrs(triangle, target)[0] @ known[: len(columns)]
