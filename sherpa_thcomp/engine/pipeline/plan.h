/* The grids of one evaluation, and the maps from each to the next. See pipeline/plan.py. */
#ifndef THCOMP_PIPELINE_PLAN_H
#define THCOMP_PIPELINE_PLAN_H

#include "interfaces.h"

typedef enum { ARRAY, FUNCTION, ADAPTIVE } Sampling;

/* It holds its own copy of every grid, and never changes once it is made. */
struct Plan {
    const Emitter *emitter;
    unsigned long serial; /* No other plan in the workspace has this number. */
    Sampling sampling;
    Cells cells;
    Bins seed;     /* Contiguous. */
    Bins bins;     /* Their `scale` is 1 + z. In orbit they are the local ones. */
    Bins observed; /* In orbit, the caller's bins; and otherwise none. */
    const double *seed_centres;
    const Rebin *to_cells, *to_bins;
    const Rebin *direct, *to_observed; /* From the seed; NULL if it is on those bins already. */
    const void *own;                   /* What the emitter's `prepare` gave. */
};

static inline Bins copy_of_bins(Arena *arena, Bins bins)
{
    if (!bins.count)
        return bins;
    const size_t count = (size_t)bins.count;
    return (Bins){new_copy(arena, bins.lo, count), new_copy(arena, bins.hi, count), bins.count,
                  bins.scale};
}

/* Return the map from a plan's seed, whose edges count `scale` times, to some bins; or NULL. */
static inline const Rebin *map_from_seed(Arena *arena, const Plan *plan, double scale, Bins bins)
{
    const Bins seed = plan->seed;
    const size_t bytes = (size_t)seed.count * sizeof(double);
    if (bins.scale == scale && seed.count == bins.count && !memcmp(bins.lo, seed.lo, bytes) &&
        !memcmp(bins.hi, seed.hi, bytes))
        return NULL;
    double *edges = new_doubles(arena, (size_t)seed.count + 1);
    combine(edges, 0, scale, seed.lo, (size_t)seed.count + 1);
    return rebin_new(arena, edges, seed.count, bins);
}

/* Return a whole plan, from one that has its fields down to `observed`. */
static inline Plan *plan_new(Arena *arena, Plan outline)
{
    Plan *plan = arena_take(arena, sizeof *plan);
    const size_t seed_bins = (size_t)outline.seed.count, cells = (size_t)outline.cells.count;
    const double *edges = new_copy(arena, outline.seed.lo, seed_bins + 1);
    double *centres = new_doubles(arena, seed_bins);

    *plan = outline;
    for (size_t i = 0; i < seed_bins; i++)
        centres[i] = (edges[i] + edges[i + 1]) / 2;
    plan->seed_centres = centres;
    plan->seed = bins_between(edges, outline.seed.count, 1);
    plan->cells.edges = new_copy(arena, outline.cells.edges, cells + 1);
    plan->bins = copy_of_bins(arena, outline.bins);
    plan->observed = copy_of_bins(arena, outline.observed);

    /* A source that is given as it is observed has to be taken to the emitter's frame. */
    const double scale = plan->emitter->moves_seed ? 1 : plan->bins.scale;
    /* The first cell takes any photons below it. */
    double *from_zero = new_copy(arena, plan->cells.edges, cells + 1);
    from_zero[0] = 0;
    plan->to_cells = map_from_seed(arena, plan, scale, bins_between(from_zero, (int)cells, 1));
    plan->to_bins = rebin_new(arena, plan->cells.edges, (int)cells, plan->bins);
    plan->direct = map_from_seed(arena, plan, scale, plan->bins);
    plan->to_observed = plan->observed.count ? map_from_seed(arena, plan, 1, plan->observed) : NULL;
    if (plan->emitter->methods->prepare)
        plan->own = plan->emitter->methods->prepare(arena, plan->cells);
    return plan;
}

static inline const double *mapped(const Rebin *map, const double *photons, Arena *arena)
{
    return map ? rebinned(map, photons, arena) : photons;
}

static inline Seed seed_on_plan(const Plan *plan, const double *photons, Arena *arena)
{
    return (Seed){photons, mapped(plan->to_cells, photons, arena),
                  mapped(plan->direct, photons, arena)};
}

/* Return the caller's bins. */
static inline Bins final_bins(const Plan *plan)
{
    return plan->observed.count ? plan->observed : plan->bins;
}

#endif
