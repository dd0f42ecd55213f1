/* The kinetic equation of Zdziarski et al. (2020), as kinetic/ solves it.
 *
 * A row's elimination waits on a division by the last, so the tridiagonal system is cut into
 * SEGMENTS that are swept side by side, and then joined by the photons that pass between them. */

#define ELECTRON_REST_ENERGY 510.99895

static inline double klein_nishina(double x)
{
    if (x < 5e-3)
        return 1 + x * (-2 + x * (26. / 5 + x * (-133. / 10 + x * (1144. / 35 - x * 544. / 7))));
    const double logarithm = log1p(2 * x), recoil = 1 + 2 * x;
    return 0.75 * ((1 + x) / (x * x * x) * (2 * x * (1 + x) / recoil - logarithm) +
                   logarithm / (2 * x) - (1 + 3 * x) / (recoil * recoil));
}

static inline double diffusion_rate(double epsilon)
{
    return 1 / (1 + 4.6 * epsilon + 1.1 * epsilon * epsilon);
}

/* The equilibrium temperature (theta xi, in units of mc^2) and the terms of the mean scatterings.
 */
typedef struct {
    double wien, a1, a2;
} Electrons;

static inline Electrons electrons_at(double kT_e)
{
    const double theta = kT_e / ELECTRON_REST_ENERGY, xi = 1 + theta + 3 * theta * theta;
    return (Electrons){theta * xi, 1.2 / (1 + theta + 5 * theta * theta), 0.25 / xi};
}

static inline double gamma_from_tau(double tau, Electrons e)
{
    return sqrt(2.25 + 1 / (tau * (e.a1 + e.a2 * tau) * e.wien)) - 0.5;
}

static inline double tau_from_gamma(double gamma, Electrons e)
{
    const double scatterings = 1 / ((gamma - 1) * (gamma + 2) * e.wien);
    return 2 * scatterings / (e.a1 + sqrt(e.a1 * e.a1 + 4 * e.a2 * scatterings));
}

static inline double unscattered_probability(double tau)
{
    const double central = exp(-tau);
    double uniform = 0, term = 0.5;
    if (tau >= 0.05)
        uniform =
            3 * (2 * tau * tau - 1 + (2 * tau + 1) * central * central) / (8 * tau * tau * tau);
    else /* The closed form cancels. */
        for (int k = 0; k < 8; k++) {
            uniform += (k + 2) * term;
            term *= -2 * tau / (k + 4);
        }
    return sqrt(central * uniform);
}

/* How far above the seed, in keV, the Wien tail falls below rounding. */
static inline double headroom(Electrons e)
{
    return 40 * exp2(4 * ceil(log2(e.wien * ELECTRON_REST_ENERGY) / 4));
}

/* A run of cells. Cell i is row 1 + i % length of segment i / length. */
typedef struct {
    int count, length;
    KineticRow *rows;
} KineticCells;

/* Free the result with free(). */
static inline KineticCells *kinetic_cells_new(const double *log_edges, int count)
{
    const int length = (count + SEGMENTS - 1) / SEGMENTS;
    KineticCells *cells =
        calloc(1, sizeof *cells + ((size_t)length + 2) * sizeof(KineticRow) + CACHE_LINE);

    if (!cells) return NULL;
    cells->count = count, cells->length = length, cells->rows = aligned(cells + 1);
    for (int segment = 0; segment < SEGMENTS; segment++)
        for (int r = 0; r < length + 2; r++) {
            const int i = segment * length + r - 1;
            if (i < 0 || i >= count) continue;
            const double *x = log_edges + i, face = exp(x[0]) / ELECTRON_REST_ENERGY;
            const double centre = exp((x[0] + x[1]) / 2) / ELECTRON_REST_ENERGY;
            const double taper = larger(smaller((2 - centre) / 1.9, 1), 0);
            KineticRow *row = cells->rows + r;
            row->thin[segment] = 1 / (x[1] - x[0]);
            row->thick[segment] = row->thin[segment] * klein_nishina(centre) * taper;
            if (i == 0) continue; /* Nothing passes the ends. */
            const double gap = (x[1] - x[-1]) / 2, rate = diffusion_rate(face);
            row->recoil[segment] = gap * face;
            row->gain[segment] = 3 * gap;
            row->conductance[segment] = rate / gap;
            row->upwind[segment] = 2 * (diffusion_rate(centre) * centre / face - rate) / gap;
        }
    return cells;
}

/* Find what enters each segment from below and from above. */
static inline void join_segments(const Outflow *down, const Outflow *up, double *below,
                                 double *above)
{
    /* From below comes below[s] + echo[s] * (what segment s sends down). */
    double echo[SEGMENTS] = {0}, bounces[SEGMENTS];

    below[0] = 0;
    for (int s = 0; s < SEGMENTS; s++) {
        bounces[s] = 1 / (1 - echo[s] * down->from_below[s]);
        below[s] = (below[s] + echo[s] * down->own[s]) * bounces[s];
        if (s + 1 == SEGMENTS) break;
        below[s + 1] = up->own[s] + up->from_below[s] * below[s];
        echo[s + 1] =
            up->from_above[s] + up->from_below[s] * echo[s] * down->from_above[s] * bounces[s];
    }
    above[SEGMENTS - 1] = 0;
    for (int s = SEGMENTS - 1; s >= 0; s--) {
        below[s] += echo[s] * down->from_above[s] * above[s] * bounces[s];
        if (s)
            above[s - 1] =
                down->own[s] + down->from_below[s] * below[s] + down->from_above[s] * above[s];
    }
}

/* Set `escaping` to the photons that escape from each cell.
 * `work` is room for length + 2 rows. */
static inline void kinetic_solve(const KineticCells *cells, Electrons e, double tau,
                                 const double *seed, double *escaping, Eliminated *work)
{
    const double factors[] = {1 / e.wien, e.wien * e.a1 * tau, e.wien * e.a2 * tau * tau};
    const int length = cells->length;
    double below[SEGMENTS], above[SEGMENTS];
    Outflow down, up;

    /* Rows that every segment fills go by a loop that the compiler can unroll. */
    const int full = clamped(cells->count - (SEGMENTS - 1) * length, 0, length);
    for (int r = 0; r < full; r++)
#pragma GCC unroll 8
        for (int s = 0; s < SEGMENTS; s++) work[r + 1].partial[s] = seed[s * length + r];
    for (int r = full; r <= length; r++)
        for (int s = 0, i = r; s < SEGMENTS; s++, i += length)
            work[r + 1].partial[s] = i < cells->count ? seed[i] : 0;
    WIDEST(eliminate)(cells->rows, length, factors, work, &down, &up);
    join_segments(&down, &up, below, above);
    WIDEST(substitute)(work, length, below, above);
    for (int r = 0; r < full; r++)
#pragma GCC unroll 8
        for (int s = 0; s < SEGMENTS; s++) escaping[s * length + r] = work[r + 1].partial[s];
    for (int r = full; r < length; r++)
        for (int s = 0, i = r; i < cells->count; s++, i += length)
            escaping[i] = work[r + 1].partial[s];
}
