"""What the solver needs to know of a cloud's shape: flights, first collisions, and what scatters.

Emission is expanded in functions that are orthonormal over the cloud and all directions. The first
is 1, so the first coefficient counts photons. With opacity κ, a flight of length s ends in a
collision with chance κ exp(-κs) ds, so everything here is a weighted sum over a set of paths.
"""

from typing import Any

import numpy as np

from ..common.physics import FloatArray
from .tables import Table


def arrays(
    paths: FloatArray,
    overlaps: FloatArray,
    order_of: np.ndarray,
    couplings: list[tuple[int, int, int, int]],
    source_paths: FloatArray,
    source: FloatArray,
) -> dict[str, Any]:
    """Return a geometry's table.

    Parameters
    ----------
    paths, overlaps : ndarray, shapes (paths,) and (functions, functions, paths)
        Each function's overlap with each other moved along the ray, times the path's weight.
    order_of : ndarray
        Each function's order in direction. Isotropic ones come first.
    couplings : list of (plane, out, in, count)
        The kernel's plane scatters `count` functions from number `in` to those from `out`.
    source_paths, source : ndarray, shapes (paths,) and (functions, paths)
        The same for one seed photon's first flight.
    """
    # A reversed flight is the same but for the sign of odd orders, so half the pairs will do.
    rows, columns = np.nonzero(np.triu(np.abs(overlaps).max(axis=2) > 0))
    signs = (-1) ** (order_of[rows] + order_of[columns]) * (rows != columns)
    return {
        "sizes": [order_of.size, np.count_nonzero(order_of == 0)],
        "paths": paths,
        "pairs": np.column_stack([rows, columns, signs]),
        "overlaps": overlaps[rows, columns],
        "couplings": couplings,
        "source_paths": source_paths,
        "source": source,
    }


def along(weights: FloatArray, paths: FloatArray, attenuation: Any) -> Any:
    """Return Σ weights · exp(-attenuation · paths), shape (rows of weights, attenuations)."""
    return weights.reshape(-1, paths.size) @ np.exp(-np.outer(paths, attenuation))


def flights(geometry: Table, attenuation: Any) -> Any:
    """Return the matrices from emission to collisions per unit opacity, (out, in, attenuations)."""
    rows, columns, signs = geometry["pairs"].reshape(-1, 3).T
    values = along(geometry["overlaps"], geometry["paths"], attenuation)
    size = geometry["sizes"][0]
    matrices = np.zeros((size, size, values.shape[1]), values.dtype)
    matrices[columns, rows] = signs[:, None] * values
    matrices[rows, columns] = values
    return matrices


def first_flights(geometry: Table, attenuation: Any) -> Any:
    """Return one seed photon's first collisions per unit opacity, (functions, attenuations)."""
    return along(geometry["source"], geometry["source_paths"], attenuation)
