/* The kernel on coarse nodes, and the way to them, as in exact/tail/table.py. */
#ifndef THCOMP_EXACT_TAIL_TABLE_H
#define THCOMP_EXACT_TAIL_TABLE_H

#include "../../common/tables.h"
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

/* Return the first `planes`, each in a full band, for these electrons on the rungs. */
static inline double *coarse_kernel(Arena *arena, Table table, const Band *full,
                                    const double *electrons, int planes)
{
    const int rungs = table_length(table, "rapidities", 0);
    const size_t runs = (size_t)full->rows * rungs;
    const int32_t *first = table_integers(table, "first_tile", runs, 0, full->rows);
    const int32_t *stop = table_integers(table, "stop_tile", runs, 0, full->rows);
    const int stored_planes = table_length(table, "kernel", 0);
    double *kernel = new_doubles(arena, planes * band_size(full));
    size_t tiles = 0;

    for (size_t run = 0; run < runs; run++) {
        table_require(table, first[run] <= stop[run]);
        tiles += (size_t)(stop[run] - first[run]);
    }
    table_require(table, planes <= stored_planes);
    const float *stored = table_floats(table, "kernel", stored_planes * tiles * TILE_SIZE);
    for (int plane = 0; plane < planes; plane++)
        for (int r = 0; r < full->rows; r++) {
            double *row = kernel + plane * band_size(full) + band_place(full, r, 0);
            set_zero(row, (size_t)full->rows * TILE_SIZE);
            for (int rung = 0, run = r * rungs; rung < rungs; rung++, run++) {
                const size_t count = (size_t)(stop[run] - first[run]) * TILE_SIZE;
                if (electrons[rung] != 0)
                    add_singles(stored, electrons[rung], count, row + first[run] * TILE_SIZE);
                stored += count;
            }
        }
    return kernel;
}

#endif
