/* The kinetic model of Zdziarski et al. (2020), as KineticSolver in kinetic/solver.py. */
#ifndef THCOMP_KINETIC_SOLVER_H
#define THCOMP_KINETIC_SOLVER_H

#include "../pipeline/clouds.h"
#include "../pipeline/plan.h"

/* (escaping + p seed) / (1 + p), for the part of the seed that is covered. */
static inline void kinetic_observe(Arena *arena, const Plan *plan, Seed seed, const Cloud *cloud,
                                   Stokes out)
{
    const double p = unscattered_probability(cloud->tau);
    const double scattered = cloud->cov_frac / (1 + p);
    double *escaping = new_doubles(arena, (size_t)plan->cells.count);

    kinetic_solve(&plan->kinetic, electrons_at(cloud->kT_e), cloud->tau, seed.in_cells, escaping,
                  arena);
    combine(out.i, 0, 1 - cloud->cov_frac + scattered * p, seed.in_bins, (size_t)plan->bins.count);
    rebin_add(plan->to_bins, escaping, scattered, out.i, arena);
}

#endif
