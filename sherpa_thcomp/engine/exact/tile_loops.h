/* The exact solver's arithmetic, on tiles of TILE rows whose columns are contiguous. */
#define PER_TILE (TILE / LANES)

/* `products`, for a `count` of up to 4 that is known as it is compiled: the sums stay in registers.
 */
static inline __attribute__((always_inline)) void
WIDE(few_products)(const double *restrict tile, int columns, const double *restrict x,
                   size_t x_step, double *restrict y, size_t y_step, const int count, double factor)
{
    /* One vector alone would wait on its own sums, so its columns are taken in turns. */
    const int turns = count == 1 ? 2 : 1;
    Lanes sums[4][PER_TILE] = {{{0}}};

    for (int j = 0; j < columns; j += turns)
        UNROLLED_FOR (int f = 0; f < count * turns; f++) {
            const int column = count == 1 ? j + f : j;
            const double value = x[(count == 1 ? 0 : f * x_step) + column];
            UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
                sums[f][k] += value * at(tile + column * TILE + k * LANES);
        }
    UNROLLED_FOR (int f = 0; f < count; f++)
        UNROLLED_FOR (int k = 0; k < PER_TILE; k++) {
            double *target = y + f * y_step + k * LANES;
            put(target, at(target) + factor * (count == 1 ? sums[0][k] + sums[1][k] : sums[f][k]));
        }
}

/* For each of `count` vectors x, add `factor` * tile * x to its y. `columns` is even. */
static inline void WIDE(products)(const double *tile, int columns, const double *x, size_t x_step,
                                  double *y, size_t y_step, int count, double factor)
{
    while (count > 0) {
        /* Five or six go as a three and the rest, since one or two alone are slow. */
        const int now = count == 5 || count == 6 ? 3 : clamped(count, 1, 4);
        if (now == 4)
            WIDE(few_products)(tile, columns, x, x_step, y, y_step, 4, factor);
        else if (now == 3)
            WIDE(few_products)(tile, columns, x, x_step, y, y_step, 3, factor);
        else if (now == 2)
            WIDE(few_products)(tile, columns, x, x_step, y, y_step, 2, factor);
        else
            WIDE(few_products)(tile, columns, x, x_step, y, y_step, 1, factor);
        count -= now;
        x += now * x_step;
        y += now * y_step;
    }
}

/* Take `ins` rows of TILE to `outs` rows, an even number, by `factor` times weights [out][in]. Add
 * the result if `adding`, or else set it. */
static inline void WIDE(spread_rows)(const double *restrict in, size_t in_step, int ins,
                                     const double *weights, double factor, int adding,
                                     double *restrict out, size_t out_step, int outs)
{
    for (int row = 0; row < outs; row += 2, weights += 2 * ins) {
        Lanes sums[2][PER_TILE] = {{{0}}};
        for (int j = 0; j < ins; j++)
            UNROLLED_FOR (int f = 0; f < 2; f++)
                UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
                    sums[f][k] += weights[f * ins + j] * at(in + j * in_step + k * LANES);
        UNROLLED_FOR (int f = 0; f < 2; f++)
            UNROLLED_FOR (int k = 0; k < PER_TILE; k++) {
                double *target = out + (row + f) * out_step + k * LANES;
                put(target, adding ? at(target) + factor * sums[f][k] : factor * sums[f][k]);
            }
    }
}

/* Add `factor` * tile * x to y, for a tile in single precision. */
static inline void WIDE(single_products)(const float *restrict tile, int columns,
                                         const double *restrict x, double factor,
                                         double *restrict y)
{
    /* The columns are taken in turns, so that no sum waits on itself. */
    Lanes sums[4][PER_TILE] = {{{0}}};
    int j = 0;

    for (; j + 4 <= columns; j += 4)
        UNROLLED_FOR (int turn = 0; turn < 4; turn++)
            UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
                sums[turn][k] += x[j + turn] * widened(tile + (j + turn) * TILE + k * LANES);
    for (; j < columns; j++)
        UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
            sums[0][k] += x[j] * widened(tile + j * TILE + k * LANES);
    UNROLLED_FOR (int k = 0; k < PER_TILE; k++) {
        const Lanes sum = (sums[0][k] + sums[1][k]) + (sums[2][k] + sums[3][k]);
        put(y + k * LANES, at(y + k * LANES) + factor * sum);
    }
}

/* Set `count` values, a multiple of TILE, to a weighted sum of four tables.
 */
static inline void WIDE(mix_tables)(const float *const tables[4], const double *weights,
                                    size_t count, double *restrict mixed)
{
    const float *first = tables[0], *second = tables[1], *third = tables[2], *fourth = tables[3];
    const double a = weights[0], b = weights[1], c = weights[2], d = weights[3];

    for (size_t i = 0; i < count; i += LANES)
        put(mixed + i, (a * widened(first + i) + b * widened(second + i)) +
                           (c * widened(third + i) + d * widened(fourth + i)));
}

/* Add `weight` times `count` values in single precision, a multiple of TILE, to their sums. */
static inline void WIDE(add_singles)(const float *restrict values, double weight, size_t count,
                                     double *restrict sums)
{
    for (size_t i = 0; i < count; i += TILE)
        UNROLLED_FOR (size_t k = 0; k < TILE; k += LANES)
            put(sums + i + k, at(sums + i + k) + weight * widened(values + i + k));
}

/* Set each column of `scaled` to that of `tile` times `factor` and its own scale. */
static inline void WIDE(scale_columns)(const double *restrict tile, int columns,
                                       const double *scales, double factor, double *restrict scaled)
{
    for (int j = 0; j < columns; j++)
        UNROLLED_FOR (int k = j * TILE; k < (j + 1) * TILE; k += LANES)
            put(scaled + k, factor * scales[j] * at(tile + k));
}

/* Set rows of `scaled`, which are `step` apart, to `count` rows of TILE times the same `scales`. */
static inline void WIDE(scale_rows)(const double *rows, int count, const double *scales,
                                    double *scaled, size_t step)
{
    for (int i = 0; i < count; i++)
        UNROLLED_FOR (int k = 0; k < TILE; k += LANES)
            put(scaled + i * step + k, at(rows + i * TILE + k) * at(scales + k));
}

/* Set TILE values to `factor` times the sum over rows of a times b. Those of b are `step` apart. */
static inline void WIDE(sum_of_rows)(const double *a, int count, const double *b, size_t step,
                                     double factor, double *sums)
{
    UNROLLED_FOR (int k = 0; k < TILE; k += LANES) {
        Lanes sum = {0};
        for (int i = 0; i < count; i++)
            sum += at(a + i * TILE + k) * at(b + i * step + k);
        put(sums + k, factor * sum);
    }
}

/* Multiply value by value, for a `count` that is a multiple of TILE. */
static inline void WIDE(multiply)(const double *a, const double *b, double *product, size_t count)
{
    for (size_t i = 0; i < count; i += LANES)
        put(product + i, at(a + i) * at(b + i));
}

/* Replace values of at most about 0 by their exponentials, to rounding: 2^k times a Taylor series.
 * Nothing falls below exp(-300), which keeps products clear of slow subnormal numbers. */
static inline void WIDE(exponentials)(double *values, int count)
{
    typedef uint64_t Bits __attribute__((vector_size(sizeof(Lanes))));
    const double rounder = 0x1.8p52; /* Adding it leaves the nearest integer in the lowest bits. */
    const Lanes zero = {0};

    for (int i = 0; i < count; i += LANES) {
        const Lanes x = -least(-at(values + i), zero + 300);
        const Lanes shifted = x * 1.4426950408889634 + rounder;
        const Lanes k = shifted - rounder;
        /* x - k ln 2, with ln 2 in two parts so that the first product is exact. */
        const Lanes r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
        Lanes series = zero + 1;
        UNROLLED_FOR (int n = 13; n > 0; n--)
            series = 1 + (r * (1.0 / n)) * series;
        put(values + i, series * (Lanes)(((Bits)shifted + 1023) << 52));
    }
}

/* Invert a square tile in place, by Gauss and Jordan's method with no exchanges. */
static inline void WIDE(invert_tile)(double *tile)
{
    for (int p = 0; p < TILE; p++) {
        double *pivots = tile + p * TILE, row[TILE];
        const double inverse = 1 / pivots[p];
        Lanes column[PER_TILE];
        for (int j = 0; j < TILE; j++)
            row[j] = tile[j * TILE + p] * inverse;
        memcpy(column, pivots, sizeof column);
        memset(pivots, 0, sizeof column);
        row[p] = inverse;
        for (int j = 0; j < TILE; j++) {
            UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
                put(tile + j * TILE + k * LANES,
                    at(tile + j * TILE + k * LANES) - row[j] * column[k]);
            tile[j * TILE + p] = row[j];
        }
    }
}

/* Add `factor` times the propagator of TILE nodes, applied to x, to y. Functions are `step` apart.
 * A pair is a row, a column, and the sign of the reversed path. Those of one row come together.
 */
static inline void WIDE(propagate_pairs)(const double *restrict propagator, const int32_t *pairs,
                                         int count, double factor, const double *restrict x,
                                         double *restrict y, size_t step)
{
    for (int i = 0; i < count;) {
        const size_t row = (size_t)pairs[3 * i];
        Lanes own[PER_TILE], sum[PER_TILE] = {{0}};
        UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
            own[k] = factor * at(x + row * step + k * LANES);
        for (; i < count && (size_t)pairs[3 * i] == row; i++) {
            const size_t column = (size_t)pairs[3 * i + 1] * step;
            const double sign = pairs[3 * i + 2];
            UNROLLED_FOR (int k = 0; k < PER_TILE; k++) {
                const Lanes element = at(propagator + (size_t)i * TILE + k * LANES);
                sum[k] += element * at(x + column + k * LANES);
                put(y + column + k * LANES, at(y + column + k * LANES) + sign * element * own[k]);
            }
        }
        UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
            put(y + row * step + k * LANES, at(y + row * step + k * LANES) + factor * sum[k]);
    }
}

/* Add two rows of M, and the two columns that mirror them, times x to y. Both start on the
 * diagonal. A function's I and Q are side by side, and share each element that is fetched. */
static inline __attribute__((always_inline)) void
WIDE(carry_two_rows)(const double *restrict even, const double *restrict odd, int count,
                     const double *restrict x, double *restrict y)
{
    Lanes x_even[2], x_odd[2], y_even[2], y_odd[2];

    UNROLLED_FOR (int s = 0; s < 2; s++) {
        x_even[s] = at(x + s * TILE);
        x_odd[s] = at(x + (2 + s) * TILE);
        y_even[s] = at(even) * x_even[s] + at(even + TILE) * x_odd[s];
        y_odd[s] = at(odd + TILE) * x_odd[s] - at(even + TILE) * x_even[s];
    }
    for (int pair = 2; pair < count; pair += 2)
        UNROLLED_FOR (int n = pair; n < pair + 2; n++) {
            const Lanes a = at(even + n * TILE), b = at(odd + n * TILE);
            UNROLLED_FOR (int s = 0; s < 2; s++) {
                const Lanes value = at(x + (2 * n + s) * TILE);
                double *target = y + (2 * n + s) * TILE;
                y_even[s] += a * value;
                y_odd[s] += b * value;
                put(target, n == pair ? at(target) + a * x_even[s] - b * x_odd[s]
                                      : at(target) - a * x_even[s] + b * x_odd[s]);
            }
        }
    UNROLLED_FOR (int s = 0; s < 2; s++) {
        put(y + s * TILE, at(y + s * TILE) + y_even[s]);
        put(y + (2 + s) * TILE, at(y + (2 + s) * TILE) + y_odd[s]);
    }
}

/* Set y = M x for TILE nodes, where `upper` has the rows of M from the diagonal on, and M[n][m] is
 * (-1)^(m + n) M[m][n]. Vectors are [count][I, Q][TILE], and `count` is even. A slab's matrices
 * overflow the processor's cache, so the `next` is fetched meanwhile. */
static inline void WIDE(carry_along)(const double *restrict upper, const double *next, int count,
                                     const double *restrict x, double *restrict y)
{
    memset(y, 0, 2 * (size_t)count * TILE * sizeof(double));
    for (int left = count; left > 0; left -= 2) {
        for (int k = 0; k < TILE; k += LANES) {
            for (int i = k / LANES; i < 2 * left - 1; i += PER_TILE)
                __builtin_prefetch(next + i * TILE, 0, 2);
            WIDE(carry_two_rows)(upper + k, upper + (left - 1) * TILE + k, left, x + k, y + k);
        }
        upper += (2 * left - 1) * TILE;
        next += (2 * left - 1) * TILE;
        x += 4 * TILE;
        y += 4 * TILE;
    }
}

/* Return the sum of a times b, for a `count` that is a multiple of TILE. */
static inline double WIDE(dot)(const double *a, const double *b, size_t count)
{
    Lanes sums[PER_TILE] = {{0}};

    for (size_t i = 0; i < count; i += TILE)
        UNROLLED_FOR (int k = 0; k < PER_TILE; k++)
            sums[k] += at(a + i + k * LANES) * at(b + i + k * LANES);
    for (int k = 1; k < PER_TILE; k++)
        sums[0] += sums[k];
    return total(sums[0]);
}

#undef PER_TILE
