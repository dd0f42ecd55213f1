/* How photons move in one slab, as SlabPropagator in exact/slab/propagator.py. */
#ifndef THCOMP_EXACT_SLAB_PROPAGATOR_H
#define THCOMP_EXACT_SLAB_PROPAGATOR_H

#include "boundary.h"

typedef struct {
    const Problem *problem;
    SlabBasis basis;
    LagrangeNodes nodes;
    Hemisphere up, down;
    LowerBoundary boundary; /* Only if the disc reflects. */
    double *sums;           /* Room for [up, down][pair][TILE]. */
} SlabPropagator;

static inline void *slab_prepare(const Problem *p)
{
    Arena *arena = &p->work->arena;
    SlabPropagator *f = arena_take(arena, sizeof *f);
    const double *log_cross_section = logarithms(arena, p->cross_section, p->size);

    f->problem = p;
    f->basis = slab_basis(p);
    f->nodes = lagrange_nodes(arena, p->nodes.log_energies, p->nodes.count);
    f->up = hemisphere_new(p, &f->basis, 1);
    f->down = hemisphere_new(p, &f->basis, -1);
    if (p->corona->disc.reflection > 0)
        f->boundary = boundary_new(&f->up, &f->down, f->nodes);
    hemisphere_carry(&f->up, log_cross_section);
    /* With no flow, the two have the same speeds. */
    if (p->corona->medium.beta == 0)
        f->down.carried = f->up.carried;
    else
        hemisphere_carry(&f->down, log_cross_section);
    f->sums = new_doubles(arena, 2 * (size_t)f->basis.pair_count * TILE);
    return f;
}

/* Return photons at the nodes, moved up by `shift` in ln E, of which none are lost. */
static inline const double *shifted_photons(const SlabPropagator *f, const double *photons,
                                            double shift)
{
    const Nodes *nodes = &f->problem->nodes;
    Arena *arena = &f->problem->work->arena;
    const size_t count = (size_t)nodes->count;
    if (shift == 0)
        return photons;

    double *density = new_doubles(arena, count);
    for (size_t i = 0; i < count; i++)
        density[i] = photons[i] / nodes->widths[i];
    double *moved = interpolated(
        arena, interpolation_new(arena, f->nodes, nodes->log_energies, nodes->count, shift),
        density);
    multiply(moved, nodes->widths, moved, count);
    const double sum = sum_of(moved, count);
    combine(moved, 0, sum > 0 ? sum_of(photons, count) / sum : 0, moved, count);
    return moved;
}

/* Lambert's law gives each ray 2 mu dmu of a seed's photons. */
static inline void slab_first_collisions(void *propagator, const double *seed, double *collisions)
{
    const SlabPropagator *f = propagator;
    const Problem *p = f->problem;
    const size_t count = (size_t)p->nodes.count;
    double *on_rays = new_doubles(&p->work->arena, f->up.count * count);
    double total = 0;

    for (int k = 0; k < f->up.count; k++)
        total += f->up.rays[k].disc_mu * f->up.rays[k].disc_width;
    for (int k = 0; k < f->up.count; k++) {
        const Ray ray = f->up.rays[k];
        combine(on_rays + k * count, 0, ray.disc_mu * ray.disc_width / total,
                shifted_photons(f, seed, -log(ray.doppler)), count);
    }
    set_zero(collisions, vector_size(p));
    hemisphere_enter(&f->up, on_rays, 0, 0, collisions);
}

static inline void slab_propagate(void *propagator, const double *emission, double *collisions)
{
    const SlabPropagator *f = propagator;

    for (size_t node = 0; node < f->problem->size; node += TILE) {
        hemisphere_propagate(&f->up, emission, node, 0, collisions);
        hemisphere_propagate(&f->down, emission, node, 1, collisions);
    }
}

static inline void slab_send_back(void *propagator, const double *emission, double *collisions)
{
    const SlabPropagator *f = propagator;
    Arena *arena = &f->problem->work->arena;
    const size_t mark = arena->used;
    if (f->problem->corona->disc.reflection == 0)
        return;

    const double *inputs = boundary_falling(&f->boundary, emission);
    for (int stokes = 0; stokes < 2; stokes++)
        hemisphere_enter(&f->up, boundary_rising(&f->boundary, inputs, stokes), stokes,
                         f->boundary.start, collisions);
    arena_rewind(arena, mark);
}

/* What falls on the disc, for every view of it. */
static inline double *slab_at_boundary(void *propagator, const double *emission, Arena *keep)
{
    const SlabPropagator *f = propagator;
    if (f->problem->corona->disc.reflection == 0)
        return NULL;
    return new_copy(keep, boundary_falling(&f->boundary, emission),
                    (size_t)f->boundary.exchange.inputs);
}

static inline void slab_isotropic_propagator(void *propagator, size_t node, double *matrices)
{
    const SlabPropagator *f = propagator;
    const int n = f->basis.depths;
    const size_t size = (size_t)f->basis.pair_count * TILE;
    double *up = f->sums, *down = f->sums + size;

    for (int k = 0; k < f->up.count; k++) {
        combine(up, k > 0, f->up.rays[k].weight, carried_rows(&f->up, node, k), size);
        combine(down, k > 0, f->down.rays[k].weight, carried_rows(&f->down, node, k), size);
    }
    /* A free path down is a free path up, reversed. */
    for (int i = 0; i < f->basis.pair_count; i++) {
        const int out = f->basis.pairs[3 * i], in = f->basis.pairs[3 * i + 1];
        const double sign = (out + in) % 2 ? -1 : 1;
        for (int k = 0; k < TILE; k++) {
            const double value = up[i * TILE + k] + sign * down[i * TILE + k];
            matrices[(in * n + out) * TILE + k] = value;
            matrices[(out * n + in) * TILE + k] = sign * value;
        }
    }
}

#endif
