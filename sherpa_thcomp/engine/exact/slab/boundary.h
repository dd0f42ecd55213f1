/* The disc under a slab: what falls on it, and what it sends back. See exact/slab/boundary.py. */
#ifndef THCOMP_EXACT_SLAB_BOUNDARY_H
#define THCOMP_EXACT_SLAB_BOUNDARY_H

#include "hemisphere.h"
#include "../../numerics/lagrange.h"

typedef struct {
    const Hemisphere *up, *down;
    ResponseMatrices exchange;
    const double *mixed; /* Its matrices, at this abundance. */
    int coupling, points, moments[2];
    const double *coupling_widths, *point_widths;
    size_t start; /* The first node that could matter, at the start of a tile. */
    Interpolation *to_coupling, *to_nodes; /* [ray] */
    Interpolation to_points;
    double *to_moments, *from_moments; /* [ray][moment]. I has the most. */
} LowerBoundary;

static inline Table disc_table(const Problem *p)
{
    return table_named(p->work, table_name(p->basis, "disc_name", 0));
}

/* Return P_n(2 sqrt|mu| - 1), [ray][n]. */
static inline double *legendre_in_angle(const Hemisphere *h, int count, Arena *arena)
{
    double *values = new_doubles(arena, (size_t)h->count * count);

    for (int k = 0; k < h->count; k++) {
        const double x = 2 * sqrt(fabs(h->rays[k].disc_mu)) - 1;
        double *p = values + k * count;
        for (int n = 0; n < count; n++)
            p[n] = n == 0 ? 1 : n == 1 ? x : ((2 * n - 1) * x * p[n - 1] - (n - 1) * p[n - 2]) / n;
    }
    return values;
}

static inline double *photons_from_moments(const Hemisphere *h, int count, Arena *arena)
{
    double *values = legendre_in_angle(h, count, arena);
    double total = 0;

    for (int k = 0; k < h->count; k++) {
        const double in_root = h->rays[k].disc_width / sqrt(h->rays[k].disc_mu);
        total += in_root;
        for (int n = 0; n < count; n++)
            values[k * count + n] *= (2 * n + 1) * in_root;
    }
    combine(values, 0, 1 / total, values, (size_t)h->count * count);
    return values;
}

/* Return where energies of the disc's frame are among the nodes, on each ray. */
static inline Interpolation *on_each_ray(const Hemisphere *h, LagrangeNodes nodes,
                                         const double *points, int count, Arena *arena)
{
    Interpolation *each = arena_take(arena, h->count * sizeof *each);
    for (int k = 0; k < h->count; k++)
        each[k] = k > 0 && h->rays[k].doppler == h->rays[0].doppler
                      ? each[0]
                      : interpolation_new(arena, nodes, points, count, log(h->rays[k].doppler));
    return each;
}

/* Return the disc's matrices at one abundance, which a fit seldom changes. */
static inline const double *kept_mix(Cache *cache, const ResponseMatrices *exchange, Table table)
{
    const Question question = {&exchange->matrices, sizeof exchange->matrices, &exchange->iron, 1,
                               0};
    Entry *kept = cache_entry(cache, DISC_MATRICES, question);
    if (!kept->value)
        kept->value = response_mixed(exchange, table, &kept->arena);
    return kept->value;
}

static inline LowerBoundary boundary_new(const Hemisphere *up, const Hemisphere *down,
                                         LagrangeNodes nodes)
{
    const Problem *p = up->problem;
    Arena *arena = &p->work->arena;
    const Table table = disc_table(p);
    const int32_t *moments = table_integers(table, "moments", 2, 1, 64);
    LowerBoundary f = {.up = up,
                       .down = down,
                       .moments = {moments[0], moments[1]},
                       .exchange =
                           response_in(table_part(table, "exchange."), p->corona->disc.iron, arena),
                       .coupling = table_length(table, "coupling", 0),
                       .points = table_length(table, "points", 0)};
    const double *coupling = table_doubles(table, "coupling", (size_t)f.coupling);
    const double *points = table_doubles(table, "points", (size_t)f.points);

    table_require(table, f.exchange.spectra == moments[0] + moments[1] && moments[0] >= moments[1]);
    table_require(table, f.exchange.inputs == f.coupling * f.exchange.spectra);
    table_require(table, f.coupling >= NEAREST && f.coupling <= f.exchange.tiles * TILE);
    f.mixed = kept_mix(&p->work->cache, &f.exchange, table);
    f.coupling_widths = table_doubles(table, "coupling_widths", (size_t)f.coupling);
    f.point_widths = table_doubles(table, "point_widths", (size_t)f.points);
    f.to_coupling = on_each_ray(down, nodes, coupling, f.coupling, arena);
    f.to_nodes = on_each_ray(up, nodes, points, f.points, arena);
    f.to_points =
        interpolation_new(arena, lagrange_nodes(arena, coupling, f.coupling), points, f.points, 0);
    f.to_moments = legendre_in_angle(down, moments[0], arena);
    f.from_moments = photons_from_moments(up, moments[0], arena);
    /* The ray that rises straight up is shifted furthest. */
    f.start =
        (size_t)clamped(f.to_nodes[up->count - 1].first[0] - NEAREST, 0, nodes.count) / TILE * TILE;
    return f;
}

/* Return the disc's inputs, [energy][moment]. */
static inline double *boundary_falling(const LowerBoundary *f, const double *emission)
{
    const Problem *p = f->down->problem;
    Arena *arena = &p->work->arena;
    double *inputs = new_zeros(arena, (size_t)f->exchange.inputs);

    for (int stokes = 0; stokes < 2; stokes++) {
        double *photons = hemisphere_leaving(f->down, emission, stokes, f->start);
        for (int k = 0; k < f->down->count; k++) {
            double *density = photons + (size_t)k * p->nodes.count;
            for (size_t i = f->start; i < p->size; i++)
                density[i] *= p->corona->disc.reflection / p->nodes.widths[i];
            const double *at_coupling = interpolated(arena, f->to_coupling[k], density);
            for (int n = 0; n < f->moments[stokes]; n++) {
                const double polynomial = f->to_moments[k * f->moments[0] + n];
                double *moment = inputs + stokes * f->moments[0] + n;
                for (int energy = 0; energy < f->coupling; energy++)
                    moment[energy * f->exchange.spectra] += polynomial * at_coupling[energy];
            }
        }
    }
    return inputs;
}

/* Return one moment of the photons that rise, at the points. */
static inline double *rising_moment(const LowerBoundary *f, const double *inputs, int moment,
                                    Arena *arena)
{
    double *at_coupling = response_applied(&f->exchange, f->mixed, moment, inputs, arena);

    for (int energy = 0; energy < f->coupling; energy++)
        at_coupling[energy] /= f->coupling_widths[energy];
    double *at_points = interpolated(arena, f->to_points, at_coupling);
    for (int i = 0; i < f->points; i++)
        at_points[i] *= f->point_widths[i];
    return at_points;
}

/* Return the I or Q that those inputs bring back, [ray][node]. */
static inline double *boundary_rising(const LowerBoundary *f, const double *inputs, int stokes)
{
    const Problem *p = f->up->problem;
    Arena *arena = &p->work->arena;
    const size_t points = (size_t)f->points;
    double *on_rays = new_doubles(arena, f->up->count * points);
    double *photons = new_zeros(arena, (size_t)f->up->count * p->nodes.count);

    for (int n = 0; n < f->moments[stokes]; n++) {
        const double *moment = rising_moment(f, inputs, stokes * f->moments[0] + n, arena);
        for (int k = 0; k < f->up->count; k++)
            combine(on_rays + k * points, n > 0, f->from_moments[k * f->moments[0] + n], moment,
                    points);
    }
    for (int k = 0; k < f->up->count; k++)
        add_projected(f->to_nodes[k], on_rays + k * points, photons + (size_t)k * p->nodes.count);
    return photons;
}

#endif
