"""The kinetic equation as one tridiagonal system.

The unknowns are the photons that escape from each cell in ln E. Through the face below a cell,
the flux is that of constant drift and diffusion across the gap between the two centres, plus
the part of the cell's own net source that the drift carries through ("complete flux"). That
keeps second order where drift beats diffusion, as it does in down-scattering. No flux passes
either end, so photons are conserved to rounding. ``docs/physics.md`` has the formulas, and
``xspec_local/`` repeats them in C.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgtsv

from ..common import parameters
from ..common.inputs import Values
from ..common.physics import ELECTRON_REST_ENERGY, FloatArray
from ..convolution.grid import Lattice
from . import coefficients

# The steps are set by the hardest cases: a seed's Wien tail below 3 keV, and down-scattered
# cut-offs above. At 1022 keV the taper of ū ends, and leaves a corner in the spectrum.
LATTICE = Lattice(
    [
        (-12.0, 0.12),
        (-6.0, 0.06),
        (-2.5, 0.035),
        (-1.5, 0.018),
        (1.3, 0.018),
        (2.3, 0.013),
        (2.93, 0.011),
        (3.0095, 0.003),
        (3.09, 0.011),
        (3.7, 0.011),
        (4.5, 0.022),
        (6.0, 0.06),
        (12.0, 0.12),
    ]
)


class _Cells:
    """What the matrix needs of a run of cells. Element i of a face's array is below cell i."""

    def __init__(self, start: int, stop: int) -> None:
        log_edges = LATTICE.log_edges[start : stop + 1]
        log_centres = (log_edges[1:] + log_edges[:-1]) / 2
        centre = np.exp(log_centres) / ELECTRON_REST_ENERGY
        face = np.exp(log_edges[:-1]) / ELECTRON_REST_ENERGY
        gap = np.diff(log_centres, prepend=log_edges[0])
        face_rate = coefficients.diffusion_rate(face)
        self.recoil, self.gain = gap * face, 3 * gap
        # Negative, as the matrix's off-diagonals are.
        self.conductance = -face_rate / gap
        self.conductance[0] = self.recoil[0] = self.gain[0] = 0.0
        # Where drift wins, its speed is that at the upwind centre rather than at the face.
        speed_ratio = coefficients.diffusion_rate(centre) * centre / (face_rate * face)
        self.upwind = 2 * (speed_ratio - 1) * self.conductance
        self.thin = 1 / np.diff(log_edges)
        self.thick = coefficients.trapping(centre) * self.thin


_cells = lru_cache(maxsize=32)(_Cells)


def _escaping(cells: _Cells, seed: FloatArray, kT_e: Values, tau: Values) -> FloatArray:
    """Solve for a seed of shape (cells,) with floats, or (spectra, cells) with columns."""
    temperature = coefficients.wien_temperature(kT_e)
    a1, a2 = coefficients.escape_coefficients(kT_e)
    held = (temperature * a1 * tau) * cells.thin
    held += (temperature * a2 * tau * tau) * cells.thick

    peclet = cells.recoil * (1 / temperature)
    peclet -= cells.gain
    # Like 1/2 - 1/P + 1/(eᴾ - 1), this is P/12 near 0 and tends to 1/2, but it needs no exp.
    carried = peclet / np.sqrt(144 + 4 * peclet * peclet)
    conductance = carried * cells.upwind
    conductance += cells.conductance
    drift = peclet * conductance
    upward = carried - 0.5
    upward *= drift
    upward += conductance
    drift += upward
    drift *= held
    # Stacked spectra form one long system, which the closed first faces cut into blocks.
    downward, upward = drift.ravel(), upward.ravel()[1:]
    upward *= held.ravel()[:-1]

    # A cell can't pass on more than drifts out of it: this keeps the solution non-negative.
    carried = np.minimum(carried.ravel(), -downward)
    downward += carried
    diagonal = 1 - downward
    diagonal[:-1] -= upward
    source = seed.ravel()
    passed = carried * source
    source = source - passed
    source[:-1] += passed[1:]
    return dgtsv(upward, diagonal, downward[1:], source, 1, 1, 1, 1)[3].reshape(seed.shape)


class KineticSolver:
    """The kinetic model, as a `sherpa_thcomp.convolution.Solver`."""

    lattice = LATTICE
    kT_e_limits, tau_limits = parameters.KT_E, parameters.TAU
    gamma_from_tau = staticmethod(coefficients.gamma_from_tau)
    tau_from_gamma = staticmethod(coefficients.tau_from_gamma)

    @staticmethod
    def headroom(kT_e: float) -> float:
        """Return how far above the seed, in keV, the Wien tail falls below rounding.

        It is rounded up, so that a fit uses few grids.
        """
        wien = coefficients.wien_temperature(kT_e) * ELECTRON_REST_ENERGY
        return 40 * 2.0 ** math.ceil(math.log2(wien))

    @staticmethod
    def scatter(
        cells: tuple[int, int], seed: FloatArray, kT_e: Values, tau: Values
    ) -> tuple[FloatArray, Values]:
        """Return the scattered photons, escaping/(1 + p), and the unscattered part, p/(1 + p)."""
        p = coefficients.unscattered_probability(tau)
        return _escaping(_cells(*cells), seed, kT_e, tau) * (1 / (1 + p)), p / (1 + p)


KINETIC = KineticSolver()
