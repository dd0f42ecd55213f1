/* The bare disc under an isotropic source, as in exact/disc/solver.py. */
#ifndef THCOMP_EXACT_DISC_SOLVER_H
#define THCOMP_EXACT_DISC_SOLVER_H

#include "../cells.h"
#include "cells.h"

/* Return the photons between `places`, which count the lattice's cells. */
static inline double *from_places(const double *places, int count, const double *photons,
                                  Cells cells, Arena *arena)
{
    double *inputs = new_zeros(arena, (size_t)count);

    for (int i = 0; i < count; i++) {
        const double low = clipped(places[i] - cells.start, 0, cells.count);
        const double high = clipped(places[i + 1] - cells.start, 0, cells.count);
        for (int cell = (int)low; cell < high; cell++)
            inputs[i] += photons[cell] * (smaller(cell + 1, high) - larger(cell, low));
    }
    return inputs;
}

/* Add `factor` times a source's reflection to the light in some bins. */
static inline void add_cold_reflection(Workspace *work, Seed source, Cells cells, double iron,
                                       double mu, Bins bins, double factor, Stokes out)
{
    Arena *arena = &work->arena;
    const Table table = table_named(work, "disc");
    const ResponseMatrices response = response_in(table, iron, arena);
    const double *places = table_doubles(table, "input_places", (size_t)response.inputs + 1);
    const double *inputs = from_places(places, response.inputs, source.in_cells, cells, arena);
    Reflected disc = reflected_new(table, &response, arena);

    disc.polarized[0] = reflection_toward(&response, inputs, mu, work);
    disc.polarized[1] = disc.polarized[0] + response.rows;
    add_reflected(&disc, bins, factor, out, arena);
}

static inline void disc_emit(Workspace *work, const Plan *plan, Seed source, const Corona *corona,
                             const View *view, Stokes out)
{
    const size_t bins = (size_t)plan->bins.count;

    combine(out.i, 0, view->direct, source.in_bins, bins);
    if (out.q)
        set_zero(out.q, bins);
    add_cold_reflection(work, source, plan->cells, corona->disc.iron,
                        cos(view->inclination * DEGREE), plan->bins, corona->disc.reflection, out);
}

static const EmitterMethods EXACT_DISC_SOLVER = {exact_cells, NULL, check_reflected_source,
                                                 disc_emit};

#endif
