/* XSPEC's grids. Building a route costs far more than using it, so the recent ones are kept. */
#ifndef THCOMP_GRIDS_H
#define THCOMP_GRIDS_H

#include "messages.h"

#define KEPT_ROUTES 32
#define KEPT_BINS 3000000

/* Most recently used first. XSPEC calls models from one thread only. */
static Route *routes[KEPT_ROUTES];

static void keep_routes(double most_bins)
{
    for (int i = 0; i < KEPT_ROUTES && routes[i]; i++) {
        if (most_bins < 0) {
            route_free(routes[i]);
            routes[i] = NULL;
        } else {
            most_bins -= routes[i]->bins.count;
        }
    }
}

static int is_increasing(const double *edges, int bins)
{
    int increasing = edges[0] >= 0;
    for (int i = 0; i < bins; i++)
        increasing &= edges[i] < edges[i + 1];
    return increasing;
}

static int serves(const Route *route, const Model *model, Cells cells, Bins bins)
{
    return route->is_local == model->is_in_orbit &&
           route_serves(route, model->solver.method, cells, bins);
}

/* Return the route for a grid; NULL if that is out of order, or there is no memory. */
static const Route *route_for(const Model *model, Cells cells, Bins bins)
{
    const Method method = model->solver.method;
    int place = 0;
    while (place < KEPT_ROUTES - 1 && routes[place] && !serves(routes[place], model, cells, bins))
        place++;
    Route *route = routes[place];
    if (!route || !serves(route, model, cells, bins)) {
        if (!is_increasing(bins.lo, bins.count))
            return NULL;
        route = model->is_in_orbit ? local_route_new(method, cells, bins)
                                   : route_new(method, cells, bins.lo, bins.count, bins);
        if (!route)
            return NULL;
        route_free(routes[place]);
    }
    memmove(routes + 1, routes, place * sizeof *routes);
    routes[0] = route;
    keep_routes(KEPT_BINS);
    return route;
}

#endif
