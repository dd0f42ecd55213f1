/* The Schur form of a small complex matrix, by Givens rotations and shifted QR steps (Golub &
 * Van Loan, Matrix Computations, sections 7.4-7.6). */
#ifndef THCOMP_EXACT_SCHUR_H
#define THCOMP_EXACT_SCHUR_H

#include <complex.h>

#include "../numerics/basics.h"
#include "../declarations/constants.h"

/* Each eigenvalue takes two or three. Any left unfinished would only slow the iteration. */
#define MOST_QR_STEPS 30

typedef double complex Complex;

/* The matrix is conj(vectors) * original * transpose(vectors). Both are [size][size]. */
typedef struct {
    int size;
    Complex *matrix, *vectors;
} Schur;

static inline double squared(Complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static inline void turn_pair(Complex *x, Complex *y, size_t step, int count, Complex a, Complex b)
{
    for (size_t k = 0; k < count * step; k += step) {
        const Complex first = x[k];
        x[k] = a * first + b * y[k];
        y[k] = conj(a) * y[k] - conj(b) * first;
    }
}

/* Turn vectors p and p + 1, so that the first is along a times itself plus b times the second. */
static inline void schur_turn(const Schur *s, int p, Complex a, Complex b)
{
    const int n = s->size;
    const double length = sqrt(squared(a) + squared(b));
    if (b == 0 || length == 0)
        return;
    a /= length;
    b /= length;
    turn_pair(s->matrix + p * n, s->matrix + (p + 1) * n, 1, n, conj(a), conj(b));
    turn_pair(s->matrix + p, s->matrix + p + 1, (size_t)n, n, a, b);
    turn_pair(s->vectors + p * n, s->vectors + (p + 1) * n, 1, n, a, b);
}

/* Return the eigenvalue of the 2 by 2 block that ends at `last` which is nearer to that element. */
static inline Complex wilkinson_shift(const Schur *s, int last)
{
    const Complex *corner = s->matrix + last * s->size + last;
    const Complex half = (corner[-s->size - 1] - corner[0]) / 2;
    const Complex product = corner[-1] * corner[-s->size];
    const Complex root = csqrt(half * half + product);
    const Complex far = squared(half + root) > squared(half - root) ? half + root : half - root;
    return far == 0 ? corner[0] : corner[0] - product / far;
}

static inline void triangularise(const Schur *s)
{
    const int n = s->size;
    Complex *a = s->matrix;
    const double negligible = 1e-30 * squared(a[0]);

    for (int column = 0; column < n - 2; column++)
        for (int p = n - 2; p > column; p--)
            schur_turn(s, p, a[p * n + column], a[(p + 1) * n + column]);
    for (int last = n - 1; last > 0; last--)
        for (int step = 0; step < MOST_QR_STEPS; step++) {
            int first = last;
            while (first > 0 && squared(a[first * n + first - 1]) > negligible)
                first--;
            if (first == last)
                break;
            schur_turn(s, first, a[first * n + first] - wilkinson_shift(s, last),
                       a[(first + 1) * n + first]);
            /* That leaves a bulge below the diagonal, which is chased off the end. */
            for (int p = first + 1; p < last; p++)
                schur_turn(s, p, a[p * n + p - 1], a[(p + 1) * n + p - 1]);
        }
}

static inline Complex eigenvalue(const Schur *s, int i)
{
    return s->matrix[i * s->size + i];
}

/* Make the matrix triangular, with the largest eigenvalue first. `vectors` needs no values. */
static inline void sorted_schur(const Schur *s)
{
    const int n = s->size;

    for (int i = 0; i < n * n; i++)
        s->vectors[i] = i % (n + 1) == 0;
    triangularise(s);
    for (int sorted = 1; sorted < n; sorted++)
        for (int p = sorted - 1; p >= 0; p--) {
            const Complex excess = eigenvalue(s, p + 1) - eigenvalue(s, p);
            if (!(creal(excess) + TIE_BREAK * cimag(excess) > 0))
                break;
            /* To the eigenvector of the second, within the plane of the two. */
            schur_turn(s, p, s->matrix[p * n + p + 1], excess);
        }
}

#endif
