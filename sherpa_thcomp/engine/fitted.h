/* A model's parameters as a fitting program gives them: numbers in a row. See fitted.py. */
#ifndef THCOMP_FITTED_H
#define THCOMP_FITTED_H

#include "pipeline/own_seed.h"
#include "orbit/view.h"

/* What the numbers mean. */
typedef struct {
    Cloud cloud;
    double gamma_tau; /* The photon index if it is positive, and else minus tau; NaN if there is
                         none. */
    double psi;       /* degrees */
    double stokes;
    double seed_kT; /* keV */
    double seed_is_disc;
    Annulus annulus;
} Row;

typedef struct {
    const char *name;
    size_t place; /* Of its value in a Row. */
    double low, high;
    int is_switch; /* Only whole numbers will do. */
} Parameter;

typedef struct {
    const char *name;
    Solver solver;
    double lowest_tau, highest_tau;
    int is_additive, is_in_orbit;
    int count;
    const Parameter *parameters;
} Model;

static inline int has_electrons(const Model *model)
{
    return model->solver.method == KINETIC || model->solver.method == EXACT;
}

/* Fill in a row, with each value held within its limits. Returns the first parameter for which
 * that would make no sense, or NULL. */
static inline const Parameter *read_row(const Model *model, const double *values, Row *row)
{
    *row = (Row){.cloud = DEFAULT_CLOUD, .gamma_tau = NAN};
    for (int i = 0; i < model->count; i++) {
        const Parameter *parameter = model->parameters + i;
        const double value = clipped(values[i], parameter->low, parameter->high);
        if (isnan(values[i]) || (parameter->is_switch && values[i] != floor(value)))
            return parameter;
        memcpy((char *)row + parameter->place, &value, sizeof value);
    }
    return NULL;
}

/* Set the cloud's tau from `gamma_tau`. A fit must not stop where that is out of range, so it is
 * then `held` at the nearest end. */
static inline Status find_tau(Workspace *work, const Model *model, Row *row, int *held)
{
    Cloud *cloud = &row->cloud;
    *held = 0;
    if (isnan(row->gamma_tau))
        return DONE;
    if (row->gamma_tau < 0) {
        cloud->tau = larger(-row->gamma_tau, model->lowest_tau);
        *held = cloud->tau != -row->gamma_tau;
        return DONE;
    }
    const Status status =
        engine_tau(work, model->solver, larger(row->gamma_tau, LOWEST_GAMMA), cloud);
    *held = row->gamma_tau < LOWEST_GAMMA;
    if (cloud->tau == 0 || isinf(cloud->tau)) {
        cloud->tau = clipped(cloud->tau, model->lowest_tau, model->highest_tau);
        *held = 1;
    }
    return status;
}

/* Return the row's Stokes parameter on the sky, from a disc in orbit. */
static inline double *on_sky_in_orbit(Workspace *work, const Model *model, const Plan *plan,
                                      const Row *row, const double *seed)
{
    const size_t bins = (size_t)plan->seed_bins;
    const OrbitView view = {row->annulus, bins_between(plan->seed_edges, (int)bins, 1),
                            row->stokes ? 3 : 1, FELT_WIDTH};
    /* U at one position angle is Q at another, 45 degrees less. */
    const double angle = (2 * row->psi - (row->stokes == 2 ? 90 : 0)) * DEGREE;
    double *out = new_doubles(&work->arena, view.stokes * bins);

    observe_in_orbit(work, model->solver, plan, seed, &row->cloud, &view, out);
    if (row->stokes)
        combine(out + bins, cos(angle), -sin(angle), out + 2 * bins, bins);
    else
        combine(out, 1, row->cloud.direct, seed, bins);
    return row->stokes ? out + bins : out;
}

/* Return the row's Stokes parameter on the sky: I, Q cos 2 psi or Q sin 2 psi. */
static inline double *on_sky(Workspace *work, const Model *model, const Plan *plan,
                             const Row *row, const double *seed)
{
    if (model->is_in_orbit)
        return on_sky_in_orbit(work, model, plan, row, seed);
    const size_t bins = (size_t)plan->bins.count;
    const double angle = 2 * row->psi * DEGREE;
    const Stokes out = {new_doubles(&work->arena, bins),
                        row->stokes ? new_doubles(&work->arena, bins) : NULL};

    observe_each(work, model->solver, plan, seed, &row->cloud, 1, out);
    if (!out.q)
        return out.i;
    combine(out.q, 0, row->stokes == 1 ? cos(angle) : sin(angle), out.q, bins);
    return out.q;
}

/* The part of a seed that has this sign, made positive. */
static inline double *part_with_sign(Arena *arena, const double *seed, int bins, int sign)
{
    double *part = new_doubles(arena, (size_t)bins);
    for (int i = 0; i < bins; i++)
        part[i] = larger(sign * seed[i], 0);
    return part;
}

/* The models are linear, so a seed's negative part is scattered on its own and subtracted. */
static inline double *on_sky_signed(Workspace *work, const Model *model, const Plan *plan,
                                    const Row *row, const double *seed)
{
    const int bins = plan->seed_bins;
    double *result = on_sky(work, model, plan, row, part_with_sign(&work->arena, seed, bins, 1));
    if (is_truly_negative(seed, bins)) {
        const double *negative = part_with_sign(&work->arena, seed, bins, -1);
        combine(result, 1, -1, on_sky(work, model, plan, row, negative), (size_t)bins);
    }
    return result;
}

/* An entry point: replace a finite seed on the plan's bins, with these `faults`, by the result. An
 * additive model ignores both. */
static inline Status observe_row(Workspace *work, const Model *model, const Plan *plan,
                                 const Row *row, int faults, double *photons)
{
    if (setjmp(work->escape.place))
        return work->escape.status;
    arena_clear(&work->arena);
    work->doubts = 0;
    if (model->is_additive) {
        observe_own_seed(work, table_named(work, model->solver.tables), plan, &row->cloud,
                         row->seed_kT, row->seed_is_disc == 1, photons);
        return DONE;
    }
    const double *result = faults & SEED_NEGATIVE ? on_sky_signed(work, model, plan, row, photons)
                                                  : on_sky(work, model, plan, row, photons);
    copy_values(photons, result, (size_t)plan->seed_bins);
    return DONE;
}

#endif
