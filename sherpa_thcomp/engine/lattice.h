/* The kinetic solver's energies, as kinetic/solver.py and convolution/grid.py lay them out. */

/* log10(E / keV), and the lattice's step in ln E there. */
static const double KNOTS[][2] = {
    {-12.0, 0.12}, {-6.0, 0.06},  {-2.5, 0.035},   {-1.5, 0.018}, {1.3, 0.018},
    {2.3, 0.013},  {2.93, 0.011}, {3.0095, 0.003}, {3.09, 0.011}, {3.7, 0.011},
    {4.5, 0.022},  {6.0, 0.06},   {12.0, 0.12},
};
#define KNOT_COUNT ((int)(sizeof KNOTS / sizeof KNOTS[0]))
#define LATTICE_CAPACITY 2048
#define LATTICE_TOP 1e12

typedef struct {
    int size;
    double top; /* The highest energy allowed, keV. */
    const double *log_edges, *edges;
} Lattice;

static inline double lattice_step(double log_energy)
{
    const double decade = log_energy / log(10);
    int i = 1;
    while (i < KNOT_COUNT - 1 && KNOTS[i][0] < decade) i++;
    const double t = (decade - KNOTS[i - 1][0]) / (KNOTS[i][0] - KNOTS[i - 1][0]);
    return KNOTS[i - 1][1] + t * (KNOTS[i][1] - KNOTS[i - 1][1]);
}

/* Fill `x` with ln(E / keV) and `edges` with E. Each is room for LATTICE_CAPACITY + 1. */
static inline Lattice kinetic_lattice(double *x, double *edges)
{
    int below = 0, n;

    /* The edges are walked outward from 1 keV, so first count those below it. */
    for (double at = 0; at > KNOTS[0][0] * log(10); at -= lattice_step(at)) below++;
    x[below] = 0;
    for (n = below; n > 0; n--) x[n - 1] = x[n] - lattice_step(x[n]);
    for (n = below; x[n] < log(LATTICE_TOP) && n < LATTICE_CAPACITY; n++)
        x[n + 1] = x[n] + lattice_step(x[n]);

    for (int i = 0; i <= n; i++) edges[i] = exp(x[i]);
    return (Lattice){n, LATTICE_TOP, x, edges};
}
