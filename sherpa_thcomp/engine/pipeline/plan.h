/* From a seed to a solver's cells, and from those to the caller's bins. See pipeline/plan.py.
 */
#ifndef THCOMP_PIPELINE_PLAN_H
#define THCOMP_PIPELINE_PLAN_H

#include "../numerics/lattice.h"
#include "../numerics/rebin.h"
#include "../kinetic/tridiagonal.h"

typedef enum { KINETIC, EXACT, DISC, BARE } Method;

/* It holds its own copy of every grid, and never changes once it is made. */
typedef struct {
    Arena arena;
    Escape escape;
    Method method;
    Cells cells;
    Bins bins; /* In the source's frame. */
    int seed_bins;
    const double *seed_edges, *seed_centres;
    const Rebin *to_cells, *to_bins;
    const Rebin *direct; /* From the seed to the bins; NULL if it is on them already. */
    KineticCells kinetic;
    int is_local; /* Whether local_plan_new made its bins, from the seed's. */
} Plan;

static inline void plan_free(Plan *plan)
{
    if (plan)
        arena_free(&plan->arena);
    free(plan);
}

static inline void plan_copy_grids(Plan *plan)
{
    Arena *arena = &plan->arena;
    const size_t seed_bins = (size_t)plan->seed_bins;
    double *centres = new_doubles(arena, seed_bins);

    for (size_t i = 0; i < seed_bins; i++)
        centres[i] = (plan->seed_edges[i] + plan->seed_edges[i + 1]) / 2;
    plan->seed_centres = centres;
    plan->seed_edges = new_copy(arena, plan->seed_edges, seed_bins + 1);
    plan->cells.edges = new_copy(arena, plan->cells.edges, (size_t)plan->cells.count + 1);
    plan->bins.lo = new_copy(arena, plan->bins.lo, (size_t)plan->bins.count);
    plan->bins.hi = new_copy(arena, plan->bins.hi, (size_t)plan->bins.count);
}

static inline void plan_make_maps(Plan *plan)
{
    Arena *arena = &plan->arena;
    const Cells cells = plan->cells;
    const Bins bins = plan->bins;
    const size_t bytes = (size_t)bins.count * sizeof(double);

    /* A bare disc's source is as it is observed, so it has to be taken to the disc's frame too. */
    const double seed_scale = plan->method == DISC ? bins.scale : 1;
    double *seed_edges = new_doubles(arena, (size_t)plan->seed_bins + 1);
    combine(seed_edges, 0, seed_scale, plan->seed_edges, (size_t)plan->seed_bins + 1);

    /* The first cell takes any photons below it. */
    double *from_zero = new_copy(arena, cells.edges, (size_t)cells.count + 1);
    from_zero[0] = 0;
    plan->to_cells =
        rebin_new(arena, seed_edges, plan->seed_bins, bins_between(from_zero, cells.count, 1));
    plan->to_bins = rebin_new(arena, cells.edges, cells.count, bins);
    const int on_bins = bins.scale == seed_scale && plan->seed_bins == bins.count &&
                        !memcmp(bins.lo, plan->seed_edges, bytes) &&
                        !memcmp(bins.hi, plan->seed_edges + 1, bytes);
    if (!on_bins)
        plan->direct = rebin_new(arena, seed_edges, plan->seed_bins, bins);
    if (plan->method == KINETIC)
        plan->kinetic = kinetic_cells(arena, cells.edges, cells.count);
}

static inline Status plan_fill(Plan *plan)
{
    if (setjmp(plan->escape.place))
        return plan->escape.status;
    plan->arena.escape = &plan->escape;
    plan_copy_grids(plan);
    plan_make_maps(plan);
    return DONE;
}

/* Returns NULL if there is no memory. The `scale` of `bins` is 1 + z. */
static inline Plan *plan_new(Method method, Cells cells, const double *seed_edges, int seed_bins,
                               Bins bins)
{
    Plan *plan = malloc(sizeof *plan);
    if (!plan)
        return NULL;
    *plan = (Plan){.method = method,
                     .cells = cells,
                     .bins = bins,
                     .seed_bins = seed_bins,
                     .seed_edges = seed_edges};
    if (plan_fill(plan) == DONE)
        return plan;
    plan_free(plan);
    return NULL;
}

/* Return whether a plan is the one for these cells, and for contiguous bins that hold the seed. */
static inline int plan_serves(const Plan *plan, Method method, Cells cells, Bins bins)
{
    return plan->method == method && plan->cells.count == cells.count &&
           plan->cells.start == cells.start && plan->seed_bins == bins.count &&
           plan->bins.scale == bins.scale &&
           !memcmp(plan->seed_edges, bins.lo, ((size_t)bins.count + 1) * sizeof(double));
}

/* A seed at both ends of its plan. */
typedef struct {
    const double *in_cells;
    const double *in_bins; /* As it would be observed with no cloud. */
} Seed;

static inline Seed seed_on_plan(const Plan *plan, const double *photons, Arena *arena)
{
    return (Seed){rebinned(plan->to_cells, photons, arena),
                  plan->direct ? rebinned(plan->direct, photons, arena) : photons};
}

/* Photons in the caller's bins. `q` is NULL if it isn't wanted. */
typedef struct {
    double *i, *q;
} Stokes;

#endif
