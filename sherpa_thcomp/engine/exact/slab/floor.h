/* The disc under a slab: what falls on it, and what it sends back. See exact/slab/floor.py. */
#ifndef THCOMP_EXACT_SLAB_FLOOR_H
#define THCOMP_EXACT_SLAB_FLOOR_H

#include "hemisphere.h"
#include "../sharing.h"

typedef struct {
    const Hemisphere *up, *down;
    Response exchange;
    const double *mixed; /* Its matrices, at this abundance. */
    int links, points, moments[2];
    const double *link_widths, *point_widths;
    size_t start;                 /* The first node that could matter, at the start of a tile. */
    Sharing *to_links, *to_nodes; /* [ray] */
    Sharing to_points;
    double *to_moments, *from_moments; /* [ray][moment]. I has the most. */
} Floor;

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
static inline Sharing *on_each_ray(const Hemisphere *h, Sharers nodes, const double *points,
                                   int count, Arena *arena)
{
    Sharing *each = arena_take(arena, h->count * sizeof *each);
    for (int k = 0; k < h->count; k++)
        each[k] = k > 0 && h->rays[k].doppler == h->rays[0].doppler
                      ? each[0]
                      : sharing_new(arena, nodes, points, count, log(h->rays[k].doppler));
    return each;
}

static inline const double *kept_mix(KeptMix *mix, const Response *exchange, Table table)
{
    if (mix->source != exchange->matrices || mix->iron != exchange->iron) {
        mix->source = NULL;
        arena_clear(&mix->arena);
        mix->matrices = response_mixed(exchange, table, &mix->arena);
        mix->iron = exchange->iron;
        mix->source = exchange->matrices;
    }
    return mix->matrices;
}

static inline Floor floor_new(const Hemisphere *up, const Hemisphere *down, Sharers nodes)
{
    const Problem *p = up->problem;
    Arena *arena = &p->work->arena;
    const Table table = disc_table(p);
    const int32_t *moments = table_integers(table, "moments", 2, 1, 64);
    Floor f = {.up = up,
               .down = down,
               .moments = {moments[0], moments[1]},
               .exchange = response_in(table_part(table, "exchange."), p->cloud->iron, arena),
               .links = table_length(table, "links", 0),
               .points = table_length(table, "points", 0)};
    const double *links = table_doubles(table, "links", (size_t)f.links);
    const double *points = table_doubles(table, "points", (size_t)f.points);

    table_require(table, f.exchange.spectra == moments[0] + moments[1] && moments[0] >= moments[1]);
    table_require(table, f.exchange.inputs == f.links * f.exchange.spectra);
    table_require(table, f.links >= NEAREST && f.links <= f.exchange.tiles * TILE);
    f.mixed = kept_mix(&p->work->mix, &f.exchange, table);
    f.link_widths = table_doubles(table, "link_widths", (size_t)f.links);
    f.point_widths = table_doubles(table, "point_widths", (size_t)f.points);
    f.to_links = on_each_ray(down, nodes, links, f.links, arena);
    f.to_nodes = on_each_ray(up, nodes, points, f.points, arena);
    f.to_points = sharing_new(arena, sharers_new(arena, links, f.links), points, f.points, 0);
    f.to_moments = legendre_in_angle(down, moments[0], arena);
    f.from_moments = photons_from_moments(up, moments[0], arena);
    /* The ray that rises straight up is shifted furthest. */
    f.start =
        (size_t)clamped(f.to_nodes[up->count - 1].first[0] - NEAREST, 0, nodes.count) / TILE * TILE;
    return f;
}

/* Return the disc's inputs, [link][moment]. */
static inline double *floor_falling(const Floor *f, const double *emission)
{
    const Problem *p = f->down->problem;
    Arena *arena = &p->work->arena;
    double *inputs = new_zeros(arena, (size_t)f->exchange.inputs);

    for (int stokes = 0; stokes < 2; stokes++) {
        double *photons = hemisphere_leaving(f->down, emission, stokes, f->start);
        for (int k = 0; k < f->down->count; k++) {
            double *density = photons + (size_t)k * p->nodes.count;
            for (size_t i = f->start; i < p->size; i++)
                density[i] *= p->cloud->reflection / p->nodes.widths[i];
            const double *at_links = interpolated(arena, f->to_links[k], density);
            for (int n = 0; n < f->moments[stokes]; n++) {
                const double polynomial = f->to_moments[k * f->moments[0] + n];
                double *moment = inputs + stokes * f->moments[0] + n;
                for (int link = 0; link < f->links; link++)
                    moment[link * f->exchange.spectra] += polynomial * at_links[link];
            }
        }
    }
    return inputs;
}

/* Return one moment of the photons that rise, at the points. */
static inline double *rising_moment(const Floor *f, const double *inputs, int moment, Arena *arena)
{
    double *at_links = response_applied(&f->exchange, f->mixed, moment, inputs, arena);

    for (int link = 0; link < f->links; link++)
        at_links[link] /= f->link_widths[link];
    double *at_points = interpolated(arena, f->to_points, at_links);
    for (int i = 0; i < f->points; i++)
        at_points[i] *= f->point_widths[i];
    return at_points;
}

/* Return the I or Q that those inputs bring back, [ray][node]. */
static inline double *floor_rising(const Floor *f, const double *inputs, int stokes)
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
        add_shared(f->to_nodes[k], on_rays + k * points, photons + (size_t)k * p->nodes.count);
    return photons;
}

#endif
