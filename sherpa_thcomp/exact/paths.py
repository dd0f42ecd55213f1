"""The propagator as a weighted sum over a set of path lengths.

With opacity κ, a free path of length s ends in a collision with chance κ exp(-κs) ds. If the seed's
brightness varies as exp(iωt), it also gains the phase exp(-iωs).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..declarations.records import Corona
from ..numerics.arrays import FloatArray
from .geometry import Geometry, Propagator
from .nodes import Nodes


def along(weights: Any, paths: FloatArray, attenuation: Any) -> Any:
    """Return Σ weights · exp(-attenuation · paths), shape (rows of weights, attenuations)."""
    return weights @ np.exp(-np.outer(paths, attenuation))


def in_pairs(overlaps: FloatArray, order_of: np.ndarray) -> tuple[np.ndarray, FloatArray]:
    """Return `pairs` and `overlaps` from the overlaps of all functions, (out, in, paths).

    A reversed path is the same but for the sign of odd orders, so half the pairs will do.
    """
    rows, columns = np.nonzero(np.triu(np.abs(overlaps).max(axis=2) > 0))
    signs = (-1) ** (order_of[rows] + order_of[columns]) * (rows != columns)
    return np.column_stack([rows, columns, signs]), overlaps[rows, columns]


@dataclass(frozen=True, eq=False)
class PathGeometry(Geometry):
    """A geometry whose boundary sends nothing back.

    Attributes
    ----------
    paths : (paths,)
        The lengths of the paths.
    pairs : (pairs, 3)
        A function out, a function in, and the sign of the reversed path; 0 if that is itself.
    overlaps : (pairs, paths)
        The one's overlap with the other moved along the ray, times the path's weight.
    source_paths, source : (paths,) and (functions, paths)
        The same for one seed photon's first free path.
    """

    paths: FloatArray
    pairs: np.ndarray
    overlaps: FloatArray
    source_paths: FloatArray
    source: FloatArray

    def matrices(self, attenuation: Any) -> Any:
        """Return the propagator per unit opacity, shape (out, in, attenuations)."""
        rows, columns, signs = self.pairs.T
        values = along(self.overlaps, self.paths, attenuation)
        matrices = np.zeros((self.functions, self.functions, values.shape[1]), values.dtype)
        matrices[columns, rows] = signs[:, None] * values
        matrices[rows, columns] = values
        return matrices

    def propagator(
        self, nodes: Nodes, corona: Corona, cross_section: FloatArray, omega: float
    ) -> Propagator:
        """Return the propagator at the first nodes."""
        opacity = corona.medium.tau * cross_section
        return _PathPropagator(self, corona, opacity + 1j * omega if omega else opacity)

    def thomson_propagator(self, corona: Corona) -> FloatArray:
        """Return the propagator's matrix at Thomson's cross-section."""
        return corona.medium.tau * self.matrices([corona.medium.tau])[..., 0]


class _PathPropagator:
    def __init__(self, geometry: PathGeometry, corona: Corona, attenuation: Any) -> None:
        self._geometry, self._corona, self._attenuation = geometry, corona, attenuation
        self._matrices = corona.medium.tau * geometry.matrices(attenuation)
        self._isotropic = slice(geometry.isotropic)

    def first_collisions(self, seed: FloatArray) -> Any:
        shape = self._geometry
        return (
            self._corona.medium.tau
            * along(shape.source, shape.source_paths, self._attenuation)
            * seed
        )

    def propagate(self, emission: Any) -> Any:
        return np.einsum("ijn,jn->in", self._matrices, emission)

    def sent_back(self, emission: Any) -> Any:
        return 0.0

    def isotropic(self) -> Any:
        return self._matrices[self._isotropic, self._isotropic].transpose(2, 0, 1)
