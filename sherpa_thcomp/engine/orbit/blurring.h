/* A kernel applied to a piecewise-linear spectrum, as in orbit/blurring.py. */
#ifndef THCOMP_ORBIT_BLURRING_H
#define THCOMP_ORBIT_BLURRING_H

#include "../numerics/rebin.h"
#include "kernel.h"
#include "piecewise.h"

typedef struct {
    const Shifts *kernel;
    const PiecewiseLinear *spectrum;
    double *integrals; /* [knot][C0 to C3][channel] */
    double *endings,
        *jumps;    /* [end][level, slope][channel]: of the segment below; less that above. */
    double *whole; /* [segment][Stokes]: what each gives in all. */
    int *knots;    /* Room for each end's. */
    double *offsets, *sums;
} Blurring;

/* An energy: the first segment that lands wholly above it, and what the lower ones land there. */
typedef struct {
    int segment;
    double above[3];
} Landing;

static inline double *integrals_of(const Shifts *kernel, Arena *arena)
{
    const int n = kernel->channels;
    double *integrals = new_zeros(arena, (size_t)KNOTS * 4 * n);

    for (int knot = 0; knot < KNOTS - 1; knot++) {
        const double d = kernel->knots[knot + 1] - kernel->knots[knot];
        double *row = integrals + knot * 4 * n, *next = row + 4 * n;
        for (int c = 0; c < n; c++) {
            const double share = kernel->shares[knot * n + c], c1 = row[n + c], c2 = row[2 * n + c];
            row[c] = share / d;
            next[n + c] = c1 + share;
            next[2 * n + c] = c2 + d * (c1 + share / 2);
            next[3 * n + c] = row[3 * n + c] + d * (c2 + d * (c1 / 2 + share / 6));
        }
    }
    return integrals;
}

static inline Blurring blurring_new(const Shifts *kernel, const PiecewiseLinear *p, Arena *arena)
{
    const size_t n = (size_t)kernel->channels, ends = (size_t)p->count + 1;
    const Blurring b = {kernel,
                        p,
                        integrals_of(kernel, arena),
                        new_zeros(arena, ends * 2 * n),
                        new_zeros(arena, ends * 2 * n),
                        new_zeros(arena, ends * 3),
                        new_integers(arena, ends),
                        new_doubles(arena, ends),
                        new_doubles(arena, n)};
    const double *totals = b.integrals + ((KNOTS - 1) * 4 + 1) * n;

    for (size_t i = 0; i < ends - 1; i++)
        for (int stokes = 0; stokes < kernel->stokes; stokes++)
            for (int view = 0; view < kernel->views; view++) {
                /* Q and U both come from the local Q. */
                const size_t own = i * p->channels + (stokes ? kernel->views : 0) + view;
                const size_t c = (size_t)stokes * kernel->views + view, start = i * 2 * n + c;
                const double width = width_of(p, (int)i), slope = p->slopes[own];
                b.jumps[start] = b.endings[start] - (p->levels[own] - slope * width / 2);
                b.jumps[start + n] = b.endings[start + n] - slope;
                b.endings[start + 2 * n] = p->levels[own] + slope * width / 2;
                b.endings[start + 3 * n] = slope;
                b.whole[3 * i + stokes] += p->levels[own] * width * totals[c];
            }
    return b;
}

static inline Landing landing_at(const Blurring *b, double energy)
{
    const Shifts *kernel = b->kernel;
    const PiecewiseLinear *p = b->spectrum;
    const double x = log(larger(energy, 1e-300));
    const int n = kernel->channels;
    const int first = rank_of(p->edges, p->count + 1, x + kernel->knots[0]);
    Landing landing = {.segment = rank_of(p->edges, p->count, x + kernel->knots[KNOTS - 1])};
    const int last = landing.segment;

    if (first > last)
        return landing;
    for (int end = first; end <= last; end++) {
        b->knots[end] = knot_below(kernel, p->edges[end] - x);
        b->offsets[end] = p->edges[end] - x - kernel->knots[b->knots[end]];
    }
    set_zero(b->sums, (size_t)n);
    add_ends(b->integrals, b->knots + first, b->offsets + first, b->jumps + (size_t)first * 2 * n,
             last - first, n, b->sums);
    add_ends(b->integrals, b->knots + last, b->offsets + last, b->endings + (size_t)last * 2 * n, 1,
             n, b->sums);
    for (int stokes = 0; stokes < kernel->stokes; stokes++)
        landing.above[stokes] = sum_of(b->sums + stokes * kernel->views, (size_t)kernel->views);
    return landing;
}

/* Set `out`, [Stokes][bin]. */
static inline void blur(const Shifts *kernel, const PiecewiseLinear *spectrum, Bins bins,
                        double *out, Arena *arena)
{
    const Blurring b = blurring_new(kernel, spectrum, arena);
    Landing high = {0};

    for (int i = 0; i < bins.count; i++) {
        const int follows = i > 0 && bins.lo[i] == bins.hi[i - 1];
        const Landing low = follows ? high : landing_at(&b, bins.lo[i]);
        high = landing_at(&b, bins.hi[i]);
        for (int stokes = 0; stokes < kernel->stokes; stokes++) {
            double photons = low.above[stokes] - high.above[stokes];
            for (int segment = low.segment; segment < high.segment; segment++)
                photons += b.whole[3 * (size_t)segment + stokes];
            out[(size_t)stokes * bins.count + i] = photons;
        }
    }
}

#endif
