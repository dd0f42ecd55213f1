"""One scattering on electrons at rest, between the disc's cells and between its directions.

With q = E_out / E_in and c = cos Θ, and with C and S the cosines and sines of twice the angles
from the two meridians to the plane of scattering, Klein and Nishina's matrix is (3/8) q² times

    II: q + 1/q - (1 - c²)      IQ: -(1 - c²) C_in
    QI: -(1 - c²) C_out         QQ: (1 + c²) C_in C_out + 2c S_in S_out

The light that comes in is a polynomial in t = √|μ| through its ordinates. Were it on them alone, a
line's shoulder would be a row of spikes.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse, special

from ...numerics.arrays import FloatArray
from ...numerics.rebin import overlaps
from ...physics.compton import ELECTRON_REST_ENERGY

_ANGLES = 1200
_AZIMUTHS = 14


class Directions(NamedTuple):
    """Each hemisphere's ordinates in μ, their weights, and the views, which have no weight."""

    ordinates: FloatArray
    weights: FloatArray
    views: FloatArray

    @property
    def incoming(self) -> FloatArray:
        """μ of a block's columns: I and then Q, on the ordinates."""
        return np.tile(self.ordinates, 2)

    @property
    def outgoing(self) -> FloatArray:
        """μ of a block's rows: as the columns, and then I and Q in the views."""
        return np.r_[self.incoming, self.views, self.views]

    @property
    def outgoing_weights(self) -> FloatArray:
        """dμ of each row. In a view, light is counted per unit of μ."""
        return np.r_[self.weights, self.weights, np.ones(2 * self.views.size)]

    @property
    def is_intensity(self) -> np.ndarray:
        """Whether each row is of Stokes I."""
        return np.repeat([True, False] * 2, [self.ordinates.size] * 2 + [self.views.size] * 2)


def directions(ordinates: int, views: FloatArray) -> Directions:
    """Return Gaussian ordinates in √μ, which resolve the light that grazes the surface."""
    t, weights = special.roots_sh_legendre(ordinates)
    return Directions(t * t, 2 * t * weights, views)


def _polynomials(ordinates: FloatArray, mu: FloatArray) -> FloatArray:
    """Return, along a new last axis, the polynomials in √|μ| that are 1 at one ordinate each."""
    at_ordinates, at_mu = (
        legvander(2 * np.sqrt(np.abs(m)) - 1, ordinates.size - 1) for m in (ordinates, mu)
    )
    return at_mu @ np.linalg.inv(at_ordinates)


def _around(mu: float, cosine: FloatArray, ordinates: FloatArray) -> FloatArray:
    """Return the matrix's factors of angle, averaged around the cone of rays that scatter to μ.

    The shape is (angles, onward and backward, factors, ordinates in). The factors are 1, the rest
    of II, then IQ, QI and QQ.
    """
    c, s, sine = cosine[:, None, None], np.sqrt(1 - cosine**2)[:, None, None], np.sqrt(1 - mu * mu)
    # The cone crosses the horizon at this azimuth. The points on each arc crowd toward it.
    horizon = np.arccos(np.clip(-mu * c / (sine * s + 1e-300), -1, 1))
    t, weights = special.roots_sh_legendre(_AZIMUTHS)
    arcs = np.array([[0], [np.pi]]) - horizon
    azimuth, shares = horizon + arcs * t * t, np.abs(arcs) * 2 * t * weights / np.pi

    mu_in = mu * c + sine * s * np.cos(azimuth)
    # The sides of the spherical triangle give the angle at the incoming ray.
    angle_in = np.arctan2(sine * np.sin(azimuth), c * sine * np.cos(azimuth) - mu * s)
    c_in, s_in = np.cos(2 * angle_in), np.sin(2 * angle_in)
    c_out, s_out = np.cos(2 * azimuth), np.sin(2 * azimuth)
    qq = (1 + c * c) * c_in * c_out + 2 * c * s_in * s_out
    factors = np.stack(np.broadcast_arrays(1, -s * s, -s * s * c_in, -s * s * c_out, qq), axis=2)
    return (factors * shares[:, :, None]) @ _polynomials(ordinates, mu_in)


def _angular_parts(rays: Directions, cosine: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the angular factors of q³ + q and of q², each (angles, 2, rows, columns).

    Columns are photons that cross unit area, and rows are those scattered in unit depth.
    """
    groups = []
    for group in (rays.ordinates, rays.views):
        one, ii, iq, qi, qq = np.stack(
            [_around(mu, cosine, rays.ordinates) for mu in group], axis=3
        ).transpose(2, 0, 1, 3, 4)
        none = np.zeros_like(one)
        groups.append([np.block([[one, none], [none, none]]), np.block([[ii, iq], [qi, qq]])])
    scale = np.outer(rays.outgoing_weights, 1 / np.tile(rays.weights * rays.ordinates, 2))
    recoiling, plain = np.concatenate(groups, axis=3) * scale
    return recoiling, plain


class Kernel(NamedTuple):
    """The blocks for each pair of cells that one scattering joins.

    Attributes
    ----------
    out, above : (pairs,)
        The cell that photons go to, in increasing order; and how many above it they come from.
    blocks : (pairs, onward and backward, rows, columns)
    """

    out: np.ndarray
    above: np.ndarray
    blocks: np.ndarray

    def dense(self, cells: range, rows: slice) -> np.ndarray:
        """Return a part, shape (cells out, onward and backward, rows, cells above, columns)."""
        pairs = slice(*np.searchsorted(self.out, [cells.start, cells.stop]))
        blocks, above = self.blocks[pairs, :, rows], self.above[pairs]
        dense = np.zeros((len(cells), *blocks.shape[1:3], above.max() + 1, blocks.shape[3]), "f")
        dense[self.out[pairs] - cells.start, :, :, above] = blocks
        return dense


def kernel(log_edges: FloatArray, rays: Directions) -> Kernel:
    """Return the kernel. A cell's photons are spread evenly in ln E."""
    angle = np.pi * (np.arange(_ANGLES) + 0.5) / _ANGLES
    cosine, solid = np.cos(angle), np.sin(angle) * np.pi / _ANGLES
    cells = log_edges.size - 1
    # By Compton's formula, the energies that each angle takes to the cells' edges.
    recoil = (1 - cosine) / ELECTRON_REST_ENERGY
    sources = -np.log(np.maximum(np.exp(-log_edges) - recoil[:, None], 1e-300))
    pair, into, start, part = overlaps(log_edges, sources[:, :-1].ravel(), sources[:, 1:].ravel())
    which, out = np.divmod(pair, cells)
    energy = np.exp(log_edges[into] + (start + part / 2) * np.diff(log_edges)[into])
    q = 1 / (1 + energy * recoil[which])

    above = into - out
    pairs, row = np.unique(out * cells + above, return_inverse=True)
    shape = (pairs.size, 2, rays.outgoing.size, rays.incoming.size)
    blocks = np.zeros(shape, "f")
    for of_q, angular in zip((q**3 + q, q**2), _angular_parts(rays, cosine), strict=True):
        weights = sparse.csr_array((3 / 8 * of_q * part * solid[which], (row, which)))
        blocks += (weights @ angular.reshape(_ANGLES, -1)).reshape(shape)
    return Kernel(pairs // cells, pairs % cells, blocks)
