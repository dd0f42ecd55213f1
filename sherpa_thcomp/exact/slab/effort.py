"""How hard a slab's solver has to work for a seed. ``engine/exact/slab/effort.h`` repeats this.

Recoil takes a part E τ² / m_e c² of a photon's energy on its way through. Where that is large, the
seed's hard photons are bright at the bottom and all but gone at the top. To get them right there
takes a finer tolerance, and for a grazing view more functions of depth. Both set in smoothly.
A disc that reflects has the same effect under a thick slab, and so has a cold, fast flow.
"""

import math

from ...common.physics import ELECTRON_REST_ENERGY, FloatArray
from ...common.smooth import smooth_step
from ...convolution.clouds import Cloud

# The losses at which a cloud's `care` is 0 and 1. It goes as their logarithm.
SLIGHT_LOSS, HEAVY_LOSS = 0.6, 3.0
# The loss that full reflection counts as, over τ²; and that a cold flow does, over β².
REFLECTED_LOSS, FLOW_LOSS = 0.015, 5.0
# The factor on the tolerance with all care; and with none, in a slab much thinner than this τ.
LEAST_SLACK, MOST_SLACK, SLACK_DEPTH = 3e-3, 20.0, 8.0
REFLECTED_SLACK = 3.0
# The range of inclination, degrees, over which a basis comes to serve that is for a thicker slab.
STEEP_VIEW, GRAZING_VIEW = 65.0, 80.0
LEAST_SPARE_DEPTH, MOST_SPARE_DEPTH = 6.0, 22.0
# With no care and a steep view, it is for a thinner one: by this share of the depth past this τ.
SAVED_SHARE, SAVING_FROM = 0.65, 9.0
# The spare depth comes in such steps, so that rounding in a seed's norm leaves it the same.
DEPTH_STEP = 2.0**-30
# Dense rays give way to the usual ones over this range of τ, and return over this range of β. Those
# speeds are for cold electrons, and are √2 times as high at this temperature in keV.
THIN, NOT_THIN = 0.4, 0.45
SLOW_FLOW, FAST_FLOW, SMOOTHING_KT_E = 0.2, 0.23, 2.0


def _unsmoothed_speed(cloud: Cloud) -> float:
    return cloud.beta / math.sqrt(1 + cloud.kT_e / SMOOTHING_KT_E)


def with_effort(cloud: Cloud, edges: FloatArray, seed: FloatArray) -> Cloud:
    """Return a cloud with its `care`, `slack` and `spare_depth`, for a seed between keV edges."""
    power = seed * edges[1:]
    # A mean that leans to the seed's hard end. Photons below about 3 kT_e gain energy.
    excess = (power @ edges[1:] ** 4 / power.sum()) ** 0.25 - 3 * cloud.kT_e
    per_scattering = max(excess, 0) / ELECTRON_REST_ENERGY + REFLECTED_LOSS * cloud.reflection
    loss = per_scattering * cloud.tau**2 + FLOW_LOSS * _unsmoothed_speed(cloud) ** 2
    care = math.log(max(loss, SLIGHT_LOSS) / SLIGHT_LOSS, HEAVY_LOSS / SLIGHT_LOSS)
    grazing = smooth_step((cloud.inclination - STEEP_VIEW) / (GRAZING_VIEW - STEEP_VIEW))
    spare = min(cloud.tau + LEAST_SPARE_DEPTH, MOST_SPARE_DEPTH) * smooth_step(care) * grazing
    spare -= SAVED_SHARE * max(cloud.tau - SAVING_FROM, 0) * (1 - smooth_step(care)) * (1 - grazing)
    usual = 1 + (MOST_SLACK - 1) / (1 + (cloud.tau / SLACK_DEPTH) ** 2)
    # The disc's own tables are less exact than the slab's.
    usual *= 1 + REFLECTED_SLACK * cloud.reflection
    slack = usual * (LEAST_SLACK / usual) ** smooth_step(care)
    return cloud._replace(
        care=care, slack=slack, spare_depth=round(spare / DEPTH_STEP) * DEPTH_STEP
    )


def dense_share(cloud: Cloud) -> float:
    """Return the share of the solution on dense rays.

    A thin slab needs them for the light that runs along it. A fast flow needs them if its electrons
    are too cold to smooth over the Doppler shifts between one ray and the next.
    """
    thick = smooth_step((cloud.tau - THIN) / (NOT_THIN - THIN))
    speed = _unsmoothed_speed(cloud)
    return 1 - thick * (1 - smooth_step((speed - SLOW_FLOW) / (FAST_FLOW - SLOW_FLOW)))
