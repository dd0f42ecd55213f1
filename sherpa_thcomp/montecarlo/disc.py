"""A photon's walk in the cold disc, from where it enters until it is absorbed or comes back.

The disc has no thickness to speak of, so the walk takes no time. Depths are Thomson's.
"""

import math

import numpy as np

from ..numerics.arrays import FloatArray
from ..physics.compton import ELECTRON_REST_ENERGY
from ..physics.matter import FLUORESCENCE, IRON_EDGE, IRON_LINES, LINE_SHARES
from .compiled import compiled
from .geometry import isotropic
from .polarized import Vector, any_field, scatter_on
from .scattering import Generator

# A photon carries its chance of having survived. Below this, it plays Russian roulette.
_LEAST_CHANCE = 0.02


@compiled
def reflect(
    rng: Generator,
    matter: FloatArray,
    iron: float,
    energy: float,
    ray: Vector,
    field: Vector,
    degree: float,
) -> tuple[float, float, Vector, Vector, float]:
    """Return the factor on a photon's weight, 0 if it is lost, and its energy, ray and so on.

    `matter` is ``common.matter.log_table()``.
    """
    depth, chance = 0.0, 1.0
    while True:
        x = math.log(energy)
        i = min(max(int(np.searchsorted(matter[0], x)), 1), matter.shape[1] - 1)
        t = (x - matter[0, i - 1]) / (matter[0, i] - matter[0, i - 1])
        by_metals = math.exp((1 - t) * matter[1, i - 1] + t * matter[1, i])
        by_iron = iron * math.exp((1 - t) * matter[2, i - 1] + t * matter[2, i])
        fluorescing = FLUORESCENCE * by_iron if energy > IRON_EDGE else 0.0

        # Scatterings are proposed at the Thomson rate, 1.
        opacity = 1 + by_metals + by_iron
        depth -= ray[2] * rng.standard_exponential() / opacity
        if depth < 0:
            return chance, energy, ray, field, degree
        # The first event is always followed: soft photons would otherwise hardly ever come back.
        if chance < _LEAST_CHANCE:
            if rng.random() < 0.5:
                return 0.0, energy, ray, field, degree
            chance *= 2
        chance *= (1 + fluorescing) / opacity

        if rng.random() * (1 + fluorescing) < fluorescing:
            energy = IRON_LINES[0] if rng.random() < LINE_SHARES[0] else IRON_LINES[1]
            ray = isotropic(rng)
            field, degree = any_field(rng, ray), 0.0
        else:
            epsilon, ray, field, degree = scatter_on(
                rng, energy / ELECTRON_REST_ENERGY, ray, 1.0, 0.0, ray, field, degree
            )
            if epsilon > 0:
                energy = epsilon * ELECTRON_REST_ENERGY
