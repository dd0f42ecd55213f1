/* How finely a slab is solved. See exact/slab/resolution.py. */
#ifndef THCOMP_EXACT_SLAB_RESOLUTION_H
#define THCOMP_EXACT_SLAB_RESOLUTION_H

#include "../geometry.h"

static inline double slab_depth_to_resolve(const Corona *corona)
{
    const double smearing = WIEN_SLOPE * WIEN_SLOPE * corona->electrons.kT_e / ELECTRON_REST_ENERGY;
    return corona->medium.tau + FLOW_DEPTH * corona->medium.beta / (1 + smearing);
}

static inline double slab_tolerance_for(const Problem *p, const double *seed, double of_top)
{
    const double tau = p->corona->medium.tau;
    double power = 0, weighted = 0;

    for (int i = 0; i < p->nodes.count; i++) {
        power += seed[i] * p->nodes.energies[i];
        weighted += seed[i] * p->nodes.energies[i] * p->nodes.energies[i];
    }
    const double recoil = larger(weighted / power, 0) / ELECTRON_REST_ENERGY;
    return of_top * larger(exp(-tau * sqrt(3 * recoil)), BRIGHT) / (1 + tau);
}

#endif
