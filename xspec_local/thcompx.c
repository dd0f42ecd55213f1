/* XSPEC's entry points. Part of sherpa_thcomp; GPL-3.0-or-later.
 *
 * Everything else is static, in headers: XSPEC's own symbols would capture exported ones. */
#include <stdio.h>

#include "engine.h"

#include "messages.h"
#include "plan.h"

#include "convolve.h"
#include "table_folder.h"

#include "library.h"

#include "exact.h"

static const char *observe_kinetic(Plan *plan, const Cloud *cloud, double *flux)
{
    const Route route = {plan->to_cells, plan->to_bins, plan->shift};
    const double values[] = {cloud->kT_e, cloud->tau, cloud->cov_frac};

    if (!plan->kinetic)
        plan->kinetic = kinetic_cells_new(cloud->lattice->log_edges + plan->start, plan->cells);
    return plan->kinetic && kinetic_observe(route, plan->kinetic, flux, values, 1, 1, flux)
               ? NULL
               : OUT_OF_MEMORY;
}

/* `depth` is the photon index if it is positive, and minus the optical depth if not. */
static void kinetic_model(const char *model, const double *edges, int n, double depth,
                          const double *par, double *flux)
{
    static double log_edges[LATTICE_CAPACITY + 1], cell_edges[LATTICE_CAPACITY + 1];
    static Lattice lattice;

    if (!accepted(model, within(depth, -200, 10) && within(par[1], 0.01, 1000), par, flux, n))
        return;
    if (depth > -0.001 && depth < 1.001)
        warn_once(HELD, model,
                  "Gamma_tau between -0.001 and 1.001 is held at the end with its "
                  "sign: set its limits to one side, or use thcomptau.");
    if (!lattice.size) lattice = kinetic_lattice(log_edges, cell_edges);
    const Electrons e = electrons_at(par[1]);
    const double tau = depth < 0 ? larger(-depth, 0.001) : tau_from_gamma(larger(depth, 1.001), e);
    if (wants_details())
        tell_derived(model, depth < 0 ? "Gamma" : "tau", depth < 0 ? gamma_from_tau(tau, e) : tau);
    const Cloud cloud = {model,       par[1],          tau, par[2], par[3], &lattice,
                         headroom(e), observe_kinetic, NULL};
    convolve(&cloud, edges, n, flux);
}

/* par: Gamma_tau, kT_e (keV), cov_frac, z. `flux` holds the seed's photons per bin on entry. */
void thcompx(const double *edges, int n, const double *par, int spectrum, double *flux,
             double *flux_error, const char *init)
{
    (void)spectrum, (void)flux_error, (void)init;
    kinetic_model("thcompx", edges, n, par[0], par, flux);
}

/* par: tau, kT_e (keV), cov_frac, z. */
void thcomptau(const double *edges, int n, const double *par, int spectrum, double *flux,
               double *flux_error, const char *init)
{
    (void)spectrum, (void)flux_error, (void)init;
    kinetic_model("thcomptau", edges, n, par[0] >= 0.001 ? -par[0] : NAN, par, flux);
}

static void exact_model(const char *model, View view, const double *edges, int n, const double *par,
                        double *flux)
{
    double tau = larger(-par[0], 0.05);
    Index index;

    if (!accepted(model, within(par[0], -30, 10) && within(par[1], 0.1, 500), par, flux, n)) return;
    if (!library_open(view.library) || !index_at(view.library, par[1], &index)) {
        fail(UNSOLVED, model, missing_tables(), flux, n);
        return;
    }
    if (par[0] >= 0) tau = index_tau(&index, larger(par[0], 1.001));
    if (par[0] < 0 ? par[0] > -0.05 : fabs(index_gamma(&index, tau) / par[0] - 1) > 1e-9)
        warn_once(HELD_EXACT, model,
                  "Gamma_tau needs a tau outside 0.05-30, and is held at that edge. If this was "
                  "a trial step it does no harm: 'chatter 15' shows the best fit's tau.");
    if (wants_details())
        tell_derived(model, par[0] < 0 ? "Gamma" : "tau",
                     par[0] < 0 ? index_gamma(&index, tau) : tau);
    const Cloud cloud = {model,    par[1],        tau,  par[2], par[3], &view.library->lattice,
                         INFINITY, observe_exact, &view};
    convolve(&cloud, edges, n, flux);
}

/* par: as for thcompx. Each distribution of seed photons is a model of its own. */
#define SPHERE_MODEL(model, distribution)                                                          \
    void model(const double *edges, int n, const double *par, int spectrum, double *flux,          \
               double *flux_error, const char *init)                                               \
    {                                                                                              \
        static Library library = {.catalogue_name = distribution ".table"};                        \
        (void)spectrum, (void)flux_error, (void)init;                                              \
        exact_model(#model, (View){&library, 0, 1, 0}, edges, n, par, flux);                       \
    }
SPHERE_MODEL(thcompexact, "sinusoidal")
SPHERE_MODEL(thcompuniform, "uniform")
SPHERE_MODEL(thcompcentral, "central")

/* par: as for thcompx, then incl and psi (degrees), and stokes: 0, 1, 2, or -1 for the XFLT key's.
 */
void thcompslab(const double *edges, int n, const double *par, int spectrum, double *flux,
                double *flux_error, const char *init)
{
    static Library library = {.catalogue_name = "slab.table"};
    const double radian = atan(1) / 45, twice_psi = 2 * radian * par[5];
    const double stokes = par[6] == -1 ? stokes_key(spectrum) : par[6];
    const int usable =
        within(par[4], 0, 89) && isfinite(par[5]) && (stokes == 0 || stokes == 1 || stokes == 2);
    const View view = {&library, cos(radian * par[4]), stokes == 0,
                       stokes == 0   ? 0
                       : stokes == 1 ? cos(twice_psi)
                                     : sin(twice_psi)};

    (void)flux_error, (void)init;
    if (accepted("thcompslab", usable, par, flux, n))
        exact_model("thcompslab", view, edges, n, par, flux);
}
