/* Sharing points among the nodes around them, by Lagrange's weights. See exact/sharing.py. */
#ifndef THCOMP_EXACT_SHARING_H
#define THCOMP_EXACT_SHARING_H

#include "../common/arena.h"
#include "../common/declared.h"

#define NEAREST (SHARED - 1)

typedef struct {
    int count;
    int *first;      /* [point] */
    double *weights; /* [point][NEAREST] */
} Sharing;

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
} Sharers;

static inline Sharers sharers_new(Arena *arena, const double *nodes, int count)
{
    return (Sharers){count, nodes, all_lagrange_scales(arena, nodes, count)};
}

/* Return the weights of increasing points, each lowered by `shift`. */
static inline Sharing sharing_new(Arena *arena, Sharers among, const double *points, int count,
                                  double shift)
{
    const Sharing sharing = {count, new_integers(arena, (size_t)count),
                             new_doubles(arena, (size_t)count * NEAREST)};
    int below = 0;

    for (int i = 0; i < count; i++) {
        const double x = clipped(points[i] - shift, among.nodes[0], among.nodes[among.count - 1]);
        while (below < among.count && among.nodes[below] < x)
            below++;
        const int first = clamped(below - NEAREST / 2, 0, among.count - NEAREST);
        double *weights = sharing.weights + i * NEAREST;
        double lower = 1, upper = 1;
        UNROLLED_FOR (int k = 0; k < NEAREST; k++) {
            weights[k] = among.scales[first * NEAREST + k] * lower;
            lower *= x - among.nodes[first + k];
        }
        UNROLLED_FOR (int k = NEAREST - 1; k >= 0; k--) {
            weights[k] *= upper;
            upper *= x - among.nodes[first + k];
        }
        sharing.first[i] = first;
    }
    return sharing;
}

/* Return a smooth function at the points, from its values at the nodes. */
static inline double *interpolated(Arena *arena, Sharing sharing, const double *values)
{
    double *result = new_doubles(arena, (size_t)sharing.count);

    for (int i = 0; i < sharing.count; i++) {
        double sum = 0;
        UNROLLED_FOR (int k = 0; k < NEAREST; k++)
            sum += sharing.weights[i * NEAREST + k] * values[sharing.first[i] + k];
        result[i] = sum;
    }
    return result;
}

/* Add photons at the points to those at the nodes. */
static inline void add_shared(Sharing sharing, const double *photons, double *at_nodes)
{
    for (int i = 0; i < sharing.count;) {
        /* Points in a row that have the same nodes are summed in registers. */
        const int first = sharing.first[i];
        double sums[NEAREST] = {0};
        for (; i < sharing.count && sharing.first[i] == first; i++)
            UNROLLED_FOR (int k = 0; k < NEAREST; k++)
                sums[k] += sharing.weights[i * NEAREST + k] * photons[i];
        UNROLLED_FOR (int k = 0; k < NEAREST; k++)
            at_nodes[first + k] += sums[k];
    }
}

#endif
