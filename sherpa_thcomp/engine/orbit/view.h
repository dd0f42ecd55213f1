/* A solver's light, from a disc in orbit, in the caller's bins. See orbit/view.py. */
#ifndef THCOMP_ORBIT_VIEW_H
#define THCOMP_ORBIT_VIEW_H

#include "../engine.h"
#include "blurring.h"

static inline int views_for(Method method, const Cloud *cloud)
{
    const double e_folds = -FLOW_VIEWS * log1p(-cloud->beta) / sqrt(1 - cloud->beta * cloud->beta);
    return method == BARE ? 1 : VIEWS + (int)e_folds;
}

static inline int in_order(const void *first, const void *second)
{
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Return the plan from a seed on contiguous `bins` to the local bins, or NULL as plan_new. */
static inline Plan *local_plan_new(Method method, Cells cells, Bins bins)
{
    const int knots = sizeof LOCAL_KNOTS / sizeof *LOCAL_KNOTS;
    const int below = lattice_walk(LOCAL_KNOTS, knots, -1, NULL);
    const int steps = below + lattice_walk(LOCAL_KNOTS, knots, +1, NULL);
    const int of_matter = sizeof MATTER_EDGES / sizeof *MATTER_EDGES;
    const int of_seed = method == DISC ? 0 : bins.count + 1;
    const int count = steps + 1 + of_matter + of_seed;
    double *fine = malloc((size_t)count * sizeof(double));
    if (!fine)
        return NULL;
    memcpy(fine, bins.lo, (size_t)of_seed * sizeof(double));
    if (of_seed && fine[0] == 0)
        fine[0] = FROM_ZERO * fine[1];
    memcpy(fine + of_seed, MATTER_EDGES, sizeof MATTER_EDGES);
    double *one_kev = fine + of_seed + of_matter + below;
    *one_kev = 1;
    lattice_walk(LOCAL_KNOTS, knots, -1, one_kev);
    lattice_walk(LOCAL_KNOTS, knots, +1, one_kev);
    qsort(fine, (size_t)count, sizeof *fine, in_order);

    double before = 0;
    int size = 0;
    for (int i = 0; i < count; i++) {
        const double next = fine[i];
        if (next - before > SLIVER * next)
            fine[size++] = next / bins.scale;
        before = next;
    }
    fine[size - 1] = before / bins.scale;
    Plan *plan =
        plan_new(method, cells, bins.lo, bins.count, bins_between(fine, size - 1, bins.scale));
    free(fine);
    if (plan)
        plan->is_local = 1;
    return plan;
}

/* Return the ends at which a seed lacks photons that would be shifted to where there may be data.
 */
static inline int orbit_seed_faults(const Plan *plan, const double *photons, const Annulus *disc)
{
    const double *edges = plan->seed_edges;
    const int bins = plan->seed_bins;
    const double most_lost = 2 * time_dilation(disc->spin, disc->r_in);
    double lowest;
    const double bright = BRIGHT_END * survey(photons, plan->seed_centres, bins, &lowest);
    int faults = 0;

    if (edges[0] * HIGHEST_SHIFT > SOFTEST_DATA && flux_in(edges, photons, 0) > bright)
        faults |= SEED_CUT_LOW;
    if (edges[bins] < most_lost * HARDEST_DATA && flux_in(edges, photons, bins - 1) > bright)
        faults |= SEED_CUT_HIGH;
    return faults;
}

/* Return the photons of each view in the local bins: I, and then Q if the kernel takes it. */
static inline PiecewiseLinear local_light(Workspace *work, Solver solver, const Plan *plan,
                                 const double *seed, const Cloud *cloud, const Shifts *kernel)
{
    Arena *arena = &work->arena;
    const size_t views = (size_t)kernel->views, bins = (size_t)plan->bins.count;
    const size_t channels = kernel->stokes > 1 ? 2 * views : views;
    const PiecewiseLinear light = piecewise_new(arena, (int)bins, (int)channels);
    Cloud *clouds = arena_take(arena, views * sizeof(Cloud));
    double *rows = new_doubles(arena, channels * bins);

    for (size_t i = 0; i < views; i++) {
        clouds[i] = *cloud;
        clouds[i].direct = 0;
        clouds[i].inclination = acos(kernel->roots[i] * kernel->roots[i]) / DEGREE;
    }
    observe_each(work, solver, plan, seed, clouds, views,
                 (Stokes){rows, kernel->stokes > 1 ? rows + views * bins : NULL});
    for (size_t i = 0; i < bins; i++) {
        light.edges[i] = log(plan->bins.lo[i]);
        for (size_t c = 0; c < channels; c++)
            light.levels[i * channels + c] = rows[c * bins + i];
    }
    light.edges[bins] = log(plan->bins.hi[bins - 1]);
    return light;
}

/* What is asked of a disc in orbit. `stokes` is 1 or 3. */
typedef struct {
    Annulus annulus;
    Bins bins;
    int stokes;
    double felt;
} OrbitView;

/* Set `out`, [Stokes][bin], without the direct light. The plan leads to the local bins. */
static inline void observe_in_orbit(Workspace *work, Solver solver, const Plan *plan,
                                    const double *seed, const Cloud *cloud, const OrbitView *view,
                                    double *out)
{
    Arena *arena = &work->arena;
    const size_t bins = (size_t)view->bins.count;
    const Shifts kernel =
        kernel_of(&view->annulus, cloud->inclination, views_for(solver.method, cloud), view->stokes,
                  solver.method == DISC, arena);
    const PiecewiseLinear spectrum = piecewise_linear(local_light(work, solver, plan, seed, cloud, &kernel),
                                    kernel.views, view->felt * kernel_width(&kernel), arena);

    blur(&kernel, &spectrum, view->bins, out, arena);
    for (size_t i = 0; i < bins; i++) {
        out[i] = larger(out[i], 0);
        const double polarized = view->stokes > 1 ? hypot(out[bins + i], out[2 * bins + i]) : 0;
        for (int stokes = 1; polarized > out[i] && stokes < 3; stokes++)
            out[stokes * bins + i] *= out[i] / polarized;
    }
}

/* The same, as an entry point. */
static inline Status engine_in_orbit(Workspace *work, Solver solver, const Plan *plan,
                                     const double *seed, const Cloud *cloud, const OrbitView *view,
                                     double *out)
{
    if (setjmp(work->escape.place))
        return work->escape.status;
    arena_clear(&work->arena);
    observe_in_orbit(work, solver, plan, seed, cloud, view, out);
    return DONE;
}

#endif
