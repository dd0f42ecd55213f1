/* The exact models on a plan's cells, as exact/solver.py puts them together. */

#define SAME_SEED 1e-11
#define MOST_PARTS 4

/* Which geometry, and for a slab how it is seen: the result is `of_i` * I + `of_q` * Q. */
typedef struct {
    Library *library;
    double mu, of_i, of_q; /* `mu` is 0 for a sphere. */
} View;

typedef struct {
    double share, *seed;
    Nodes nodes;
    Table basis_table;
    Basis basis;
    Solution solution;
} Part;

/* The last cloud that was solved: each Stokes parameter of each detector asks for it again. */
static struct {
    const Library *library;
    double kT_e, tau;
    int count;
    Part parts[MOST_PARTS];
} solved;

__attribute__((destructor)) static void solved_free(void)
{
    while (solved.count) free(solved.parts[--solved.count].seed);
    solved.library = NULL;
}

/* Return the first rung whose range holds a value, and the share of the next where they blend. */
static int blend(const double *ranges, int count, double value, double *upper_share)
{
    int rung = 0;

    while (rung < count - 1 && value >= ranges[2 * rung + 1]) rung++;
    const double *own = ranges + 2 * rung;
    *upper_share = rung < count - 1 && value > own[2]
                       ? smooth_step(log(value / own[2]) / log(own[1] / own[2]))
                       : 0;
    return rung;
}

static int is_solved(const Plan *plan, const Cloud *cloud, const Library *library,
                     const double *seed)
{
    double at_nodes[MOST_ITEMS];

    if (solved.library != library || solved.kT_e != cloud->kT_e || solved.tau != cloud->tau)
        return 0;
    const Part *part = solved.parts;
    share_among_nodes(&part->nodes, seed, plan->start, plan->cells, at_nodes);
    for (int i = 0; i < part->nodes.count; i++)
        if (fabs(at_nodes[i] - part->seed[i]) > SAME_SEED * fabs(at_nodes[i]) + 1e-40) return 0;
    return 1;
}

/* Solve for a seed of one photon in all. Returns NULL, or what went wrong. */
static const char *solve_cloud(const Plan *plan, const Cloud *cloud, const Library *library,
                               const double *seed)
{
    double hotter, thicker;

    if (is_solved(plan, cloud, library, seed)) return NULL;
    solved_free();
    const int rung = blend(library->temperatures, library->node_count, cloud->kT_e, &hotter);
    const int basis = blend(library->depths, library->basis_count, cloud->tau, &thicker);
    for (int i = 0; i < MOST_PARTS; i++) {
        Part part = {.share = (i / 2 ? hotter : 1 - hotter) * (i % 2 ? thicker : 1 - thicker)};
        if (part.share == 0) continue;
        part.basis_table = library_table(library, library->node_count + basis + i % 2);
        if (!nodes_read(library_table(library, rung + i / 2), &part.nodes) ||
            !basis_read(part.basis_table, &part.basis) || part.basis.planes > part.nodes.planes ||
            part.nodes.cells != library->lattice.size)
            return missing_tables();
        const size_t count = (size_t)part.nodes.count;
        if (!(part.seed =
                  malloc((1 + BY_NODE_ROWS + part.basis.functions) * count * sizeof(double))))
            return OUT_OF_MEMORY;
        part.solution = (Solution){part.seed + (1 + BY_NODE_ROWS) * count, part.seed + count};
        solved.parts[solved.count++] = part;
        share_among_nodes(&part.nodes, seed, plan->start, plan->cells, part.seed);
        const int status = transfer_solve(&part.nodes, &part.basis, cloud->kT_e, cloud->tau, 0,
                                          MOST_STEPS, part.seed, part.solution);
        if (status != SOLVED)
            return status == FAILED_MEMORY ? OUT_OF_MEMORY
                                           : "the solver did not converge: please report this.";
    }
    solved.library = library, solved.kT_e = cloud->kT_e, solved.tau = cloud->tau;
    return NULL;
}

/* Set I and Q / I at the nodes, as seen in exact/slab.py. Returns 0 if the table is unusable. */
static int slab_seen(const Part *part, double mu, double *intensity, double *degree)
{
    size_t layers, terms;
    const int depths = part->basis.isotropic, harmonics = part->basis.functions / depths,
              count = part->nodes.count;
    const int32_t *orders = table_sized(part->basis_table, "view_orders", 'i', 1);
    const double *paths = table_array(part->basis_table, "view_depths", 'd', &layers);
    const double *angular = table_array(part->basis_table, "view_angular", 'd', &terms);
    const double *weights = table_sized(part->basis_table, "view_weights", 'd', layers * depths);

    if (!orders || !weights || layers % 2 || layers > MOST_PATHS ||
        terms != (size_t)harmonics * (size_t)*orders)
        return 0;
    for (int first = 0; first < count; first += TILE) {
        double decay[MOST_PATHS * TILE], escape[MOST_ISOTROPIC * TILE] = {0},
                                                                 stokes[2][TILE] = {{0}};
        fill_decay(paths, (int)layers, part->solution.by_node + OPACITY * count + first, 1 / mu,
                   decay);
        WIDEST(products)(decay, (int)layers, weights, layers, escape, TILE, depths, 1 / (4 * mu));
        for (int a = 0; a < harmonics; a++) {
            double toward = 0;
            for (int power = *orders - 1; power >= 0; power--)
                toward = toward * mu + angular[a * *orders + power];
            for (int m = 0; m < depths; m++)
                for (int k = 0; k < TILE; k++)
                    stokes[a >= *orders][k] +=
                        toward * escape[m * TILE + k] *
                        part->solution.emission[(a * depths + m) * count + first + k];
        }
        for (int k = 0; k < TILE; k++) {
            intensity[first + k] = stokes[0][k];
            degree[first + k] =
                stokes[1][k] / larger(larger(fabs(stokes[0][k]), fabs(stokes[1][k])), 1e-300);
        }
    }
    return 1;
}

/* By cell: the scattered photons, their Q / I, and the part of the seed that isn't scattered. */
typedef struct {
    double *photons, *degree, *unscattered;
} Seen;

/* Add up the solved parts. `room` holds the whole lattice and three rows of nodes. */
static int add_parts(const Plan *plan, double mu, double total, Seen seen, double *room)
{
    double *intensity = room, *degree = room + MOST_ITEMS, *roots = degree + MOST_ITEMS,
           *cells = roots + MOST_ITEMS;

    for (const Part *part = solved.parts; part < solved.parts + solved.count; part++) {
        const Nodes *nodes = &part->nodes;
        const double *by_node = part->solution.by_node;
        if (mu && !slab_seen(part, mu, intensity, degree)) return 0;
        spread_over_cells(nodes, mu ? intensity : by_node + ESCAPING * nodes->count, roots, cells);
        WIDEST(combine)(seen.photons, 1, part->share * total, cells + plan->start,
                        (size_t)plan->cells);
        for (int i = 0; i < plan->cells; i++) {
            const double value = in_cell(
                nodes, by_node + (mu ? OPACITY : UNSCATTERED) * nodes->count, plan->start + i);
            seen.unscattered[i] +=
                part->share * (mu ? exp(-larger(value, 0) / mu) : larger(value, 0));
            if (mu) seen.degree[i] += part->share * in_cell(nodes, degree, plan->start + i);
        }
    }
    return 1;
}

/* Set `means` to `fractions` averaged over each bin, weighted by `photons`. Both are spoilt. */
static void bin_means(const Plan *plan, double *fractions, double *photons, double *means,
                      double *room)
{
    double *totals = room + rebin_room(plan->to_bins);

    for (int i = 0; i < plan->cells; i++) fractions[i] *= photons[i] += 1e-250;
    rebin_set(plan->to_bins, fractions, means, room);
    rebin_set(plan->to_bins, photons, totals, room);
    for (int i = 0; i < plan->bins; i++)
        means[i] = smaller(means[i] / larger(totals[i], 1e-300), 1);
}

/* Mix the scattered photons with the seed in `flux`, as Route.observed does. */
static void put_in_bins(const Plan *plan, const Cloud *cloud, Seen seen, double *in_cells,
                        double *flux, double *room)
{
    const View *view = cloud->details;
    const size_t bins = (size_t)plan->bins;
    double *scattered = room, *means = room + bins, span = 0;

    room += 2 * bins;
    if (plan->shift) rebin_set(plan->shift, memcpy(means, flux, bins * sizeof(double)), flux, room);
    rebin_set(plan->to_bins, seen.photons, scattered, room);
    bin_means(plan, seen.unscattered, in_cells, means, room);
    for (size_t i = 0; i < bins; i++)
        flux[i] =
            view->of_i * (flux[i] + cloud->cov_frac * (flux[i] * (means[i] - 1) + scattered[i]));
    if (view->of_q == 0) return;
    for (int i = 0; i < plan->cells; i++)
        span = larger(span, 4 * fabs(seen.degree[i] = larger(smaller(seen.degree[i], 1), -1)));
    for (int i = 0; i < plan->cells; i++) seen.degree[i] = 0.5 + seen.degree[i] / (span + 1e-300);
    bin_means(plan, seen.degree, seen.photons, means, room);
    for (size_t i = 0; i < bins; i++)
        flux[i] += view->of_q * cloud->cov_frac * scattered[i] * (means[i] - 0.5) * span;
}

static const char *observe_exact(Plan *plan, const Cloud *cloud, double *flux)
{
    const View *view = cloud->details;
    const size_t cells = (size_t)plan->cells;
    const size_t spare = 3 * (MOST_ITEMS + (size_t)plan->bins) + (size_t)cloud->lattice->size +
                         rebin_room(plan->to_cells) + rebin_room(plan->to_bins) +
                         rebin_room(plan->shift);
    double *in_cells = malloc((5 * cells + spare) * sizeof(double)), total = 0;
    const char *fault = NULL;

    if (!in_cells) return OUT_OF_MEMORY;
    double *seed = in_cells + cells, *room = in_cells + 5 * cells;
    const Seen seen = {memset(seed + cells, 0, 3 * cells * sizeof(double)), seed + 2 * cells,
                       seed + 3 * cells};
    rebin_set(plan->to_cells, flux, in_cells, room);
    for (size_t i = 0; i < cells; i++) total += in_cells[i];
    if (total > 0) {
        for (size_t i = 0; i < cells; i++) seed[i] = in_cells[i] / total;
        fault = solve_cloud(plan, cloud, view->library, seed);
        if (!fault && !add_parts(plan, view->mu, total, seen, room)) fault = missing_tables();
        if (!fault) put_in_bins(plan, cloud, seen, in_cells, flux, room);
    }
    free(in_cells);
    return fault;
}
