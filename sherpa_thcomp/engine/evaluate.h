/* The engine: the one way through every model, for Python and XSPEC alike. See evaluate.py.
 * Part of sherpa_thcomp; GPL-3.0-or-later.
 *
 * It needs only libm, and keeps no state outside the host's Workspace. Everything is static, in
 * headers, since XSPEC's own symbols would capture exported ones. Each file names the Python that
 * it repeats, which has the explanations.
 *
 * An entry point returns a Status. After NEEDS_TABLE, use workspace_supply and call it again. */
#ifndef THCOMP_EVALUATE_H
#define THCOMP_EVALUATE_H

#include "declarations/emitters.h"
#include "orbit/view.h"
#include "pipeline/own_seed.h"

/* Once Q or U is asked for, this many calls for I compute them too: each detector's will follow. */
#define CALLS_BETWEEN_POLARIZED 8

/* Set tau from gamma_tau. A fit must not stop where that is out of range, so it is then held. */
static inline void find_tau(Workspace *work, const Emitter *emitter, double gamma_tau,
                            Corona *corona)
{
    const double lowest = emitter->lowest_tau, highest = emitter->highest_tau;
    const double wanted = gamma_tau < 0
                              ? -gamma_tau
                              : emitter->comptonizer->tau(work, emitter->name,
                                                          larger(gamma_tau, LOWEST_GAMMA), corona);
    const int is_free = gamma_tau >= 0 && wanted > 0 && isfinite(wanted);
    const double tau = corona->medium.tau = is_free ? wanted : clipped(wanted, lowest, highest);
    const double carried = corona->medium.beta * tau;

    if (-lowest < gamma_tau && gamma_tau < LOWEST_GAMMA)
        DIAGNOSE(&work->diagnostics, INDEX_IN_GAP, gamma_tau, LOWEST_GAMMA, lowest);
    else if (tau != wanted)
        DIAGNOSE(&work->diagnostics, HELD_INDEX, gamma_tau, corona->electrons.kT_e, lowest, highest,
                 tau);
    else if (gamma_tau > 0 && carried > FLOW_CARRIES_OUT)
        DIAGNOSE(&work->diagnostics, INDEX_HIDDEN_BY_FLOW, carried, tau, lowest, highest);
}

/* Turn the given parameters into those that are used, and add their diagnostics. */
static inline void resolve(Workspace *work, const Emitter *emitter, Parameters *p)
{
    const Electrons *electrons = &p->corona.electrons;

    if (!isnan(p->gamma_tau))
        find_tau(work, emitter, p->gamma_tau, &p->corona);
    if (electrons->gamma_max > 0 && tail_energy_share(&work->arena, electrons) <= LEAST_TAIL)
        DIAGNOSE(&work->diagnostics, NO_TAIL, electrons->kT_e, electrons->gamma_min, LEAST_TAIL);
    if (p->annulus.r_out > 0)
        hold_annulus(&p->annulus, &work->diagnostics);
}

/* Return how many Stokes parameters a plan can give. */
static inline int most_stokes(const Plan *plan)
{
    return !plan->emitter->is_polarized ? 1 : plan->observed.count ? 3 : 2;
}

/* Set `out`, [Stokes][bin], from the flat view or from the orbit. */
static inline void observe_anew(Workspace *work, const Plan *plan, Seed seed,
                                const Parameters *used, int stokes, double *out)
{
    if (plan->observed.count)
        observe_in_orbit(work, plan, seed, used, stokes, out);
    else
        plan->emitter->methods->emit(work, plan, seed, &used->corona, &used->view,
                                     (Stokes){out, stokes > 1 ? out + plan->bins.count : NULL});
}

typedef struct {
    int stokes;
    double *photons; /* [Stokes][bin] */
    Diagnostics diagnostics;
} Spectra;

/* Return at least so many Stokes spectra, [Stokes][bin]. A fit asks for I, Q and U in turn, and the
 * three cost little more than one, so those of a polarized emitter are computed together and kept.
 */
static inline const double *observe(Workspace *work, const Plan *plan, const double *photons,
                                    const Parameters *used, int stokes)
{
    const size_t bins = (size_t)final_bins(plan).count;
    struct {
        double plan;
        Parameters parameters;
    } key = {(double)plan->serial, *used};

    key.parameters.view.psi = key.parameters.view.stokes = 0; /* Those only choose among them. */
    work->polarized_lately = stokes > 1 ? CALLS_BETWEEN_POLARIZED : work->polarized_lately;
    const Question question = {&key, sizeof key, photons, (size_t)plan->seed.count, 0};
    Entry *kept = cache_entry(&work->cache, SPECTRA, question);
    Spectra *spectra = kept->value;
    if (!spectra || spectra->stokes < stokes) {
        const Diagnostics earlier = work->diagnostics;
        spectra = arena_take(&kept->arena, sizeof *spectra);
        spectra->stokes = work->polarized_lately > 0 ? most_stokes(plan) : 1;
        spectra->photons = new_doubles(&kept->arena, spectra->stokes * bins);
        work->polarized_lately -= work->polarized_lately > 0;
        work->diagnostics.present = 0;
        observe_anew(work, plan, seed_on_plan(plan, photons, &work->arena), used, spectra->stokes,
                     spectra->photons);
        spectra->diagnostics = work->diagnostics;
        work->diagnostics = earlier;
        kept->value = spectra;
    }
    for (int code = 0; code < CODES; code++)
        if (has_diagnostic(&spectra->diagnostics, code))
            add_diagnostic(&work->diagnostics, code, spectra->diagnostics.by_code[code]);
    return spectra->photons;
}

/* Set `out`, [Stokes][row][bin], for rows of parameters that are resolved, and for one seed or a
 * seed each. This entry point is for a host that makes its own plans and checks its own seeds. */
static inline Status observe_rows(Workspace *work, const Plan *plan, const double *seeds,
                                  size_t seed_count, const Parameters *rows, size_t count,
                                  int stokes, double *out)
{
    BEGIN_CALL(work);
    const size_t bins = (size_t)final_bins(plan).count;
    const int is_kept = count == 1 && plan->emitter->is_polarized;
    const Seed only =
        seed_count == 1 && !is_kept ? seed_on_plan(plan, seeds, &work->arena) : (Seed){0};
    double *room = new_doubles(&work->arena, stokes > 1 ? stokes * bins : 0);
    const size_t mark = work->arena.used;

    work->diagnostics.present = 0;
    for (size_t row = 0; row < count; row++) {
        const double *seed = seeds + (seed_count > 1 ? row * plan->seed.count : 0);
        double *own = stokes > 1 ? room : out + row * bins;
        if (is_kept)
            copy_values(own, observe(work, plan, seed, rows, stokes), stokes * bins);
        else
            observe_anew(work, plan, only.given ? only : seed_on_plan(plan, seed, &work->arena),
                         rows + row, stokes, own);
        for (int k = 0; stokes > 1 && k < stokes; k++)
            copy_values(out + (k * count + row) * bins, own + k * bins, bins);
        arena_rewind(&work->arena, mark);
    }
    return DONE;
}

/* Recall or make the plan for an array seed between increasing edges. */
static inline const Plan *plan_for(Workspace *work, const Emitter *emitter, const Parameters *used,
                                   const double *edges, int bins)
{
    const int has_own_seed = used->thermal_seed.seed_kT > 0, is_in_orbit = used->annulus.r_out > 0;
    const Cells cells = emitter->methods->cells(work, emitter->name, &used->corona.electrons,
                                                has_own_seed ? SEED_START : edges[0],
                                                has_own_seed ? SEED_STOP : edges[bins]);
    const struct {
        const Emitter *emitter;
        double start, count, z, is_in_orbit;
    } key = {emitter, cells.start, cells.count, used->view.z, is_in_orbit};
    Entry *kept =
        cache_entry(&work->cache, PLANS, (Question){&key, sizeof key, edges, (size_t)bins + 1, 0});

    if (!kept->value) {
        const Bins own = bins_between(edges, bins, 1),
                   shifted = bins_between(edges, bins, 1 + key.z);
        int is_usable = cells.count > 0 && edges[0] >= 0;
        for (int i = 0; i < bins; i++)
            is_usable &= edges[i] < edges[i + 1];
        if (!is_usable)
            give_up(&work->escape, BAD_GRID);
        kept->value = plan_new(
            &kept->arena,
            (Plan){.emitter = emitter,
                   .serial = kept->last_used,
                   .sampling = ARRAY,
                   .cells = cells,
                   .seed = own,
                   .bins = is_in_orbit ? local_bins(&work->arena, emitter, shifted) : shifted,
                   .observed = is_in_orbit ? own : (Bins){0}});
    }
    return kept->value;
}

/* Add `factor` times the Stokes parameter that the view asks for, with the normal at psi. */
static inline void add_on_sky(Workspace *work, const Plan *plan, const double *seed,
                              const Parameters *used, double factor, double *out)
{
    const size_t bins = (size_t)plan->seed.count;
    /* U at one position angle is Q at another, 45 degrees less. */
    const double angle = (2 * used->view.psi - (used->view.stokes == 2 ? 90 : 0)) * DEGREE;
    const int stokes = used->view.stokes != 0 ? most_stokes(plan) : 1;
    const double *photons;

    if (plan->emitter->is_polarized) {
        photons = observe(work, plan, seed, used, stokes);
    } else {
        double *intensity = new_doubles(&work->arena, bins);
        observe_anew(work, plan, seed_on_plan(plan, seed, &work->arena), used, 1, intensity);
        photons = intensity;
    }
    combine(out, factor < 0, stokes > 1 ? factor * cos(angle) : factor,
            photons + (stokes > 1) * bins, bins);
    if (stokes > 2)
        combine(out, 1, -factor * sin(angle), photons + 2 * bins, bins);
}

/* The models are linear, so a seed's negative part is scattered on its own and subtracted. */
static inline void on_sky_signed(Workspace *work, const Plan *plan, const Parameters *used,
                                 double lowest, double *photons)
{
    const size_t bins = (size_t)plan->seed.count;
    double *positive = new_doubles(&work->arena, bins), *negative = new_doubles(&work->arena, bins);
    double *result = new_doubles(&work->arena, bins), highest = 0;

    for (size_t i = 0; i < bins; i++) {
        positive[i] = larger(photons[i], 0);
        negative[i] = larger(-photons[i], 0);
        highest = larger(highest, photons[i]);
    }
    add_on_sky(work, plan, positive, used, 1, result);
    if (lowest < -ROUNDING * highest) {
        DIAGNOSE(&work->diagnostics, NEGATIVE_SEED, 0);
        add_on_sky(work, plan, negative, used, -1, result);
    }
    copy_values(photons, result, bins);
}

/* Replace a seed between `edges` by the Stokes parameter that the view asks for. A model with a
 * seed of its own ignores what was there. This sets the parameters that were `used`, and leaves the
 * diagnostics in the workspace. */
static inline Status evaluate(Workspace *work, const Emitter *emitter, const Parameters *given,
                              const double *edges, int bins, double *photons, Parameters *used)
{
    BEGIN_CALL(work);
    work->diagnostics.present = 0;
    *used = *given;
    resolve(work, emitter, used);
    const Plan *plan = plan_for(work, emitter, used, edges, bins);
    if (used->thermal_seed.seed_kT > 0) {
        observe_own_seed(work, plan, used, photons);
        return DONE;
    }
    const double lowest = check_array(&work->diagnostics, plan, photons);
    if (isnan(lowest))
        return BAD_SEED;
    if (lowest < 0)
        on_sky_signed(work, plan, used, lowest, photons);
    else
        add_on_sky(work, plan, photons, used, 1, photons);
    return DONE;
}

/* Find the photon index of a Comptonizer's corona. */
static inline Status photon_index(Workspace *work, const Emitter *emitter, const Corona *corona,
                                  double *gamma)
{
    BEGIN_CALL(work);
    *gamma = emitter->comptonizer->gamma(work, emitter->name, corona);
    return DONE;
}

#endif
