"""The functions of depth, p_m(z), and how a ray carries them from z = 0 toward z = 1.

They are orthonormal polynomials in t, with z = (1 - cos πt)/2, which resolve the layers at the two
surfaces. Those of odd m change sign in a mirror. A ray dies away as exp(-a z), and all that depends
on the cloud, the energy and the direction is in that one attenuation, a.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import special

from ...numerics import splines
from ...numerics.arrays import FloatArray

# The table's knots in ln a. Beyond them, its values don't change.
LOWEST_LOG, LOG_STEP, _KNOTS = -16.0, 0.125, 250
_UNTAPERED, _MOST_AVERAGINGS = 10, 4


def _toward_both_ends(count: int) -> tuple[FloatArray, FloatArray]:
    """Return a rule on (0, 1) that is Gauss's in t."""
    t, weights = special.roots_sh_legendre(count)
    return (1 - np.cos(np.pi * t)) / 2, weights * np.pi / 2 * np.sin(np.pi * t)


def _lengths(count: int) -> tuple[FloatArray, FloatArray]:
    """Return a rule on (0, 1) for exp(-a s), whatever a is, times polynomials of this degree."""
    cuts = np.append(0, 0.01 * 3.0 ** np.arange(-18, 1))
    t, weights = special.roots_sh_legendre(8)
    short = cuts[:-1, None] + np.outer(np.diff(cuts), t), np.outer(np.diff(cuts), weights)
    long, shares = _toward_both_ends(2 * count + 30)
    rest = 1 - cuts[-1]
    return np.append(short[0], cuts[-1] + rest * long), np.append(short[1], rest * shares)


def _functions(count: int) -> Callable[[FloatArray], FloatArray]:
    """Return z -> p_m(z), with m along a new last axis."""

    def legendre(z: FloatArray) -> FloatArray:
        t = 2 / np.pi * np.arcsin(np.clip(2 * z - 1, -1, 1))
        return np.asarray(legvander(t, count - 1), float)

    z, weights = _toward_both_ends(2 * count + 20)
    normaliser = np.linalg.inv(np.linalg.cholesky(legendre(z).T * weights @ legendre(z))).T
    return lambda z: legendre(z) @ normaliser


def _overlaps(count: int, lengths: FloatArray) -> FloatArray:
    """Return ∫ p_m(z + s) p_n(z) dz over the slab, shape (lengths s, m, n)."""
    profile, (unit, shares) = _functions(count), _toward_both_ends(4 * count + 80)
    room = 1 - lengths[:, None]
    ends = profile(room * unit + lengths[:, None]) * (room * shares)[..., None]
    return ends.swapaxes(1, 2) @ profile(room * unit)


def pairs(count: int) -> np.ndarray:
    """Return each m, n ≥ m, and the sign of M_nm / M_mn: a reversed path is a mirrored one."""
    rows, columns = np.triu_indices(count)
    return np.column_stack([rows, columns, (-1) ** (rows + columns) * (rows != columns)])


def tabulate(count: int) -> FloatArray:
    """Return splines in ln a, shape (pairs + count, coefficients), of (1 + a) times these:

    M_mn = ∫ exp(-a s) ∫ p_m(z + s) p_n(z) dz ds, the light from emission in p_n, for each pair;
    and then b_m = ∫ exp(-a z) p_m(z) dz, the light from a ray that enters at z = 0.
    """  # noqa: D400
    lengths, weights = _lengths(count)
    rows, columns, _ = pairs(count).T
    integrands = np.hstack(
        [_overlaps(count, lengths)[:, rows, columns], _functions(count)(lengths)]
    )
    a = np.exp(LOWEST_LOG + LOG_STEP * np.arange(_KNOTS))[:, None]
    values = ((1 + a) * np.exp(-a * lengths) * weights) @ integrands
    return (splines.to_coefficients(_KNOTS) @ values).T


def carried(table: FloatArray, fades: FloatArray, a: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return M and b, on new last axes, with each function multiplied by its entry in `fades`."""
    count, place = fades.size, (np.log(a) - LOWEST_LOG) / LOG_STEP
    values = splines.weights_at(place, table.shape[1]) @ table.T / (1 + a.reshape(-1, 1))
    rows, columns, signs = pairs(count).T
    matrices = np.zeros((a.size, count, count))
    matrices[:, columns, rows] = signs * values[:, :-count]
    matrices[:, rows, columns] = values[:, :-count]
    matrices *= np.outer(fades, fades)
    return matrices.reshape(*a.shape, count, count), (values[:, -count:] * fades).reshape(
        *a.shape, -1
    )


def _averaging(count: int, order: int) -> FloatArray:
    """Return the weights of terms in Euler's mean of a series' last `order` + 1 partial sums."""
    return np.append(np.ones(count - order), special.bdtrc(np.arange(order), order, 0.5))


def tapers(count: int) -> FloatArray:
    """Return the functions' weights in a view, and the change from one more averaging.

    Light at the bottom has a kink, so its series falls slowly, and at the top its terms alternate.
    In a thick slab that would swamp the little light that is there. Each averaging of partial sums
    cancels more of it. But it also drops a term, which the first functions can't spare.
    """
    order = min(max(count - _UNTAPERED, 0) // 2, _MOST_AVERAGINGS)
    weights = _averaging(count, order)
    return np.array([weights, (weights - _averaging(count, order + 1)) * (order > 0)])
