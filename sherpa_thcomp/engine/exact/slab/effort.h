/* How hard a slab's solver has to work for a seed, as in exact/slab/effort.py. */
#ifndef THCOMP_EXACT_SLAB_EFFORT_H
#define THCOMP_EXACT_SLAB_EFFORT_H

#include "../../convolution/clouds.h"
#include "../../common/declared.h"
#include "../../convolution/grid.h"

static inline double hard_end(Cells cells, const double *seed)
{
    double power = 0, weighted = 0;

    for (int i = 0; i < cells.count; i++) {
        const double energy = cells.edges[i + 1], square = energy * energy;
        power += seed[i] * energy;
        weighted += seed[i] * energy * square * square;
    }
    return power > 0 ? sqrt(sqrt(weighted / power)) : 0;
}

static inline double unsmoothed_speed(const Cloud *cloud)
{
    return cloud->beta / sqrt(1 + cloud->kT_e / SMOOTHING_KT_E);
}

static inline Cloud with_effort(Cloud cloud, Cells cells, const double *seed)
{
    const double excess = hard_end(cells, seed) - 3 * cloud.kT_e;
    const double per_scattering =
        larger(excess, 0) / ELECTRON_REST_ENERGY + REFLECTED_LOSS * cloud.reflection;
    const double speed = unsmoothed_speed(&cloud);
    const double loss = per_scattering * cloud.tau * cloud.tau + FLOW_LOSS * speed * speed;
    const double grazing =
        smooth_step((cloud.inclination - STEEP_VIEW) / (GRAZING_VIEW - STEEP_VIEW));

    cloud.care = log(larger(loss, SLIGHT_LOSS) / SLIGHT_LOSS) / log(HEAVY_LOSS / SLIGHT_LOSS);
    const double care = smooth_step(cloud.care);
    double usual = 1 + (MOST_SLACK - 1) / (1 + pow(cloud.tau / SLACK_DEPTH, 2));
    usual *= 1 + REFLECTED_SLACK * cloud.reflection;
    cloud.slack = usual * pow(LEAST_SLACK / usual, care);
    double spare = smaller(cloud.tau + LEAST_SPARE_DEPTH, MOST_SPARE_DEPTH) * care * grazing;
    spare -= SAVED_SHARE * larger(cloud.tau - SAVING_FROM, 0) * (1 - care) * (1 - grazing);
    cloud.spare_depth = round(spare / DEPTH_STEP) * DEPTH_STEP;
    return cloud;
}

static inline double dense_share(const Cloud *cloud)
{
    const double thick = smooth_step((cloud->tau - THIN) / (NOT_THIN - THIN));
    const double speed = unsmoothed_speed(cloud);
    return 1 - thick * (1 - smooth_step((speed - SLOW_FLOW) / (FAST_FLOW - SLOW_FLOW)));
}

#endif
