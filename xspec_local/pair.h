/* Two doubles at once. At XSPEC's -O2, no compiler vectorises a loop that has a square root. */
#ifndef THCOMPLOCAL_PAIR_H
#define THCOMPLOCAL_PAIR_H

#include <math.h>
#include <string.h>

typedef double Pair __attribute__((vector_size(2 * sizeof(double))));

static inline Pair pair_at(const double *values)
{
    Pair pair;
    memcpy(&pair, values, sizeof pair);
    return pair;
}

static inline void pair_put(double *values, Pair pair) { memcpy(values, &pair, sizeof pair); }

#ifdef __SSE2__
#include <emmintrin.h>
static inline Pair pair_sqrt(Pair a) { return _mm_sqrt_pd(a); }
static inline Pair pair_smaller(Pair a, Pair b) { return _mm_min_pd(a, b); }
#else
static inline Pair pair_sqrt(Pair a) { return (Pair){sqrt(a[0]), sqrt(a[1])}; }
static inline Pair pair_smaller(Pair a, Pair b) { return (Pair){fmin(a[0], b[0]), fmin(a[1], b[1])}; }
#endif

#endif
