"""A sphere's response to a varying seed, from the exact solver."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..common.inputs import one_of
from ..declarations.parameters import SEED_DISTRIBUTIONS
from ..declarations.records import Parameters, as_row
from ..exact import SPHERES, frequency_response
from ..exact.solver import ExactSolver
from ..numerics.arrays import FloatArray
from ..pipeline import flat
from ..pipeline.arguments import from_arguments
from ..pipeline.bins import Bins, from_edges
from ..pipeline.reporting import report
from ..pipeline.sampling import band_for
from .clock import Clock


@dataclass(frozen=True, eq=False)
class ExactCloud:
    """A sphere and its seed, to give the functions of frequency in place of a Monte Carlo result.

    Attributes
    ----------
    seed : callable or array_like
        Photons per bin: a function ``seed(lo, hi)`` of edges in keV, or an array on `edges`.
    kT_e, gamma, tau, cov_frac, z, seed_distribution, seed_band
        As for `sherpa_thcomp.thcomp_exact`, but single values.
    edges : array_like, optional
        The edges of an array seed's bins, keV.
    """

    seed: Any
    _: KW_ONLY
    kT_e: Any
    gamma: Any = None
    tau: Any = None
    cov_frac: Any = 1.0
    z: Any = 0.0
    seed_distribution: str = "sinusoidal"
    seed_band: Any = None
    edges: Any = None

    def __post_init__(self) -> None:
        if not callable(self.seed) and self.edges is None:
            raise ValueError("an array seed needs its edges: give edges=, in keV")
        self._parameters  # noqa: B018

    @cached_property
    def _parameters(self) -> Parameters:
        """The sphere's parameters, checked."""
        solver = SPHERES[one_of(self.seed_distribution, "seed_distribution", SEED_DISTRIBUTIONS)]
        given = from_arguments(solver, self.kT_e, self.gamma, self.tau, self.cov_frac, self.z)
        if any(map(np.ndim, as_row(given))):
            raise ValueError(
                "kT_e, gamma or tau, cov_frac and z must be one number each for timing"
            )
        return given


class Varying(NamedTuple):
    """A sphere's response in the caller's bins."""

    values: np.ndarray  # (frequencies, bins)
    seed_photons: float
    # The steady photons in each bin whose timing can't be trusted.
    unsound: FloatArray


def response(
    source: ExactCloud, bins: Bins, frequency: FloatArray, unscattered: bool, clock: Clock
) -> Varying:
    """Return the response.

    An array seed must be on `bins`. `frequency` is one row, in c/R.
    """
    given, distribution = source._parameters, source.seed_distribution
    solver, limit = SPHERES[distribution], frequency_response.HIGHEST_FREQUENCY[distribution]
    clock.check_resolved(frequency, limit, f"the basis resolves for {distribution} seeds")
    band = band_for(source.seed, source.seed_band)
    return response_of(solver, given, source.seed, band, bins, frequency, unscattered)


def response_of(
    solver: ExactSolver,
    given: Parameters,
    seed: Any,
    band: tuple[float, float] | None,
    bins: Bins,
    frequency: FloatArray,
    unscattered: bool,
) -> Varying:
    """Return any solver's response, for arguments that are already checked."""
    (plan, seed, of_seed), corona, view = flat.prepared(solver, given, bins, seed, band), *given[:2]
    if seed.ndim != 1:
        raise ValueError(f"seed has shape {seed.shape}: give one spectrum at a time for timing")
    result = np.zeros((frequency.size, bins.lo.size), complex)
    in_cells, cells = plan.to_cells(seed), slice(*plan.cells)
    if not (total := float(in_cells.sum())):
        return Varying(result, total, np.zeros(bins.lo.size))

    def binned(values: np.ndarray, photons: FloatArray) -> np.ndarray:
        real, imaginary = plan.signed_mean(np.array([values.real, values.imag])[:, cells], photons)
        return real + 1j * imaginary

    parts = solver.solve(cells, in_cells / total, corona)
    (photons, left, *_), of_solver = solver.emergent(plan, parts, corona, view)
    report([each for each in of_seed + of_solver if each.affects(bins.low, bins.high)])
    scattered = view.cov_frac * total * plan.to_bins(photons)
    direct = plan.direct(seed) * unscattered
    through = view.cov_frac * direct * plan.mean(left, in_cells)
    uncovered = (1 - view.cov_frac) * direct
    forward = frequency_response.forward_parts(solver, cells, in_cells / total, corona)
    for row, omega in zip(result, (2 * np.pi * frequency).tolist(), strict=True):
        if not omega:
            row += scattered + through + uncovered
            continue
        ratios = frequency_response.response(parts, forward, corona, omega)
        row += scattered * binned(ratios.scattered, photons)
        if unscattered:
            row += through * binned(ratios.unscattered, in_cells * left)
            row += uncovered * ratios.uncovered
    size = np.maximum(np.abs(result), 1e-300)
    # No frequency has more photons than the steady light, but for rounding in the means.
    result *= np.minimum(scattered + through + uncovered, size) / size
    unsound = scattered * plan.mean(frequency_response.unsound(parts)[cells], photons)
    return Varying(result, total, unsound)


def cloud_response(
    edges: Any,
    seed: Any,
    frequencies: Any,
    *,
    kT_e: Any,
    gamma: Any = None,
    tau: Any = None,
    cov_frac: Any = 1.0,
    z: Any = 0.0,
    seed_distribution: str = "sinusoidal",
    unscattered: bool = False,
    seed_band: Any = None,
    radius: Any = None,
    mass: Any = None,
) -> np.ndarray:
    """Return what a sphere sends out when its seed's brightness varies as exp(2πift).

    The seed's shape and the electrons do not vary. A delay makes the phase negative.

    Parameters
    ----------
    edges, seed, kT_e, gamma, tau, cov_frac, z, seed_distribution, seed_band
        As for `sherpa_thcomp.thcomp_exact`, but for one seed and one cloud.
    frequencies : array_like or Quantity
        In c/R; or, if there is a `radius`, with a unit and as observed at redshift `z`. One that
        the solver's basis can't resolve is refused.
    unscattered : bool, optional
        Whether to count the photons that don't scatter, covered or not. With them, the response
        at zero frequency is `sherpa_thcomp.thcomp_exact`.
    radius, mass : optional
        The cloud's size: a length, or gravitational radii and a mass.

    Returns
    -------
    complex ndarray, shape (frequencies, bins)
        Photons per bin, in the seed's units.
    """
    depth = {"gamma": gamma, "tau": tau, "cov_frac": cov_frac, "z": z, "seed_band": seed_band}
    cloud = ExactCloud(seed, kT_e=kT_e, seed_distribution=seed_distribution, edges=edges, **depth)
    clock = Clock(radius, mass, cloud._parameters.view.z)
    f = clock.crossings(frequencies, "frequencies", -1)
    values = response(cloud, from_edges(edges), f.ravel(), unscattered, clock).values
    return values.reshape(*f.shape, values.shape[1])
