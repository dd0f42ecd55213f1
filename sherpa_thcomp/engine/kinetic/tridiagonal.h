/* The kinetic equation as one tridiagonal system, as in kinetic/solver.py.
 *
 * A row's elimination waits on a division by the last, so the system is cut into SEGMENTS that are
 * swept side by side, and then joined by the photons that pass between them. */
#ifndef THCOMP_KINETIC_TRIDIAGONAL_H
#define THCOMP_KINETIC_TRIDIAGONAL_H

#include "../numerics/arena.h"
#include "coefficients.h"
#include "../numerics/vectors.h"

/* A run of cells. Cell i is row 1 + i % length of segment i / length. */
typedef struct {
    int count, length;
    KineticRow *rows;
} KineticCells;

/* Fill in one segment's lane of a row, for the cell that starts at `edge`. */
static inline void describe_cell(KineticRow *row, int segment, const double *edge, int has_face)
{
    const double face = edge[0] / ELECTRON_REST_ENERGY;
    const double centre = sqrt(edge[0] * edge[1]) / ELECTRON_REST_ENERGY;
    const double taper = clipped((2 - centre) / 1.9, 0, 1);
    row->thin[segment] = 1 / log(edge[1] / edge[0]);
    row->thick[segment] = row->thin[segment] * klein_nishina(centre) * taper;
    if (!has_face)
        return;

    const double gap = log(edge[1] / edge[-1]) / 2;
    const double rate = diffusion_rate(face);
    row->recoil[segment] = gap * face;
    row->gain[segment] = 3 * gap;
    row->conductance[segment] = rate / gap;
    row->upwind[segment] = 2 * (diffusion_rate(centre) * centre / face - rate) / gap;
}

static inline KineticCells kinetic_cells(Arena *arena, const double *edges, int count)
{
    const int length = (count + SEGMENTS - 1) / SEGMENTS;
    const size_t bytes = ((size_t)length + 2) * sizeof(KineticRow);
    KineticRow *rows = arena_take(arena, bytes);

    memset(rows, 0, bytes);
    for (int segment = 0; segment < SEGMENTS; segment++)
        for (int r = 0; r < length + 2; r++) {
            const int i = segment * length + r - 1;
            if (i >= 0 && i < count)
                describe_cell(rows + r, segment, edges + i, i > 0);
        }
    return (KineticCells){count, length, rows};
}

/* Find what enters each segment from below and from above. */
static inline void join_segments(const Outflow *down, const Outflow *up, double *below,
                                 double *above)
{
    /* From below comes below[s] + echo[s] * (what segment s sends down). */
    double echo[SEGMENTS] = {0}, bounces[SEGMENTS];

    below[0] = 0;
    for (int s = 0; s < SEGMENTS; s++) {
        bounces[s] = 1 / (1 - echo[s] * down->from_below[s]);
        below[s] = (below[s] + echo[s] * down->own[s]) * bounces[s];
        if (s + 1 == SEGMENTS)
            break;
        below[s + 1] = up->own[s] + up->from_below[s] * below[s];
        echo[s + 1] =
            up->from_above[s] + up->from_below[s] * echo[s] * down->from_above[s] * bounces[s];
    }
    above[SEGMENTS - 1] = 0;
    for (int s = SEGMENTS - 1; s >= 0; s--) {
        below[s] += echo[s] * down->from_above[s] * above[s] * bounces[s];
        if (s)
            above[s - 1] =
                down->own[s] + down->from_below[s] * below[s] + down->from_above[s] * above[s];
    }
}

/* Set `escaping` to the photons that escape from each cell. */
static inline void kinetic_solve(const KineticCells *cells, Plasma e, double tau,
                                 const double *seed, double *escaping, Arena *arena)
{
    const double factors[] = {1 / e.wien, e.wien * e.a1 * tau, e.wien * e.a2 * tau * tau};
    const int length = cells->length;
    double below[SEGMENTS], above[SEGMENTS];
    Outflow down, up;
    Eliminated *work = arena_take(arena, ((size_t)length + 2) * sizeof *work);

    /* Rows that every segment fills go by a loop that the compiler can unroll. */
    const int full = clamped(cells->count - (SEGMENTS - 1) * length, 0, length);
    for (int r = 0; r < full; r++)
        UNROLLED_FOR (int s = 0; s < SEGMENTS; s++)
            work[r + 1].partial[s] = seed[s * length + r];
    for (int r = full; r <= length; r++)
        for (int s = 0; s < SEGMENTS; s++)
            work[r + 1].partial[s] = s * length + r < cells->count ? seed[s * length + r] : 0;
    eliminate(cells->rows, length, factors, work, &down, &up);
    join_segments(&down, &up, below, above);
    substitute(work, length, below, above);
    for (int r = 0; r < full; r++)
        UNROLLED_FOR (int s = 0; s < SEGMENTS; s++)
            escaping[s * length + r] = work[r + 1].partial[s];
    for (int r = full; r < length; r++)
        for (int s = 0; s * length + r < cells->count; s++)
            escaping[s * length + r] = work[r + 1].partial[s];
}

#endif
