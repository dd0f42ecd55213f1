"""The kinetic equation solved slowly, with nothing taken from the package.

Exponentially fitted finite volumes on a uniform grid are first order at worst; two grids of
4000 and 8000 cells a decade and an extrapolation leave under 1e-4 anywhere that is tested.
"""

import numpy as np
from scipy.integrate import quad
from scipy.linalg import solve_banded

MC2 = 510.99895
LOG_LOW, LOG_HIGH = -6, 6


def klein_nishina(epsilon):
    """The differential cross-section, integrated over angle."""
    mu, weight = np.polynomial.legendre.leggauss(40)
    ratio = 1 / (1 + np.multiply.outer(epsilon, 1 - mu))
    return 3 / 8 * (ratio**2 * (ratio + 1 / ratio - 1 + mu**2)) @ weight


def unscattered(tau):
    """The geometric mean for central and uniform sources; the latter from the chord lengths."""
    uniform = quad(lambda s: 0.75 * (1 - s * s / 4) * np.exp(-tau * s), 0, 2, epsrel=1e-12)[0]
    return np.sqrt(np.exp(-tau) * uniform)


def _solve(seed, kT_e, tau, per_decade):
    edges = np.logspace(LOG_LOW, LOG_HIGH, (LOG_HIGH - LOG_LOW) * per_decade + 1)
    h = np.log(10) / per_decade
    theta = kT_e / MC2
    xi = 1 + theta + 3 * theta**2
    centre, face = np.sqrt(edges[1:] * edges[:-1]) / MC2, edges[1:-1] / MC2
    taper = np.where(centre <= 0.1, 1, np.maximum(2 - centre, 0) / 1.9)
    u = tau * (1.2 / (1 + theta + 5 * theta**2) + 0.25 / xi * tau * klein_nishina(centre) * taper)
    diffusion = theta * xi / (1 + 4.6 * face + 1.1 * face**2) / h**2
    peclet = h * (face / (theta * xi) - 3)
    up = diffusion * peclet / np.expm1(np.minimum(peclet, 700)) * u[:-1]
    down = diffusion * peclet / -np.expm1(-peclet) * u[1:]
    bands = [np.r_[0, -down], 1 + np.r_[up, 0] + np.r_[0, down], np.r_[-up, 0]]
    photons, p = seed(edges[:-1], edges[1:]), unscattered(tau)
    return (solve_banded((1, 1), bands, photons) + p * photons) / (1 + p)


def converged(seed, kT_e, tau, per_decade=50):
    """Return edges with `per_decade` bins a decade over 1e-6 to 1e6 keV, and their photons."""
    coarse, fine = (
        _solve(seed, kT_e, tau, n).reshape(-1, n // per_decade).sum(axis=1) for n in (4000, 8000)
    )
    return np.logspace(LOG_LOW, LOG_HIGH, fine.size + 1), 2 * fine - coarse
