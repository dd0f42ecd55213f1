/* XSPEC's entry points for the convolution models thcompx and thcomptau.
 *
 * Everything else is static, in headers: XSPEC's own symbols would capture exported ones.
 * Part of sherpa_thcomp; GPL-3.0-or-later. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "kinetic.h"
#include "plan.h"

#if defined(INITPACKAGE)
extern int xs_write(char *text, int chatter);
#define IN_XSPEC 1
#elif defined(__ELF__)
extern int xs_write(char *text, int chatter) __attribute__((weak));
#define IN_XSPEC (xs_write != NULL)
#else
#define xs_write(text, chatter) ((void)0)
#define IN_XSPEC 0
#endif

enum { WARNING_CHATTER = 5, DETAIL_CHATTER = 15 };
enum { CUT_OFF, NEGATIVE, HELD, BAD_SEED, BAD_GRID, BAD_PARAMETER, WARNING_KINDS };

/* As in sherpa_thcomp/inputs.py and sampling.py. */
#define ROUNDING 1e-6
#define CUT_OFF_LOW 0.01
#define CUT_OFF_HIGH 0.05

static void warn_once(int kind, const char *model, const char *message)
{
    static int given[WARNING_KINDS];
    char text[512];

    if (given[kind]) return;
    given[kind] = 1;
    snprintf(text, sizeof text, "***Warning: %s: %s (This is said once.)", model, message);
    if (IN_XSPEC) xs_write(text, WARNING_CHATTER);
    else fprintf(stderr, "%s\n", text);
}

/* A model returns no status, and NaN is the one result that can't be taken for an answer. */
static void fail(int kind, const char *model, const char *message, double *flux, int n)
{
    warn_once(kind, model, message);
    for (int i = 0; i < n; i++) flux[i] = NAN;
}

static int within(double value, double low, double high) { return value >= low && value <= high; }

static void warn_if_cut_off(const char *model, const Plan *plan, const double *flux, double total)
{
    const int last = plan->bins - 1;
    const double *e = plan->edges, *c = plan->centres;
    const int low = e[0] > 0 && flux[0] * c[0] * c[0] / (e[1] - e[0]) > CUT_OFF_LOW * total;
    const int high = flux[last] * c[last] * c[last] / (e[last + 1] - e[last]) > CUT_OFF_HIGH * total;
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

typedef struct {
    Electrons electrons;
    double tau, cov_frac;
} Cloud;

/* Replace a non-negative seed by what is observed. */
static void observe(const Plan *plan, Cloud cloud, double *restrict flux)
{
    static double photons[LATTICE_CAPACITY];
    const int cells = plan->stop - plan->start, n = plan->bins;
    const double p = unscattered_probability(cloud.tau), scattered = cloud.cov_frac / (1 + p);
    const double direct = 1 - cloud.cov_frac + scattered * p;

    memset(photons, 0, (size_t)cells * sizeof(double));
    if (n < STENCIL || plan->z != 0) memcpy(plan->seed, flux, (size_t)n * sizeof(double));
    rebin_add(&plan->to_cells, n < STENCIL ? plan->seed : flux, photons);
    solve(plan->start, cells, cloud.electrons, cloud.tau, scattered, photons);
    if (plan->z != 0) {
        memset(flux, 0, (size_t)n * sizeof(double));
        rebin_add(&plan->shift, plan->seed, flux);
    }
    for (int i = 0; i + 1 < n; i += 2) pair_put(flux + i, direct * pair_at(flux + i));
    if (n % 2) flux[n - 1] *= direct;
    rebin_add(&plan->from_cells, photons, flux);
}

/* The equation is linear, so a seed's negative part is scattered on its own and subtracted. */
static void observe_signed(const char *model, const Plan *plan, Cloud cloud, double lowest,
                           double *flux)
{
    const int n = plan->bins;
    double highest = 0, *negative = NULL;

    for (int i = 0; i < n; i++) highest = larger(highest, flux[i]);
    if (lowest < -ROUNDING * highest) {
        warn_once(NEGATIVE, model, "the seed is negative in some bins: check its components.");
        if (!(negative = malloc((size_t)n * sizeof(double)))) {
            fail(BAD_GRID, model, "out of memory: use fewer bins.", flux, n);
            return;
        }
        for (int i = 0; i < n; i++) negative[i] = larger(-flux[i], 0);
        observe(plan, cloud, negative);
    }
    for (int i = 0; i < n; i++) flux[i] = larger(flux[i], 0);
    observe(plan, cloud, flux);
    for (int i = 0; negative && i < n; i++) flux[i] -= negative[i];
    free(negative);
}

/* The seed's energy flux and its lowest bin. */
static double survey(const Plan *plan, const double *flux, double *lowest)
{
    Pair total = {0, 0}, least = {0, 0};
    int i = 0;

    for (; i + 3 < plan->bins; i += 4) {
        const Pair first = pair_at(flux + i), second = pair_at(flux + i + 2);
        total += first * pair_at(plan->centres + i) + second * pair_at(plan->centres + i + 2);
        least = pair_smaller(least, pair_smaller(first, second));
    }
    for (; i < plan->bins; i++) {
        total[0] += flux[i] * plan->centres[i];
        least[0] = smaller(least[0], flux[i]);
    }
    *lowest = smaller(least[0], least[1]);
    return total[0] + total[1];
}

/* `depth` is the photon index if it is positive, and minus the optical depth if not. */
static void convolve(const char *model, const double *edges, int n, double depth, const double *par,
                     double *flux)
{
    const double kT_e = par[1], cov_frac = par[2], z = par[3];
    const char *fault = NULL;
    double lowest;

    if (n < 1) return;
    if (!within(depth, -200, 10) || !within(kT_e, 0.01, 1000) || !within(cov_frac, 0, 1) ||
        !(z > -1 && z <= 20)) {
        fail(BAD_PARAMETER, model, "a parameter is outside the limits in lmodel.dat.", flux, n);
        return;
    }
    if (depth > -0.001 && depth < 1.001)
        warn_once(HELD, model, "Gamma_tau between -0.001 and 1.001 is held at the end with its "
                               "sign: set its limits to one side, or use thcomptau.");
    Cloud cloud = {electrons_at(kT_e), larger(-depth, 0.001), cov_frac};
    if (depth >= 0) cloud.tau = tau_from_gamma(larger(depth, 1.001), cloud.electrons);
    if (IN_XSPEC) {
        char text[80];
        if (depth >= 0) snprintf(text, sizeof text, " %s: tau = %.5g", model, cloud.tau);
        else
            snprintf(text, sizeof text, " %s: Gamma = %.5g", model,
                     gamma_from_tau(cloud.tau, cloud.electrons));
        xs_write(text, DETAIL_CHATTER);
    }

    const Plan *plan = plan_for(edges, n, headroom(cloud.electrons), z, &fault);
    if (!plan) {
        fail(BAD_GRID, model, fault, flux, n);
        return;
    }
    const double total = survey(plan, flux, &lowest);
    if (!isfinite(total)) {
        fail(BAD_SEED, model, "the seed is NaN or infinite in some bins: check its components.",
             flux, n);
        return;
    }
    warn_if_cut_off(model, plan, flux, total);
    if (lowest < 0) observe_signed(model, plan, cloud, lowest, flux);
    else observe(plan, cloud, flux);
}

/* par: Gamma_tau, kT_e (keV), cov_frac, z. `flux` holds the seed's photons per bin on entry. */
void thcompx(const double *edges, int n, const double *par, int spectrum, double *flux,
             double *flux_error, const char *init)
{
    (void)spectrum, (void)flux_error, (void)init;
    convolve("thcompx", edges, n, par[0], par, flux);
}

/* par: tau, kT_e (keV), cov_frac, z. */
void thcomptau(const double *edges, int n, const double *par, int spectrum, double *flux,
               double *flux_error, const char *init)
{
    (void)spectrum, (void)flux_error, (void)init;
    convolve("thcomptau", edges, n, par[0] >= 0.001 ? -par[0] : NAN, par, flux);
}
