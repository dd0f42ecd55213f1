"""The type of arrays of numbers, and runs of indices that differ in length."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]


def ragged_ranges(first: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flatten the ranges first[i] ... first[i] + counts[i] - 1 to (i, member) pairs."""
    owner = np.repeat(np.arange(counts.size), counts)
    offset = np.arange(owner.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return owner, first[owner] + offset
