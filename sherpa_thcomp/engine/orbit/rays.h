/* Rays from the observer back to the disc, as in orbit/rays.py. */
#ifndef THCOMP_ORBIT_RAYS_H
#define THCOMP_ORBIT_RAYS_H

#include "../numerics/arena.h"
#include "../numerics/vectors.h"
#include "disc.h"

/* The hole's spin, and the sine and cosine of the inclination. */
typedef struct {
    double spin, sine, cosine;
} Observer;

typedef struct {
    double radius, mu, shift, cos_turn, sin_turn;
} Emission;

static inline Rays rays_new(Arena *arena, int count)
{
    const size_t size = (size_t)count;
    return (Rays){count, new_doubles(arena, size), new_doubles(arena, size),
                  new_doubles(arena, size), new_doubles(arena, size)};
}

/* Return what one of some traced rays brings. */
static inline Emission emission_of(Observer from, const Rays *rays, int i)
{
    const double a = from.spin, alpha = rays->alpha[i], beta = rays->beta[i];
    const double lambda = -alpha * from.sine, r = 1 / rays->inverse_radius[i];
    const double eta = beta * beta + (alpha * alpha - a * a) * from.cosine * from.cosine;
    const double omega = angular_speed(a, r), dilation = time_dilation(a, r);
    const double shift = 1 / (dilation * (1 - omega * lambda));
    const double upward = sqrt(larger(eta, LEAST_ETA)) * rays->inverse_radius[i];
    const double mu = shift * upward;
    const double k1 = -r * rays->inward[i] * mu * dilation * (1 - a * omega);
    const double k2 = lambda - a - upward * mu * dilation * ((r * r + a * a) * omega - a);
    const double nu = -(alpha + a * from.sine);
    const double left = nu * k1 - beta * k2, up = beta * k1 + nu * k2;
    const double inverse = 1 / (left * left + up * up + 1e-300);
    return (Emission){r, mu, shift, (up * up - left * left) * inverse, 2 * up * left * inverse};
}

#endif
