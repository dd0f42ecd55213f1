/* A slab's ordinates that rise, or those that fall. See exact/slab/propagator.py.
 *
 * A free path downward is the mirror image of one upward, in which odd functions of depth change
 * sign.
 */
#ifndef THCOMP_EXACT_SLAB_HEMISPHERE_H
#define THCOMP_EXACT_SLAB_HEMISPHERE_H

#include "rays.h"
#include "basis.h"

typedef struct {
    const Problem *problem;
    const SlabBasis *basis;
    int sign, count;
    Ray *rays;
    double *evaluating[2]; /* For I and for Q: [ray][harmonic], with the rays' weights. */
    double *projecting[2]; /* [harmonic][ray] */
    double *carried; /* [tile of nodes][ray][row of the basis's table][TILE], times the path. */
    /* Room for one tile of nodes. */
    double *emitted, *intensity; /* [ray][depth][I, Q][TILE] */
} Hemisphere;

/* From one depth to the next in those, and from one ray to the next. */
#define DEPTH_STEP (2 * TILE)

static inline size_t ray_step(const Hemisphere *h)
{
    return (size_t)h->basis->depths * DEPTH_STEP;
}

static inline double *carried_rows(const Hemisphere *h, size_t node, int ray)
{
    const size_t rows = (size_t)(h->basis->pair_count + h->basis->depths);
    return h->carried + (node * h->count + ray * TILE) * rows;
}

static inline void hemisphere_harmonics(Hemisphere *h, int stokes, Arena *arena)
{
    const int harmonics = h->basis->harmonics[stokes];
    h->evaluating[stokes] = new_doubles(arena, (size_t)harmonics * h->count);
    h->projecting[stokes] = new_doubles(arena, (size_t)harmonics * h->count);

    for (int k = 0; k < h->count; k++)
        for (int i = 0; i < harmonics; i++) {
            const double value =
                harmonic_at(h->basis, first_harmonic(h->basis, stokes) + i, h->rays[k].mu);
            h->evaluating[stokes][k * harmonics + i] = value * h->rays[k].weight;
            h->projecting[stokes][i * h->count + k] = value;
        }
}

/* `carried` is left for `hemisphere_carry`. */
static inline Hemisphere hemisphere_new(const Problem *p, const SlabBasis *basis, int sign)
{
    Arena *arena = &p->work->arena;
    const int count = table_length(p->basis, "rule", 1);
    const double *unit = table_doubles(p->basis, "rule", 2 * (size_t)count);
    const double *shares = unit + count;
    Hemisphere h = {.problem = p, .basis = basis, .sign = sign, .count = count};

    table_require(p->basis, count % 2 == 0);
    h.rays = arena_take(arena, count * sizeof(Ray));
    for (int k = 0; k < count; k++)
        h.rays[k] = ordinate(unit[k], shares[k], p->corona->medium.beta, sign);
    hemisphere_harmonics(&h, 0, arena);
    hemisphere_harmonics(&h, 1, arena);
    h.emitted = new_doubles(arena, count * ray_step(&h));
    h.intensity = new_doubles(arena, count * ray_step(&h));
    return h;
}

static inline void hemisphere_carry(Hemisphere *h, const double *log_cross_section)
{
    const Problem *p = h->problem;
    const size_t rows = (size_t)(h->basis->pair_count + h->basis->depths);

    h->carried = new_doubles(&p->work->arena, p->size * h->count * rows);
    for (size_t node = 0; node < p->size; node += TILE)
        for (int k = 0; k < h->count; k++)
            carry_tile(h->basis, p->cross_section + node, log_cross_section + node,
                       p->corona->medium.tau / h->rays[k].speed, 0, carried_rows(h, node, k));
}

/* Where one function of depth of the first harmonic of I or Q is in a vector, for a tile. */
static inline size_t place_in_vector(const Hemisphere *h, int stokes, int depth, size_t node)
{
    return (first_harmonic(h->basis, stokes) * h->basis->depths + depth) * h->problem->size + node;
}

/* Set I or Q of `emitted` to the photons along each ray; in a mirror, if `sign` is -1. */
static inline void evaluate_on_rays(const Hemisphere *h, const double *emission, int stokes,
                                    size_t node, int sign)
{
    const int harmonics = h->basis->harmonics[stokes];

    for (int m = 0; m < h->basis->depths; m++)
        spread_rows(emission + place_in_vector(h, stokes, m, node),
                    h->basis->depths * h->problem->size, harmonics, h->evaluating[stokes],
                    m % 2 ? sign : 1, 0, h->emitted + m * DEPTH_STEP + stokes * TILE, ray_step(h),
                    h->count);
}

/* Add the collisions of I or Q of the `intensity` if `adding`, or else set them. */
static inline void project_from_rays(const Hemisphere *h, int stokes, size_t node, int adding,
                                     double *collisions)
{
    for (int m = 0; m < h->basis->depths; m++)
        spread_rows(h->intensity + m * DEPTH_STEP + stokes * TILE, ray_step(h), h->count,
                    h->projecting[stokes], m % 2 ? h->sign : 1, adding,
                    collisions + place_in_vector(h, stokes, m, node),
                    h->basis->depths * h->problem->size, h->basis->harmonics[stokes]);
}

/* Add or set the next collisions of the photons that a tile of nodes emits this way. */
static inline void hemisphere_propagate(const Hemisphere *h, const double *emission, size_t node,
                                        int adding, double *collisions)
{
    const int is_last = node + TILE == h->problem->size;

    for (int stokes = 0; stokes < 2; stokes++)
        evaluate_on_rays(h, emission, stokes, node, h->sign);
    for (int k = 0; k < h->count; k++)
        carry_along(carried_rows(h, node, k), carried_rows(h, is_last ? node : node + TILE, k),
                    h->basis->depths, h->emitted + k * ray_step(h), h->intensity + k * ray_step(h));
    for (int stokes = 0; stokes < 2; stokes++)
        project_from_rays(h, stokes, node, adding, collisions);
}

/* Photons that cross a face are [ray][node], for all the nodes. */

/* Add the first collisions of I or Q that comes in by a face, at the nodes from `start` on. */
static inline void hemisphere_enter(const Hemisphere *h, const double *photons, int stokes,
                                    size_t start, double *collisions)
{
    const Problem *p = h->problem;

    for (size_t node = start; node < p->size; node += TILE) {
        for (int k = 0; k < h->count; k++) {
            const double *entering = carried_rows(h, node, k) + h->basis->pair_count * TILE;
            scale_rows(entering, h->basis->depths, photons + (size_t)k * p->nodes.count + node,
                       h->intensity + k * ray_step(h) + stokes * TILE, DEPTH_STEP);
        }
        project_from_rays(h, stokes, node, 1, collisions);
    }
}

/* Return the emitted I or Q that goes out by the other, at the nodes from `start` on. */
static inline double *hemisphere_leaving(const Hemisphere *h, const double *emission, int stokes,
                                         size_t start)
{
    const Problem *p = h->problem;
    double *photons = new_zeros(&p->work->arena, (size_t)h->count * p->nodes.count);

    for (size_t node = start; node < p->size; node += TILE) {
        evaluate_on_rays(h, emission, stokes, node, -h->sign);
        for (int k = 0; k < h->count; k++)
            sum_of_rows(carried_rows(h, node, k) + h->basis->pair_count * TILE, h->basis->depths,
                        h->emitted + k * ray_step(h) + stokes * TILE, DEPTH_STEP,
                        h->rays[k].speed / p->corona->medium.tau,
                        photons + (size_t)k * p->nodes.count + node);
    }
    return photons;
}

#endif
