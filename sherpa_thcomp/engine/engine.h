/* The engine: every model, from a seed to Stokes parameters, for Python and XSPEC alike.
 * Part of sherpa_thcomp; GPL-3.0-or-later.
 *
 * It needs only libm, and keeps no state outside the host's Workspace. Everything is static, in
 * headers, since XSPEC's own symbols would capture exported ones. Each file names the Python that
 * it repeats, which has the explanations.
 *
 * These are the entry points. After NEEDS_TABLE, use workspace_supply and call again. */
#ifndef THCOMP_ENGINE_H
#define THCOMP_ENGINE_H

#include "exact/disc/solver.h"
#include "exact/solver.h"
#include "exact/index.h"
#include "kinetic/solver.h"
#include "pipeline/bins.h"

/* How a model is solved. `tables` names its catalogue or its one table, if it has any. */
typedef struct {
    Method method;
    const char *tables;
} Solver;

static inline Lattice kinetic_lattice(Workspace *work)
{
    const int count = sizeof KINETIC_KNOTS / sizeof *KINETIC_KNOTS;
    if (!work->kinetic_lattice.cells)
        work->kinetic_lattice = lattice_from_knots(&work->lasting, KINETIC_KNOTS, count);
    return work->kinetic_lattice;
}

static inline Lattice lattice_in(Table catalogue)
{
    const int cells = table_length(catalogue, "edges", 0) - 1;
    return (Lattice){cells, *table_doubles(catalogue, "top", 1),
                     table_doubles(catalogue, "edges", (size_t)cells + 1)};
}

static inline void observe_each(Workspace *work, Solver solver, const Plan *plan,
                                const double *photons, const Cloud *clouds, size_t count,
                                Stokes out)
{
    const Seed seed = seed_on_plan(plan, photons, &work->arena);
    const size_t mark = work->arena.used;

    for (const Cloud *cloud = clouds; cloud < clouds + count; cloud++) {
        if (solver.method == KINETIC)
            kinetic_observe(&work->arena, plan, seed, cloud, out);
        else if (solver.method == BARE)
            copy_values(out.i, seed.in_bins, (size_t)plan->bins.count);
        else if (solver.method == DISC)
            disc_observe(work, table_named(work, solver.tables), plan, seed, cloud, out);
        else
            exact_observe(work, table_named(work, solver.tables), plan, seed, cloud, out);
        arena_rewind(&work->arena, mark);
        out.i += plan->bins.count;
        if (out.q)
            out.q += plan->bins.count;
    }
}

/* Pass a non-negative seed through each of `count` clouds. `out` has a row of bins for each. */
static inline Status engine_observe(Workspace *work, Solver solver, const Plan *plan,
                                    const double *photons, const Cloud *clouds, size_t count,
                                    Stokes out)
{
    if (setjmp(work->escape.place))
        return work->escape.status;
    arena_clear(&work->arena);
    observe_each(work, solver, plan, photons, clouds, count, out);
    return DONE;
}

/* Find a cloud's photon index. */
static inline Status engine_gamma(Workspace *work, Solver solver, const Cloud *cloud, double *gamma)
{
    if (setjmp(work->escape.place))
        return work->escape.status;
    arena_clear(&work->arena);
    if (solver.method == KINETIC) {
        *gamma = kinetic_gamma(cloud->tau, electrons_at(cloud->kT_e));
    } else {
        const Index index = index_at(work, table_named(work, solver.tables), cloud);
        *gamma = index_gamma(&index, cloud->tau);
    }
    return DONE;
}

/* Set a cloud's tau from its photon index; to 0 or infinity if it would be out of range. */
static inline Status engine_tau(Workspace *work, Solver solver, double gamma, Cloud *cloud)
{
    if (setjmp(work->escape.place))
        return work->escape.status;
    arena_clear(&work->arena);
    if (solver.method == KINETIC) {
        cloud->tau = kinetic_tau(gamma, electrons_at(cloud->kT_e));
    } else {
        const Index index = index_at(work, table_named(work, solver.tables), cloud);
        cloud->tau = index_tau(&index, gamma);
    }
    return DONE;
}

/* Find the cells that a cloud needs, for a seed between two energies.
 * There are none if the seed is too hard for the solver. */
static inline Status engine_cells(Workspace *work, Solver solver, const Cloud *cloud, double low,
                                  double high, Cells *cells)
{
    if (setjmp(work->escape.place))
        return work->escape.status;
    if (solver.method == KINETIC) {
        const double headroom = kinetic_headroom(electrons_at(cloud->kT_e));
        *cells = cells_for(kinetic_lattice(work), low, high, headroom);
    } else if (solver.method == BARE) {
        *cells = cells_for(kinetic_lattice(work), low, high, 0);
    } else {
        *cells = cells_for(lattice_in(table_named(work, solver.tables)), low, high, INFINITY);
    }
    return DONE;
}

#endif
