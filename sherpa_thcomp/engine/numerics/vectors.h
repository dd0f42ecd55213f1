/* The loops in loops.h, compiled for each width of vector, and the choice among them at run time.
 *
 * -DTHCOMP_LANES=2, 4 or 8 builds that width alone, in plain C for any processor. */
#ifndef THCOMP_NUMERICS_VECTORS_H
#define THCOMP_NUMERICS_VECTORS_H

#include "basics.h"
#include "../declarations/constants.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

/* The kinetic system is cut into this many segments, one to a lane. */
#define SEGMENTS 8
/* The density at an edge is estimated from this many bins. */
#define STENCIL 4
/* The exact solver takes this many nodes at a time. */
#define TILE 8

/* What the kinetic matrix needs of each cell and of the face below it, for every segment. */
typedef struct {
    double recoil[SEGMENTS], gain[SEGMENTS], conductance[SEGMENTS], upwind[SEGMENTS];
    double thin[SEGMENTS], thick[SEGMENTS];
} KineticRow;

/* The elimination leaves x = partial + spike * (inflow from below) + coupling * (the next x). */
typedef struct {
    double partial[SEGMENTS], spike[SEGMENTS], coupling[SEGMENTS];
} Eliminated;

/* What leaves a segment by one end: of its own seed, and of each photon that enters by either. */
typedef struct {
    double own[SEGMENTS], from_below[SEGMENTS], from_above[SEGMENTS];
} Outflow;

/* A source bin that targets' edges cut. Its photons above the last cut are a sum of its total and
 * its two edges' densities, with the weights in `rest`. */
typedef struct {
    int bin, cuts, uncut_before;
    double rest[3];
} CutBin;

/* Points of a disc's image, and 1/r and its rate where their rays meet the equator. */
typedef struct {
    int count;
    double *alpha, *beta, *inverse_radius, *inward;
} Rays;

/* A triangle of photons against redshift. Up to its peak it has `rising` (t - low)^2 of them, and
 * beyond any t past that, `falling` (high - t)^2. */
typedef struct {
    double low, peak, high, rising, falling;
} Tent;

/* A quadrature. */
typedef struct {
    int count;
    const double *points, *weights;
} Rule;

/* A photon's change of energy, in m_e c^2, on electrons of temperature theta. The angles that can
 * bring it about reach down from q = `high` by a `span` in ln q. */
typedef struct {
    double into, out, gain, theta, least_kinetic, high, span;
} Transition;

#if defined(THCOMP_LANES)
#define LANES THCOMP_LANES
#else
#define LANES 2
#endif
#define WIDE(name) name##_plain
#include "loops.h"

#if defined(__x86_64__) && !defined(THCOMP_LANES)
/* GCC and Clang each have their own way to say which instructions a run of functions may use. */
#define PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define BEGIN_TARGET(name)                                                                         \
    PRAGMA(clang attribute push(__attribute__((target(name))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#define BEGIN_TARGET(name) PRAGMA(GCC push_options) PRAGMA(GCC target(name))
#define END_TARGET PRAGMA(GCC pop_options)
#endif

BEGIN_TARGET("avx2,fma")
#define LANES 4
#define WIDE(name) name##_avx2
#include "loops.h"
END_TARGET

BEGIN_TARGET("avx2,fma,avx512f")
#define LANES 8
#define WIDE(name) name##_avx512
#include "loops.h"
END_TARGET

#define WIDEST(name)                                                                               \
    (__builtin_cpu_supports("avx512f")                                 ? name##_avx512             \
     : __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? name##_avx2               \
                                                                       : name##_plain)
#else
#define WIDEST(name) name##_plain
#endif

/* From here on, each loop's plain name is its widest form. */
#define add_ends WIDEST(add_ends)
#define add_outcome WIDEST(add_outcome)
#define add_singles WIDEST(add_singles)
#define add_sizes WIDEST(add_sizes)
#define add_tents WIDEST(add_tents)
#define between_cuts WIDEST(between_cuts)
#define carry_along WIDEST(carry_along)
#define combine WIDEST(combine)
#define cosine_moments WIDEST(cosine_moments)
#define densities WIDEST(densities)
#define dot WIDEST(dot)
#define eliminate WIDEST(eliminate)
#define exponentials WIDEST(exponentials)
#define propagate_pairs WIDEST(propagate_pairs)
#define invert_tile WIDEST(invert_tile)
#define lane_count WIDEST(lane_count)
#define mix_tables WIDEST(mix_tables)
#define multiply WIDEST(multiply)
#define products WIDEST(products)
#define scale_columns WIDEST(scale_columns)
#define scale_rows WIDEST(scale_rows)
#define sum_of_rows WIDEST(sum_of_rows)
#define single_products WIDEST(single_products)
#define spread_rows WIDEST(spread_rows)
#define substitute WIDEST(substitute)
#define survey WIDEST(survey)
#define trace_rays WIDEST(trace_rays)

#endif
