/* XSPEC's entry points. Part of sherpa_thcomp; GPL-3.0-or-later.
 *
 * Everything else is static, in headers: XSPEC's own symbols would capture exported ones. */

/* initpackage compiles with -ffloat-store, which keeps every number out of the registers. That is
 * for the x87's extended precision: here it changes no bit, and takes two or three times as long. */
#if defined(__GNUC__) && !defined(__clang__) && !defined(__i386__)
#pragma GCC optimize("no-float-store")
#endif

#include "grids.h"
#include "library.h"
#include "seeds.h"

static Workspace *work;

__attribute__((destructor)) static void free_everything(void)
{
    keep_plans(-1);
    workspace_free(work);
}

/* Return why the engine failed, or NULL. */
static const char *trouble(Status status)
{
    static char text[900];

    if (status == DONE)
        return NULL;
    if (status == NO_MEMORY)
        return "out of memory: use fewer bins.";
    if (status == NOT_CONVERGED)
        return "the solver did not converge: please report this.";
    snprintf(text, sizeof text,
             "its tables in \"%.500s\" are missing, damaged, or of another version. If the folder "
             "was moved, run build.sh there. Or else write it again, with 'make xspec'.",
             table_folder());
    return text;
}

/* A file that was saved with another model has that one's limits. NaN would abort the fit. */
static void warn_if_past_limits(const Call *call)
{
    const Model *model = call->model;

    for (int i = 0; i < model->count; i++) {
        const Parameter *p = model->parameters + i;
        const double held = clipped(call->values[i], p->low, p->high);
        if (!alarm_rings(call->alarms + FIRST_LIMIT + i, held != call->values[i]))
            continue;
        /* Gamma_tau's limits must have one sign. */
        const int is_gamma = p->place == offsetof(Row, gamma_tau);
        const double low = is_gamma && held > 0 ? LOWEST_GAMMA : p->low;
        const double high = is_gamma && held < 0 ? -model->lowest_tau : p->high;
        warn(model,
             "%s = %g is past this model's limit, and is held at %g. Give it the model's limits, "
             "with its number in 'show parameters' for N:\n    newpar N %g,,%g,%g,%g,%g",
             p->name, call->values[i], held, held, low, low, high, high);
    }
}

static void warn_of_held_tau(const Call *call)
{
    warn(call->model,
         "%s = %g at kT_e = %g keV is out of reach, and is held at tau = %g. The spectrum doesn't "
         "change with it there, so a fit can stall, and 'error' finds no bound on that side. To "
         "see the present tau and true Gamma, with the parameter's number for N:\n"
         "    chatter 15; tclout param N; newpar N [lindex $xspec_tclout 0]; chatter 10",
         call->model->parameters->name, call->row.gamma_tau, call->row.cloud.kT_e,
         call->row.cloud.tau);
}

static void hold_disc(Call *call)
{
    const Annulus asked = call->row.annulus, *disc = &call->row.annulus;

    if (alarm_rings(call->alarms + HELD_DISC, hold_annulus(&call->row.annulus)))
        warn(call->model,
             "the disc can't reach from r_in = %g to r_out = %g, since it must lie outside the "
             "innermost stable orbit, at %.4g GM/c^2, and r_in inside r_out. It is held at %.4g to "
             "%.4g, so a fit can stall, and 'error' finds no bound on that side.",
             asked.r_in, asked.r_out, innermost_stable_orbit(asked.spin), disc->r_in, disc->r_out);
}

static void warn_if_no_tail(const Call *call)
{
    const Cloud *cloud = &call->row.cloud;

    if (setjmp(work->escape.place))
        return;
    const int is_gone = cloud->gamma_max > 0 && tail_energy_share(&work->arena, cloud) <= LEAST_TAIL;
    if (alarm_rings(call->alarms + NO_TAIL, is_gone))
        warn(call->model,
             "no tail is left: at kT_e = %g keV, one that joins at gamma_min = %g has under %g of "
             "the electrons' energy, so its index means nothing and a fit can't find its way back. "
             "Lower gamma_min, or use the thermal model.",
             cloud->kT_e, cloud->gamma_min, LEAST_TAIL);
}

static const char *read_parameters(Call *call)
{
    static char text[200];
    Row *row = &call->row;
    Status status;
    int held;

    const Parameter *wrong = read_row(call->model, call->values, row);
    if (wrong) {
        snprintf(text, sizeof text, "%s must be a %snumber from %g to %g.", wrong->name,
                 wrong->is_switch ? "whole " : "", wrong->low, wrong->high);
        return text;
    }
    warn_if_past_limits(call);
    warn_if_no_tail(call);
    if (call->model->is_in_orbit)
        hold_disc(call);
    if (row->stokes == -1)
        row->stokes = stokes_key(call->spectrum);
    if (row->stokes != 0 && row->stokes != 1 && row->stokes != 2)
        return "the spectrum's Stokes XFLT key must be 0 (I), 1 (Q) or 2 (U).";
    do
        status = find_tau(work, call->model, row, &held);
    while (supplied(work, status));
    if (status == DONE && alarm_rings(call->alarms + HELD, held))
        warn_of_held_tau(call);
    const double carried = row->gamma_tau > 0 ? row->cloud.beta * row->cloud.tau : 0;
    if (status == DONE &&
        alarm_rings(call->alarms + MISLEADING, !held && carried > FLOW_CARRIES_OUT))
        warn(call->model,
             "in this flow, with beta * tau = %.3g, Gamma is reached only many decades above the "
             "seed, and the spectrum is harder than Gamma by 0.1 or more. Fit by tau, with "
             "Gamma_tau's number for N:\n    newpar N %.4g,,%g,%g,%g,%g",
             carried, -row->cloud.tau, -call->model->highest_tau, -call->model->highest_tau,
             -call->model->lowest_tau, -call->model->lowest_tau);
    return trouble(status);
}

static void tell_derived(const Call *call)
{
    const Cloud *cloud = &call->row.cloud;
    char text[100];
    double gamma;
    Status status;

    /* With a tail there is no one Gamma, and tau is a parameter. */
    if (cloud->gamma_max > 0)
        return;
    do
        status = engine_gamma(work, call->model->solver, cloud, &gamma);
    while (supplied(work, status));
    if (status != DONE)
        return;
    snprintf(text, sizeof text, " %s: tau = %.5g, Gamma = %.5g", call->model->name, cloud->tau,
             gamma);
    xs_write(text, DETAIL_CHATTER);
}

static const char *find_plan(Call *call)
{
    const Solver solver = call->model->solver;
    const Cloud *cloud = &call->row.cloud;
    const double low = call->model->is_additive ? SEED_START : call->edges[0];
    const double high = call->model->is_additive ? SEED_STOP : call->edges[call->bins];
    Cells cells;
    Status status;

    do
        status = engine_cells(work, solver, cloud, low, high, &cells);
    while (supplied(work, status));
    if (status != DONE)
        return trouble(status);
    if (cells.count > 0)
        call->plan =
            plan_for(call->model, cells, bins_between(call->edges, call->bins, 1 + cloud->z));
    return call->plan ? NULL
                       : "the energies must increase from 0 or more, to at most 1e12 keV (1e8 for "
                         "the exact models), and fit in memory: see 'energies'.";
}

static const char *convolve(const Call *call)
{
    static const char *const doubts[] = {DOUBT_MESSAGES};
    int faults = call->model->is_additive ? 0 : plan_seed_faults(call->plan, call->flux);
    Status status;

    if (faults & SEED_NOT_FINITE)
        return "the seed is NaN or infinite in some bins: check its components.";
    if (!call->model->is_additive && seed_is_stokes(call))
        return "it is given Stokes Q or U, but needs light. Set stokes = 0 in the model inside it, "
               "and add the polarized one as a term of its own.";
    if (call->model->is_in_orbit)
        faults |= orbit_seed_faults(call->plan, call->flux, &call->row.annulus);
    if (!call->model->is_additive)
        warn_if_cut_off(call, faults);
    if (alarm_rings(call->alarms + NEGATIVE,
                    faults & SEED_NEGATIVE && is_truly_negative(call->flux, call->bins)))
        warn(call->model, "the seed is negative in some bins: check its components.");
    do
        status = observe_row(work, call->model, call->plan, &call->row, faults, call->flux);
    while (supplied(work, status));
    for (int i = 0; i < DOUBTS; i++)
        if (alarm_rings(call->alarms + FIRST_DOUBT + i, work->doubts >> i & 1))
            warn(call->model, "%s", doubts[i]);
    if (call->row.stokes)
        remember_stokes(call);
    return trouble(status);
}

static void evaluate(Call *call)
{
    if (!call->model->is_additive && is_echo_of_zeros(call))
        return;
    if (!work)
        work = workspace_new();
    const char *fault = work ? read_parameters(call) : trouble(NO_MEMORY);
    if (!fault && has_electrons(call->model) && wants_details())
        tell_derived(call);
    if (!fault)
        fault = find_plan(call);
    if (!fault)
        fault = convolve(call);
    if (alarm_rings(call->alarms + FAILED, fault != NULL))
        warn(call->model, "%s", fault);
    /* A model returns no status, and NaN is the one result that can't be taken for an answer. */
    for (int i = 0; fault && i < call->bins; i++)
        call->flux[i] = NAN;
}

/* A convolution's `flux` holds the seed's photons per bin. lmodel.dat lists the parameters. */
#define ENTRY_POINT(name)                                                                          \
    void name(const double *edges, int bins, const double *values, int spectrum, double *flux,     \
              double *flux_error, const char *init)                                                \
    {                                                                                              \
        static Alarm alarms[ALARMS];                                                               \
        Call call = {.model = &MODEL_##name,                                                       \
                     .edges = edges,                                                               \
                     .bins = bins,                                                                 \
                     .values = values,                                                             \
                     .spectrum = spectrum,                                                         \
                     .flux = flux,                                                                 \
                     .alarms = alarms};                                                            \
        (void)flux_error;                                                                          \
        (void)init;                                                                                \
        if (bins > 0)                                                                              \
            evaluate(&call);                                                                       \
    }
EACH_MODEL(ENTRY_POINT)
