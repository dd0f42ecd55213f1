/* Directions in the flow's frame and in the disc's, as in exact/slab/rays.py. */
#ifndef THCOMP_EXACT_SLAB_RAYS_H
#define THCOMP_EXACT_SLAB_RAYS_H

#include "../../numerics/basics.h"

typedef struct {
    double mu, weight; /* In the flow's frame. */
    double speed, doppler;
    double disc_mu, disc_width;
} Ray;

static inline Ray ray_along(double beta, double mu, double weight)
{
    const double doppler = (1 + beta * mu) / sqrt(1 - beta * beta);
    return (Ray){.mu = mu,
                 .weight = weight,
                 .speed = fabs(mu + beta) / (1 - beta * beta),
                 .doppler = doppler,
                 .disc_mu = (mu + beta) / (1 + beta * mu),
                 .disc_width = 2 * weight / (doppler * doppler)};
}

/* One that rises (+1) or falls (-1), from a rule on (0, 1) that starts at the horizon. */
static inline Ray ordinate(double unit, double share, double beta, int sign)
{
    const double reach = -log1p(-sign * beta), span = 1 + sign * beta;
    const double along = unit * exprel(reach * unit) / exprel(reach);
    const double width = share * exp(reach * unit) / exprel(reach);
    return ray_along(beta, sign * span * along - beta, span * width / 2);
}

static inline Ray ray_toward(double inclination, double beta)
{
    const double mu = cos(inclination * DEGREE);
    return ray_along(beta, (mu - beta) / (1 - beta * mu), 1);
}

#endif
