"""The solvers' own energy grids."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .arrays import FloatArray

# See `refine`.
SLIVER = 3e-7


class Lattice:
    """A fixed grid of energies, from which a solver's cells are cut.

    Parameters
    ----------
    knots : sequence of (float, float)
        Pairs of log10(E / keV) and the step in ln E there. The step varies linearly between
        them, since a sudden change would cost an order of accuracy.
    """

    def __init__(self, knots: Sequence[tuple[float, float]]) -> None:
        self.knots = tuple(knots)
        self._log_edges: FloatArray | None = None
        decades, self._steps = np.transpose(knots)
        self._log_knots = decades * np.log(10)
        self.top = float(10 ** decades[-1])

    def __repr__(self) -> str:
        return f"Lattice({self.knots})"

    @property
    def log_edges(self) -> FloatArray:
        """ln(E / keV) of every edge. One is at 1 keV; the ends just pass the outer knots."""
        # Not a cached_property, whose lock a fork could leave held.
        if self._log_edges is None:
            self._log_edges = np.array([*self._walk(-1)[:0:-1], *self._walk(+1)])
        return self._log_edges

    @cached_property
    def edges(self) -> FloatArray:
        """Every edge, keV."""
        return np.exp(self.log_edges)

    def _walk(self, direction: int) -> list[float]:
        path = [0.0]
        while self._log_knots[0] < path[-1] < self._log_knots[-1]:
            step = float(np.interp(path[-1], self._log_knots, self._steps))
            path.append(path[-1] + direction * step)
        return path

    def finer(self, factor: float) -> "Lattice":
        """Return a lattice with so many times as many edges."""
        return Lattice([(decade, step / factor) for decade, step in self.knots])

    def covering(self, low: float, high: float) -> tuple[int, int]:
        """Return the (start, stop) indices of the cells that cover low to high keV."""
        start = int(np.searchsorted(self.edges, low, side="right")) - 1
        stop = int(np.searchsorted(self.edges, high, side="left"))
        return max(start, 0), min(stop, self.edges.size - 1)


def refine(edges: FloatArray, extra: FloatArray) -> FloatArray:
    """Add to `edges` those of `extra` that lie within them, leaving no slivers.

    Responses are stored in single precision, so that edges meant to be equal differ by 1e-7,
    and many seed models return noise or NaN for a bin that narrow.
    """
    merged = np.sort(np.concatenate([edges, extra[(extra > edges[0]) & (extra < edges[-1])]]))
    distinct = np.diff(merged, prepend=-np.inf) > SLIVER * merged
    refined = merged[distinct]
    refined[-1] = edges[-1]
    return refined
