/* What an observer sees of a slab on a disc, as in exact/slab/geometry.py. */
#ifndef THCOMP_EXACT_SLAB_GEOMETRY_H
#define THCOMP_EXACT_SLAB_GEOMETRY_H

#include "../unresolved.h"
#include "propagator.h"

/* Return I and Q at the nodes of the flow's frame, over the bare disc's intensity; or with `which`
 * 1, their errors. */
static inline Stokes slab_scattered(const Problem *p, const Solution *solution, Ray view, int which)
{
    Arena *arena = &p->work->arena;
    const SlabBasis basis = slab_basis(p);
    const double *taper = slab_taper(p, &basis, which);
    double *stokes[] = {new_zeros(arena, (size_t)p->nodes.count),
                        new_zeros(arena, (size_t)p->nodes.count)};
    const size_t size = (size_t)solution->size;
    const double *log_opacity = logarithms(arena, solution->opacity, size);
    double *escaping = new_doubles(arena, (size_t)basis.depths * TILE);
    /* Half of the flow's dmu is the share of all directions. The disc would have sent 2 mu dmu. */
    const double scale = view.speed * view.doppler * view.doppler / (4 * view.disc_mu);

    for (size_t node = 0; node < size; node += TILE) {
        carry_tile(&basis, solution->opacity + node, log_opacity + node, 1 / view.speed,
                   basis.pair_count, escaping);
        /* Leaving by the top is entering by it, reversed. */
        for (int m = 0; m < basis.depths; m++)
            combine(escaping + m * TILE, 0, m % 2 ? -taper[m] : taper[m], escaping + m * TILE,
                    TILE);
        for (int h = 0; h < basis.harmonics[0] + basis.harmonics[1]; h++) {
            double part[TILE];
            sum_of_rows(escaping, basis.depths, solution->emission + h * basis.depths * size + node,
                        size, scale, part);
            combine(stokes[h >= basis.harmonics[0]] + node, 1, harmonic_at(&basis, h, view.mu),
                    part, TILE);
        }
    }
    return (Stokes){stokes[0], stokes[1]};
}

/* Return the first energy at which the last functions of depth change the bright light too much. */
static inline double too_steep_at(const Problem *p, const Solution *solution)
{
    const Nodes *nodes = &p->nodes;
    const Ray view = ray_toward(p->view->inclination, p->corona->medium.beta);
    const double *intensity = slab_scattered(p, solution, view, 0).i;
    const Stokes change = slab_scattered(p, solution, view, 1);
    const double bright = BRIGHT * highest_flux(nodes, intensity, 0);

    for (int i = 0; i < solution->size; i++)
        if (fabs(intensity[i]) / nodes->widths[i] * nodes->energies[i] > bright &&
            hypot(change.i[i], change.q[i]) > MOST_DEPTH_ERROR * fabs(intensity[i]))
            return nodes->energies[i] * view.doppler;
    return INFINITY;
}

static inline void slab_diagnose(const Problem *p, const double *seed, const Solution *solution)
{
    diagnose_from(p, DEPLETED, too_steep_at(p, solution));
    if (is_hard(&p->nodes, seed))
        diagnose_from(p, HARD_SEED, HARD_BINS);
    if (p->tail.bytes)
        diagnose_gamma_rays(p, solution);
}

/* Add the reflected light that crosses the slab unscattered. */
static inline void slab_add_reflected(const Problem *p, const Solution *solution, Ray view,
                                      LagrangeNodes nodes, double factor, Reflected *disc)
{
    Arena *arena = &p->work->arena;
    const Table table = table_part(disc_table(p), "view.");
    const ResponseMatrices response = response_in(table, p->corona->disc.iron, arena);

    table_require(table, response.inputs ==
                             table_integer(table_part(table, "exchange."), "inputs", 1, 1 << 20));
    if (!disc->count)
        *disc = reflected_new(table, &response, arena);
    double *centres = new_doubles(arena, (size_t)disc->count);
    for (int i = 0; i < disc->count; i++)
        centres[i] = log_centre(disc, i);
    double *crossing = interpolated(
        arena, interpolation_new(arena, nodes, centres, disc->count, log(view.doppler)),
        solution->opacity);
    for (int i = 0; i < disc->count; i++)
        crossing[i] = exp(-larger(crossing[i], 0) / view.speed) * factor / (2 * view.disc_mu);
    const double *rising = reflection_toward(&response, solution->boundary, view.disc_mu, p->work);
    for (int across = 0; across < 2; across++)
        for (int i = 0; i < disc->count; i++)
            disc->polarized[across][i] += rising[across * response.rows + i] * crossing[i];
}

static inline void slab_add_emergent(const Problem *p, const Solution *solution, double share,
                                     Emergent *emergent)
{
    Arena *arena = &p->work->arena;
    const Nodes *nodes = &p->nodes;
    const Cells cells = emergent->cells;
    const Ray view = ray_toward(p->view->inclination, p->corona->medium.beta);
    const Stokes light = slab_scattered(p, solution, view, 0);
    double *intensity = light.i, *q = light.q;

    for (int i = 0; i < solution->size; i++)
        q[i] /= larger(larger(fabs(intensity[i]), fabs(q[i])), 1e-300);

    /* Each is taken from the flow's frame to the disc's, and then to the cells. */
    const LagrangeNodes lagrange = lagrange_nodes(arena, nodes->log_energies, nodes->count);
    const Interpolation shift =
        interpolation_new(arena, lagrange, nodes->log_energies, nodes->count, log(view.doppler));
    const double *roots = interpolated(arena, shift, roots_of(nodes, intensity, arena));
    const double *photons =
        from_roots(nodes, roots, sum_of(intensity, (size_t)nodes->count), arena);
    const double *opacity = interpolated(arena, shift, solution->opacity);
    const double *degree = interpolated(arena, shift, q);
    combine(emergent->photons, 1, share * emergent->seed_photons, photons + cells.start,
            (size_t)cells.count);
    for (int i = 0; i < cells.count; i++) {
        emergent->unscattered[i] +=
            share * exp(-larger(in_cell(nodes, opacity, cells.start + i), 0) / view.speed);
        if (emergent->degree)
            emergent->degree[i] += share * in_cell(nodes, degree, cells.start + i);
    }
    if (solution->boundary)
        slab_add_reflected(p, solution, view, lagrange, share * emergent->seed_photons,
                           &emergent->reflected);
}

static const Geometry SLAB = {
    .depth_to_resolve = slab_depth_to_resolve,
    .tolerance_for = slab_tolerance_for,
    .prepare = slab_prepare,
    .first_collisions = slab_first_collisions,
    .propagate = slab_propagate,
    .send_back = slab_send_back,
    .at_boundary = slab_at_boundary,
    .isotropic_propagator = slab_isotropic_propagator,
    .add_emergent = slab_add_emergent,
    .diagnose = slab_diagnose,
};

#endif
