/* A homogeneous sphere, as exact/sphere.py. */
#ifndef THCOMP_EXACT_SPHERE_H
#define THCOMP_EXACT_SPHERE_H

#include "paths.h"

/* Return the part of the seed that never collides, at every node. */
static inline double *sphere_unscattered(const Problem *p, const Solution *solution)
{
    Arena *arena = &p->work->arena;
    const PathRule source = path_rule(p->basis, "source_paths", "source", p->functions);
    double *decay = new_doubles(arena, (size_t)source.count * TILE);
    double *left = new_zeros(arena, (size_t)p->nodes.count);

    for (int node = 0; node < solution->size; node += TILE) {
        fill_decay(source, solution->opacity + node, 1, decay);
        products(decay, source.count, source.weights, 0, left + node, 0, 1, 1);
    }
    for (int i = 0; i < p->nodes.count; i++)
        left[i] = i < solution->size ? 1 - solution->opacity[i] * left[i] : left[i - 1];
    return left;
}

static inline void sphere_add_emergent(const Problem *p, const Solution *solution, double share,
                                       Emergent *emergent)
{
    const Cells cells = emergent->cells;
    Arena *arena = &p->work->arena;
    const double *roots = roots_of(&p->nodes, solution->escaping, arena);
    const double *photons =
        from_roots(&p->nodes, roots, sum_of(solution->escaping, (size_t)solution->size), arena);
    const double *left = sphere_unscattered(p, solution);

    combine(emergent->photons, 1, share * emergent->seed_photons, photons + cells.start,
            (size_t)cells.count);
    for (int i = 0; i < cells.count; i++)
        emergent->unscattered[i] += share * larger(in_cell(&p->nodes, left, cells.start + i), 0);
}

static const Geometry SPHERE = {
    .prepare = paths_prepare,
    .first_collisions = paths_first_collisions,
    .propagate = paths_propagate,
    .isotropic_propagator = paths_isotropic_propagator,
    .add_emergent = sphere_add_emergent,
};

#endif
