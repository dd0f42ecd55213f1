"""Cubic B-splines on even knots: smooth interpolation from four stored values at a time."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy import sparse
from scipy.interpolate import BSpline, CubicSpline, PPoly

from .arrays import FloatArray
from .lagrange import picking

# [power, coefficient]: the four cubics of SciPy's B-spline. They are far quicker to use directly.
_PIECES = PPoly.from_spline(BSpline.basis_element(np.arange(5.0))).c[::-1, 6:2:-1]


def to_coefficients(count: int) -> FloatArray:
    """Return the matrix from values at `count` knots to their not-a-knot spline's coefficients.

    The coefficient centred on a knot is s - s''/6 there. There is one more beyond each end.
    """
    spline, centres = CubicSpline(np.arange(count), np.eye(count)), np.arange(-1, count + 1)
    return spline(centres) - spline(centres, 2) / 6


def around(place: Any, coefficients: int) -> tuple[np.ndarray, FloatArray]:
    """Return the first of the four coefficients that each place depends on, and their weights."""
    inside = np.clip(np.ravel(place), 0, coefficients - 3)
    first = np.minimum(inside.astype(int), coefficients - 4)
    return first, polyvander(inside - first, 3) @ _PIECES


def weights_at(place: Any, coefficients: int) -> sparse.csr_array:
    """Return the matrix from coefficients to values. `place` counts knots from 0."""
    return picking(*around(place, coefficients), coefficients)
