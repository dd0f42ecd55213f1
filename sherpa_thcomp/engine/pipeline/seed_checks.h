/* Whether a seed goes on beyond its grid, as in pipeline/seed_checks.py. */
#ifndef THCOMP_PIPELINE_SEED_CHECKS_H
#define THCOMP_PIPELINE_SEED_CHECKS_H

#include "plan.h"

/* Return E F_E in one of the seed's bins. */
static inline double flux_in(const Plan *plan, const double *photons, int bin)
{
    const double centre = plan->seed_centres[bin];
    return photons[bin] * centre * centre / (plan->seed.hi[bin] - plan->seed.lo[bin]);
}

static inline Diagnostic cut_below(const Plan *plan)
{
    const double low = plan->seed.lo[0];
    return (Diagnostic){0, INFINITY, {low, smaller(WIDE_LOW, low / 100)}};
}

static inline Diagnostic cut_above(const Plan *plan, double wanted)
{
    const double high = plan->seed.hi[plan->seed.count - 1];
    return (Diagnostic){0, INFINITY, {high, larger(wanted, 10 * high)}};
}

static inline int is_all_zero(const double *values, int count)
{
    while (count > 0 && values[count - 1] == 0)
        count--;
    return count == 0;
}

static inline void check_seed(Diagnostics *found, const Plan *plan, const double *photons,
                              double flux)
{
    const double low = plan->seed.lo[0];
    if (low > 1.01 * WIDE_LOW && flux == 0 && is_all_zero(photons, plan->seed.count))
        add_diagnostic(found, SEED_MISSED, cut_below(plan));
    if (flux > 0 && low > 0 && flux_in(plan, photons, 0) > CUT_OFF_LOW * flux)
        add_diagnostic(found, SEED_CUT_LOW, cut_below(plan));
    if (flux > 0 && flux_in(plan, photons, plan->seed.count - 1) > CUT_OFF_HIGH * flux)
        add_diagnostic(found, SEED_CUT_HIGH, cut_above(plan, WIDE_HIGH));
}

static inline void check_reflected_source(Diagnostics *found, const Plan *plan,
                                          const double *photons, double flux)
{
    const double *centres = plan->seed_centres;
    const int last = plan->seed.count - 1;
    const int hump = clamped(rank_of(centres, last + 1, HUMP_END), 0, last);
    const double at_end = flux_in(plan, photons, last);
    if (flux > 0 && at_end > FAINT_END * flux &&
        at_end / centres[last] > HARD_PHOTONS * flux_in(plan, photons, hump) / centres[hump])
        add_diagnostic(found, SOURCE_CUT_HIGH, cut_above(plan, WIDEST_HIGH));
}

/* Add an array seed's diagnostics. Return its lowest value, or NaN if it isn't finite. */
static inline double check_array(Diagnostics *found, const Plan *plan, const double *photons)
{
    double lowest;
    const double flux = survey(photons, plan->seed_centres, plan->seed.count, &lowest);
    if (!isfinite(flux))
        return NAN;
    if (plan->emitter->methods->check_array)
        plan->emitter->methods->check_array(found, plan, photons, flux);
    return lowest;
}

#endif
