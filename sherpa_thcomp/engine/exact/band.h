/* A banded matrix of square tiles, and its factors. Neither end of the band ever moves left. */
#ifndef THCOMP_EXACT_BAND_H
#define THCOMP_EXACT_BAND_H

#include "../numerics/arena.h"
#include "../numerics/vectors.h"

#define TILE_SIZE (TILE * TILE)

/* Row r has the tiles from first[r] to before stop[r], starting at tile start[r]. */
typedef struct {
    int rows, *first, *stop, *start;
} Band;

static inline size_t band_place(const Band *band, int row, int column)
{
    return (size_t)(band->start[row] + column - band->first[row]) * TILE_SIZE;
}

static inline size_t band_size(const Band *band)
{
    return (size_t)band->start[band->rows] * TILE_SIZE;
}

/* Lay out the first rows and columns of a band, with each tile split into `parts` by `parts`. */
static inline Band band_between(Arena *arena, const int *first, const int *stop, int rows,
                                int columns, int parts)
{
    Band band = {.rows = parts * rows};
    band.first = new_integers(arena, (size_t)band.rows);
    band.stop = new_integers(arena, (size_t)band.rows);
    band.start = new_integers(arena, (size_t)band.rows + 1);

    band.start[0] = 0;
    for (int r = 0; r < band.rows; r++) {
        band.first[r] = parts * first[r / parts];
        band.stop[r] = parts * clamped(stop[r / parts], 0, columns);
        band.start[r + 1] = band.start[r] + band.stop[r] - band.first[r];
    }
    return band;
}

/* The same, for a square one. */
static inline Band band_new(Arena *arena, const int *first, const int *stop, int rows, int parts)
{
    return band_between(arena, first, stop, rows, rows, parts);
}

/* Add `factor` times a matrix's product with each of `count` vectors x to its y. */
static inline void band_apply(const Band *band, const double *tiles, const double *x, size_t x_step,
                              double *y, size_t y_step, int count, double factor)
{
    for (int r = 0; r < band->rows; r++) {
        const int first = band->first[r];
        products(tiles + band_place(band, r, first), (band->stop[r] - first) * TILE,
                 x + first * TILE, x_step, y + r * TILE, y_step, count, factor);
    }
}

/* Add the sum of each column to `sums`. */
static inline void add_column_sums(const Band *band, const double *tiles, double *sums)
{
    for (int r = 0; r < band->rows; r++)
        for (int j = band->first[r] * TILE; j < band->stop[r] * TILE; j++) {
            sums[j] += sum_of(tiles, TILE);
            tiles += TILE;
        }
}

/* Factorise in place, leaving each diagonal tile inverted and those right of it divided by it.
 * The matrix is 1 less a scattering that loses photons, so no exchanges are needed. */
static inline void band_factorise(const Band *band, double *tiles)
{
    for (int r = 0; r < band->rows; r++) {
        double *diagonal = tiles + band_place(band, r, r);
        double copy[TILE_SIZE];
        for (int k = band->first[r]; k < r; k++)
            products(tiles + band_place(band, r, k), TILE, tiles + band_place(band, k, k + 1), TILE,
                     tiles + band_place(band, r, k + 1), TILE, (band->stop[k] - k - 1) * TILE, -1);
        invert_tile(diagonal);
        for (double *tile = diagonal + TILE_SIZE; tile < tiles + band_place(band, r, band->stop[r]);
             tile += TILE_SIZE) {
            memcpy(copy, tile, sizeof copy);
            memset(tile, 0, sizeof copy);
            products(diagonal, TILE, copy, TILE, tile, TILE, TILE, 1);
        }
    }
}

/* Replace x by the solution, sweeping down and then up. */
static inline void band_solve(const Band *band, const double *factors, double *x)
{
    for (int r = 0; r < band->rows; r++) {
        const int first = band->first[r];
        double rest[TILE];
        double *own = x + r * TILE;
        memcpy(rest, own, sizeof rest);
        memset(own, 0, sizeof rest);
        products(factors + band_place(band, r, first), (r - first) * TILE, x + first * TILE, 0,
                 rest, 0, 1, -1);
        products(factors + band_place(band, r, r), TILE, rest, 0, own, 0, 1, 1);
    }
    for (int r = band->rows - 1; r >= 0; r--)
        products(factors + band_place(band, r, r + 1), (band->stop[r] - r - 1) * TILE,
                 x + (r + 1) * TILE, 0, x + r * TILE, 0, 1, -1);
}

#endif
