/* From a seed to a solver's cells, and from those to the caller's bins. See convolution/route.py.
 */
#ifndef THCOMP_CONVOLUTION_ROUTE_H
#define THCOMP_CONVOLUTION_ROUTE_H

#include "grid.h"
#include "rebin.h"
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
    int is_local; /* Whether local_route_new made its bins, from the seed's. */
} Route;

static inline void route_free(Route *route)
{
    if (route)
        arena_free(&route->arena);
    free(route);
}

static inline void route_copy_grids(Route *route)
{
    Arena *arena = &route->arena;
    const size_t seed_bins = (size_t)route->seed_bins;
    double *centres = new_doubles(arena, seed_bins);

    for (size_t i = 0; i < seed_bins; i++)
        centres[i] = (route->seed_edges[i] + route->seed_edges[i + 1]) / 2;
    route->seed_centres = centres;
    route->seed_edges = new_copy(arena, route->seed_edges, seed_bins + 1);
    route->cells.edges = new_copy(arena, route->cells.edges, (size_t)route->cells.count + 1);
    route->bins.lo = new_copy(arena, route->bins.lo, (size_t)route->bins.count);
    route->bins.hi = new_copy(arena, route->bins.hi, (size_t)route->bins.count);
}

static inline void route_plan_maps(Route *route)
{
    Arena *arena = &route->arena;
    const Cells cells = route->cells;
    const Bins bins = route->bins;
    const size_t bytes = (size_t)bins.count * sizeof(double);

    /* A bare disc's source is as it is observed, so it has to be taken to the disc's frame too. */
    const double seed_scale = route->method == DISC ? bins.scale : 1;
    double *seed_edges = new_doubles(arena, (size_t)route->seed_bins + 1);
    combine(seed_edges, 0, seed_scale, route->seed_edges, (size_t)route->seed_bins + 1);

    /* The first cell takes any photons below it. */
    double *from_zero = new_copy(arena, cells.edges, (size_t)cells.count + 1);
    from_zero[0] = 0;
    route->to_cells =
        rebin_new(arena, seed_edges, route->seed_bins, bins_between(from_zero, cells.count, 1));
    route->to_bins = rebin_new(arena, cells.edges, cells.count, bins);
    const int on_bins = bins.scale == seed_scale && route->seed_bins == bins.count &&
                        !memcmp(bins.lo, route->seed_edges, bytes) &&
                        !memcmp(bins.hi, route->seed_edges + 1, bytes);
    if (!on_bins)
        route->direct = rebin_new(arena, seed_edges, route->seed_bins, bins);
    if (route->method == KINETIC)
        route->kinetic = kinetic_cells(arena, cells.edges, cells.count);
}

static inline Status route_fill(Route *route)
{
    if (setjmp(route->escape.place))
        return route->escape.status;
    route->arena.escape = &route->escape;
    route_copy_grids(route);
    route_plan_maps(route);
    return DONE;
}

/* Returns NULL if there is no memory. The `scale` of `bins` is 1 + z. */
static inline Route *route_new(Method method, Cells cells, const double *seed_edges, int seed_bins,
                               Bins bins)
{
    Route *route = malloc(sizeof *route);
    if (!route)
        return NULL;
    *route = (Route){.method = method,
                     .cells = cells,
                     .bins = bins,
                     .seed_bins = seed_bins,
                     .seed_edges = seed_edges};
    if (route_fill(route) == DONE)
        return route;
    route_free(route);
    return NULL;
}

/* Return whether a route is the one for these cells, and for contiguous bins that hold the seed. */
static inline int route_serves(const Route *route, Method method, Cells cells, Bins bins)
{
    return route->method == method && route->cells.count == cells.count &&
           route->cells.start == cells.start && route->seed_bins == bins.count &&
           route->bins.scale == bins.scale &&
           !memcmp(route->seed_edges, bins.lo, ((size_t)bins.count + 1) * sizeof(double));
}

/* A seed at both ends of its route. */
typedef struct {
    const double *in_cells;
    const double *in_bins; /* As it would be observed with no cloud. */
} Seed;

static inline Seed seed_on_route(const Route *route, const double *photons, Arena *arena)
{
    return (Seed){rebinned(route->to_cells, photons, arena),
                  route->direct ? rebinned(route->direct, photons, arena) : photons};
}

/* Photons in the caller's bins. `q` is NULL if it isn't wanted. */
typedef struct {
    double *i, *q;
} Stokes;

#endif
