"""Propagator as weighted sums over a set of paths.

With opacity κ, a flight of length s ends in a collision with chance κ exp(-κs) ds. If the seed's
brightness varies as exp(iωt), it also gains the phase exp(-iωs).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.arrays import FloatArray
from ..pipeline.clouds import Cloud
from .geometry import Geometry, Propagator
from .nodes import Nodes


def along(weights: Any, paths: FloatArray, attenuation: Any) -> Any:
    """Return Σ weights · exp(-attenuation · paths), shape (rows of weights, attenuations)."""
    return weights @ np.exp(-np.outer(paths, attenuation))


def in_pairs(overlaps: FloatArray, order_of: np.ndarray) -> tuple[np.ndarray, FloatArray]:
    """Return `pairs` and `overlaps` from those of all the functions, (out, in, paths).

    A reversed flight is the same but for the sign of odd orders, so half the pairs will do.
    """
    rows, columns = np.nonzero(np.triu(np.abs(overlaps).max(axis=2) > 0))
    signs = (-1) ** (order_of[rows] + order_of[columns]) * (rows != columns)
    return np.column_stack([rows, columns, signs]), overlaps[rows, columns]


@dataclass(frozen=True, eq=False)
class PathGeometry(Geometry):
    """A shape whose boundary sends nothing back.

    Attributes
    ----------
    paths : (paths,)
        The lengths of propagator.
    pairs : (pairs, 3)
        A function out, a function in, and the sign of the reversed flight; 0 if that is itself.
    overlaps : (pairs, paths)
        The one's overlap with the other moved along the ray, times the path's weight.
    source_paths, source : (paths,) and (functions, paths)
        The same for one seed photon's first flight.
    """

    paths: FloatArray
    pairs: np.ndarray
    overlaps: FloatArray
    source_paths: FloatArray
    source: FloatArray

    def matrices(self, attenuation: Any) -> Any:
        """Return emission to collisions per unit opacity, (out, in, attenuations)."""
        rows, columns, signs = self.pairs.T
        values = along(self.overlaps, self.paths, attenuation)
        matrices = np.zeros((self.functions, self.functions, values.shape[1]), values.dtype)
        matrices[columns, rows] = signs[:, None] * values
        matrices[rows, columns] = values
        return matrices

    def propagator(
        self, nodes: Nodes, cloud: Cloud, cross_section: FloatArray, omega: float
    ) -> Propagator:
        """Return the propagator at the first nodes."""
        opacity = cloud.tau * cross_section
        return _PathPropagator(self, cloud, opacity + 1j * omega if omega else opacity)

    def thomson_propagator(self, cloud: Cloud) -> FloatArray:
        """Return the matrix of one flight at Thomson's cross-section."""
        return cloud.tau * self.matrices([cloud.tau])[..., 0]


class _PathPropagator:
    def __init__(self, geometry: PathGeometry, cloud: Cloud, attenuation: Any) -> None:
        self._geometry, self._cloud, self._attenuation = geometry, cloud, attenuation
        self._matrices = cloud.tau * geometry.matrices(attenuation)
        self._isotropic = slice(geometry.isotropic)

    def first_collisions(self, seed: FloatArray) -> Any:
        shape = self._geometry
        return self._cloud.tau * along(shape.source, shape.source_paths, self._attenuation) * seed

    def propagate(self, emission: Any) -> Any:
        return np.einsum("ijn,jn->in", self._matrices, emission)

    def sent_back(self, emission: Any) -> Any:
        return 0.0

    def isotropic(self) -> Any:
        return self._matrices[self._isotropic, self._isotropic].transpose(2, 0, 1)
