/* The disc's parameters, and the circular orbits of its gas, as in orbit/disc.py. */
#ifndef THCOMP_ORBIT_DISC_H
#define THCOMP_ORBIT_DISC_H

#include "../numerics/basics.h"
#include "../declarations/constants.h"
#include "../declarations/records.h"
#include "../pipeline/diagnostics.h"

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

/* Return a diagnostic whose first values are r_in and its limits, as radius_limits has them. */
static inline Diagnostic with_radius_limits(const Annulus *used)
{
    const double stable = innermost_stable_orbit(used->spin), outer = used->r_out / NARROWEST;
    return (Diagnostic){0, INFINITY, {used->r_in, stable, outer, outer / stable}};
}

/* Put a fit's edges in GM/c^2, and within reach, with a diagnostic if that moves them far. */
static inline void hold_annulus(Annulus *disc, Diagnostics *found)
{
    const double stable = innermost_stable_orbit(disc->spin), given_r_out = disc->r_out;
    const double asked = disc->r_in < 0 ? -disc->r_in * stable : disc->r_in;

    disc->r_out = larger(disc->r_out, NARROWEST * stable);
    disc->r_in = larger(smaller(asked, disc->r_out / NARROWEST), stable);
    if (given_r_out < stable || fabs(asked / disc->r_in - 1) > HELD_UNREMARKED) {
        Diagnostic held = with_radius_limits(disc);
        memcpy(held.values + 4, (double[]){asked, given_r_out, disc->r_out}, 3 * sizeof(double));
        add_diagnostic(found, HELD_DISC, held);
    }
}

#endif
