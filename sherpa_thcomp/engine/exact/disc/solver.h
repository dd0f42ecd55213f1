/* The bare disc under an isotropic source, as in exact/disc/solver.py. */
#ifndef THCOMP_EXACT_DISC_SOLVER_H
#define THCOMP_EXACT_DISC_SOLVER_H

#include "../../pipeline/clouds.h"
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

static inline void disc_observe(Workspace *work, Table table, const Plan *plan, Seed source,
                                const Cloud *cloud, Stokes out)
{
    Arena *arena = &work->arena;
    const size_t bins = (size_t)plan->bins.count;
    const ResponseMatrices response = response_in(table, cloud->iron, arena);
    const double *places = table_doubles(table, "input_places", (size_t)response.inputs + 1);
    const double *inputs =
        from_places(places, response.inputs, source.in_cells, plan->cells, arena);
    Reflected disc = reflected_new(table, &response, arena);

    disc.polarized[0] = reflection_toward(&response, inputs, cos(cloud->inclination * DEGREE), work);
    disc.polarized[1] = disc.polarized[0] + response.rows;
    combine(out.i, 0, cloud->direct, source.in_bins, bins);
    if (out.q)
        set_zero(out.q, bins);
    add_reflected(&disc, plan->bins, cloud->reflection, out, arena);
}

#endif
