"""A linear response of the disc, at any abundance of iron. ``engine/exact/disc/response.h`` applies it too."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ...common.parameters import IRON
from ...common.physics import FloatArray
from ...convolution.grid import ragged_ranges
from ..nodes import TILE

# Above its edge, iron absorbs as much as the other metals do at about this abundance.
IRON_OFFSET = 0.75
# Between abundances, light is taken to be at least this part of what it is at the brightest.
FAINTEST_SHARE = 1e-4


def abundances(count: int) -> FloatArray:
    """Return those at which to compute a response: Chebyshev's points, in the logarithm."""
    return IRON.minimum * (IRON.maximum / IRON.minimum) ** ((chebyshev.chebpts1(count) + 1) / 2)


@dataclass(frozen=True, eq=False)
class Response:
    """Matrices from the same inputs to several spectra, in tiles of rows.

    Attributes
    ----------
    inputs
        How many there are.
    first_input, stop_input : (tiles,)
        Those that reach each tile.
    abundances : (abundances,)
        Of iron.
    matrices : (spectra, abundances, columns of all the tiles, TILE)
    """

    inputs: int
    first_input: np.ndarray
    stop_input: np.ndarray
    abundances: FloatArray
    matrices: np.ndarray

    def at_abundances(self, values: FloatArray, spectra: slice = slice(None)) -> FloatArray:
        """Return some of the spectra that inputs give, shape (spectra, abundances, rows)."""
        counts = self.stop_input - self.first_input
        each = values[ragged_ranges(self.first_input, counts)[1]]
        columns = self.matrices[spectra] * each[:, None]
        tiles = np.add.reduceat(columns, np.cumsum(counts) - counts, axis=2)
        return tiles.reshape(*tiles.shape[:2], -1)

    def weights(self, iron: float) -> FloatArray:
        """Return Lagrange's, in ln iron."""
        known = np.log(self.abundances)
        powers = np.arange(known.size)
        return np.log(iron) ** powers @ np.linalg.inv(known[:, None] ** powers)

    def applied(self, values: FloatArray, iron: float) -> FloatArray:
        """Return every spectrum, as a linear function of the inputs.

        Reflection goes as the absorption to a power from 0 to -1, so the middle one is taken out.
        """
        scales = np.sqrt((self.abundances + IRON_OFFSET) / (iron + IRON_OFFSET))
        return self.weights(iron) * scales @ self.at_abundances(values)

    def between(self, light: FloatArray, iron: float) -> FloatArray:
        """Return light at an abundance, from that at each. Its logarithm is far the smoother."""
        floor = FAINTEST_SHARE * np.maximum(light.max(axis=0), 0) + 1e-300
        return np.exp(self.weights(iron) @ np.log(np.maximum(light, floor) / floor)) * (
            floor - 1e-300
        )


def response_from(matrices: Sequence[np.ndarray]) -> Response:
    """Return the response with these matrices, (spectra, rows, inputs), at its `abundances`."""
    spectra, rows, inputs = matrices[0].shape
    padded = np.pad(matrices, ((0, 0), (0, 0), (0, -rows % TILE), (0, 0)))
    tiles = padded.reshape(len(matrices), spectra, -1, TILE, inputs)
    reached = np.count_nonzero(tiles, axis=(0, 1, 3)) > 0
    first, stop = reached.argmax(axis=1), inputs - reached[:, ::-1].argmax(axis=1)
    stop = np.where(reached.any(axis=1), stop, first + 1)
    # The engine takes columns two at a time.
    first, stop = first // 2 * 2, np.minimum(stop + stop % 2, inputs)
    tile, column = ragged_ranges(first, stop - first)
    kept = tiles.swapaxes(3, 4)[:, :, tile, column].swapaxes(0, 1)
    return Response(inputs, first, stop, abundances(len(matrices)), kept.astype("f"))
