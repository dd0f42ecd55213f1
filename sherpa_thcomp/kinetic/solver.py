"""The kinetic equation as one tridiagonal system.

The unknowns are the photons that escape from each cell in ln E. Through the face below a cell,
the flux is that of constant drift and diffusion across the gap between the two centres, plus
the part of the cell's own net source that the drift carries through ("complete flux"). That
keeps second order where drift beats diffusion, as it does in down-scattering. No flux passes
either end, so photons are conserved to rounding. ``docs/physics.md`` has the formulas, and
``engine/`` repeats them in C.
"""

import math

import numpy as np
from scipy.linalg import solve_banded

from ..declarations import parameters
from ..declarations.records import Corona, Electrons, Values, View, from_row
from ..numerics.arrays import FloatArray
from ..numerics.lattice import Lattice
from ..physics.compton import ELECTRON_REST_ENERGY
from ..pipeline.interfaces import Comptonizer, Spectra
from ..pipeline.plan import Plan
from . import coefficients

# Bounds the memory that a long batch takes.
_SPECTRA_AT_ONCE = 32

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


def escaping(log_edges: FloatArray, seed: FloatArray, kT_e: Values, tau: Values) -> FloatArray:
    """Return n/ū in each cell, for rows of seeds and columns of parameters."""
    log_centres = (log_edges[1:] + log_edges[:-1]) / 2
    centre = np.exp(log_centres) / ELECTRON_REST_ENERGY
    face = np.exp(log_edges[1:-1]) / ELECTRON_REST_ENERGY
    gap = np.diff(log_centres)
    temperature = coefficients.wien_temperature(kT_e)  # θξ
    # The photons held per unit of ln E, for each that escapes from the cell.
    held = coefficients.mean_scatterings(centre, tau, kT_e) / np.diff(log_edges)

    peclet = gap * (face / temperature - 3)
    # Like 1/2 - 1/P + 1/(eᴾ - 1), this is P/12 near 0 and tends to 1/2.
    carried = peclet / np.sqrt(144 + 4 * peclet**2)
    # Where drift wins, its speed ωε is that at the upwind centre rather than at the face.
    at_face = coefficients.diffusion_rate(face)
    upwind = coefficients.diffusion_rate(centre[1:]) * centre[1:] / face
    conductance = temperature * (at_face + 2 * carried * (upwind - at_face)) / gap
    upward = conductance * (1 - peclet * (0.5 - carried)) * held[:, :-1]
    downward = conductance * (1 + peclet * (0.5 + carried)) * held[:, 1:]
    # A cell can't pass on more than drifts out of it: this keeps the solution non-negative.
    carried = np.minimum(carried, downward)
    downward, passed = downward - carried, carried * seed[:, 1:]

    def below(faces: FloatArray) -> FloatArray:
        return np.pad(faces, ((0, 0), (1, 0)))

    def above(faces: FloatArray) -> FloatArray:
        return np.pad(faces, ((0, 0), (0, 1)))

    bands = np.array([-below(downward), 1 + below(downward) + above(upward), -above(upward)])
    source = seed - below(passed) + above(passed)
    # The rows form one long system, which their closed ends cut into blocks.
    solution = solve_banded((1, 1), bands.reshape(3, -1), source.ravel(), check_finite=False)
    return solution.reshape(source.shape)


class KineticSolver(Comptonizer):
    """The kinetic model of a sphere."""

    name, engine_header = "kinetic", "kinetic/solver.h"
    lattice = LATTICE
    kT_e_limits, tau_limits = parameters.KT_E, parameters.TAU

    def gamma(self, corona: Corona) -> Values:
        """Return the low-energy photon index."""
        return coefficients.gamma_from_tau(corona.medium.tau, corona.electrons.kT_e)

    def tau(self, gamma: Values, corona: Corona) -> Values:
        """Return the optical depth with this index."""
        return coefficients.tau_from_gamma(gamma, corona.electrons.kT_e)

    def headroom(self, electrons: Electrons) -> float:
        """Return how far above the seed, in keV, the hottest Wien tail falls below rounding.

        It is rounded up, so that a fit uses few grids.
        """
        kT_e = electrons.kT_e
        hottest = kT_e if type(kT_e) is float else np.max(kT_e, initial=self.kT_e_limits.minimum)
        wien = coefficients.wien_temperature(hottest) * ELECTRON_REST_ENERGY
        return 40 * 16.0 ** math.ceil(math.log2(wien) / 4)

    def emit(self, plan: Plan, seed: FloatArray, corona: Corona, view: View) -> Spectra:
        """Return (escaping + p · seed) / (1 + p), for the part of the seed that is covered.

        The seed is a row for each spectrum, or one for all, and the parameters may be columns.
        """
        log_edges = LATTICE.log_edges[plan.cells[0] : plan.cells[1] + 1]
        kT_e, tau = corona.electrons.kT_e, corona.medium.tau
        p, covered = coefficients.unscattered_probability(tau), view.cov_frac
        scattered = plan.to_bins(escaping(log_edges, plan.to_cells(seed), kT_e, tau) / (1 + p))
        unscattered = plan.direct(seed) * (1 - covered + covered * (p / (1 + p)))
        return Spectra((covered * scattered + unscattered)[None], [])

    def emit_each(self, plan: Plan, seeds: FloatArray, rows: FloatArray) -> Spectra:
        """Return shape (1, rows, bins), solving many spectra as one banded system."""
        groups = []
        for start in range(0, len(rows), _SPECTRA_AT_ONCE):
            group = slice(start, start + _SPECTRA_AT_ONCE)
            corona, view = from_row(rows[group].T[..., None])[:2]
            groups.append(
                self.emit(plan, seeds[group] if len(seeds) > 1 else seeds, corona, view)[0]
            )
        return Spectra(np.concatenate(groups, axis=1), [])


KINETIC = KineticSolver()
