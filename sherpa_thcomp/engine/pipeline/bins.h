/* What may be wrong with a seed on a grid, as in pipeline/bins.py. */
#ifndef THCOMP_PIPELINE_BINS_H
#define THCOMP_PIPELINE_BINS_H

#include "../declarations/constants.h"
#include "plan.h"

/* Flags, of which 0 means that all is well. */
enum { SEED_NOT_FINITE = 1, SEED_NEGATIVE = 2, SEED_CUT_LOW = 4, SEED_CUT_HIGH = 8 };

/* E F_E in a bin. */
static inline double flux_in(const double *edges, const double *photons, int bin)
{
    const double centre = (edges[bin] + edges[bin + 1]) / 2;
    return photons[bin] * centre * centre / (edges[bin + 1] - edges[bin]);
}

/* Return whether any negative value is more than rounding could leave. */
static inline int is_truly_negative(const double *photons, int bins)
{
    double lowest = 0, highest = 0;
    for (int i = 0; i < bins; i++) {
        lowest = smaller(lowest, photons[i]);
        highest = larger(highest, photons[i]);
    }
    return lowest < -ROUNDING * highest;
}

/* Return whether the photons beyond a grid would be reflected onto it in numbers that matter. */
static inline int lacks_hard_photons(const Plan *plan, const double *photons, double flux)
{
    const double *edges = plan->seed_edges, *centres = plan->seed_centres;
    const int last = plan->seed_bins - 1;
    const int hump = clamped(rank_of(centres, last + 1, HUMP_END), 0, last);
    const double at_end = flux_in(edges, photons, last);
    return at_end > FAINT_END * flux &&
           at_end / centres[last] > HARD_PHOTONS * flux_in(edges, photons, hump) / centres[hump];
}

static inline int plan_seed_faults(const Plan *plan, const double *photons)
{
    const double *edges = plan->seed_edges;
    const int bins = plan->seed_bins;
    double lowest;
    const double flux = survey(photons, plan->seed_centres, bins, &lowest);
    if (!isfinite(flux))
        return SEED_NOT_FINITE;

    int faults = lowest < 0 ? SEED_NEGATIVE : 0;
    if (plan->method == BARE)
        return faults;
    if (plan->method == DISC)
        return faults | (flux > 0 && lacks_hard_photons(plan, photons, flux) ? SEED_CUT_HIGH : 0);
    if (flux > 0 && edges[0] > 0 && flux_in(edges, photons, 0) > CUT_OFF_LOW * flux)
        faults |= SEED_CUT_LOW;
    if (flux > 0 && flux_in(edges, photons, bins - 1) > CUT_OFF_HIGH * flux)
        faults |= SEED_CUT_HIGH;
    return faults;
}

#endif
