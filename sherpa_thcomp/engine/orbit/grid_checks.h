/* Whether an array's grid serves the orbit, as in orbit/grid_checks.py. */
#ifndef THCOMP_ORBIT_GRID_CHECKS_H
#define THCOMP_ORBIT_GRID_CHECKS_H

#include "../pipeline/seed_checks.h"
#include "kernel.h"

/* Return the first bright bin, over `widest` in ln E, that holds nearly all of a line; or 0. */
static inline int line_in_one_bin(const Plan *plan, const double *photons, double bright,
                                  double widest)
{
    const Bins bins = plan->seed;
    for (int i = 2; i < bins.count - 2; i++) {
        const double centre = plan->seed_centres[i];
        if (!(photons[i] * centre > bright && bins.hi[i] - bins.lo[i] > widest * centre))
            continue;
        double density[5];
        for (int k = 0; k < 5; k++)
            density[k] = photons[i - 2 + k] / (bins.hi[i - 2 + k] - bins.lo[i - 2 + k]);
        const double continuum = (density[0] + density[4]) / 2;
        const double beside = fabs(density[1] - continuum) + fabs(density[3] - continuum);
        if (density[2] - continuum > larger(continuum, 5 * beside))
            return i;
    }
    return 0;
}

/* Return the knot below which the kernel has less than a share of its photons. */
static inline int knot_at_share(const Shifts *kernel, double share)
{
    int knot = 0;
    while (knot < KNOTS - 2 && (share -= intensity_share(kernel, knot)) > 0)
        knot++;
    return knot;
}

static inline void check_grid(Diagnostics *found, const Plan *plan, const double *photons,
                              const Shifts *kernel)
{
    const int last = plan->seed.count - 1;
    const double frame = plan->emitter->moves_seed ? plan->bins.scale : 1;
    const double bluest = exp(-kernel->knots[knot_at_share(kernel, FAINT_END)]) / frame;
    const double reddest = exp(-kernel->knots[knot_at_share(kernel, 1 - FAINT_END) + 1]) / frame;
    double lowest;
    const double bright = BRIGHT_END * survey(photons, plan->seed_centres, last + 1, &lowest);
    Diagnostic below = cut_below(plan), above = cut_above(plan, WIDEST_HIGH);

    below.values[2] = below.high = plan->seed.lo[0] * bluest;
    above.values[2] = above.low = plan->seed.hi[last] * reddest;
    if (below.high > SOFTEST_DATA && flux_in(plan, photons, 0) > bright)
        add_diagnostic(found, ORBIT_CUT_LOW, below);
    if (above.low < HARDEST_DATA && flux_in(plan, photons, last) > bright)
        add_diagnostic(found, ORBIT_CUT_HIGH, above);
    const int line = plan->emitter->shows_seed
                         ? line_in_one_bin(plan, photons, bright, COARSE_BIN * kernel_width(kernel))
                         : 0;
    const double energy = plan->seed_centres[line], sigma = energy - plan->seed.lo[line];
    if (line)
        add_diagnostic(found, LINE_IN_ONE_BIN,
                       (Diagnostic){energy * reddest, energy * bluest, {energy, sigma}});
}

#endif
