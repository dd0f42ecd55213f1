/* Small helpers, and the way out of a calculation that fails. */
#ifndef THCOMP_NUMERICS_BASICS_H
#define THCOMP_NUMERICS_BASICS_H

#include <math.h>
#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define ELECTRON_REST_ENERGY 510.99895 /* keV */
#define DEGREE 0.017453292519943295

/* A short loop of known length, so that its arrays can stay in registers. */
#if defined(__clang__)
#define UNROLLED_FOR(...) _Pragma("clang loop unroll(full)") for (__VA_ARGS__)
#else
#define UNROLLED_FOR(...) _Pragma("GCC unroll 16") for (__VA_ARGS__)
#endif

typedef enum { DONE, NO_MEMORY, NEEDS_TABLE, BAD_TABLE, NOT_CONVERGED, BAD_GRID, BAD_SEED } Status;

/* Each entry point sets `place`, and a failure at any depth jumps back to it. Nothing leaks, since
 * memory comes from arenas. */
typedef struct {
    jmp_buf place;
    Status status;
} Escape;

__attribute__((noreturn)) static inline void give_up(Escape *escape, Status status)
{
    escape->status = status;
    longjmp(escape->place, 1);
}

static inline double smaller(double a, double b)
{
    return a < b ? a : b;
}
static inline double larger(double a, double b)
{
    return a > b ? a : b;
}
static inline int clamped(int a, int low, int high)
{
    return a < low ? low : a > high ? high : a;
}

static inline double clipped(double a, double low, double high)
{
    return larger(smaller(a, high), low);
}

static inline double exprel(double x)
{
    return x == 0 ? 1 : expm1(x) / x;
}

/* 0 up to t = 0, 1 from t = 1, and between them a rise with two smooth derivatives. */
static inline double smooth_step(double t)
{
    t = clipped(t, 0, 1);
    return t * t * t * (10 - 15 * t + 6 * t * t);
}

static inline double sum_of(const double *values, size_t count)
{
    double sums[4] = {0}; /* One alone would wait on itself. */
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        sums[0] += values[i];
        sums[1] += values[i + 1];
        sums[2] += values[i + 2];
        sums[3] += values[i + 3];
    }
    for (; i < count; i++)
        sums[0] += values[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* How many of `count` increasing values are at or below `x`. */
static inline int rank_of(const double *values, int count, double x)
{
    int low = 0, high = count;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (values[middle] <= x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

#endif
