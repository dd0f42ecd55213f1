/* The kernel on coarse nodes, and the way to them, as in exact/tail/table.py. */
#ifndef THCOMP_EXACT_TAIL_TABLE_H
#define THCOMP_EXACT_TAIL_TABLE_H

#include "../../tables/packing.h"
#include "../band.h"

typedef struct {
    Band band;
    const double *tiles;
} Banded;

/* Read a matrix of so many rows and columns of tiles. */
static inline Banded banded_in(Arena *arena, Table table, int rows, int columns)
{
    const int32_t *first = table_integers(table, "first_tile", (size_t)rows, 0, columns);
    const int32_t *stop = table_integers(table, "stop_tile", (size_t)rows, 0, columns);
    const Band band = band_between(arena, first, stop, rows, columns, 1);

    for (int r = 0; r < rows; r++)
        table_require(table, first[r] <= stop[r]);
    return (Banded){band, table_doubles(table, "tiles", band_size(&band))};
}

static inline Band full_band(Arena *arena, int rows)
{
    int *first = new_integers(arena, (size_t)rows), *stop = new_integers(arena, (size_t)rows);

    for (int r = 0; r < rows; r++) {
        first[r] = 0;
        stop[r] = rows;
    }
    return band_new(arena, first, stop, rows, 1);
}

/* Return the first `modes`, each in a full band, for these electrons on the speeds. */
static inline double *coarse_kernel(Arena *arena, Table table, const Band *full,
                                    const double *electrons, int modes)
{
    const int speed_count = table_length(table, "rapidities", 0);
    const size_t runs = (size_t)full->rows * speed_count;
    const int32_t *first = table_integers(table, "first_tile", runs, 0, full->rows);
    const int32_t *stop = table_integers(table, "stop_tile", runs, 0, full->rows);
    const int stored_modes = table_length(table, "kernel", 0);
    double *kernel = new_doubles(arena, modes * band_size(full));
    size_t tiles = 0;

    for (size_t run = 0; run < runs; run++) {
        table_require(table, first[run] <= stop[run]);
        tiles += (size_t)(stop[run] - first[run]);
    }
    table_require(table, modes <= stored_modes);
    const float *stored = table_floats(table, "kernel", stored_modes * tiles * TILE_SIZE);
    for (int mode = 0; mode < modes; mode++)
        for (int r = 0; r < full->rows; r++) {
            double *row = kernel + mode * band_size(full) + band_place(full, r, 0);
            set_zero(row, (size_t)full->rows * TILE_SIZE);
            for (int speed = 0, run = r * speed_count; speed < speed_count; speed++, run++) {
                const size_t count = (size_t)(stop[run] - first[run]) * TILE_SIZE;
                if (electrons[speed] != 0)
                    add_singles(stored, electrons[speed], count, row + first[run] * TILE_SIZE);
                stored += count;
            }
        }
    return kernel;
}

#endif
