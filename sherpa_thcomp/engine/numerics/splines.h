/* Cubic B-splines on even knots, as in numerics/splines.py. */
#ifndef THCOMP_NUMERICS_SPLINES_H
#define THCOMP_NUMERICS_SPLINES_H

#include "basics.h"

/* The weights of four coefficients, from number `first`. */
typedef struct {
    int first;
    double weights[4];
} SplinePoint;

/* `place` counts knots from 0. Beyond either end, the spline keeps its value there. */
static inline SplinePoint spline_at(double place, int coefficients)
{
    place = clipped(place, 0, coefficients - 3);
    const int first = clamped((int)place, 0, coefficients - 4);
    const double t = place - first;
    const double u = 1 - t;
    return (SplinePoint){first,
                         {u * u * u / 6, (4 - t * t * (6 - 3 * t)) / 6,
                          (4 - u * u * (6 - 3 * u)) / 6, t * t * t / 6}};
}

#endif
