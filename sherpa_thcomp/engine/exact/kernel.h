/* The scattering kernel at one temperature, from a spline in ln kT_e, as in exact/kernel.py. */
#ifndef THCOMP_EXACT_KERNEL_H
#define THCOMP_EXACT_KERNEL_H

#include "../numerics/splines.h"
#include "../workspace.h"
#include "band.h"
#include "redistribution.h"

/* The cross-section from each node to each other, over Thomson's, on the first `size` nodes. */
typedef struct {
    Band band;
    size_t size;
    double *modes;         /* [mode][the band's tiles] */
    double *cross_section; /* [node]: the sum of the first angular mode's column. */
} Kernel;

/* The kernel at one of the spline's knots, or one of its coefficients, on all the nodes. */
typedef struct {
    Band band;
    int modes;
    float *tiles; /* [mode][the band's tiles] */
} StoredKernel;

/* Return a knot's band on the first `rows` of tiles. It must hold the diagonal and the band of the
 * knot before, and never move left. */
static inline Band band_of_knot(Arena *arena, Table table, int knot, int rows)
{
    const int all = table_length(table, "energies", 0) / TILE;
    const size_t count = (size_t)table_length(table, "temperatures", 0) * all;
    const int32_t *first = table_integers(table, "first_tile", count, 0, all) + knot * all;
    const int32_t *stop = table_integers(table, "stop_tile", count, 0, all) + knot * all;

    for (int r = 0; r < all; r++) {
        table_require(table, first[r] <= r && stop[r] > r);
        table_require(table, r == 0 || (first[r] >= first[r - 1] && stop[r] >= stop[r - 1]));
        table_require(table, knot == 0 || (first[r] <= first[r - all] && stop[r] >= stop[r - all]));
    }
    return band_new(arena, first, stop, rows, 1);
}

/* Return zeros, in a knot's band. */
static inline StoredKernel *stored_kernel_new(Arena *keep, Table table, int knot)
{
    StoredKernel *kernel = arena_take(keep, sizeof *kernel);
    kernel->band = band_of_knot(keep, table, knot, table_length(table, "energies", 0) / TILE);
    kernel->modes = table_length(table, "rules.projections", 0);
    const size_t bytes = kernel->modes * band_size(&kernel->band) * sizeof(float);
    kernel->tiles = memset(arena_take(keep, bytes), 0, bytes);
    return kernel;
}

static inline float *stored_row(const StoredKernel *kernel, int mode, int row, int column)
{
    return kernel->tiles + mode * band_size(&kernel->band) + band_place(&kernel->band, row, column);
}

static inline StoredKernel *kernel_at_knot(Table table, int knot, Arena *keep, Arena *arena)
{
    StoredKernel *kernel = stored_kernel_new(keep, table, knot);
    const int count = kernel->band.rows * TILE, modes = kernel->modes;
    const size_t knots = (size_t)table_length(table, "temperatures", 0);
    const double theta = table_doubles(table, "temperatures", knots)[knot] / ELECTRON_REST_ENERGY;
    const double *energies = table_doubles(table, "energies", (size_t)count);
    const LagrangeNodes nodes =
        lagrange_nodes(arena, table_doubles(table, "log_energies", (size_t)count), count);
    const Redistribution r = redistribution_new(quadratures_in(table_part(table, "rules.")), theta,
                                                energies[0] / ELECTRON_REST_ENERGY,
                                                energies[count - 1] / ELECTRON_REST_ENERGY, arena);
    const int stride = r.rules.stride;
    double *column = new_zeros(arena, (size_t)count * stride);
    const size_t mark = arena->used;

    for (int j = 0; j < count; j++) {
        add_outcomes(&r, felt(energies[j] / ELECTRON_REST_ENERGY, theta), nodes, j, column, arena);
        for (int row = 0; row < kernel->band.rows; row++) {
            if (j / TILE < kernel->band.first[row] || j / TILE >= kernel->band.stop[row])
                continue;
            for (int mode = 0; mode < modes; mode++)
                for (int i = 0; i < TILE; i++)
                    stored_row(kernel, mode, row, j / TILE)[j % TILE * TILE + i] =
                        (float)column[(row * TILE + i) * stride + mode];
            set_zero(column + row * TILE * stride, (size_t)TILE * stride);
        }
        arena_rewind(arena, mark);
    }
    return kernel;
}

static inline Entry *kernel_entry(Workspace *work, Kind kind, Table table, double knot)
{
    return cache_entry(&work->cache, kind,
                       (Question){&table.bytes, sizeof table.bytes, &knot, 1, 0});
}

/* Recall or compute the spline's coefficient from five knots, in the band of the hottest. */
static inline const StoredKernel *coefficient_from(Workspace *work, Table table, int first_knot)
{
    static const double weights[] = {1.0 / 36, -10.0 / 36, 54.0 / 36, -10.0 / 36, 1.0 / 36};
    Entry *kept = kernel_entry(work, KERNEL_COEFFICIENTS, table, first_knot);
    const size_t mark = work->arena.used;

    if (kept->value)
        return kept->value;
    StoredKernel *sum = stored_kernel_new(&kept->arena, table, first_knot + 4);
    const size_t size = band_size(&sum->band);
    double *total = new_zeros(&work->arena, sum->modes * size);
    for (int i = 0; i < 5; i++) {
        Entry *knot = kernel_entry(work, KERNEL_KNOTS, table, first_knot + i);
        if (!knot->value)
            knot->value = kernel_at_knot(table, first_knot + i, &knot->arena, &work->arena);
        const StoredKernel *own = knot->value;
        for (int mode = 0; mode < own->modes; mode++)
            for (int r = 0; r < own->band.rows; r++)
                add_singles(stored_row(own, mode, r, own->band.first[r]), weights[i],
                            (size_t)(own->band.stop[r] - own->band.first[r]) * TILE_SIZE,
                            total + mode * size + band_place(&sum->band, r, own->band.first[r]));
    }
    for (size_t i = 0; i < sum->modes * size; i++)
        sum->tiles[i] = (float)total[i];
    arena_rewind(&work->arena, mark);
    return kept->value = sum;
}

/* Interpolate the first `modes` in ln kT_e, for a `share` of the electrons. */
static inline Kernel kernel_at(Workspace *work, Table table, double kT_e, int modes, int size,
                               double share)
{
    const int knots = table_length(table, "temperatures", 0);
    table_require(table, knots > 2 * KNOTS_BEYOND + 1);
    const double *coldest = table_doubles(table, "temperatures", (size_t)knots) + KNOTS_BEYOND;
    SplinePoint at = spline_at(log(kT_e / coldest[0]) / log(coldest[1] / coldest[0]),
                               knots - 2 * KNOTS_BEYOND + 2);
    const StoredKernel *stored[4];

    for (int i = 0; i < 4; i++) {
        stored[i] = coefficient_from(work, table, at.first + i);
        at.weights[i] *= share;
    }
    table_require(table, modes <= stored[0]->modes);
    /* An interval has the band of its hotter end, as its first coefficient does. */
    Kernel kernel = {
        .band = band_new(&work->arena, stored[0]->band.first, stored[0]->band.stop, size / TILE, 1),
        .size = (size_t)size};
    const Band *band = &kernel.band;
    kernel.modes = new_doubles(&work->arena, modes * band_size(band));
    kernel.cross_section = new_zeros(&work->arena, kernel.size);
    for (int mode = 0; mode < modes; mode++)
        for (int r = 0; r < band->rows; r++) {
            const float *rows[4];
            for (int i = 0; i < 4; i++)
                rows[i] = stored_row(stored[i], mode, r, band->first[r]);
            mix_tables(rows, at.weights, (size_t)(band->stop[r] - band->first[r]) * TILE_SIZE,
                       kernel.modes + mode * band_size(band) + band_place(band, r, band->first[r]));
        }
    add_column_sums(band, kernel.modes, kernel.cross_section);
    return kernel;
}

#endif
