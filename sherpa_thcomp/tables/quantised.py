"""Lossy compression of a matrix whose rows resemble one another, such as a disc's views.

Each column is divided by its own scale, so that faint elements keep their relative precision. The
rows are rotated to their principal components, most of which are small, and rounded to integers:

    values[row, column] = 2^exponents[column] Σ_k components[row, k] integers[k, column]

A run of integers takes as many bits each as its largest needs. ``engine/tables/quantised.h``
repeats the expansion.
"""

from dataclasses import dataclass

import numpy as np

# The integers that share a number of bits.
RUN = 32
# Runs of columns are expanded this many at a time, to save memory.
_RUNS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Quantised:
    """A compressed matrix, whose columns are padded to a multiple of `RUN`.

    Attributes
    ----------
    components : (rows, rows)
    exponents : (runs, RUN)
        Plus 127, as in a number in single precision.
    bits : (runs, rows)
        How many bits the integers of each run and component have. Their signs are the lowest bit.
    planes : (sum of bits, RUN / 8)
        One bit of each integer in a run, from the lowest.
    """

    components: np.ndarray
    exponents: np.ndarray
    bits: np.ndarray
    planes: np.ndarray


def quantise(values: np.ndarray, step: float) -> Quantised:
    """Return a matrix rounded to a `step`, in units of each column's root mean square."""
    scaled = np.pad(values.astype(float), ((0, 0), (0, -values.shape[1] % RUN)))
    exponents = np.rint(np.log2(np.maximum(np.sqrt(np.mean(scaled**2, 0)), 2.0**-100)))
    scaled /= 2**exponents
    rotation = np.linalg.eigh(scaled @ scaled.T)[1][:, ::-1]
    integers = np.rint(rotation.T @ scaled / step).astype(np.int32)
    unsigned = (2 * np.abs(integers) - (integers < 0)).reshape(len(values), -1, RUN).swapaxes(0, 1)
    bits = np.frexp(unsigned.max(axis=2))[1]
    every = [np.packbits(unsigned >> bit & 1, 2, "little") for bit in range(bits.max() + 1)]
    planes = np.stack(every, axis=2)[np.arange(len(every)) < bits[..., None]]
    biased = (exponents + 127).reshape(-1, RUN)
    return Quantised((step * rotation).astype("f"), biased.astype("B"), bits.astype("B"), planes)


def _integers(bits: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """Return the integers of runs with these numbers of bits, shape (runs, RUN)."""
    # With the longest first, the runs that have each bit are one slice.
    order = np.argsort(-bits.astype(np.int8), kind="stable")
    starts, unsigned = (np.cumsum(bits) - bits)[order], np.zeros((bits.size, RUN), np.int32)
    for bit in reversed(range(bits.max())):
        count = np.count_nonzero(bits > bit)
        ones = np.unpackbits(planes.take(starts[:count] + bit, 0), bitorder="little")
        unsigned[:count] <<= 1
        unsigned[:count] |= ones.reshape(count, RUN)
    return ((unsigned >> 1) ^ -(unsigned & 1)).take(np.argsort(order), 0)


def expand(matrix: Quantised, values: np.ndarray) -> None:
    """Fill in the `values`, which hold the matrix's rows end to end."""
    rows, planes = len(matrix.components), matrix.planes
    for first in range(0, len(matrix.bits), _RUNS_AT_ONCE):
        runs = slice(first, first + _RUNS_AT_ONCE)
        bits = matrix.bits[runs].ravel().astype(int)
        integers = _integers(bits, planes).reshape(-1, rows, RUN).swapaxes(0, 1).reshape(rows, -1)
        scales = 2.0 ** (matrix.exponents[runs].ravel() - 127.0)
        own = values.reshape(rows, -1)[:, RUN * first : RUN * runs.stop]
        own[:] = (matrix.components.astype(float) @ integers * scales)[:, : own.shape[1]]
        planes = planes[bits.sum() :]
