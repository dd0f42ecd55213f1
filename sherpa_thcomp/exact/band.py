"""A banded matrix in square tiles, as the engine takes it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..numerics.arrays import ragged_ranges
from .nodes import TILE


@dataclass(frozen=True, eq=False)
class Banded:
    """One matrix, or several with the same band.

    Attributes
    ----------
    first_tile, stop_tile : (rows of tiles,)
    tiles : (..., tiles, TILE in, TILE out)
    """

    first_tile: np.ndarray
    stop_tile: np.ndarray
    tiles: np.ndarray

    @property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of each tile."""
        return ragged_ranges(self.first_tile, self.stop_tile - self.first_tile)

    def numbers_of(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Return the numbers of the tiles that make up a narrower band."""
        row, column = ragged_ranges(first, stop - first)
        return (np.cumsum(self.stop_tile - self.first_tile) - self.stop_tile)[row] + column

    def within(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Return the tiles of a narrower band."""
        return self.tiles[..., self.numbers_of(first, stop), :, :]

    def matrix(self) -> sparse.csr_array:
        """Return a single matrix in sparse form."""
        starts = np.append(0, np.cumsum(self.stop_tile - self.first_tile))
        return sparse.bsr_array((self.tiles.swapaxes(1, 2), self.places[1], starts)).tocsr()


def banded(matrices: Any) -> Banded:
    """Return the banded form of dense matrices, which have shape (..., out, in)."""
    *stack, out, into = matrices.shape
    split = matrices.reshape(*stack, out // TILE, TILE, into // TILE, TILE)
    tiles = np.moveaxis(split, -3, -1)
    used = tiles.any(axis=(*range(len(stack)), -2, -1))
    first, stop = used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)
    row, column = ragged_ranges(first, stop - first)
    return Banded(first, stop, tiles[..., row, column, :, :])
