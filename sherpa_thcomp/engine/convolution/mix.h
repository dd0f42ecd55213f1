/* From what is seen in the cells to the caller's bins, as Route.observed does. */
#ifndef THCOMP_CONVOLUTION_MIX_H
#define THCOMP_CONVOLUTION_MIX_H

#include "../exact/geometry.h"
#include "route.h"

/* Return `fractions` averaged over each bin, weighted by `photons`. Both are given by cell. */
static inline double *bin_means(const Route *route, const double *fractions, const double *photons,
                                Arena *arena)
{
    double *weights = new_doubles(arena, (size_t)route->cells.count);
    double *weighted = new_doubles(arena, (size_t)route->cells.count);

    for (int i = 0; i < route->cells.count; i++) {
        weights[i] = photons[i] + 1e-250;
        weighted[i] = fractions[i] * weights[i];
    }
    const double *totals = rebinned(route->to_bins, weights, arena);
    double *means = rebinned(route->to_bins, weighted, arena);
    for (int i = 0; i < route->bins.count; i++)
        means[i] = smaller(means[i] / larger(totals[i], 1e-300), 1);
    return means;
}

/* Set Q. The part that is polarized along the normal lies from 0 to 1, so it never passes I. */
static inline void mix_q(const Route *route, const Seen *seen, const double *scattered,
                         double cov_frac, double *q, Arena *arena)
{
    for (int i = 0; i < route->cells.count; i++)
        seen->degree[i] = (1 + clipped(seen->degree[i], -1, 1)) / 2;
    const double *means = bin_means(route, seen->degree, seen->photons, arena);
    for (int i = 0; i < route->bins.count; i++)
        q[i] = cov_frac * scattered[i] * (2 * means[i] - 1);
}

/* The unscattered seed never passes through the cells, so it keeps the bins' own resolution. */
static inline void mix(const Route *route, Seed seed, const Seen *seen, double cov_frac, Stokes out,
                       Arena *arena)
{
    const double *scattered = rebinned(route->to_bins, seen->photons, arena);
    const double *left = bin_means(route, seen->unscattered, seed.in_cells, arena);

    for (int i = 0; i < route->bins.count; i++)
        out.i[i] = cov_frac * scattered[i] + seed.in_bins[i] * (1 - cov_frac + cov_frac * left[i]);
    if (out.q)
        mix_q(route, seen, scattered, cov_frac, out.q, arena);
    if (seen->reflected.count)
        add_reflected(&seen->reflected, route->bins, cov_frac, out, arena);
}

#endif
