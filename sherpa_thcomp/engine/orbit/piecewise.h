/* Light in fine bins, as a piecewise-linear spectrum. See orbit/piecewise.py. */
#ifndef THCOMP_ORBIT_PIECEWISE_H
#define THCOMP_ORBIT_PIECEWISE_H

#include "../numerics/arena.h"
#include "../declarations/constants.h"

/* There are under 2^31 bins. */
#define MOST_LEVELS 32

typedef struct {
    int count, channels;
    double *edges;           /* [count + 1], ln E */
    double *levels, *slopes; /* [count][channel] */
    double *misfits;         /* [count] */
} PiecewiseLinear;

static inline PiecewiseLinear piecewise_new(Arena *arena, int count, int channels)
{
    const size_t size = (size_t)count * channels;
    return (PiecewiseLinear){count,
                             channels,
                             new_doubles(arena, (size_t)count + 1),
                             new_zeros(arena, size),
                             new_zeros(arena, size),
                             new_zeros(arena, (size_t)count)};
}

static inline double width_of(const PiecewiseLinear *p, int i)
{
    return p->edges[i + 1] - p->edges[i];
}

static inline double centre_of(const PiecewiseLinear *p, int i)
{
    return (p->edges[i + 1] + p->edges[i]) / 2;
}

/* Turn the levels from photons into densities, and give each van Leer's slope. */
static inline void tilt_bins(PiecewiseLinear *p)
{
    const int n = p->channels;

    for (int i = 0; i < p->count; i++) {
        const double inverse = 1 / width_of(p, i);
        for (int c = 0; c < n; c++)
            p->levels[(size_t)i * n + c] *= inverse;
    }
    for (int i = 0; p->count > 1 && i < p->count; i++) {
        const int first = i > 0 ? i - 1 : 0, second = i < p->count - 1 ? i : i - 1;
        const double *a = p->levels + (size_t)first * n, *b = p->levels + (size_t)second * n;
        const double per_a = 1 / (centre_of(p, first + 1) - centre_of(p, first));
        const double per_b = 1 / (centre_of(p, second + 1) - centre_of(p, second));
        const double per_half = width_of(p, i) > 2 * FINE_BIN ? 2 / width_of(p, i) : 0;
        for (int c = 0; c < n; c++) {
            const double below = (a[n + c] - a[c]) * per_a, above = (b[n + c] - b[c]) * per_b;
            const double steepest = fabs(p->levels[(size_t)i * n + c]) * per_half;
            if ((below > 0 && above > 0) || (below < 0 && above < 0))
                p->slopes[(size_t)i * n + c] =
                    clipped(2 * below * (above / (below + above)), -steepest, steepest);
        }
    }
}

static inline PiecewiseLinear joined(const PiecewiseLinear *fine, int views, double felt_width,
                                     Arena *arena)
{
    const int n = fine->channels;
    PiecewiseLinear p = piecewise_new(arena, (fine->count + 1) / 2, n);

    for (int i = 0; i <= p.count; i++)
        p.edges[i] = fine->edges[clamped(2 * i, 0, fine->count)];
    for (int i = 0; i < fine->count; i++) {
        const double *level = fine->levels + (size_t)i * n, *slope = fine->slopes + (size_t)i * n;
        const double inverse = 1 / width_of(&p, i / 2), part = width_of(fine, i) * inverse;
        const double lever = 12 * part * (centre_of(fine, i) - centre_of(&p, i / 2)) * inverse;
        for (int c = 0; c < n; c++) {
            p.levels[(size_t)(i / 2) * n + c] += part * level[c];
            p.slopes[(size_t)(i / 2) * n + c] +=
                lever * inverse * level[c] + part * part * part * slope[c];
        }
    }
    for (int i = 0; i < fine->count; i++) {
        const double offset = centre_of(fine, i) - centre_of(&p, i / 2),
                     half = width_of(fine, i) / 2;
        double off = 0, light = 1e-300;
        for (size_t own = (size_t)i * n, its = (size_t)(i / 2) * n; own < (size_t)i * n + views;
             own++, its++) {
            off += fabs(p.levels[its] + p.slopes[its] * offset - fine->levels[own]) +
                   fabs(p.slopes[its] - fine->slopes[own]) * half;
            light += fine->levels[own];
        }
        const double felt = smaller(width_of(&p, i / 2) / felt_width, 1);
        const double own = felt * felt * smaller(off / light, 1);
        p.misfits[i / 2] = larger(p.misfits[i / 2], larger(own, fine->misfits[i]));
    }
    return p;
}

/* Append what a segment of the `tree` becomes. `shares` has what each level above it has taken. */
static inline void append_segments(const PiecewiseLinear *tree, int top, int depth, int index,
                                   double left, double *shares, PiecewiseLinear *out)
{
    const double passed = left * smooth_step(tree[depth].misfits[index] / MISFIT - 1);
    const int n = out->channels;

    shares[depth] = left - passed;
    if (passed > 0) {
        for (int i = 2 * index; i < 2 * index + 2 && i < tree[depth - 1].count; i++)
            append_segments(tree, top, depth - 1, i, passed, shares, out);
        return;
    }
    copy_values(out->edges + out->count, tree[depth].edges + index, 2);
    double *levels = out->levels + (size_t)out->count * n;
    double *slopes = out->slopes + (size_t)out->count * n;
    for (; depth <= top; depth++, index /= 2) {
        const PiecewiseLinear *p = tree + depth;
        const double offset = centre_of(out, out->count) - centre_of(p, index);
        for (int c = 0; shares[depth] > 0 && c < n; c++) {
            const double slope = p->slopes[(size_t)index * n + c];
            levels[c] += shares[depth] * (p->levels[(size_t)index * n + c] + slope * offset);
            slopes[c] += shares[depth] * slope;
        }
    }
    out->count++;
}

/* `bins` has photons for its levels. Its first `views` channels are Stokes I. */
static inline PiecewiseLinear piecewise_linear(PiecewiseLinear bins, int views, double felt_width,
                                               Arena *arena)
{
    PiecewiseLinear tree[MOST_LEVELS] = {bins},
                    out = piecewise_new(arena, bins.count, bins.channels);
    double shares[MOST_LEVELS];
    int top = 0;

    tilt_bins(tree);
    for (; tree[top].count > 1; top++)
        tree[top + 1] = joined(tree + top, views, felt_width, arena);
    out.count = 0;
    append_segments(tree, top, top, 0, 1, shares, &out);
    return out;
}

#endif
