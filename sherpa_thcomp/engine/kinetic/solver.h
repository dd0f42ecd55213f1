/* The kinetic model of Zdziarski et al. (2020), as KineticSolver in kinetic/solver.py. */
#ifndef THCOMP_KINETIC_SOLVER_H
#define THCOMP_KINETIC_SOLVER_H

#include "../pipeline/seed_checks.h"
#include "tridiagonal.h"

static inline Lattice kinetic_lattice(Workspace *work)
{
    const int count = sizeof KINETIC_KNOTS / sizeof *KINETIC_KNOTS;
    if (!work->kinetic_lattice.cells)
        work->kinetic_lattice = lattice_from_knots(&work->lasting, KINETIC_KNOTS, count);
    return work->kinetic_lattice;
}

static inline Cells kinetic_cells_for(Workspace *work, const char *name, const Electrons *electrons,
                                      double low, double high)
{
    (void)name;
    return cells_for(kinetic_lattice(work), low, high,
                     kinetic_headroom(electrons_at(electrons->kT_e)));
}

static inline const void *kinetic_prepare(Arena *arena, Cells cells)
{
    KineticCells *own = arena_take(arena, sizeof *own);
    *own = kinetic_cells(arena, cells.edges, cells.count);
    return own;
}

/* (escaping + p seed) / (1 + p), for the part of the seed that is covered. */
static inline void kinetic_emit(Workspace *work, const Plan *plan, Seed seed, const Corona *corona,
                                const View *view, Stokes out)
{
    const double tau = corona->medium.tau, p = unscattered_probability(tau);
    const double scattered = view->cov_frac / (1 + p);
    double *escaping = new_doubles(&work->arena, (size_t)plan->cells.count);

    kinetic_solve(plan->own, electrons_at(corona->electrons.kT_e), tau, seed.in_cells, escaping,
                  &work->arena);
    combine(out.i, 0, 1 - view->cov_frac + scattered * p, seed.in_bins, (size_t)plan->bins.count);
    rebin_add(plan->to_bins, escaping, scattered, out.i, &work->arena);
}

static inline double kinetic_index(Workspace *work, const char *name, const Corona *corona)
{
    (void)work, (void)name;
    return kinetic_gamma(corona->medium.tau, electrons_at(corona->electrons.kT_e));
}

static inline double kinetic_depth(Workspace *work, const char *name, double gamma,
                                   const Corona *corona)
{
    (void)work, (void)name;
    return kinetic_tau(gamma, electrons_at(corona->electrons.kT_e));
}

static const EmitterMethods KINETIC_SOLVER = {kinetic_cells_for, kinetic_prepare, check_seed,
                                              kinetic_emit};
static const ComptonizerMethods KINETIC_SOLVER_INDEX = {kinetic_index, kinetic_depth};

#endif
