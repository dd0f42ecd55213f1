/* A mesh of rays over the disc's direct image, as in orbit/image.py. */
#ifndef THCOMP_ORBIT_IMAGE_H
#define THCOMP_ORBIT_IMAGE_H

#include "rays.h"

/* Its arrays are [ring][spoke]. */
typedef struct {
    int rings, spokes;
    Emission *emission;
    double *weights;
} Image;

typedef struct {
    Observer from;
    int count;
    double *right, *up, *widths;
    Rays rays; /* The last that were traced. */
} Spokes;

/* Trace a ray on each spoke, at these ln of how far along it. */
static inline void trace_spokes(Spokes *s, const double *reach)
{
    for (int i = 0; i < s->count; i++) {
        const double length = exp(reach[i]);
        s->rays.alpha[i] = length * s->right[i];
        s->rays.beta[i] = length * s->up[i];
    }
    trace_rays(s->from.spin, s->from.sine, s->from.cosine, &s->rays);
}

/* Return ln of how far along each spoke a radius is seen. */
static inline double *edge_at(Spokes *s, double radius, Arena *arena)
{
    const double *inverse = s->rays.inverse_radius;
    const size_t count = (size_t)s->count;
    double *low = new_doubles(arena, count), *high = new_doubles(arena, count);
    double *here = new_doubles(arena, count), *last = new_doubles(arena, count);
    double *at_last = new_doubles(arena, count);

    for (int i = 0; i < s->count; i++) {
        low[i] = log(0.5 * radius / hypot(s->right[i], s->up[i] / s->from.cosine));
        high[i] = log((radius + MOST_BENDING) / hypot(s->right[i], s->up[i]));
    }
    for (int k = 0; k < BISECTIONS; k++) {
        for (int i = 0; i < s->count; i++)
            here[i] = (low[i] + high[i]) / 2;
        trace_spokes(s, here);
        for (int i = 0; i < s->count; i++)
            (radius * inverse[i] < 1 ? high : low)[i] = here[i];
    }
    trace_spokes(s, low);
    for (int i = 0; i < s->count; i++) {
        last[i] = low[i];
        at_last[i] = 1 - radius * inverse[i];
        here[i] = high[i];
    }
    for (int k = 0; k < SECANTS; k++) {
        trace_spokes(s, here);
        for (int i = 0; i < s->count; i++) {
            const double at_here = 1 - radius * inverse[i], change = at_here - at_last[i];
            const double step = fabs(change) > 1e-14 ? at_here * (here[i] - last[i]) / change : 0;
            last[i] = here[i];
            at_last[i] = at_here;
            here[i] = clipped(here[i] - step, low[i], high[i]);
        }
    }
    return here;
}

static inline Image image_of(const Annulus *disc, double inclination, double fineness, Arena *arena)
{
    const int rings = (int)(fineness * RINGS), spokes = (int)(fineness * SPOKES) / TILE * TILE;
    const size_t count = (size_t)spokes;
    const Image image = {rings, spokes, arena_take(arena, rings * count * sizeof(Emission)),
                         new_doubles(arena, rings * count)};
    const double stretch = asinh(log(disc->r_out / disc->r_in) * (disc->emissivity - 1.5) / 2);
    Spokes s = {.from = {disc->spin, sin(inclination * DEGREE), cos(inclination * DEGREE)},
                .count = spokes,
                .right = new_doubles(arena, count),
                .up = new_doubles(arena, count),
                .widths = new_doubles(arena, count),
                .rays = rays_new(arena, spokes)};
    double *reach = new_doubles(arena, count);

    for (int i = 0; i < spokes; i++) {
        const double even = 360 * DEGREE * i / spokes, angle = even + CROWDING * sin(even);
        s.right[i] = cos(angle);
        s.up[i] = sqrt(s.from.cosine) * sin(angle);
        s.widths[i] = 1 + CROWDING * cos(even);
    }
    const double *inner = edge_at(&s, disc->r_in, arena), *outer = edge_at(&s, disc->r_out, arena);
    for (int ring = 0; ring < rings; ring++) {
        const double even = ring / (rings - 1.0);
        const double place = even * exprel(stretch * even) / exprel(stretch);
        for (int i = 0; i < spokes; i++)
            reach[i] = inner[i] + place * (outer[i] - inner[i]);
        trace_spokes(&s, reach);
        for (int i = 0; i < spokes; i++) {
            const Emission emission = image.emission[ring * spokes + i] =
                emission_of(s.from, &s.rays, i);
            const double dimming = disc->emissivity * log(emission.radius / disc->r_in);
            image.weights[ring * spokes + i] = emission.shift * emission.shift * emission.shift *
                                               exp(2 * reach[i] + stretch * even - dimming) *
                                               (outer[i] - inner[i]) * s.widths[i];
        }
    }
    return image;
}

#endif
