/* A solver's light, from a disc in orbit, in the caller's bins. See orbit/view.py. */
#ifndef THCOMP_ORBIT_VIEW_H
#define THCOMP_ORBIT_VIEW_H

#include "../engine.h"
#include "blurring.h"

static inline int views_for(Method method, const Cloud *cloud)
{
    return method == BARE ? 1 : VIEWS + (int)(-FLOW_VIEWS * log1p(-cloud->beta));
}

static inline int in_order(const void *first, const void *second)
{
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Return the route from a seed on contiguous `bins` to the local bins, or NULL as route_new. */
static inline Route *local_route_new(Method method, Cells cells, Bins bins)
{
    const int knots = sizeof LOCAL_KNOTS / sizeof *LOCAL_KNOTS;
    const int below = lattice_walk(LOCAL_KNOTS, knots, -1, NULL);
    const int steps = below + lattice_walk(LOCAL_KNOTS, knots, +1, NULL);
    const int count = steps + 1 + (int)(sizeof MATTER_EDGES / sizeof *MATTER_EDGES);
    double *fine = malloc((2 * (size_t)count + bins.count + 3) * sizeof(double));
    if (!fine)
        return NULL;
    fine[below] = 1;
    lattice_walk(LOCAL_KNOTS, knots, -1, fine + below);
    lattice_walk(LOCAL_KNOTS, knots, +1, fine + below);
    memcpy(fine + steps + 1, MATTER_EDGES, sizeof MATTER_EDGES);
    qsort(fine, (size_t)count, sizeof *fine, in_order);

    const double *own = bins.lo, top = own[bins.count] / LOWEST_SHIFT;
    double *edges = fine + count, before;
    int size = 1;
    before = edges[0] = (own[0] > 0 ? own[0] : own[1] * FROM_ZERO) / HIGHEST_SHIFT;
    for (int i = 0, j = 0; before < top;) {
        const double of_lattice = i < count ? fine[i] / bins.scale : top;
        const double next = j <= bins.count && own[j] < of_lattice ? own[j++] : (i++, of_lattice);
        if (smaller(next, top) - before > SLIVER * next)
            edges[size++] = smaller(next, top);
        before = larger(before, next);
    }
    edges[size - 1] = top;
    Route *route =
        route_new(method, cells, own, bins.count, bins_between(edges, size - 1, bins.scale));
    free(fine);
    if (route)
        route->is_local = 1;
    return route;
}

/* Return the ends at which a seed lacks photons that would be shifted to where there may be data.
 */
static inline int orbit_seed_faults(const Route *route, const double *photons, const Annulus *disc)
{
    const double *edges = route->seed_edges;
    const int bins = route->seed_bins;
    const double most_lost = 2 * time_dilation(disc->spin, disc->r_in);
    double lowest;
    const double bright = BRIGHT_END * survey(photons, route->seed_centres, bins, &lowest);
    int faults = 0;

    if (edges[0] * HIGHEST_SHIFT > SOFTEST_DATA && flux_in(edges, photons, 0) > bright)
        faults |= SEED_CUT_LOW;
    if (edges[bins] < most_lost * HARDEST_DATA && flux_in(edges, photons, bins - 1) > bright)
        faults |= SEED_CUT_HIGH;
    return faults;
}

/* Return the photons of each view in the local bins: I, and then Q if the kernel takes it. */
static inline Pieces local_light(Workspace *work, Solver solver, const Route *route,
                                 const double *seed, const Cloud *cloud, const Shifts *kernel)
{
    Arena *arena = &work->arena;
    const size_t views = (size_t)kernel->views, bins = (size_t)route->bins.count;
    const size_t channels = kernel->stokes > 1 ? 2 * views : views;
    const Pieces light = pieces_new(arena, (int)bins, (int)channels);
    Cloud *clouds = arena_take(arena, views * sizeof(Cloud));
    double *rows = new_doubles(arena, channels * bins);

    for (size_t i = 0; i < views; i++) {
        clouds[i] = *cloud;
        clouds[i].direct = 0;
        clouds[i].inclination = acos(kernel->roots[i] * kernel->roots[i]) / DEGREE;
    }
    observe_each(work, solver, route, seed, clouds, views,
                 (Stokes){rows, kernel->stokes > 1 ? rows + views * bins : NULL});
    for (size_t i = 0; i < bins; i++) {
        light.edges[i] = log(route->bins.lo[i]);
        for (size_t c = 0; c < channels; c++)
            light.levels[i * channels + c] = rows[c * bins + i];
    }
    light.edges[bins] = log(route->bins.hi[bins - 1]);
    return light;
}

/* What is asked of a disc in orbit. `stokes` is 1 or 3. */
typedef struct {
    Annulus annulus;
    Bins bins;
    int stokes;
} OrbitView;

/* Set `out`, [Stokes][bin], without the direct light. The route leads to the local bins. */
static inline void observe_in_orbit(Workspace *work, Solver solver, const Route *route,
                                    const double *seed, const Cloud *cloud, const OrbitView *view,
                                    double *out)
{
    Arena *arena = &work->arena;
    const size_t bins = (size_t)view->bins.count;
    const Shifts kernel =
        kernel_of(&view->annulus, cloud->inclination, views_for(solver.method, cloud), view->stokes,
                  solver.method == DISC, arena);
    const Pieces pieces =
        pieces_of(local_light(work, solver, route, seed, cloud, &kernel), kernel.views, arena);

    blur(&kernel, &pieces, view->bins, out, arena);
    for (size_t i = 0; i < bins; i++) {
        out[i] = larger(out[i], 0);
        const double polarized = view->stokes > 1 ? hypot(out[bins + i], out[2 * bins + i]) : 0;
        for (int stokes = 1; polarized > out[i] && stokes < 3; stokes++)
            out[stokes * bins + i] *= out[i] / polarized;
    }
}

/* The same, as an entry point. */
static inline Status engine_in_orbit(Workspace *work, Solver solver, const Route *route,
                                     const double *seed, const Cloud *cloud, const OrbitView *view,
                                     double *out)
{
    if (setjmp(work->escape.place))
        return work->escape.status;
    arena_clear(&work->arena);
    observe_in_orbit(work, solver, route, seed, cloud, view, out);
    return DONE;
}

#endif
