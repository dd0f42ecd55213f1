/* The loops in loops.h, compiled for each width of vector, and the choice among them at run time.
 *
 * -DTHCOMP_LANES=2, 4 or 8 builds that width alone, in plain C for any processor. */

#if defined(__x86_64__)
#include <immintrin.h>
#endif

/* The kinetic system is cut into this many segments, one to a lane. */
#define SEGMENTS 8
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

#if defined(THCOMP_LANES)
#define LANES THCOMP_LANES
#else
#define LANES 2
#endif
#define WIDE(name) name##_plain
#include "loops.h"

#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(THCOMP_LANES)
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#define LANES 4
#define WIDE(name) name##_avx2
#include "loops.h"
#pragma GCC target("avx512f")
#define LANES 8
#define WIDE(name) name##_avx512
#include "loops.h"
#pragma GCC pop_options

#define WIDEST(name)                                                                               \
    (__builtin_cpu_supports("avx512f")                                 ? name##_avx512             \
     : __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? name##_avx2               \
                                                                       : name##_plain)
#else
#define WIDEST(name) name##_plain
#endif
