/* The disc's parameters, and the circular orbits of its gas, as in orbit/disc.py. */
#ifndef THCOMP_ORBIT_DISC_H
#define THCOMP_ORBIT_DISC_H

#include "../numerics/basics.h"
#include "../declarations/constants.h"

typedef struct {
    double spin, r_in, r_out, emissivity, clockwise;
} Annulus;

static inline double innermost_stable_orbit(double spin)
{
    const double above = cbrt(1 + spin), below = cbrt(1 - spin);
    const double z1 = 1 + above * below * (above + below);
    const double z2 = sqrt(3 * spin * spin + z1 * z1);
    return 3 + z2 - (above - below) * sqrt(above + below) * sqrt(3 + z1 + 2 * z2);
}

static inline double angular_speed(double spin, double r)
{
    return 1 / (r * sqrt(r) + spin);
}

static inline double time_dilation(double spin, double r)
{
    const double root = sqrt(r);
    return (r * root + spin) / sqrt(r * root * (r * root - 3 * root + 2 * spin));
}

/* Put a fit's edges in GM/c^2, and within reach. Return whether that is far from what it asked. */
static inline int hold_annulus(Annulus *disc)
{
    const double stable = innermost_stable_orbit(disc->spin);
    const double asked = disc->r_in < 0 ? -disc->r_in * stable : disc->r_in;

    const int is_inside = disc->r_out < stable;
    disc->r_out = larger(disc->r_out, NARROWEST * stable);
    disc->r_in = larger(smaller(asked, disc->r_out / NARROWEST), stable);
    return is_inside || fabs(asked / disc->r_in - 1) > HELD_UNREMARKED;
}

#endif
