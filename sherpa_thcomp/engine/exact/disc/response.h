/* A linear response of the disc, as in exact/disc/response.py and tables.py. */
#ifndef THCOMP_EXACT_DISC_RESPONSE_H
#define THCOMP_EXACT_DISC_RESPONSE_H

#include "../../numerics/arena.h"
#include "../../declarations/constants.h"
#include "../../numerics/splines.h"
#include "../../tables/packing.h"
#include "../../numerics/vectors.h"
#include "../../workspace.h"

typedef struct {
    int inputs, tiles, spectra, count;
    size_t rows, columns;
    const int32_t *first_input, *stop_input; /* [tile] */
    const float *matrices;                   /* [spectrum][abundance][column][TILE] */
    double iron;
    const double *abundances; /* [count] */
    double *weights;          /* [count]: Lagrange's, in ln iron. */
} ResponseMatrices;

static inline double *weights_of_abundances(const ResponseMatrices *r, Arena *arena)
{
    double *weights = new_doubles(arena, (size_t)r->count);

    for (int k = 0; k < r->count; k++) {
        weights[k] = 1;
        for (int j = 0; j < r->count; j++)
            if (j != k)
                weights[k] *=
                    log(r->iron / r->abundances[j]) / log(r->abundances[k] / r->abundances[j]);
    }
    return weights;
}

static inline ResponseMatrices response_in(Table table, double iron, Arena *arena)
{
    ResponseMatrices r = {.inputs = table_integer(table, "inputs", 1, 1 << 20),
                          .tiles = table_length(table, "first_input", 0),
                          .spectra = table_length(table, "matrices", 0),
                          .count = table_length(table, "abundances", 0),
                          .iron = iron};

    r.rows = (size_t)r.tiles * TILE;
    r.first_input = table_integers(table, "first_input", (size_t)r.tiles, 0, r.inputs);
    r.stop_input = table_integers(table, "stop_input", (size_t)r.tiles, 0, r.inputs);
    for (int i = 0; i < r.tiles; i++) {
        table_require(table, r.stop_input[i] >= r.first_input[i]);
        r.columns += (size_t)(r.stop_input[i] - r.first_input[i]);
    }
    r.matrices = table_floats(table, "matrices", r.columns * r.spectra * r.count * TILE);
    r.abundances = table_doubles(table, "abundances", (size_t)r.count);
    r.weights = weights_of_abundances(&r, arena);
    return r;
}

/* Add `factor` times one of the spectra that these inputs give, at one of the abundances. */
static inline void response_add(const ResponseMatrices *r, int spectrum, int abundance,
                                const double *inputs, double factor, double *result)
{
    const float *tile = r->matrices + r->columns * (spectrum * r->count + abundance) * TILE;

    for (int i = 0; i < r->tiles; i++) {
        const int columns = r->stop_input[i] - r->first_input[i];
        single_products(tile, columns, inputs + r->first_input[i], factor, result + i * TILE);
        tile += columns * TILE;
    }
}

/* Return the matrices at the response's own abundance, [spectrum][column][TILE], to apply often. */
static inline double *response_mixed(const ResponseMatrices *r, Table table, Arena *arena)
{
    const size_t size = r->columns * TILE;
    double *mixed = new_doubles(arena, r->spectra * size);
    double weights[4];

    table_require(table, r->count == 4);
    for (int i = 0; i < r->tiles; i++)
        table_require(table, (r->stop_input[i] - r->first_input[i]) % 2 == 0);
    for (int k = 0; k < 4; k++)
        weights[k] =
            r->weights[k] * sqrt((r->abundances[k] + IRON_OFFSET) / (r->iron + IRON_OFFSET));
    for (int spectrum = 0; spectrum < r->spectra; spectrum++) {
        const float *first = r->matrices + 4 * spectrum * size;
        const float *const each[] = {first, first + size, first + 2 * size, first + 3 * size};
        mix_tables(each, weights, size, mixed + spectrum * size);
    }
    return mixed;
}

/* Return one of the spectra that those matrices give. */
static inline double *response_applied(const ResponseMatrices *r, const double *mixed, int spectrum,
                                       const double *inputs, Arena *arena)
{
    const double *tile = mixed + r->columns * spectrum * TILE;
    double *result = new_zeros(arena, r->rows);

    for (int i = 0; i < r->tiles; i++) {
        const int columns = r->stop_input[i] - r->first_input[i];
        products(tile, columns, inputs + r->first_input[i], 0, result + i * TILE, 0, 1, 1);
        tile += columns * TILE;
    }
    return result;
}

/* Return one row's light, by its logarithm, from values at each abundance that are `rows` apart. */
static inline double between_abundances(const ResponseMatrices *r, const double *intensity)
{
    double brightest = 0, logarithm = 0;

    for (int k = 0; k < r->count; k++)
        brightest = larger(brightest, intensity[k * r->rows]);
    const double floor = FAINTEST_SHARE * brightest + 1e-300;
    for (int k = 0; k < r->count; k++)
        logarithm += r->weights[k] * log(larger(intensity[k * r->rows], floor) / floor);
    return exp(logarithm) * (floor - 1e-300);
}

/* Return one of the spectra that these inputs give, [abundance][row]. Views share most of them. */
static inline const double *spectrum_of(const ResponseMatrices *r, int spectrum,
                                        const double *inputs, Cache *cache)
{
    const Question question = {&r->matrices, sizeof r->matrices, inputs, (size_t)r->inputs, 0};
    Entry *kept = cache_entry(cache, DISC_SPECTRA, question);

    if (!kept->value)
        kept->value = memset(arena_take(&kept->arena, r->spectra * sizeof(double *)), 0,
                             r->spectra * sizeof(double *));
    double **spectra = kept->value;
    if (!spectra[spectrum]) {
        spectra[spectrum] = new_zeros(&kept->arena, r->count * r->rows);
        for (int k = 0; k < r->count; k++)
            response_add(r, spectrum, k, inputs, 1, spectra[spectrum] + k * r->rows);
    }
    return spectra[spectrum];
}

/* Return the photons polarized along the normal and across it, [2][rows], per unit of mu. The
 * response's spectra are I and Q, for each coefficient of a spline in the root of mu. */
static inline double *reflection_toward(const ResponseMatrices *r, const double *inputs, double mu,
                                        Workspace *work)
{
    Arena *arena = &work->arena;
    const int coefficients = r->spectra / 2;
    const double place = (sqrt(mu) - LOWEST_VIEW) / (1 - LOWEST_VIEW) * (coefficients - 3);
    const SplinePoint at = spline_at(place, coefficients);
    const size_t size = r->count * r->rows;
    double *halves = new_zeros(arena, 2 * size); /* Of I and of Q, [2][abundance][row] */
    double *intensity = new_doubles(arena, size);
    double *emergent = new_doubles(arena, 2 * r->rows);

    for (int spectrum = 0; spectrum < 8; spectrum++)
        combine(halves + spectrum % 2 * size, 1, at.weights[spectrum / 2] / 2,
                spectrum_of(r, 2 * at.first + spectrum, inputs, &work->cache), size);
    for (int across = 0; across < 2; across++) {
        copy_values(intensity, halves, size);
        combine(intensity, 1, across ? -1 : 1, halves + size, size);
        for (size_t i = 0; i < r->rows; i++)
            emergent[across * r->rows + i] = between_abundances(r, intensity + i);
    }
    return emergent;
}

#endif
