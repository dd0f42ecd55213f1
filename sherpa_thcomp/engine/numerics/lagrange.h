/* The projection of points onto the nodes around them, by Lagrange's weights. See
 * numerics/lagrange.py. */
#ifndef THCOMP_NUMERICS_LAGRANGE_H
#define THCOMP_NUMERICS_LAGRANGE_H

#include "arena.h"
#include "../declarations/constants.h"

#define NEAREST (NODES_PER_CELL - 1)

typedef struct {
    int count;
    int *first;      /* [point] */
    double *weights; /* [point][NEAREST] */
} Interpolation;

/* Set 1 over the product of each node's distances from the others. */
static inline void lagrange_scales(const double *nodes, double *scales)
{
    UNROLLED_FOR (int k = 0; k < NEAREST; k++) {
        double product = 1;
        UNROLLED_FOR (int j = 0; j < NEAREST; j++)
            product *= j == k ? 1 : nodes[k] - nodes[j];
        scales[k] = 1 / product;
    }
}

/* Return those of every run of nodes, [first node][NEAREST]. There are at least NEAREST nodes. */
static inline double *all_lagrange_scales(Arena *arena, const double *nodes, int count)
{
    double *scales = new_doubles(arena, (size_t)count * NEAREST);
    for (int first = 0; first + NEAREST <= count; first++)
        lagrange_scales(nodes + first, scales + first * NEAREST);
    return scales;
}

/* Nodes in ln E, ready to share points among. */
typedef struct {
    int count;
    const double *nodes, *scales;
} LagrangeNodes;

static inline LagrangeNodes lagrange_nodes(Arena *arena, const double *nodes, int count)
{
    return (LagrangeNodes){count, nodes, all_lagrange_scales(arena, nodes, count)};
}

/* Return the weights of increasing points, each lowered by `shift`. */
static inline Interpolation interpolation_new(Arena *arena, LagrangeNodes among,
                                              const double *points, int count, double shift)
{
    const Interpolation interpolation = {count, new_integers(arena, (size_t)count),
                                         new_doubles(arena, (size_t)count * NEAREST)};
    int below = count ? clamped(rank_of(among.nodes, among.count, points[0] - shift) - 1, 0,
                                among.count - 1)
                      : 0;

    for (int i = 0; i < count; i++) {
        const double x = clipped(points[i] - shift, among.nodes[0], among.nodes[among.count - 1]);
        while (below < among.count && among.nodes[below] < x)
            below++;
        const int first = clamped(below - NEAREST / 2, 0, among.count - NEAREST);
        double *weights = interpolation.weights + i * NEAREST;
        double lower = 1, upper = 1;
        UNROLLED_FOR (int k = 0; k < NEAREST; k++) {
            weights[k] = among.scales[first * NEAREST + k] * lower;
            lower *= x - among.nodes[first + k];
        }
        UNROLLED_FOR (int k = NEAREST - 1; k >= 0; k--) {
            weights[k] *= upper;
            upper *= x - among.nodes[first + k];
        }
        interpolation.first[i] = first;
    }
    return interpolation;
}

/* Return a smooth function at the points, from its values at the nodes. */
static inline double *interpolated(Arena *arena, Interpolation interpolation, const double *values)
{
    double *result = new_doubles(arena, (size_t)interpolation.count);

    for (int i = 0; i < interpolation.count; i++) {
        double sum = 0;
        UNROLLED_FOR (int k = 0; k < NEAREST; k++)
            sum += interpolation.weights[i * NEAREST + k] * values[interpolation.first[i] + k];
        result[i] = sum;
    }
    return result;
}

/* Add photons at the points to those at the nodes. */
static inline void add_projected(Interpolation interpolation, const double *photons,
                                 double *at_nodes)
{
    for (int i = 0; i < interpolation.count;) {
        /* Points in a row that have the same nodes are summed in registers. */
        const int first = interpolation.first[i];
        double sums[NEAREST] = {0};
        for (; i < interpolation.count && interpolation.first[i] == first; i++)
            UNROLLED_FOR (int k = 0; k < NEAREST; k++)
                sums[k] += interpolation.weights[i * NEAREST + k] * photons[i];
        UNROLLED_FOR (int k = 0; k < NEAREST; k++)
            at_nodes[first + k] += sums[k];
    }
}

#endif
