/* Scattering by a Maxwellian and a tail, as in exact/tail/hybrid.py. */
#ifndef THCOMP_EXACT_TAIL_HYBRID_H
#define THCOMP_EXACT_TAIL_HYBRID_H

#include "../scattering.h"
#include "distribution.h"
#include "table.h"

typedef struct {
    const Problem *problem;
    Maxwellian *thermal;
    Banded down, up;
    size_t size;        /* How many coarse nodes there are. */
    Band full;          /* Among them. */
    double *rest, *all; /* [mode][tiles], and the first angular mode alone. */
    double
        *between_speeds; /* The first angular mode's sixth difference along the grid of speeds. */
    double *before, *after; /* Room for a vector on them. */
} Hybrid;

typedef struct {
    const Hybrid *hybrid;
    const Inverse *thermal;
    Inverse coarse; /* It has no factors if the thermal one serves alone. */
    Values kept;
} HybridInverse;

static const double SIXTH_DIFFERENCE[] = {1, -6, 15, -20, 15, -6, 1};

/* Add to `sums` each column's product with `values`. */
static inline void add_transposed(const Banded *matrix, const double *values, double *sums)
{
    const double *column = matrix->tiles;

    for (int r = 0; r < matrix->band.rows; r++)
        for (int j = matrix->band.first[r] * TILE; j < matrix->band.stop[r] * TILE; j++) {
            sums[j] += dot(column, values + r * TILE, TILE);
            column += TILE;
        }
}

static inline double *column_sums(const Hybrid *h, const double *tiles)
{
    double *sums = new_zeros(&h->problem->work->arena, h->size);
    add_column_sums(&h->full, tiles, sums);
    return sums;
}

static inline void *hybrid_prepare(Problem *p, const double *seed)
{
    Arena *arena = &p->work->arena;
    Hybrid *h = arena_take(arena, sizeof *h);
    const int speed_count = table_length(p->tail, "rapidities", 0);
    const int rows = table_length(p->tail, "first_tile", 0), fine_rows = p->nodes.count / TILE;
    (void)seed; /* A tail can take a photon to any node. */

    table_require(p->tail, speed_count >= NEAREST);
    const double *speeds = table_doubles(p->tail, "rapidities", (size_t)speed_count);
    const RapidityWeights electrons =
        rapidity_weights(arena, &p->corona->electrons, speeds, speed_count);
    h->problem = p;
    h->thermal = maxwellian_new(p, p->nodes.count, electrons.share);
    h->down = banded_in(arena, table_part(p->grid_transfer, "down."), rows, fine_rows);
    h->up = banded_in(arena, table_part(p->grid_transfer, "up."), fine_rows, rows);
    h->size = (size_t)rows * TILE;
    h->full = full_band(arena, rows);
    h->all = coarse_kernel(arena, p->tail, &h->full, electrons.all, 1);
    h->rest = coarse_kernel(arena, p->tail, &h->full, electrons.rest, p->modes);
    double *differences = new_zeros(arena, (size_t)speed_count);
    for (int speed = 3; speed < speed_count - 3; speed++)
        for (int k = 0; k < 7; k++)
            differences[speed - 3 + k] += SIXTH_DIFFERENCE[k] * electrons.rest[speed];
    h->between_speeds = coarse_kernel(arena, p->tail, &h->full, differences, 1);
    /* A complex mode needs two rows, however few the functions are. */
    h->before = new_doubles(arena, 2 * p->functions * h->size);
    h->after = new_doubles(arena, 2 * p->functions * h->size);
    add_transposed(&h->down, column_sums(h, h->rest), h->thermal->kernel.cross_section);
    return h;
}

/* Set `before` to rows of collisions, on the coarse nodes, and clear `after`. */
static inline void go_down(const Hybrid *h, const double *collisions, int rows)
{
    set_zero(h->before, rows * h->size);
    set_zero(h->after, rows * h->size);
    band_apply(&h->down.band, h->down.tiles, collisions, h->problem->size, h->before, h->size, rows,
               1);
}

/* Set `after` to the isotropic emission of the rest of the electrons. */
static inline void scatter_isotropic(const Hybrid *h, const double *collisions, int rows)
{
    go_down(h, collisions, rows);
    band_apply(&h->full, h->rest, h->before, h->size, h->after, h->size, rows, 1);
}

static inline void hybrid_scatter(void *kernel, const double *collisions, double factor,
                                  double *emission)
{
    const Hybrid *h = kernel;
    const Problem *p = h->problem;
    const int rows = p->parts * p->functions;

    maxwellian_scatter(h->thermal, collisions, factor, emission);
    go_down(h, collisions, rows);
    scatter_by(p, &h->full, h->rest, h->before, 1, h->after);
    band_apply(&h->up.band, h->up.tiles, h->after, h->size, emission, p->size, rows, factor);
}

static inline void *hybrid_repeated(void *kernel, const double *mix, Values kept)
{
    const Hybrid *h = kernel;
    const Problem *p = h->problem;
    Arena *arena = &p->work->arena;
    HybridInverse *inverse = arena_take(arena, sizeof *inverse);

    *inverse = (HybridInverse){h, maxwellian_repeated(h->thermal, mix, kept), .kept = kept};
    if (mix[0] == 0)
        return inverse;
    const double *cross_section = column_sums(h, h->all);
    double *colliding = new_doubles(arena, p->size);
    Values coarse = {.parts = kept.parts};
    for (int part = 0; part < kept.parts; part++) {
        multiply(kept.part[part], p->cross_section, colliding, p->size);
        coarse.part[part] = new_zeros(arena, h->size);
        add_transposed(&h->up, colliding, coarse.part[part]);
        for (size_t i = 0; i < h->size; i++)
            coarse.part[part][i] /= cross_section[i];
    }
    inverse->coarse = inverse_new(arena, &h->full, h->all, coarse);
    return inverse;
}

static inline void hybrid_apply(void *state, Values emission)
{
    const HybridInverse *inverse = state;
    const Hybrid *h = inverse->hybrid;
    const size_t size = h->problem->size;
    const int parts = emission.parts;

    inverse_apply(inverse->thermal, emission);
    if (!inverse->coarse.factors)
        return;
    /* The thermal solution is done with its room, which has as many parts. */
    double *collisions = inverse->thermal->room;
    set_zero(collisions, parts * size);
    for (int own = 0; own < parts; own++)
        for (int other = 0; other < parts; other++)
            for (size_t i = 0; i < size; i++)
                collisions[(own + other) % 2 * size + i] += sign_of_product(own, other) *
                                                            inverse->kept.part[own][i] *
                                                            emission.part[other][i];
    scatter_isotropic(h, collisions, parts);
    const Values coarse = {parts, {h->after, h->after + h->size}};
    inverse_apply(&inverse->coarse, coarse);
    for (int part = 0; part < parts; part++)
        band_apply(&h->up.band, h->up.tiles, coarse.part[part], 0, emission.part[part], 0, 1, 1);
}

static inline void hybrid_errors(void *kernel, const double *collisions, double *errors)
{
    const Hybrid *h = kernel;
    Arena *arena = &h->problem->work->arena;
    const double *widths = table_doubles(h->problem->grid_transfer, "coarse_widths", h->size);
    double *coarse[] = {new_zeros(arena, h->size), new_zeros(arena, h->size)};

    scatter_isotropic(h, collisions, 1);
    for (size_t i = 3; i < h->size - 3; i++)
        for (int k = 0; k < 7; k++)
            coarse[0][i] +=
                SIXTH_DIFFERENCE[k] * h->after[i - 3 + k] / widths[i - 3 + k] * widths[i];
    band_apply(&h->full, h->between_speeds, h->before, 0, coarse[1], 0, 1, 1);
    for (int cause = 0; cause < 2; cause++) {
        double *own = new_zeros(arena, h->problem->size);
        band_apply(&h->up.band, h->up.tiles, coarse[cause], 0, own, 0, 1, 2 * INTERPOLATION_ERROR);
        for (size_t i = 0; i < h->problem->size; i++)
            errors[i] += fabs(own[i]);
    }
}

static const ScatteringOperator HYBRID = {
    .prepare = hybrid_prepare,
    .scatter = hybrid_scatter,
    .repeated = hybrid_repeated,
    .apply = hybrid_apply,
    .errors = hybrid_errors,
};

#endif
