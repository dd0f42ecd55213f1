/* The eigenvectors of a small symmetric matrix, by Jacobi's rotations. */
#ifndef THCOMP_EXACT_JACOBI_H
#define THCOMP_EXACT_JACOBI_H

#include "../common/basics.h"

static inline void rotate(double *a, double *b, double cosine, double sine)
{
    const double first = *a;
    *a = cosine * first - sine * *b;
    *b = sine * first + cosine * *b;
}

/* Turn rows and columns p and q, so that the element between them is 0. */
static inline void rotate_away(double *a, int size, int p, int q, double *vectors)
{
    const double cotangent = (a[q * size + q] - a[p * size + p]) / (2 * a[p * size + q]);
    const double t = copysign(1, cotangent) / (fabs(cotangent) + sqrt(1 + cotangent * cotangent));
    const double cosine = 1 / sqrt(1 + t * t);
    const double sine = t * cosine;

    for (int k = 0; k < size; k++)
        rotate(a + k * size + p, a + k * size + q, cosine, sine);
    for (int k = 0; k < size; k++)
        rotate(a + p * size + k, a + q * size + k, cosine, sine);
    for (int k = 0; k < size; k++)
        rotate(vectors + p * size + k, vectors + q * size + k, cosine, sine);
}

/* Leave the eigenvalues on the diagonal of `a`, and the vectors in the rows of `vectors`. */
static inline void diagonalise(double *a, int size, double *vectors)
{
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            vectors[i * size + j] = i == j;
    for (int sweep = 0; sweep < 50; sweep++) {
        int turns = 0;
        for (int p = 0; p < size; p++)
            for (int q = p + 1; q < size; q++)
                if (fabs(a[p * size + q]) > 1e-15 * fabs(a[0])) {
                    rotate_away(a, size, p, q, vectors);
                    turns++;
                }
        if (!turns)
            return;
    }
}

#endif
