/* A slab's functions of direction and of depth. See exact/slab/basis.py and depths.py. */
#ifndef THCOMP_EXACT_SLAB_BASIS_H
#define THCOMP_EXACT_SLAB_BASIS_H

#include "../geometry.h"
#include "resolution.h"
#include "../../numerics/splines.h"

typedef struct {
    int depths, pair_count;
    int harmonics[2];     /* How many there are of I, and of Q. Both are even. */
    const double *powers; /* [harmonic][power of mu] */
    const int32_t *pairs; /* [pair][m, n, sign of the reversed path] */
    int coefficients;
    const double *carrying; /* [each pair's M, then each depth's b][coefficient] */
    double growth;          /* Of the depth since this basis took over, in steps of FADING. */
    double fade;            /* Of the last functions of depth. */
    double *weights;        /* Room for [coefficient][TILE]. */
} SlabBasis;

static inline SlabBasis slab_basis(const Problem *p)
{
    const Table table = p->basis;
    const int orders = table_length(table, "harmonics", 1);
    const int all = table_length(table, "harmonics", 0);
    SlabBasis b = {.depths = p->isotropic, .harmonics = {orders, all - orders}};

    b.pair_count = b.depths * (b.depths + 1) / 2;
    b.coefficients = table_length(table, "carrying", 1);
    table_require(table, all * b.depths == p->functions && all > orders && b.coefficients >= 4);
    table_require(table, b.coefficients % 2 == 0 && b.depths % 2 == 0);
    table_require(table, all % 2 == 0 && orders % 2 == 0 && p->parts == 1);
    b.powers = table_doubles(table, "harmonics", (size_t)all * orders);
    b.pairs = table_integers(table, "pairs", 3 * (size_t)b.pair_count, -1, b.depths - 1);
    for (int i = 0; i < b.pair_count; i++)
        table_require(table, b.pairs[3 * i] >= 0 && b.pairs[3 * i + 1] >= 0);
    b.carrying =
        table_doubles(table, "carrying", (size_t)(b.pair_count + b.depths) * b.coefficients);
    b.growth =
        log(slab_depth_to_resolve(p->corona) / *table_doubles(table, "thinnest", 1)) / log(FADING);
    b.fade = smooth_step(b.growth);
    b.weights = new_doubles(&p->work->arena, (size_t)b.coefficients * TILE);
    return b;
}

/* Return the weights of the functions of depth in a view (0), or in its error (1). */
static inline double *slab_taper(const Problem *p, const SlabBasis *b, int which)
{
    const size_t depths = (size_t)b->depths;
    const double *tapers = table_doubles(p->basis, "tapers", 4 * depths) + which * depths;
    const double share = smooth_step(b->growth - 1);
    double *taper = new_copy(&p->work->arena, tapers, depths);

    combine(taper, 1 - share, share, tapers + 2 * depths, depths);
    return taper;
}

/* The number of the first harmonic of I (0) or of Q (1). */
static inline int first_harmonic(const SlabBasis *b, int stokes)
{
    return stokes * b->harmonics[0];
}

static inline double harmonic_at(const SlabBasis *b, int harmonic, double mu)
{
    const int orders = b->harmonics[0];
    double value = 0;
    for (int power = orders - 1; power >= 0; power--)
        value = value * mu + b->powers[harmonic * orders + power];
    return value;
}

static inline double fade_of(const SlabBasis *b, int depth)
{
    return depth >= b->depths - NEWCOMERS ? b->fade : 1;
}

static inline void fade_rows(const SlabBasis *b, int first_row, double *rows)
{
    for (int row = first_row; row < b->pair_count + b->depths; row++) {
        const double fade = row < b->pair_count
                                ? fade_of(b, b->pairs[3 * row]) * fade_of(b, b->pairs[3 * row + 1])
                                : fade_of(b, row - b->pair_count);
        for (int k = 0; k < TILE; k++)
            rows[(row - first_row) * TILE + k] *= fade;
    }
}

/* Set `rows` to `path` times the table's, from `first_row` on, for a tile of nodes. Their
 * attenuations are `path` times `opacity`, whose logarithms are given too. */
static inline void carry_tile(const SlabBasis *b, const double *opacity, const double *log_opacity,
                              double path, int first_row, double *rows)
{
    const int count = b->pair_count + b->depths - first_row;
    const double offset = log(path) - LOWEST_LOG;
    SplinePoint points[TILE];
    int first = b->coefficients, stop = 0;

    for (int k = 0; k < TILE; k++) {
        points[k] = spline_at((log_opacity[k] + offset) / LOG_STEP, b->coefficients);
        first = clamped(points[k].first, 0, first);
        stop = clamped(points[k].first + 4, stop, b->coefficients);
    }
    /* `products` takes an even number of columns. */
    if ((stop - first) % 2 && first > 0)
        first--;
    else if ((stop - first) % 2)
        stop++;
    const int columns = stop - first;
    set_zero(b->weights, (size_t)columns * TILE);
    for (int k = 0; k < TILE; k++) {
        const double scale = path / (1 + path * opacity[k]);
        for (int j = 0; j < 4; j++)
            b->weights[(points[k].first - first + j) * TILE + k] = scale * points[k].weights[j];
    }
    set_zero(rows, (size_t)count * TILE);
    products(b->weights, columns, b->carrying + (size_t)first_row * b->coefficients + first,
             (size_t)b->coefficients, rows, TILE, count, 1);
    if (b->fade < 1)
        fade_rows(b, first_row, rows);
}

static inline double *logarithms(Arena *arena, const double *values, size_t count)
{
    double *logs = new_doubles(arena, count);
    for (size_t i = 0; i < count; i++)
        logs[i] = log(larger(values[i], 1e-300));
    return logs;
}

#endif
