/* From a seed to a solver's cells and on to the caller's bins, as in convolution/. */

/* `direct` takes the seed to the bins. It is NULL if the seed is on them already. */
typedef struct {
    const Rebin *to_cells, *to_bins, *direct;
} Route;

/* Set `moved` to the moved photons. */
static inline void rebin_set(const Rebin *map, const double *photons, double *moved, double *room)
{
    memset(moved, 0, (size_t)map->targets * sizeof(double));
    rebin_add(map, photons, 1, moved, room);
}

/* Set `observed` to the kinetic model for each of `count` clouds, all with one seed. `clouds` has
 * kT_e, tau and cov_frac, each `stride` after the last. With one cloud, `observed` may be `seed`.
 */
static inline int kinetic_observe(Route route, const KineticCells *cells, const double *seed,
                                  const double *clouds, size_t stride, size_t count,
                                  double *observed)
{
    const size_t n = (size_t)cells->count, bins = (size_t)route.to_bins->targets;
    const size_t rows = (size_t)cells->length + 2;
    const size_t longest = (size_t)larger(
        larger(rebin_room(route.to_cells), rebin_room(route.to_bins)), rebin_room(route.direct));
    const size_t doubles = 2 * n + longest + (route.direct ? bins : 0);
    void *room = malloc(rows * sizeof(Eliminated) + doubles * sizeof(double) + CACHE_LINE);

    if (!room) return 0;
    Eliminated *work = aligned(room);
    double *in_cells = (double *)(work + rows), *escaping = in_cells + n, *spare = escaping + n;
    rebin_set(route.to_cells, seed, in_cells, spare);
    if (route.direct) {
        rebin_set(route.direct, seed, spare + longest, spare);
        seed = spare + longest;
    }
    for (size_t i = 0; i < count; i++, observed += bins) {
        const double tau = clouds[stride + i], cov_frac = clouds[2 * stride + i];
        const double p = unscattered_probability(tau), scattered = cov_frac / (1 + p);
        kinetic_solve(cells, electrons_at(clouds[i]), tau, in_cells, escaping, work);
        WIDEST(combine)(observed, 0, 1 - cov_frac + scattered * p, seed, bins);
        rebin_add(route.to_bins, escaping, scattered, observed, spare);
    }
    free(room);
    return 1;
}
