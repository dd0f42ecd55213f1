"""The ionized disc's table, and its interpolation. ``engine/ionized/table.h`` repeats this.

The gas responds to four sums of the source's energy flux: soft X-rays, 1.5-5 keV, 8-14 keV and hard
X-rays. They place a source among those that were solved, with five coordinates:

==========  =================================================================================
level       log ξ, with `level_of` the sums in place of the whole flux
hardness    ln of 8-14 keV over 1.5-5 keV
tail        ln of hard X-rays over 8-14 keV, from 0 for a blackbody to 1 for the hardest tail
soft        ln of soft X-rays over 1.5-5 keV, less a blackbody's
iron        ln of the abundance
==========  =================================================================================

The table holds the principal components of the solutions, as a cubic B-spline in all five.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from ..numerics.arrays import FloatArray

# The rows of `windows`. Those from FIRST_CHECK on only compare the source with the table's own.
WHOLE_SUM, SOFT_SUM, MIDDLE_SUM, IRON_SUM, HARD_SUM, FIRST_CHECK = range(6)
LEVEL_AXIS, HARDNESS_AXIS, TAIL_AXIS, SOFT_AXIS, IRON_AXIS, AXES = range(6)
# The light's dependence on the view is a polynomial in √μ, with this many terms.
VIEW_TERMS = 4
# Spectra are interpolated as their roots of this order. Those are nearly as smooth as logarithms,
# and stay finite where there is no light.
ROOT = 8
# A coordinate may pass the last node by this part of the last interval, before it stops.
OVERSHOOT = 0.4
# Hard X-rays heat the gas, and so move its ionization front. With this weight, the front is at the
# same level in all the table's solutions, so the interpolation between them keeps it sharp.
HARD_WEIGHT = 0.33


def level_of(sums: FloatArray) -> float:
    """Return the flux that governs the ionization, keV, from a source's sums."""
    return float(np.sqrt(sums[MIDDLE_SUM]) * np.sqrt(sums[IRON_SUM]) + HARD_WEIGHT * sums[HARD_SUM])


class Reflectance(NamedTuple):
    """What the table gives for one source, at any view.

    Attributes
    ----------
    albedo, emitted : (`VIEW_TERMS`, cells)
        The coefficients of their roots, in powers of √μ.
    level
        The `level_of` the source, keV.
    misfits : (checks,)
        How far the source is from the table's own, in units of the tolerance.
    """

    albedo: FloatArray
    emitted: FloatArray
    level: float
    misfits: FloatArray


@dataclass(frozen=True, eq=False)
class IonizedTable:
    """The table.

    Attributes
    ----------
    edges, top
        The lattice that sources come in, as in a solver's catalogue.
    cell_edges, input_places : (cells + 1,)
        The table's own cells, keV; and where they fall, counted in the lattice's.
    cold_share : (cells,)
        The albedo multiplies a blend: this share of the source's cold reflection, since hard
        photons come from far above, and the rest of the source itself.
    windows : (sums, cells)
        The weights of photons in each sum.
    knots, counts
        Each axis's knots, padded to the longest; and its number of coefficients.
    limits : (3, hardness's coefficients)
        A blackbody's hard and soft colours, and the hardest tail's.
    coefficients : (level's coefficients, the others' × components)
        The albedo's components, the emitted light's, and ln of each check's sum over the geometric
        mean of the two middle sums.
    albedo_basis, emitted_basis : (components, `VIEW_TERMS` × cells)
    check_energies, check_floors, check_tolerances : (checks,)
        keV; that ratio, below which light doesn't matter; and the tolerance in ln.
    """

    edges: FloatArray
    top: float
    cell_edges: FloatArray
    input_places: FloatArray
    cold_share: FloatArray
    windows: FloatArray
    knots: FloatArray
    counts: np.ndarray
    limits: FloatArray
    coefficients: np.ndarray
    albedo_basis: np.ndarray
    emitted_basis: np.ndarray
    check_energies: FloatArray
    check_floors: FloatArray
    check_tolerances: FloatArray

    def _weights(self, axis: int, x: float) -> FloatArray:
        """Return each coefficient's weight. Beyond the nodes, x comes smoothly to a stop."""
        count = self.counts[axis]
        knots = self.knots[axis, : count + 4]
        end = min(max(x, knots[0]), knots[-1])
        reach = OVERSHOOT * (knots[4] - knots[0] if x < end else knots[-1] - knots[-5]) / 2
        return BSpline(knots, np.eye(count), 3)(end + reach * np.tanh((x - end) / reach))

    def for_source(self, photons: FloatArray, log_xi: float, iron: float) -> Reflectance:
        """Interpolate to a source, whose photons are in the table's cells."""
        sums = self.windows @ photons + 1e-300
        logs, level = np.log(sums), level_of(sums)
        by_hardness = self._weights(HARDNESS_AXIS, logs[IRON_SUM] - logs[MIDDLE_SUM])
        least_tail, least_soft, most_tail = self.limits @ by_hardness
        tail = (logs[HARD_SUM] - logs[IRON_SUM] - least_tail) / (most_tail - least_tail)
        components = self.coefficients.reshape(*self.counts, -1)
        for weights in (
            self._weights(LEVEL_AXIS, log_xi + (np.log(level) - logs[WHOLE_SUM]) / np.log(10)),
            by_hardness,
            self._weights(TAIL_AXIS, tail),
            self._weights(SOFT_AXIS, logs[SOFT_SUM] - logs[MIDDLE_SUM] - least_soft),
            self._weights(IRON_AXIS, np.log(iron)),
        ):
            used = np.flatnonzero(weights)
            components = np.tensordot(weights[used], components[used], 1)
        ends = np.cumsum([len(self.albedo_basis), len(self.emitted_basis)])
        albedo, emitted, expected = np.split(components, ends)
        middle = np.exp((logs[MIDDLE_SUM] + logs[IRON_SUM]) / 2)
        found = np.log(sums[FIRST_CHECK:] / middle + self.check_floors)
        return Reflectance(
            (albedo @ self.albedo_basis).reshape(VIEW_TERMS, -1),
            (emitted @ self.emitted_basis).reshape(VIEW_TERMS, -1),
            level * photons.any(),
            np.abs(found - expected) / self.check_tolerances * photons.any(),
        )


def in_view(coefficients: FloatArray, mu: float) -> FloatArray:
    """Return the albedo or the emitted light by cell, at a cosine from the normal."""
    return (np.sqrt(mu) ** np.arange(VIEW_TERMS) @ coefficients) ** ROOT


def per_level(cell_edges: FloatArray) -> FloatArray:
    """Return the photons in each cell of a flat νF_ν of 1 keV."""
    return 1 / cell_edges[:-1] - 1 / cell_edges[1:]
