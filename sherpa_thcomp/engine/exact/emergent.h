/* From the emergent light in the cells to the plan's bins, as in exact/emergent.py. */
#ifndef THCOMP_EXACT_EMERGENT_H
#define THCOMP_EXACT_EMERGENT_H

#include "geometry.h"
#include "../pipeline/plan.h"

/* Return `fractions` averaged over each bin, weighted by `photons`. Both are given by cell. */
static inline double *bin_means(const Plan *plan, const double *fractions, const double *photons,
                                Arena *arena)
{
    double *weights = new_doubles(arena, (size_t)plan->cells.count);
    double *weighted = new_doubles(arena, (size_t)plan->cells.count);

    for (int i = 0; i < plan->cells.count; i++) {
        weights[i] = photons[i] + 1e-250;
        weighted[i] = fractions[i] * weights[i];
    }
    const double *totals = rebinned(plan->to_bins, weights, arena);
    double *means = rebinned(plan->to_bins, weighted, arena);
    for (int i = 0; i < plan->bins.count; i++)
        means[i] = smaller(means[i] / larger(totals[i], 1e-300), 1);
    return means;
}

/* Set Q. The part that is polarized along the normal lies from 0 to 1, so it never passes I. */
static inline void mix_q(const Plan *plan, const Emergent *emergent, const double *scattered,
                         double cov_frac, double *q, Arena *arena)
{
    for (int i = 0; i < plan->cells.count; i++)
        emergent->degree[i] = (1 + clipped(emergent->degree[i], -1, 1)) / 2;
    const double *means = bin_means(plan, emergent->degree, emergent->photons, arena);
    for (int i = 0; i < plan->bins.count; i++)
        q[i] = cov_frac * scattered[i] * (2 * means[i] - 1);
}

/* The unscattered seed never passes through the cells, so it keeps the bins' own resolution. */
static inline void emergent_in_bins(const Plan *plan, Seed seed, const Emergent *emergent,
                                    double cov_frac, Stokes out, Arena *arena)
{
    const double *scattered = rebinned(plan->to_bins, emergent->photons, arena);
    const double *left = bin_means(plan, emergent->unscattered, seed.in_cells, arena);

    for (int i = 0; i < plan->bins.count; i++)
        out.i[i] = cov_frac * scattered[i] + seed.in_bins[i] * (1 - cov_frac + cov_frac * left[i]);
    if (out.q)
        mix_q(plan, emergent, scattered, cov_frac, out.q, arena);
    if (emergent->reflected.count)
        add_reflected(&emergent->reflected, plan->bins, cov_frac, out, arena);
}

#endif
