"""The shipped table, from the direct solutions. `sherpa_thcomp.ionized.table` has its layout."""

from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from scipy import linalg
from scipy.interpolate import make_interp_spline

from sherpa_thcomp.exact import DISC
from sherpa_thcomp.exact.cells import CELLS
from sherpa_thcomp.exact.disc.tables import LOWEST_VIEW
from sherpa_thcomp.exact.nodes import TILE
from sherpa_thcomp.ionized.table import ROOT, VIEW_TERMS, IonizedTable, level_of, per_level
from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.numerics.rebin import Rebin
from sherpa_thcomp.numerics.smooth import smooth_step

from . import sources
from .grids import grids
from .solutions import VIEWS, Case, Nodes, read
from .solver import BAND, in_band

ALBEDO_COMPONENTS, EMITTED_COMPONENTS = 86, 256
# keV. Between these, the albedo comes to multiply the source's cold reflection, and not the source.
_BLEND = (10.0, 20.0)
# Where the cold disc reflects under this part of the source, the albedo tends to 1.
_FAINTEST_COLD = 0.003
# In a Wien tail, hot gas scatters up far more light than a cold disc reflects. That light comes
# from lower energies, so past this albedo it counts as emitted, and doesn't follow the source.
_MOST_ALBEDO = 2.5
# Where a source is compared with the table's own: keV, the window's width in ln E, the νF_ν over
# the middle sums' below which light doesn't matter, and the tolerance in ln.
CHECKS = np.array(
    [
        (0.25, 0.4, 1.0, 1.6),
        (0.8, 0.3, 0.3, 0.9),
        (1.5, 0.22, 0.2, 0.55),
        (2.4, 0.22, 0.1, 0.45),
        (3.8, 0.22, 0.1, 0.45),
        (6.0, 0.2, 0.05, 0.5),
        (8.7, 0.15, 0.02, 0.45),
        (14.0, 0.2, 0.1, 0.5),
        (30.0, 0.35, 0.3, 0.8),
        (120.0, 0.6, 0.5, 1.2),
    ]
)


class _Cells:
    """The table's cells: the solver's within `BAND`, and wider ones for the hardest photons."""

    def __init__(self) -> None:
        self.solved_edges = grids().edges
        self.own = np.flatnonzero(in_band(self.solved_edges))
        edges = self.solved_edges[self.own[0] : self.own[-1] + 2]
        more = 20 + -(self.own.size + 20) % TILE
        widths = np.log(edges[-1] / edges[-2]) * 1.17 ** np.arange(1, more + 1)
        self.edges = np.append(edges, edges[-1] * np.exp(np.cumsum(widths)))
        self.energies = np.sqrt(self.edges[1:] * self.edges[:-1])
        self.cold_share = smooth_step(np.log(self.energies / _BLEND[0]) / np.diff(np.log(_BLEND)))
        self.to_lattice = Rebin(self.solved_edges, CELLS.edges[:-1], CELLS.edges[1:])
        checks = [sources.bell(self.edges, energy, width) for energy, width in CHECKS[:, :2]]
        whole = self.energies * in_band(self.edges)
        self.windows = np.vstack([whole, sources.windows(self.edges), checks])

    def cut(self, photons: FloatArray) -> FloatArray:
        """Return photons in the solver's cells as photons in these."""
        inside = np.zeros((*photons.shape[:-1], self.energies.size))
        inside[..., : self.own.size] = photons[..., self.own]
        return inside


def _roots(cells: _Cells, folder: Path, case: Case, levels: FloatArray) -> tuple[FloatArray, ...]:
    """Return the roots of a case's albedo and emitted light, by level, and its checks' sums."""
    solved, mu = read(folder, case), VIEWS[:, None]
    source, scattered, emitted = map(cells.cut, solved[:3])
    on_lattice, lo, hi = cells.to_lattice(solved.source), cells.edges[:-1], cells.edges[1:]
    cold = np.array([DISC.in_bins(on_lattice, 0, case.iron, each, lo, hi)[0] for each in VIEWS])
    cold *= np.minimum(mu / LOWEST_VIEW**2, 1)  # Its table ends there, and a flux goes as μ.
    blend = cells.cold_share * cold + (1 - cells.cold_share) * mu * source
    floor = _FAINTEST_COLD * cells.cold_share * source + 1e-100
    ratio = (scattered + floor) / (blend + floor)
    # The reference sources end at the top of the band, so their last cells mean nothing.
    ratio = 1 + (ratio - 1) * smooth_step(np.log(BAND[1] / 1.5 / cells.energies))
    albedo = ratio / (1 + (ratio / _MOST_ALBEDO) ** 8) ** (1 / 8)
    emitted = (emitted + np.maximum(ratio - albedo, 0) * blend) / (mu * per_level(cells.edges))
    sums = cells.windows @ source
    level = level_of(sums)
    checks = np.log(sums[-len(CHECKS) :] + CHECKS[:, 2])
    # The solutions' levels count only the two middle sums. Below the lowest, the gas stays cold.
    solved_levels = np.maximum(levels - np.log10(level), levels[0])
    roots = (each ** (1 / ROOT) for each in (albedo, emitted / level))
    return *(make_interp_spline(levels, each)(solved_levels) for each in roots), checks


def _principal_components(roots: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Return the components of spectra (..., views, cells), and their basis in powers of √μ."""
    orthonormal, triangle = np.linalg.qr(np.vander(np.sqrt(VIEWS), VIEW_TERMS, increasing=True))
    spectra = (orthonormal.T @ roots).reshape(-1, VIEW_TERMS * roots.shape[-1])
    size = spectra.shape[1]
    basis = linalg.eigh(spectra.T @ spectra, subset_by_index=(size - count, size - 1))[1].T[::-1]
    in_powers = np.linalg.solve(triangle, basis.reshape(count, VIEW_TERMS, -1))
    return (spectra @ basis.T).reshape(*roots.shape[:-2], count), in_powers.reshape(count, -1)


def _spline(nodes: FloatArray, values: FloatArray, axis: int) -> tuple[FloatArray, FloatArray]:
    """Return the knots and the coefficients of the cubic through values along one axis.

    A coarse axis of under four nodes gets the polynomial through them.
    """
    if nodes.size < 4:
        polynomial = make_interp_spline(nodes, values, nodes.size - 1, axis=axis)
        nodes = np.linspace(nodes[0], nodes[-1], 4)
        values = polynomial(nodes)
    spline = make_interp_spline(nodes, values, axis=axis)
    return spline.t, np.moveaxis(spline.c, 0, axis)


def assemble(folder: Path, nodes: Nodes) -> IonizedTable:
    """Return the table, from a folder in which every case of these nodes has been solved."""
    cells, shape = _Cells(), [len(axis) for axis in nodes[1:]]
    solved = cache(lambda case: _roots(cells, folder, case, np.array(nodes.level)))

    def at_every_node(part: int) -> FloatArray:
        """Return one of the roots, with the effects of soft light and of iron added together."""
        cases = [Case(*values) for values in product(*nodes[1:])]
        values = [
            solved(c.usual_soft)[part] + solved(c.usual_iron)[part]
            - solved(c.usual_soft.usual_iron)[part]
            for c in cases
        ]  # fmt: skip
        return np.reshape(values, (*shape, *values[0].shape))

    albedo, albedo_basis = _principal_components(at_every_node(0), ALBEDO_COMPONENTS)
    emitted, emitted_basis = _principal_components(at_every_node(1), EMITTED_COMPONENTS)
    checks = np.repeat(at_every_node(2)[..., None, :], len(nodes.level), -2)
    coefficients = np.moveaxis(np.concatenate([albedo, emitted, checks], axis=-1), -2, 0)
    knots = []
    for axis, values in enumerate((*map(np.array, nodes[:-1]), np.log(nodes.iron))):
        own, coefficients = _spline(values, coefficients, axis)
        knots.append(own)

    least = [sources.blackbody_colours(cells.solved_edges, each) for each in nodes.hardness]
    most = [sources.most_tail(cells.solved_edges, each) for each in nodes.hardness]
    limits = np.array([[c.tail for c in least], [c.soft for c in least], most])
    longest = max(each.size for each in knots)
    return IonizedTable(
        edges=CELLS.edges,
        top=CELLS.top,
        cell_edges=cells.edges,
        input_places=np.interp(np.log(cells.edges), CELLS.log_edges, np.arange(CELLS.edges.size)),
        cold_share=cells.cold_share,
        windows=cells.windows,
        knots=np.array([np.pad(each, (0, longest - each.size), "edge") for each in knots]),
        counts=np.array(coefficients.shape[:-1]),
        limits=_spline(np.array(nodes.hardness), limits, 1)[1],
        coefficients=coefficients.reshape(len(coefficients), -1).astype("f"),
        albedo_basis=albedo_basis.astype("f"),
        emitted_basis=emitted_basis.astype("f"),
        check_energies=CHECKS[:, 0],
        check_floors=CHECKS[:, 2],
        check_tolerances=CHECKS[:, 3],
    )
