"""A plain ray tracer in the Kerr metric, which shares no code with the package.

Each ray is stepped back from the observer by the geodesic equation, in Boyer-Lindquist coordinates.
The screen's two axes go with it by parallel transport. G = M = c = 1.
"""

from typing import NamedTuple

import numba
import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

T, R, THETA, PHI = range(4)
# A step turns the ray by about this angle.
STEP = 0.15
# Each way, in the first look at the image.
CELLS = 64


@numba.njit(fastmath=True)
def metric(a, r, sin):
    """Return g_tt, g_tφ, g_φφ, g_rr and g_θθ."""
    sigma = r * r + a * a * (1 - sin * sin)
    pull = 2 * r / sigma
    round_ = (r * r + a * a + pull * a * a * sin * sin) * sin * sin
    return pull - 1, -pull * a * sin * sin, round_, sigma / (r * r - 2 * r + a * a), sigma


@numba.njit(fastmath=True)
def raised(g, v):
    det = g[0] * g[2] - g[1] * g[1]
    return (
        (g[2] * v[T] - g[1] * v[PHI]) / det,
        v[R] / g[3],
        v[THETA] / g[4],
        (g[0] * v[PHI] - g[1] * v[T]) / det,
    )


@numba.njit(fastmath=True)
def lowered(g, v):
    return g[0] * v[T] + g[1] * v[PHI], g[3] * v[R], g[4] * v[THETA], g[1] * v[T] + g[2] * v[PHI]


@numba.njit(fastmath=True)
def change(above, below, step):
    return (
        (above[0] - below[0]) / step,
        (above[1] - below[1]) / step,
        (above[2] - below[2]) / step,
        (above[3] - below[3]) / step,
        (above[4] - below[4]) / step,
    )


@numba.njit(fastmath=True)
def rates(a, y, out):
    """Row 0 of `y` is the place. The others are covariant vectors: the momentum, then any more."""
    r, sin, cos = y[0, R], np.sin(y[0, THETA]), np.cos(y[0, THETA])
    g = metric(a, r, sin)
    by_r = change(metric(a, r * (1 + 1e-6), sin), metric(a, r * (1 - 1e-6), sin), 2e-6 * r)
    by_theta = change(metric(a, r, sin + 1e-6 * cos), metric(a, r, sin - 1e-6 * cos), 2e-6)
    p = raised(g, (y[1, 0], y[1, 1], y[1, 2], y[1, 3]))
    p_r, p_theta = lowered(by_r, p), lowered(by_theta, p)
    for i in range(4):
        out[0, i] = p[i]
    for row in range(1, len(y)):
        # df_μ = (∂_μ g_αβ + ∂_β g_αμ - ∂_α g_μβ) f^α p^β / 2
        f = raised(g, (y[row, 0], y[row, 1], y[row, 2], y[row, 3]))
        f_r, f_theta = lowered(by_r, f), lowered(by_theta, f)
        for i in range(4):
            out[row, i] = (
                p[R] * f_r[i] + p[THETA] * f_theta[i] - f[R] * p_r[i] - f[THETA] * p_theta[i]
            ) / 2
        for i in range(4):
            out[row, R] += f[i] * p_r[i] / 2
            out[row, THETA] += f[i] * p_theta[i] / 2


@numba.njit(fastmath=True)
def to_equator(a, y, k, trial):
    """Step back by Runge and Kutta's rule. Return whether the ray got there, outside the hole."""
    horizon = 1 + np.sqrt(1 - a * a)
    for _ in range(5000):
        rates(a, y, k[0])
        r, left = y[0, R], np.pi / 2 - y[0, THETA]
        if r < 1.02 * horizon or abs(left) < 1e-9:
            return r > 1.02 * horizon
        turning = abs(k[0, 0, THETA]) / min(2 * np.sin(y[0, THETA]), 1) + abs(k[0, 0, PHI])
        step = -STEP / (0.6 * abs(k[0, 0, R]) / (r - horizon) + turning)
        if left < 0 or step * k[0, 0, THETA] > left:
            step = left / k[0, 0, THETA]
        for stage in range(1, 4):
            for i in range(len(y)):
                for j in range(4):
                    trial[i, j] = y[i, j] + (step if stage == 3 else step / 2) * k[stage - 1, i, j]
            rates(a, trial, k[stage])
        for i in range(len(y)):
            for j in range(4):
                y[i, j] += step * (k[0, i, j] + 2 * (k[1, i, j] + k[2, i, j]) + k[3, i, j]) / 6
    return False


@numba.njit
def traced(a, inclination, right, up, polarized):
    """Return r, g, μ and χ of each ray; r is 0 if it is lost."""
    found, rows = np.zeros((4, right.size)), 4 if polarized else 2
    y, k, trial = np.zeros((rows, 4)), np.zeros((4, rows, 4)), np.zeros((rows, 4))
    for ray in range(right.size):
        r, sin = 3e4 * (3 + np.hypot(right[ray], up[ray])), np.sin(inclination)
        g = metric(a, r, sin)
        y[:] = 0
        y[0, R], y[0, THETA] = r, inclination
        y[1, T], y[1, THETA], y[1, PHI] = -1, up[ray], -right[ray] * sin
        others = np.array(raised(g, (-1.0, 0.0, y[1, THETA], y[1, PHI])))
        y[1, R] = np.sqrt(-g[3] * np.sum(y[1] * others))
        if polarized:  # Up and left, each made square to the ray.
            y[2, THETA], y[2, R] = -r, up[ray] / r
            y[3, PHI], y[3, R] = -r * sin, -right[ray] / r
        if not to_equator(a, y, k, trial):
            continue
        r = y[0, R]
        g, omega = metric(a, r, 1.0), 1 / (r**1.5 + a)
        norm = -(g[0] + 2 * g[1] * omega + g[2] * omega**2)
        if norm <= 0:
            continue
        gas, normal = np.array([1, 0, 0, omega]) / np.sqrt(norm), np.array([0, 0, -1 / r, 0])
        energy = -np.sum(y[1] * gas)
        mu = np.sum(y[1] * normal) / energy
        found[0, ray], found[1, ray], found[2, ray] = r, 1 / energy, mu
        if polarized:
            field = normal + mu * gas
            found[3, ray] = np.arctan2(np.sum(y[3] * field), np.sum(y[2] * field))
    return found


class Sky(NamedTuple):
    """The rays that meet the disc. `photons` is each one's part of an isotropic intensity's."""

    photons: np.ndarray
    g: np.ndarray
    mu: np.ndarray
    chi: np.ndarray


def sky(spin, inclination, r_in, r_out, emissivity, count, polarized=False):
    """Trace about `count` rays, after a coarse polar grid has found where the disc is bright."""
    angle = np.radians(max(inclination, 0.01))
    squash = np.sqrt(np.cos(angle))
    nearest, furthest = np.log([0.9 * r_in * squash, (r_out + 7) / squash])

    def seen(outward, around, polarized):
        reach = np.exp(nearest + (furthest - nearest) * outward / CELLS)
        turn = 2 * np.pi * around / CELLS
        r, g, mu, chi = traced(
            spin, angle, reach * np.cos(turn), squash * reach * np.sin(turn), polarized
        )
        return r, Sky(reach**2 * g**3 * np.maximum(r, r_in) ** -float(emissivity), g, mu, chi)

    cells = np.indices((CELLS, CELLS)).reshape(2, -1)
    r, first = seen(*cells + 0.5, False)

    def around(values, pick):
        return pick(values.reshape(CELLS, CELLS), 3, mode=("nearest", "wrap")).ravel()

    meets = (around(r, maximum_filter) > r_in) & (around(r, minimum_filter) < r_out)
    wanted = meets * around(first.photons * np.maximum(first.g, 1) ** 3, maximum_filter) ** 0.6
    # Each cell gets a golden-ratio lattice, turned at random.
    counts = np.ceil(count * wanted / wanted.sum()).astype(int) + 1
    cell = np.repeat(np.arange(counts.size), counts)
    index = np.arange(cell.size) - (np.cumsum(counts) - counts)[cell]
    offsets = np.random.default_rng(0).random((2, counts.size))[:, cell]
    inside = ((index + offsets[0]) / counts[cell], (index * (5**0.5 - 1) / 2 + offsets[1]) % 1)
    r, rays = seen(*cells[:, cell] + inside, polarized)
    on = (r >= r_in) & (r <= r_out)
    photons = (rays.photons / counts[cell])[on]
    return Sky(photons / photons.sum(), rays.g[on], rays.mu[on], rays.chi[on])
