"""The functions of direction that intensity and polarization are expanded in."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from scipy import special

from ..numerics.arrays import FloatArray

# Polarization's expansion starts at this order.
FIRST_POLARIZED = 2


class Expansion(NamedTuple):
    """How many orders of the kernel are tabulated, and whether with polarization.

    The table's angular modes are K_II by order; and then, from order 2, K_IQ and K_QQ.
    """

    orders: int
    polarized: bool

    @property
    def modes(self) -> int:
        """How many angular modes there are."""
        return self.orders + 2 * self.polarized * (self.orders - FIRST_POLARIZED)


def wigner(order: int, m: int, n: int, size: int) -> FloatArray:
    """Return `size` coefficients of d^l_mn in powers of cos θ, for mn = 00, 02, 22 and 2,-2."""
    x = Polynomial([0, 1])
    if m == 0:
        scale = math.sqrt(math.factorial(order - n) / math.factorial(order + n))
        d = (
            scale
            * (1 - x * x) ** (n // 2)
            * Legendre.basis(order).convert(kind=Polynomial).deriv(n)
        )
    else:
        jacobi = special.jacobi(order - 2, 2 - n, 2 + n).coeffs[::-1]
        d = ((1 + n // 2 * x) / 2) ** 2 * Polynomial(jacobi)
    return np.pad(d.coef, (0, size - d.coef.size))


def projections(expansion: Expansion) -> FloatArray:
    """Return the projections from moments in cos θ, shape (modes, functions, powers).

    The functions are R, and with polarization also R_I, R_Q + R_U and R_Q - R_U.
    """
    size = expansion.orders
    matrix = np.zeros((expansion.modes, 4 if expansion.polarized else 1, size))
    matrix[:size, 0] = [wigner(order, 0, 0, size) for order in range(size)]
    polarized = range(FIRST_POLARIZED, size) if expansion.polarized else ()
    for i, order in enumerate(polarized):
        matrix[size + i, 1] = wigner(order, 0, 2, size)
        matrix[size + len(polarized) + i, 2:] = [wigner(order, 2, n, size) / 2 for n in (2, -2)]
    return matrix
