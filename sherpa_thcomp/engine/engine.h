/* The engine: the hot loops that Python and XSPEC both run. Part of sherpa_thcomp;
 * GPL-3.0-or-later.
 *
 * It needs only libm and keeps no state, so threads may call it at once. Everything is static, in
 * headers, since XSPEC's own symbols would capture exported ones. Each file names the Python that
 * it repeats, which has the explanations. Functions that allocate return 0 or NULL on failure. */
#ifndef THCOMP_ENGINE_H
#define THCOMP_ENGINE_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double larger(double a, double b) { return a > b ? a : b; }
static inline int clamped(int a, int low, int high) { return a < low ? low : a > high ? high : a; }

#define CACHE_LINE 64

/* The first whole cache line in `room`: a vector that straddles two costs twice as much. */
static inline void *aligned(void *room)
{
    return (char *)room + (-(uintptr_t)room & (CACHE_LINE - 1));
}

/* How many of `count` increasing values are at or below `x`. */
static inline int rank_of(const double *values, int count, double x)
{
    int low = 0, high = count;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (values[middle] <= x) low = middle + 1;
        else high = middle;
    }
    return low;
}

#include "vectors.h"

#include "kinetic.h"
#include "lattice.h"
#include "rebin.h"

#include "route.h"

#include "tables.h"

#include "band.h"
#include "cells.h"
#include "modes.h"

#include "gmres.h"
#include "system.h"
#include "transfer.h"

#endif
