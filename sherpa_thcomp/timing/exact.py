"""A sphere's response to a varying seed, from the exact solver."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..common.inputs import one_of
from ..common.parameters import SEED_DISTRIBUTIONS
from ..common.physics import FloatArray
from ..convolution.bins import Bins, from_edges
from ..convolution.clouds import checked_cloud
from ..convolution.convolve import checked_view, sampled
from ..convolution.route import route_for
from ..convolution.sampling import band_for
from ..exact import EXACT, sphere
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
        self._numbers()

    def _numbers(self) -> tuple[float, ...]:
        """Return kT_e, τ, cov_frac and z, checked."""
        solver = EXACT[one_of(self.seed_distribution, "seed_distribution", SEED_DISTRIBUTIONS)]
        cloud = checked_cloud(solver, self.kT_e, self.gamma, self.tau)
        numbers = (*cloud, *checked_view(self.cov_frac, self.z))
        if any(map(np.ndim, numbers)):
            raise ValueError(
                "kT_e, gamma or tau, cov_frac and z must be one number each for timing"
            )
        return numbers


def response(
    cloud: ExactCloud, bins: Bins, frequency: FloatArray, unscattered: bool, clock: Clock
) -> tuple[np.ndarray, float]:
    """Return the response, shape (frequencies, bins), and the seed's photons in all.

    An array seed must be on `bins`. `frequency` is one row, in c/R.
    """
    kT_e, tau, cov_frac, z = cloud._numbers()
    solver, limit = (
        EXACT[cloud.seed_distribution],
        sphere.HIGHEST_FREQUENCY[cloud.seed_distribution],
    )
    clock.check_resolved(
        frequency, limit, f"the basis resolves for {cloud.seed_distribution} seeds"
    )
    band = band_for(cloud.seed, cloud.seed_band)
    route = route_for(bins, solver.lattice, solver.headroom(kT_e), band, z)
    seed = sampled(
        solver, route, cloud.seed if band else bins.check_seed(cloud.seed), (kT_e, tau), cov_frac
    )
    if seed.ndim != 1:
        raise ValueError(f"seed has shape {seed.shape}: give one spectrum at a time for timing")
    result = np.zeros((frequency.size, route.bins), complex)
    in_cells, cells = route.to_cells(seed), slice(*route.cells)
    if not (total := float(in_cells.sum())):
        return result, total

    def binned(values: np.ndarray, photons: FloatArray) -> np.ndarray:
        return route.signed_mean(values.real, photons) + 1j * route.signed_mean(
            values.imag, photons
        )

    parts = solver.solve(cells, in_cells / total, kT_e, tau)
    (photons,), (left,), _ = solver.seen(parts, cells)
    scattered, direct = cov_frac * total * route.to_bins(photons), route.direct(seed)
    through = cov_frac * direct * route.mean(left, in_cells)
    varying = solver.varying(parts, cells, kT_e, tau, 2 * np.pi * frequency)
    for row, (of_scattered, of_unscattered, of_uncovered) in zip(result, varying, strict=True):
        row += scattered * binned(of_scattered, photons)
        if unscattered:
            row += through * binned(of_unscattered, in_cells * left)
            row += (1 - cov_frac) * direct * of_uncovered
    return result, total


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
    clock = Clock(radius, mass, cloud._numbers()[3])
    f = clock.crossings(frequencies, "frequencies", -1)
    values = response(cloud, from_edges(edges), f.ravel(), unscattered, clock)[0]
    return values.reshape(*f.shape, values.shape[1])
