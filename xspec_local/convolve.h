/* What every model does with XSPEC's seed: check it, and pass it through a cloud. */

/* As in common/inputs.py and convolution/bins.py. */
#define ROUNDING 1e-6
#define CUT_OFF_LOW 0.01
#define CUT_OFF_HIGH 0.05

typedef struct Cloud Cloud;
struct Cloud {
    const char *model;
    double kT_e, tau, cov_frac, z;
    const Lattice *lattice;
    double headroom; /* How far above the seed the cells must go, keV. */
    /* Replace a non-negative seed by what is observed. Returns NULL, or what went wrong. */
    const char *(*observe)(Plan *, const Cloud *, double *flux);
    const void *details;
};

static int within(double value, double low, double high) { return value >= low && value <= high; }

static void warn_if_cut_off(const char *model, const Plan *plan, const double *flux, double total)
{
    const int last = plan->bins - 1;
    const double *e = plan->edges, *c = plan->centres;
    const int low = e[0] > 0 && flux[0] * c[0] * c[0] / (e[1] - e[0]) > CUT_OFF_LOW * total;
    const int high =
        flux[last] * c[last] * c[last] / (e[last + 1] - e[last]) > CUT_OFF_HIGH * total;
    char text[400];

    if (!(low || high) || total <= 0) return;
    snprintf(text, sizeof text,
             "the seed is cut off by the energy grid at %g keV, so the result is wrong. "
             "Extend the grid with:\n    energies extend %s %g 300 log\n",
             low ? e[0] : e[last + 1], low ? "low" : "high",
             low ? smaller(0.001, e[0] / 100) : larger(3000, e[last + 1] * 10));
    if (low && high)
        snprintf(text + strlen(text), sizeof text - strlen(text),
                 "    energies extend high %g 300 log\n", larger(3000, e[last + 1] * 10));
    warn_once(CUT_OFF, model, text);
}

/* The models are linear, so a seed's negative part is scattered on its own and subtracted. */
static const char *observe_signed(Plan *plan, const Cloud *cloud, double lowest, double *flux)
{
    const size_t n = (size_t)plan->bins;
    double highest = 0, *negative = NULL;
    const char *fault = NULL;

    for (size_t i = 0; i < n; i++) highest = larger(highest, flux[i]);
    if (lowest < -ROUNDING * highest) {
        warn_once(NEGATIVE, cloud->model,
                  "the seed is negative in some bins: check its components.");
        if (!(negative = malloc(n * sizeof(double)))) return OUT_OF_MEMORY;
        for (size_t i = 0; i < n; i++) negative[i] = larger(-flux[i], 0);
        fault = cloud->observe(plan, cloud, negative);
    }
    for (size_t i = 0; i < n; i++) flux[i] = larger(flux[i], 0);
    if (!fault) fault = cloud->observe(plan, cloud, flux);
    if (negative) WIDEST(combine)(flux, 1, -1, negative, n);
    free(negative);
    return fault;
}

static void convolve(const Cloud *cloud, const double *edges, int n, double *flux)
{
    const char *fault = NULL;
    Plan *plan = plan_for(cloud->lattice, edges, n, cloud->headroom, cloud->z, &fault);
    double lowest;

    if (!plan) {
        fail(BAD_GRID, cloud->model, fault, flux, n);
        return;
    }
    const double total = WIDEST(survey)(flux, plan->centres, n, &lowest);
    if (!isfinite(total)) {
        fail(BAD_SEED, cloud->model,
             "the seed is NaN or infinite in some bins: check its components.", flux, n);
        return;
    }
    warn_if_cut_off(cloud->model, plan, flux, total);
    fault =
        lowest < 0 ? observe_signed(plan, cloud, lowest, flux) : cloud->observe(plan, cloud, flux);
    if (fault) fail(UNSOLVED, cloud->model, fault, flux, n);
}

/* Return whether the parameters are `usable`, and the last two of the usual four too. */
static int accepted(const char *model, int usable, const double *par, double *flux, int n)
{
    if (usable && within(par[2], 0, 1) && par[3] > -1 && par[3] <= 20) return n > 0;
    fail(BAD_PARAMETER, model, "a parameter is outside the model's range: see lmodel.dat.", flux,
         n);
    return 0;
}
