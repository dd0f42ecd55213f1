/* The propagator as a weighted sum over a set of paths, as in exact/paths.py. */
#ifndef THCOMP_EXACT_PATHS_H
#define THCOMP_EXACT_PATHS_H

#include "geometry.h"

/* Paths, and rows of weights on them. Their number is even. */
typedef struct {
    int count, rows;
    const double *lengths, *weights;
} PathRule;

static inline PathRule path_rule(Table table, const char *lengths, const char *weights, int rows)
{
    const int count = table_length(table, lengths, 0);
    table_require(table, count % 2 == 0);
    return (PathRule){count, rows, table_doubles(table, lengths, count),
                      table_doubles(table, weights, (size_t)rows * count)};
}

/* Set `decay` to exp(-scale * rate * length), [path][TILE], for a tile of rates. */
static inline void fill_decay(PathRule rule, const double *rates, double scale, double *decay)
{
    for (int q = 0; q < rule.count; q++)
        for (int k = 0; k < TILE; k++)
            decay[q * TILE + k] = -scale * rates[k] * rule.lengths[q];
    exponentials(decay, rule.count * TILE);
}

/* Return tau * sum(weights * exp(-(opacity + i omega) * lengths)), by part, row and node. Rows are
 * `row_step` apart, and tiles of nodes `tile_step`. */
static inline double *along_paths(const Problem *p, PathRule rule, size_t row_step,
                                  size_t tile_step)
{
    Arena *arena = &p->work->arena;
    const size_t each_part = rule.rows * p->size;
    double *sums = new_zeros(arena, p->parts * each_part);
    double *decay = new_doubles(arena, (size_t)rule.count * TILE);
    double *turned = new_doubles(arena, (size_t)rule.count * TILE);
    double *phases = new_doubles(arena, 2 * (size_t)rule.count);

    for (int q = 0; q < rule.count; q++) {
        phases[q] = cos(p->omega * rule.lengths[q]);
        phases[rule.count + q] = -sin(p->omega * rule.lengths[q]);
    }
    for (size_t tile = 0; tile < p->size / TILE; tile++) {
        fill_decay(rule, p->cross_section + tile * TILE, p->corona->medium.tau, decay);
        for (int part = 0; part < p->parts; part++) {
            scale_columns(decay, rule.count, phases + part * rule.count, p->corona->medium.tau,
                          turned);
            products(turned, rule.count, rule.weights, (size_t)rule.count,
                     sums + part * each_part + tile * tile_step, row_step, rule.rows, 1);
        }
    }
    return sums;
}

typedef struct {
    const Problem *problem;
    PathRule overlaps;    /* A row for each pair. */
    const int32_t *pairs; /* [pair][row, column, sign of the reversed path] */
    double *matrices;     /* [part][tile of nodes][pair][TILE] */
} PathPropagator;

static inline void *paths_prepare(const Problem *p)
{
    PathPropagator *propagator = arena_take(&p->work->arena, sizeof *propagator);
    const int count = table_length(p->basis, "pairs", 0);

    propagator->problem = p;
    propagator->pairs = table_integers(p->basis, "pairs", 3 * (size_t)count, -1, p->functions - 1);
    for (int i = 0; i < count; i++)
        table_require(p->basis, propagator->pairs[3 * i] >= 0 &&
                                    propagator->pairs[3 * i + 1] >= propagator->pairs[3 * i]);
    propagator->overlaps = path_rule(p->basis, "paths", "overlaps", count);
    propagator->matrices = along_paths(p, propagator->overlaps, TILE, (size_t)count * TILE);
    return propagator;
}

static inline void paths_first_collisions(void *state, const double *seed, double *collisions)
{
    const Problem *p = ((PathPropagator *)state)->problem;
    const PathRule source = path_rule(p->basis, "source_paths", "source", p->functions);
    const double *first = along_paths(p, source, p->size, TILE);

    for (size_t row = 0; row < vector_size(p); row += p->size)
        multiply(first + row, seed, collisions + row, p->size);
}

static inline void paths_propagate(void *state, const double *emission, double *collisions)
{
    const PathPropagator *propagator = state;
    const Problem *p = propagator->problem;
    const int pairs = propagator->overlaps.rows;

    set_zero(collisions, vector_size(p));
    for (size_t node = 0; node < p->size; node += TILE)
        for (int of_propagator = 0; of_propagator < p->parts; of_propagator++)
            for (int in = 0; in < p->parts; in++) {
                /* The product of two imaginary parts is real, and negative. */
                const int out = (of_propagator + in) % 2;
                const double sign = of_propagator && in ? -1 : 1;
                propagate_pairs(propagator->matrices + (of_propagator * p->size + node) * pairs,
                                propagator->pairs, pairs, sign, emission + in * part_size(p) + node,
                                collisions + out * part_size(p) + node, p->size);
            }
}

static inline void paths_isotropic_propagator(void *state, size_t node, double *matrices)
{
    const PathPropagator *propagator = state;
    const Problem *p = propagator->problem;
    const int n = p->isotropic, pairs = propagator->overlaps.rows;

    set_zero(matrices, (size_t)p->parts * n * n * TILE);
    for (int part = 0; part < p->parts; part++)
        for (int i = 0; i < pairs; i++) {
            const int row = propagator->pairs[3 * i], column = propagator->pairs[3 * i + 1];
            const double *values =
                propagator->matrices + (part * p->size + node) * pairs + i * TILE;
            if (column >= n)
                continue;
            copy_values(matrices + ((part * n + row) * n + column) * TILE, values, TILE);
            copy_values(matrices + ((part * n + column) * n + row) * TILE, values, TILE);
        }
}

#endif
