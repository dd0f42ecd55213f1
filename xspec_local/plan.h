/* The maps between one of XSPEC's grids and the solver's cells. The recent ones are kept. */
#ifndef THCOMPLOCAL_PLAN_H
#define THCOMPLOCAL_PLAN_H

#include "kinetic.h"
#include "rebin.h"

#define KEPT_PLANS 32
#define KEPT_BINS 3000000

typedef struct {
    int bins, start, stop;
    double z;
    double *edges, *centres, *seed;
    Rebin to_cells, from_cells, shift;
} Plan;

/* Most recently used first. XSPEC calls models from one thread only. */
static Plan *plans[KEPT_PLANS];

static void plan_free(Plan *plan)
{
    if (!plan) return;
    rebin_free(&plan->to_cells);
    rebin_free(&plan->from_cells);
    rebin_free(&plan->shift);
    free(plan->edges);
    free(plan->centres);
    free(plan->seed);
    free(plan);
}

#ifdef __GNUC__
__attribute__((destructor)) static void plans_free(void)
{
    for (int i = 0; i < KEPT_PLANS; i++) {
        plan_free(plans[i]);
        plans[i] = NULL;
    }
}
#endif

static Plan *plan_make(const double *edges, int bins, int start, int stop, double z)
{
    const int cells = stop - start;
    double cell_edges[LATTICE_CAPACITY + 1];
    Plan *plan = calloc(1, sizeof *plan);

    if (!plan) return NULL;
    plan->bins = bins, plan->start = start, plan->stop = stop, plan->z = z;
    plan->edges = malloc(((size_t)bins + 1) * sizeof(double));
    plan->centres = malloc((size_t)bins * sizeof(double));
    plan->seed = calloc((size_t)bins + STENCIL, sizeof(double));
    /* The first cell takes any photons below it. */
    memcpy(cell_edges, lattice.edges + start, ((size_t)cells + 1) * sizeof(double));
    cell_edges[0] = 0;
    if (!plan->edges || !plan->centres || !plan->seed ||
        !rebin_plan(&plan->to_cells, edges, bins, cell_edges, cells, 1) ||
        !rebin_plan(&plan->from_cells, lattice.edges + start, cells, edges, bins, 1 + z) ||
        (z != 0 && !rebin_plan(&plan->shift, edges, bins, edges, bins, 1 + z))) {
        plan_free(plan);
        return NULL;
    }
    memcpy(plan->edges, edges, ((size_t)bins + 1) * sizeof(double));
    for (int i = 0; i < bins; i++) plan->centres[i] = (edges[i] + edges[i + 1]) / 2;
    return plan;
}

/* Return the plan for this grid, or NULL with the reason in `fault`. */
static Plan *plan_for(const double *edges, int bins, double room_above, double z, const char **fault)
{
    if (!lattice.size) lattice_build();
    /* Padding at both ends, so that neither is felt on the user's grid. */
    int start = lattice_rank(smaller(edges[0] / 10, 7e-4)) - 1;
    int stop = lattice_rank(edges[bins] + room_above), found = 0;
    if (start < 0) start = 0;
    if (stop > lattice.size) stop = lattice.size;

    Plan *plan;
    while ((plan = plans[found]) &&
           !(plan->bins == bins && plan->stop == stop && plan->z == z &&
             !memcmp(plan->edges, edges, ((size_t)bins + 1) * sizeof(double)))) {
        if (found == KEPT_PLANS - 1) {
            plan_free(plan);
            plan = plans[found] = NULL;
            break;
        }
        found++;
    }
    if (!plan) {
        int ordered = edges[0] >= 0 && edges[bins] <= LATTICE_TOP;
        for (int i = 0; i < bins; i++) ordered &= edges[i] < edges[i + 1];
        *fault = "the energies must increase, within 0 to 1e12 keV: set them with 'energies'";
        if (!ordered) return NULL;
        *fault = "out of memory: use fewer bins";
        if (!(plan = plan_make(edges, bins, start, stop, z))) return NULL;
    }
    memmove(plans + 1, plans, (size_t)found * sizeof *plans);
    plans[0] = plan;

    double kept = bins;
    for (int i = 1; i < KEPT_PLANS && plans[i]; i++)
        if ((kept += plans[i]->bins) > KEPT_BINS) {
            plan_free(plans[i]);
            plans[i] = NULL;
        }
    return plan;
}

#endif
