/* XSPEC's grids. Building a plan costs far more than using it, so the recent ones are kept. */
#ifndef THCOMP_GRIDS_H
#define THCOMP_GRIDS_H

#include "messages.h"

#define KEPT_PLANS 32
#define KEPT_BINS 3000000

/* Most recently used first. XSPEC calls models from one thread only. */
static Plan *plans[KEPT_PLANS];

static void keep_plans(double most_bins)
{
    for (int i = 0; i < KEPT_PLANS && plans[i]; i++) {
        if (most_bins < 0) {
            plan_free(plans[i]);
            plans[i] = NULL;
        } else {
            most_bins -= plans[i]->bins.count;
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

static int serves(const Plan *plan, const Model *model, Cells cells, Bins bins)
{
    return plan->is_local == model->is_in_orbit &&
           plan_serves(plan, model->solver.method, cells, bins);
}

/* Return the plan for a grid; NULL if that is out of order, or there is no memory. */
static const Plan *plan_for(const Model *model, Cells cells, Bins bins)
{
    const Method method = model->solver.method;
    int place = 0;
    while (place < KEPT_PLANS - 1 && plans[place] && !serves(plans[place], model, cells, bins))
        place++;
    Plan *plan = plans[place];
    if (!plan || !serves(plan, model, cells, bins)) {
        if (!is_increasing(bins.lo, bins.count))
            return NULL;
        plan = model->is_in_orbit ? local_plan_new(method, cells, bins)
                                   : plan_new(method, cells, bins.lo, bins.count, bins);
        if (!plan)
            return NULL;
        plan_free(plans[place]);
    }
    memmove(plans + 1, plans, place * sizeof *plans);
    plans[0] = plan;
    keep_plans(KEPT_BINS);
    return plan;
}

#endif
