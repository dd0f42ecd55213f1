"""The disc's tables: under an isotropic source, and under a corona."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import linalg

from ...declarations.parameters import INCLINATION
from ...numerics import lagrange, splines
from ...numerics.arrays import FloatArray
from ...numerics.lattice import Lattice
from ...numerics.rebin import overlap_matrix
from ..cells import CELLS
from ..nodes import TILE
from . import scattering
from .cells import DiscCells, disc_cells, halved
from .invariance import CELLS_AT_ONCE, Reflection
from .response import ResponseMatrices, Tiled, abundances, response_from, tiled

_Kept = TypeVar("_Kept")

# The views are the knots of a spline, even in √μ from here to 1.
LOWEST_VIEW = math.sqrt(math.cos(math.radians(INCLINATION.maximum)))
# log10(E / keV), and the step in ln E between the coupling energies there.
_COUPLING_STEPS = (
    (-1.0, 0.15),
    (0.0, 0.12),
    (0.6, 0.08),
    (0.74, 0.04),
    (0.9, 0.04),
    (1.1, 0.08),
    (2.7, 0.07),
    (3.0, 0.1),
    (5.0, 0.5),
)
# Rising light is handed to a slab's nodes from this many points between two coupling energies.
_POINTS_PER_STEP = 3


class Detail(NamedTuple):
    """The disc's resolution. `fineness` multiplies the numbers of energies and cells."""

    fineness: float = 1.0
    ordinates: int = 6
    views: int = 16
    abundances: int = 4
    # In the angles of the light that a corona and its disc exchange: of I, and of Q.
    moments: tuple[int, int] = (5, 3)


@dataclass(frozen=True, eq=False)
class Viewed(DiscCells, ResponseMatrices):
    """A response whose spectra are, for each coefficient of the spline in √μ, I and then Q.

    They are photons in each cell, per unit of μ.
    """

    def emergent(self, values: FloatArray, iron: float, mu: float) -> FloatArray:
        """Return the photons polarized along the normal and across it, by cell."""
        coefficients = len(self.matrices) // 2
        place = (math.sqrt(mu) - LOWEST_VIEW) / (1 - LOWEST_VIEW) * (coefficients - 3)
        weights = splines.weights_at(place, coefficients)
        first = weights.indices[0]
        spectra = self.at_abundances(values, slice(2 * first, 2 * first + 8))[
            ..., : self.below.size
        ]
        intensity, q = np.tensordot(weights.data, spectra.reshape(4, 2, *spectra.shape[1:]), 1)
        return np.array([self.between((intensity + sign * q) / 2, iron) for sign in (1, -1)])


@dataclass(frozen=True, eq=False)
class BareDisc(Viewed):
    """The response to an isotropic source's photons, per unit of μ, in cells of their own.

    Attributes
    ----------
    input_places : (inputs + 1,)
        Where those cells' edges fall, counted in the exact models' cells.
    edges, top
        Those, as in a solver's catalogue.
    """

    input_places: FloatArray
    edges: FloatArray
    top: float


@dataclass(frozen=True, eq=False)
class CoveredDisc:
    """A disc under a corona.

    The two exchange light at `coupling`, a short row of energies, as moments in angle: sums of
    photons times P_n(2√|μ| - 1). The inputs are those of the falling light, per unit of ln E, by
    coupling energy and then by moment.

    Attributes
    ----------
    exchange
        Its spectra are the moments of the rising photons, shared among the coupling energies.
    view
        What leaves toward an observer.
    coupling, points : (coupling energies,) and (points,)
        ln(E / keV). The points are finer, and stand for the rising light.
    coupling_widths, point_widths : (coupling energies,) and (points,)
        In ln E.
    moments : (2,)
        How many there are of I, and of Q.
    """

    exchange: ResponseMatrices
    view: Viewed
    coupling: FloatArray
    coupling_widths: FloatArray
    points: FloatArray
    point_widths: FloatArray
    moments: np.ndarray


class _Disc:
    """The cells, directions and kernel that all the disc's tables start from."""

    def __init__(self, detail: Detail) -> None:
        self.detail, self.cells = detail, disc_cells(detail.fineness)
        self.log_edges = halved(self.cells)
        views = np.linspace(LOWEST_VIEW, 1, detail.views) ** 2
        self.rays = scattering.directions(detail.ordinates, views)

    def for_each_abundance(self, keep: Callable[[Reflection], _Kept]) -> list[_Kept]:
        """Return `keep` of each abundance's reflection matrix, which is too large to hold."""
        kernel, count = scattering.kernel(self.log_edges, self.rays), self.detail.abundances
        each = abundances(count)
        return [keep(Reflection(self.log_edges, self.rays, kernel, iron)) for iron in each]

    def in_views(self, reflection: Reflection, inputs: "_Inputs") -> Tiled:
        """Return a `Viewed`'s matrices at one abundance."""
        count, whole = self.log_edges.size - 1, self.cells.log_edges
        to_coefficients = splines.to_coefficients(self.detail.views).astype("f")
        starts = np.append(np.searchsorted(self.log_edges, whole[:-1]), count)

        def tile(first: int) -> np.ndarray:
            own = starts[first : first + TILE + 1]
            lit = inputs.applied(reflection.in_views(range(own[0], own[-1])), own[0])
            lit = np.add.reduceat(lit, own[:-1] - own[0]).reshape(
                -1, 2, self.detail.views, inputs.size
            )
            return (
                np.tensordot(to_coefficients, lit, (1, 2))
                .swapaxes(1, 2)
                .reshape(-1, len(lit), inputs.size)
            )

        with ThreadPoolExecutor(2) as pool:
            return tiled(pool.map(tile, range(0, whole.size - 1, TILE)))


class _Inputs(NamedTuple):
    """The illumination by each input: `by_cell` (cells, energies) times `by_angle`."""

    by_cell: np.ndarray
    by_angle: np.ndarray

    @property
    def size(self) -> int:
        return self.by_cell.shape[1] * self.by_angle.shape[1]

    def applied(self, rows: np.ndarray, first_cell: int) -> np.ndarray:
        """Return rows of R, (cells out, rows, cells in, columns), as (cells out, rows, inputs)."""
        by_cell = self.by_cell[first_cell:][: rows.shape[2]].astype("f")
        lit = np.tensordot(rows, self.by_angle.astype("f"), 1)
        return np.tensordot(lit, by_cell, (2, 0)).swapaxes(2, 3).reshape(*rows.shape[:2], -1)


def bare(detail: Detail) -> BareDisc:
    """Tabulate the disc under an isotropic source, which sends dμ of its photons each way."""
    disc = _Disc(detail)
    isotropic = np.pad(disc.rays.weights, (0, detail.ordinates))[:, None]
    inputs = _Inputs(np.eye(disc.log_edges.size - 1), isotropic)
    matrices = disc.for_each_abundance(lambda reflection: disc.in_views(reflection, inputs))
    places = np.interp(disc.log_edges, CELLS.log_edges, np.arange(CELLS.log_edges.size))
    viewed = vars(response_from(matrices)) | vars(disc.cells)
    return BareDisc(**viewed, input_places=places, edges=CELLS.edges, top=CELLS.top)


def from_places(places: FloatArray, photons: FloatArray, start: int) -> FloatArray:
    """Return a `BareDisc`'s inputs, from photons in the cells from number `start`."""
    return overlap_matrix(np.arange(photons.size + 1.0) + start, places[:-1], places[1:]) @ photons


def legendre_in_angle(mu: FloatArray, count: int) -> FloatArray:
    """Return P_n(2√|μ| - 1), shape (directions, count)."""
    return np.asarray(legvander(2 * np.sqrt(np.abs(mu)) - 1, count - 1), float)


def from_moments(mu: FloatArray, widths: FloatArray, count: int) -> FloatArray:
    """Return the matrix from moments to the photons in directions that span these widths in μ."""
    in_root = widths / (2 * np.sqrt(np.abs(mu)))
    return (
        (in_root / in_root.sum())[:, None]
        * legendre_in_angle(mu, count)
        * np.arange(1, 2 * count, 2)
    )


def _coupling_energies(detail: Detail) -> FloatArray:
    return Lattice(_COUPLING_STEPS).finer(detail.fineness).log_edges


def covered(detail: Detail) -> CoveredDisc:
    """Tabulate the disc under a corona."""
    disc, coupling = _Disc(detail), _coupling_energies(detail)
    mu, weights = disc.rays.ordinates, disc.rays.weights
    falling = linalg.block_diag(*(from_moments(mu, weights, n) for n in detail.moments))
    rising = linalg.block_diag(*(legendre_in_angle(mu, n) for n in detail.moments))
    shares = lagrange.of_bins(coupling, disc.log_edges).toarray().astype("f")
    in_cells = shares * (np.diff(disc.log_edges) * (disc.log_edges[1:] < coupling[-1]))[:, None]

    inputs, cells, n = _Inputs(in_cells, falling), len(shares), len(rising)

    def both(reflection: Reflection) -> tuple[Tiled, Tiled]:
        exchange = np.zeros((rising.shape[1], coupling.size, inputs.size), "f")
        for first in range(0, cells, CELLS_AT_ONCE):
            out = slice(first, first + CELLS_AT_ONCE)
            lit = inputs.applied(
                reflection.matrix.reshape(cells, n, cells, n)[out, :, first:], first
            )
            exchange += shares[out].T @ np.tensordot(rising.astype("f"), lit, (0, 1))
        by_tile = (exchange[:, first : first + TILE] for first in range(0, coupling.size, TILE))
        return tiled(by_tile), disc.in_views(reflection, inputs)

    exchanges, views = zip(*disc.for_each_abundance(both), strict=True)
    places = np.arange((coupling.size - 1) * _POINTS_PER_STEP + 1) / _POINTS_PER_STEP
    cuts = np.interp(places, np.arange(coupling.size), coupling)
    points, point_widths = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
    return CoveredDisc(
        exchange=response_from(exchanges),
        view=Viewed(**vars(response_from(views)), **vars(disc.cells)),
        coupling=coupling,
        coupling_widths=lagrange.of_points(coupling, points).T @ point_widths,
        points=points,
        point_widths=point_widths,
        moments=np.array(detail.moments),
    )
