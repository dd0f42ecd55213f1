/* GMRES with its last step faded in, as exact/gmres.py has it. */

#define MOST_STEPS 200

enum { FAILED_MEMORY, SOLVED, FAILED_TO_CONVERGE };

static inline double smooth_step(double t)
{
    t = smaller(larger(t, 0), 1);
    return t * t * t * (10 - 15 * t + 6 * t * t);
}

typedef void Product(void *context, const double *x, double *result);

/* Replace b, of a `size` that is a multiple of TILE, by the x with product(x) = b. */
static inline int gmres(Product *product, void *context, double *b, size_t size, double tolerance,
                        int most_steps)
{
    /* Each vector is followed by its column of the triangle. */
    double *known[MOST_STEPS + 1] = {b}, *columns[MOST_STEPS];
    double cosines[MOST_STEPS], sines[MOST_STEPS], target[MOST_STEPS], share;
    double length = sqrt(WIDEST(dot)(b, b, size)), residual = length;
    void *rooms[MOST_STEPS];
    int steps = 0, status = SOLVED;

    while ((share = smooth_step(log2(2 * fabs(residual) / tolerance + 1e-300))) != 0 ||
           !isfinite(residual)) {
        if (steps >= clamped(most_steps, 0, MOST_STEPS) || !isfinite(residual))
            status = FAILED_TO_CONVERGE;
        else if (!(rooms[steps] = malloc((size + MOST_STEPS) * sizeof(double) + CACHE_LINE)))
            status = FAILED_MEMORY;
        if (status != SOLVED) break;
        double *next = known[steps + 1] = aligned(rooms[steps]),
               *column = columns[steps] = next + size;
        WIDEST(combine)(known[steps], 0, 1 / length, known[steps], size);
        product(context, known[steps], next);
        for (int i = 0; i <= steps; i++) {
            column[i] = WIDEST(dot)(known[i], next, size);
            WIDEST(combine)(next, 1, -column[i], known[i], size);
        }
        length = sqrt(WIDEST(dot)(next, next, size));
        for (int i = 0; i < steps; i++) rotate(column + i, column + i + 1, cosines[i], -sines[i]);
        const double pivot = hypot(column[steps], length);
        cosines[steps] = column[steps] / pivot, sines[steps] = length / pivot;
        column[steps] = pivot;
        target[steps] = share * cosines[steps] * residual;
        residual *= -sines[steps++];
    }
    for (int j = steps - 1; j >= 0; j--) {
        target[j] /= columns[j][j];
        for (int i = 0; i < j; i++) target[i] -= columns[j][i] * target[j];
    }
    WIDEST(combine)(b, 0, steps ? target[0] : 0, b, size);
    for (int i = 1; i < steps; i++) WIDEST(combine)(b, 1, target[i], known[i], size);
    while (steps) free(rooms[--steps]);
    return status;
}
