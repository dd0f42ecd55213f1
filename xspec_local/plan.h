/* The maps between one of XSPEC's grids and a solver's cells, as in convolution/route.py.
 * The recent ones are kept. */

#define KEPT_PLANS 32
#define KEPT_BINS 3000000

typedef struct {
    const Lattice *lattice;
    int bins, start, cells;
    double z;
    double *edges, *centres;
    Rebin *to_cells, *to_bins, *shift;
    KineticCells *kinetic;
} Plan;

/* Most recently used first. XSPEC calls models from one thread only. */
static Plan *plans[KEPT_PLANS];

static void plan_free(Plan *plan)
{
    if (!plan) return;
    rebin_free(plan->to_cells), rebin_free(plan->to_bins), rebin_free(plan->shift);
    free(plan->edges), free(plan->kinetic);
    free(plan);
}

__attribute__((destructor)) static void plans_free(void)
{
    for (int i = 0; i < KEPT_PLANS; i++) {
        plan_free(plans[i]);
        plans[i] = NULL;
    }
}

static Plan *plan_make(const Lattice *lattice, const double *edges, int bins, int start, int cells,
                       double z)
{
    const size_t by_bin = (size_t)bins + 1, by_cell = (size_t)cells + 1;
    const double *cell_edges = lattice->edges + start;
    Plan *plan = malloc(sizeof *plan);
    double *room = malloc((2 * by_bin + by_cell) * sizeof(double));

    if (!plan || !room) return free(plan), free(room), NULL;
    *plan = (Plan){lattice, bins, start, cells, z, room, room + by_bin, NULL, NULL, NULL, NULL};
    memcpy(plan->edges, edges, by_bin * sizeof(double));
    for (int i = 0; i < bins; i++) plan->centres[i] = (edges[i] + edges[i + 1]) / 2;
    /* The first cell takes any photons below it. */
    double *lower = memcpy(room + 2 * by_bin, cell_edges, by_cell * sizeof(double));
    lower[0] = 0;
    plan->to_cells = rebin_new(edges, bins, lower, lower + 1, cells, 1);
    plan->to_bins = rebin_new(cell_edges, cells, edges, edges + 1, bins, 1 + z);
    if (z != 0) plan->shift = rebin_new(edges, bins, edges, edges + 1, bins, 1 + z);
    if (plan->to_cells && plan->to_bins && (plan->shift || z == 0)) return plan;
    plan_free(plan);
    return NULL;
}

/* Return the plan for this grid, or NULL with the reason in `fault`. */
static Plan *plan_for(const Lattice *lattice, const double *edges, int bins, double room_above,
                      double z, const char **fault)
{
    /* Padding at both ends, so that neither is felt on the user's grid. */
    const int size = lattice->size;
    const int start =
        clamped(rank_of(lattice->edges, size, smaller(edges[0] / 10, 7e-4)) - 1, 0, size);
    const int cells =
        rank_of(lattice->edges, size, (edges[bins] + room_above) * (1 - 1e-15)) - start;
    int found = 0;
    Plan *plan;

    while ((plan = plans[found]) &&
           !(plan->lattice == lattice && plan->bins == bins && plan->cells == cells &&
             plan->z == z && !memcmp(plan->edges, edges, ((size_t)bins + 1) * sizeof(double)))) {
        if (found == KEPT_PLANS - 1) {
            plan_free(plan);
            plan = plans[found] = NULL;
            break;
        }
        found++;
    }
    if (!plan) {
        int ordered = edges[0] >= 0 && edges[bins] <= lattice->top;
        for (int i = 0; i < bins; i++) ordered &= edges[i] < edges[i + 1];
        *fault =
            "the energies must increase from 0 or more, to at most 1e12 keV (1e8 for the exact "
            "models): set them with 'energies'.";
        if (!ordered) return NULL;
        *fault = OUT_OF_MEMORY;
        if (!(plan = plan_make(lattice, edges, bins, start, cells, z))) return NULL;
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
