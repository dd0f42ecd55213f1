/* GMRES with its last step faded in, as numerics/gmres.py has it. */
#ifndef THCOMP_NUMERICS_GMRES_H
#define THCOMP_NUMERICS_GMRES_H

#include "arena.h"
#include "../declarations/constants.h"
#include "vectors.h"

#define PIECE (128 * TILE)

typedef void Product(void *context, const double *x, double *result);

/* The orthonormal vectors so far, and the triangle of the matrix among them. */
typedef struct {
    size_t size;
    int steps;
    double *vectors[MOST_ITERATIONS + 1];
    double *columns[MOST_ITERATIONS];
    double cosines[MOST_ITERATIONS], sines[MOST_ITERATIONS], target[MOST_ITERATIONS];
} Krylov;

/* Scale a vector to unit length, and return the length that it had. */
static inline double normalise(double *vector, size_t size)
{
    const double length = sqrt(dot(vector, vector, size));
    combine(vector, 0, length > 0 ? 1 / length : 0, vector, size);
    return length;
}

static inline void rotate(double *a, double *b, double cosine, double sine)
{
    const double first = *a;
    *a = cosine * first + sine * *b;
    *b = cosine * *b - sine * first;
}

/* One pass of Gram-Schmidt: remove the known vectors from `next`, and add them to `column`. */
static inline void orthogonalise(const Krylov *k, double *next, double *column)
{
    double found[MOST_ITERATIONS] = {0};
    /* Piece by piece, so that the new vector stays in the processor's cache. */
    for (int subtracting = 0; subtracting < 2; subtracting++)
        for (size_t start = 0; start < k->size; start += PIECE) {
            const size_t count = k->size - start < PIECE ? k->size - start : PIECE;
            for (int i = 0; i <= k->steps; i++)
                if (subtracting)
                    combine(next + start, 1, -found[i], k->vectors[i] + start, count);
                else
                    found[i] += dot(k->vectors[i] + start, next + start, count);
        }
    for (int i = 0; i <= k->steps; i++)
        column[i] += found[i];
}

/* Take in the product of the latest vector, and add a column to the triangle. */
static inline void krylov_extend(Krylov *k, double *next, double *column)
{
    const int step = k->steps;
    set_zero(column, (size_t)step + 1);
    for (int pass = 0; pass < (step < QUICK_STEPS ? 1 : 2); pass++)
        orthogonalise(k, next, column);
    const double length = normalise(next, k->size);
    for (int i = 0; i < step; i++)
        rotate(column + i, column + i + 1, k->cosines[i], k->sines[i]);
    const double pivot = hypot(column[step], length);
    k->cosines[step] = column[step] / pivot;
    k->sines[step] = length / pivot;
    column[step] = pivot;
    k->columns[step] = column;
    k->vectors[step + 1] = next;
    k->steps++;
}

/* Solve the triangle, and leave the sum of the vectors in the first. */
static inline void krylov_finish(Krylov *k)
{
    for (int j = k->steps - 1; j >= 0; j--) {
        k->target[j] /= k->columns[j][j];
        for (int i = 0; i < j; i++)
            k->target[i] -= k->columns[j][i] * k->target[j];
    }
    combine(k->vectors[0], 0, k->steps ? k->target[0] : 0, k->vectors[0], k->size);
    for (int i = 1; i < k->steps; i++)
        combine(k->vectors[0], 1, k->target[i], k->vectors[i], k->size);
}

/* Replace b, of a `size` that is a multiple of TILE, by the x with product(x) = b. */
static inline void gmres(Arena *arena, Product *product, void *context, double *b, size_t size,
                         double tolerance)
{
    Krylov *k = arena_take(arena, sizeof *k);
    k->size = size;
    k->steps = 0;
    k->vectors[0] = b;
    double residual = normalise(b, size);

    while (!(fabs(residual) <= tolerance / 2)) {
        const int step = k->steps;
        if (step == MOST_ITERATIONS || !isfinite(residual))
            give_up(arena->escape, NOT_CONVERGED);
        double *next = new_doubles(arena, size);
        product(context, k->vectors[step], next);
        krylov_extend(k, next, new_doubles(arena, (size_t)step + 1));
        const double share = smooth_step(log2(2 * fabs(residual) / tolerance));
        k->target[step] = share * k->cosines[step] * residual;
        residual *= -k->sines[step];
    }
    krylov_finish(k);
}

#endif
