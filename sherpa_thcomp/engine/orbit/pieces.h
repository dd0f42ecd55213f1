/* Light in fine bins, as a few straight pieces. See orbit/pieces.py. */
#ifndef THCOMP_ORBIT_PIECES_H
#define THCOMP_ORBIT_PIECES_H

#include "../common/arena.h"
#include "../common/declared.h"

/* There are under 2^31 bins. */
#define MOST_RUNGS 32

typedef struct {
    int count, channels;
    double *edges;           /* [count + 1], ln E */
    double *levels, *slopes; /* [count][channel] */
    double *misfits;         /* [count] */
} Pieces;

static inline Pieces pieces_new(Arena *arena, int count, int channels)
{
    const size_t size = (size_t)count * channels;
    return (Pieces){count,
                    channels,
                    new_doubles(arena, (size_t)count + 1),
                    new_zeros(arena, size),
                    new_zeros(arena, size),
                    new_zeros(arena, (size_t)count)};
}

static inline double width_of(const Pieces *p, int i)
{
    return p->edges[i + 1] - p->edges[i];
}

static inline double centre_of(const Pieces *p, int i)
{
    return (p->edges[i + 1] + p->edges[i]) / 2;
}

/* Turn the levels from photons into densities, and give each van Leer's slope. */
static inline void tilt_bins(Pieces *p)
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

static inline Pieces joined(const Pieces *fine, int views, double felt_width, Arena *arena)
{
    const int n = fine->channels;
    Pieces p = pieces_new(arena, (fine->count + 1) / 2, n);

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

/* Append what a piece of the `ladder` becomes. `shares` has what each rung above it has taken. */
static inline void append_pieces(const Pieces *ladder, int top, int rung, int index, double left,
                                 double *shares, Pieces *out)
{
    const double passed = left * smooth_step(ladder[rung].misfits[index] / MISFIT - 1);
    const int n = out->channels;

    shares[rung] = left - passed;
    if (passed > 0) {
        for (int i = 2 * index; i < 2 * index + 2 && i < ladder[rung - 1].count; i++)
            append_pieces(ladder, top, rung - 1, i, passed, shares, out);
        return;
    }
    copy_values(out->edges + out->count, ladder[rung].edges + index, 2);
    double *levels = out->levels + (size_t)out->count * n;
    double *slopes = out->slopes + (size_t)out->count * n;
    for (; rung <= top; rung++, index /= 2) {
        const Pieces *p = ladder + rung;
        const double offset = centre_of(out, out->count) - centre_of(p, index);
        for (int c = 0; shares[rung] > 0 && c < n; c++) {
            const double slope = p->slopes[(size_t)index * n + c];
            levels[c] += shares[rung] * (p->levels[(size_t)index * n + c] + slope * offset);
            slopes[c] += shares[rung] * slope;
        }
    }
    out->count++;
}

/* `bins` has photons for its levels. Its first `views` channels are Stokes I. */
static inline Pieces pieces_of(Pieces bins, int views, double felt_width, Arena *arena)
{
    Pieces ladder[MOST_RUNGS] = {bins}, out = pieces_new(arena, bins.count, bins.channels);
    double shares[MOST_RUNGS];
    int top = 0;

    tilt_bins(ladder);
    for (; ladder[top].count > 1; top++)
        ladder[top + 1] = joined(ladder + top, views, felt_width, arena);
    out.count = 0;
    append_pieces(ladder, top, top, 0, 1, shares, &out);
    return out;
}

#endif
