"""A linear response of the disc, at any abundance of iron."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...declarations.parameters import IRON
from ...numerics.arrays import FloatArray, ragged_ranges
from ..nodes import TILE

# Above its edge, iron absorbs as much as the other metals do at about this abundance.
IRON_OFFSET = 0.75
# Between abundances, light is taken to be at least this part of what it is at the brightest.
FAINTEST_SHARE = 1e-4


def abundances(count: int) -> FloatArray:
    """Return the iron abundances of a table: Chebyshev's points, in the logarithm."""
    return IRON.minimum * (IRON.maximum / IRON.minimum) ** ((chebyshev.chebpts1(count) + 1) / 2)


@dataclass(frozen=True, eq=False)
class ResponseMatrices:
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
        """Return the Lagrange interpolation weights in ln(iron abundance)."""
        known = np.log(self.abundances)
        powers = np.arange(known.size)
        return np.log(iron) ** powers @ np.linalg.inv(known[:, None] ** powers)

    def applied(self, values: FloatArray, iron: float) -> FloatArray:
        """Return every spectrum, as a linear function of the inputs.

        Reflection goes as the absorption to a power from 0 to -1, so the middle one is taken out.
        """
        scales = np.sqrt((self.abundances + IRON_OFFSET) / (iron + IRON_OFFSET))
        return self.weights(iron) * scales @ self.at_abundances(values)

    def between(self, intensity: FloatArray, iron: float) -> FloatArray:
        """Interpolate spectra to an iron abundance, in their logarithm, which is far smoother."""
        floor = FAINTEST_SHARE * np.maximum(intensity.max(axis=0), 0) + 1e-300
        return np.exp(self.weights(iron) @ np.log(np.maximum(intensity, floor) / floor)) * (
            floor - 1e-300
        )


class Tile(NamedTuple):
    """TILE rows of several matrices, without the inputs at either end that don't reach them."""

    inputs: int
    first: int
    columns: np.ndarray  # (spectra, columns, TILE)


Tiled = list[Tile]


def tiled(runs_of_rows: Iterable[np.ndarray]) -> Tiled:
    """Return matrices as they are kept, from (spectra, up to TILE rows, inputs) at a time."""
    tiles = []
    for rows in runs_of_rows:
        reached = np.flatnonzero(rows.any(axis=(0, 1)))
        first, stop = (reached[0], reached[-1] + 1) if reached.size else (0, 1)
        padded = np.pad(rows[..., first:stop], ((0, 0), (0, TILE - rows.shape[1]), (0, 0)))
        tiles.append(Tile(rows.shape[2], first, padded.swapaxes(1, 2)))
    return tiles


def response_from(by_abundance: Sequence[Tiled]) -> ResponseMatrices:
    """Return the response that has these matrices at the tabulated `abundances`."""
    inputs, _, example = by_abundance[0][0]
    ends = np.array(
        [[(t.first, t.first + t.columns.shape[1]) for t in own] for own in by_abundance]
    )
    # The engine takes columns two at a time.
    first, stop = ends[..., 0].min(axis=0) // 2 * 2, ends[..., 1].max(axis=0)
    stop = np.minimum(stop + stop % 2, inputs)
    origins = np.cumsum(stop - first) - stop
    matrices = np.zeros((len(example), len(by_abundance), (stop - first).sum(), TILE), "f")
    for abundance, tiles in enumerate(by_abundance):
        for origin, tile in zip(origins, tiles, strict=True):
            matrices[:, abundance, origin + tile.first :][:, : tile.columns.shape[1]] = tile.columns
    return ResponseMatrices(inputs, first, stop, abundances(len(by_abundance)), matrices)
