/* XSPEC's entry points. Part of sherpa_thcomp; GPL-3.0-or-later.
 *
 * Everything else is static, in headers: XSPEC's own symbols would capture exported ones. */
#include <stdio.h>

#include "engine.h"

#include "messages.h"
#include "plan.h"

#include "convolve.h"

static const char *observe_kinetic(Plan *plan, const Cloud *cloud, double *flux)
{
    const Route route = {plan->to_cells, plan->to_bins, plan->shift};
    const double values[] = {cloud->kT_e, cloud->tau, cloud->cov_frac};

    if (!plan->kinetic)
        plan->kinetic = kinetic_cells_new(cloud->lattice->log_edges + plan->start, plan->cells);
    return plan->kinetic && kinetic_observe(route, plan->kinetic, flux, values, 1, 1, flux) ? NULL
                                                                                            : OUT_OF_MEMORY;
}

/* `depth` is the photon index if it is positive, and minus the optical depth if not. */
static void kinetic_model(const char *model, const double *edges, int n, double depth,
                          const double *par, double *flux)
{
    static double log_edges[LATTICE_CAPACITY + 1], cell_edges[LATTICE_CAPACITY + 1];
    static Lattice lattice;

    if (!accepted(model, within(depth, -200, 10) && within(par[1], 0.01, 1000), par, flux, n)) return;
    if (depth > -0.001 && depth < 1.001)
        warn_once(HELD, model, "Gamma_tau between -0.001 and 1.001 is held at the end with its "
                               "sign: set its limits to one side, or use thcomptau.");
    if (!lattice.size) lattice = kinetic_lattice(log_edges, cell_edges);
    const Electrons e = electrons_at(par[1]);
    const double tau = depth < 0 ? larger(-depth, 0.001) : tau_from_gamma(larger(depth, 1.001), e);
    if (wants_details()) tell_derived(model, depth < 0 ? "Gamma" : "tau", depth < 0 ? gamma_from_tau(tau, e) : tau);
    const Cloud cloud = {model, par[1], tau, par[2], par[3], &lattice, headroom(e), observe_kinetic, NULL};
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
