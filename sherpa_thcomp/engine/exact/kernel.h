/* The scattering kernel at one temperature, as in exact/kernel.py. */
#ifndef THCOMP_EXACT_KERNEL_H
#define THCOMP_EXACT_KERNEL_H

#include "band.h"
#include "../numerics/splines.h"
#include "../tables/packing.h"

/* The cross-section from each node to each other, over Thomson's, on the first `size` nodes. */
typedef struct {
    Band band;
    size_t size;
    double *modes;         /* [mode][the band's tiles] */
    double *cross_section; /* [node]: the sum of the first angular mode's column. */
} Kernel;

/* One interval's band, in tiles. It must hold the diagonal, and never move left. */
typedef struct {
    const int32_t *first, *stop;
} Reach;

static inline Reach reach_in(Table table, int interval)
{
    const int intervals = table_length(table, "first_tile", 0);
    const int rows = table_length(table, "energies", 0) / TILE;
    const size_t count = (size_t)intervals * rows;
    const int32_t *first = table_integers(table, "first_tile", count, 0, rows) + interval * rows;
    const int32_t *stop = table_integers(table, "stop_tile", count, 0, rows) + interval * rows;

    for (int r = 0; r < rows; r++) {
        table_require(table, first[r] <= r && stop[r] > r);
        table_require(table, r == 0 || (first[r] >= first[r - 1] && stop[r] >= stop[r - 1]));
    }
    return (Reach){first, stop};
}

/* Interpolate the first `modes` in ln kT_e, for a `share` of the electrons. */
static inline Kernel kernel_at(Arena *arena, Table table, double kT_e, int modes, int size,
                               double share)
{
    const int intervals = table_length(table, "first_tile", 0);
    const size_t tiles = (size_t)table_length(table, "kernel", 2);
    const size_t mode_size = tiles * TILE_SIZE;
    const size_t knot_size = table_length(table, "kernel", 1) * mode_size;
    const float *stored = table_floats(table, "kernel", (intervals + 3) * knot_size);
    const double *limits = table_doubles(table, "limits", 2);
    const double place = log(kT_e / limits[0]) / log(limits[1] / limits[0]) * intervals;
    SplinePoint at = spline_at(place, intervals + 3);
    for (int i = 0; i < 4; i++)
        at.weights[i] *= share;
    /* The hottest interval's band is the one that is stored. */
    const Reach own = reach_in(table, at.first);
    const Reach whole = reach_in(table, intervals - 1);
    table_require(table, modes * mode_size <= knot_size);

    Kernel kernel = {.band = band_new(arena, own.first, own.stop, size / TILE, 1),
                     .size = (size_t)size};
    const Band *band = &kernel.band;
    kernel.modes = new_doubles(arena, modes * band_size(band));
    kernel.cross_section = new_zeros(arena, kernel.size);
    for (int mode = 0; mode < modes; mode++) {
        const float *values = stored + at.first * knot_size + mode * mode_size;
        size_t row_start = 0;
        for (int r = 0; r < band->rows; r++) {
            const int skipped = band->first[r] - whole.first[r];
            const size_t count = (size_t)(band->stop[r] - band->first[r]);
            table_require(table, skipped >= 0 && row_start + skipped + count <= tiles);
            double *row =
                kernel.modes + mode * band_size(band) + band_place(band, r, band->first[r]);
            mix_tables(values + (row_start + skipped) * TILE_SIZE, knot_size, at.weights,
                       count * TILE_SIZE, row);
            row_start += (size_t)(whole.stop[r] - whole.first[r]);
        }
    }
    add_column_sums(band, kernel.modes, kernel.cross_section);
    return kernel;
}

#endif
