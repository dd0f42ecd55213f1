/* What XSPEC doesn't say of a call, and has to be inferred from the calls before it. */
#ifndef THCOMP_SEEDS_H
#define THCOMP_SEEDS_H

#include "call.h"

#define KEPT_GRIDS 128
#define KEPT_SPECTRA 64
#define KEPT_STOKES 32

/* A model on a grid. */
typedef struct {
    const Model *model;
    double low, high;
    int bins;
} Use;

static Use use_of(const Call *call)
{
    return (Use){call->model, call->edges[0], call->edges[call->bins], call->bins};
}

static int same_use(Use a, Use b)
{
    return a.model == b.model && a.low == b.low && a.high == b.high && a.bins == b.bins;
}

/* XSPEC may follow a call at once with the same call on the seed's errors, and gives no sign of
 * that. Return whether this is such a one, and those errors are all 0. */
static int is_echo_of_zeros(const Call *call)
{
    static struct {
        Use use;
        int spectrum;
        double values[MOST_PARAMETERS], time;
    } last;
    const size_t bytes = call->model->count * sizeof(double);

    if (is_all_zero(call->flux, call->bins) && same_use(last.use, use_of(call)) &&
        last.spectrum == call->spectrum && !memcmp(last.values, call->values, bytes) &&
        seconds_now() <= last.time + SECONDS_OF_PAUSE) {
        last.use.model = NULL;
        return 1;
    }
    last.use = use_of(call);
    last.spectrum = call->spectrum;
    last.time = seconds_now();
    memcpy(last.values, call->values, bytes);
    return 0;
}

/* Each model has alarms on each grid, which are set again when a spectrum comes back to that. */
static Alarm *alarms_of_grid(const Call *call)
{
    static struct {
        Use use;
        Alarm alarms[CODES];
    } grids[KEPT_GRIDS];
    static Use latest[KEPT_SPECTRA];
    static int oldest;
    const Use use = use_of(call);
    int place = 0;

    while (place < KEPT_GRIDS && !same_use(grids[place].use, use))
        place++;
    if (place == KEPT_GRIDS) {
        place = oldest = (oldest + 1) % KEPT_GRIDS;
        grids[place].use = use;
        memset(grids[place].alarms, 0, sizeof grids[place].alarms);
    }
    Use *before = latest + (unsigned)call->spectrum % KEPT_SPECTRA;
    before->model = use.model; /* Several may work on one spectrum. */
    if (!same_use(*before, use))
        for (int i = 0; i < KEPT_GRIDS; i++)
            if (grids[i].use.low == use.low && grids[i].use.high == use.high)
                for (int code = 0; code < CODES; code++)
                    grids[i].alarms[code].has_warned = 0;
    *before = use;
    return grids[place].alarms;
}

/* Return whether a diagnostic affects energies where there may be data: those that "energies
 * extend" did not add. A response's edges are in single precision, and the added ones are not. */
static int affects_data(const Call *call, const Diagnostic *diagnostic)
{
    double low = INFINITY, high = 0;
    for (int i = 0, run = 0; i <= call->bins; i++) {
        run = (float)call->edges[i] == call->edges[i] ? run + 1 : 0;
        if (run >= 3) {
            low = smaller(low, call->edges[i - 2]);
            high = call->edges[i];
        }
    }
    return diagnostic->low < (high > 0 ? high : call->edges[call->bins]) &&
           diagnostic->high > (high > 0 ? low : call->edges[0]);
}

/* The shapes of the latest results that were Stokes Q or U, by which one is known if it comes back
 * as a seed. A shape is the ratio of two bins at the top of the bright light. No constant factor
 * changes it, nor absorption, if the grid reaches where that is transparent. */
static struct {
    int bins, lower, upper;
    double ratio;
} stokes_shapes[KEPT_STOKES];
static unsigned stokes_results;

static void remember_stokes(const Call *call)
{
    const unsigned place = stokes_results++ % KEPT_STOKES;
    double peak = 0;
    int upper = call->bins - 1;

    for (int i = 0; i < call->bins; i++)
        peak = larger(peak, fabs(call->flux[i]) * call->edges[i + 1]);
    while (upper > 0 && !(fabs(call->flux[upper]) * call->edges[upper + 1] > BRIGHT * peak))
        upper--;
    stokes_shapes[place].bins = upper ? call->bins : 0;
    stokes_shapes[place].upper = upper;
    stokes_shapes[place].lower = clamped(upper - 1 - upper / 100, 0, upper);
    stokes_shapes[place].ratio = call->flux[stokes_shapes[place].lower] / call->flux[upper];
}

static int seed_is_stokes(const Call *call)
{
    for (unsigned i = 0; i < stokes_results && i < KEPT_STOKES; i++) {
        if (stokes_shapes[i].bins != call->bins)
            continue;
        const double ratio =
            call->flux[stokes_shapes[i].lower] / call->flux[stokes_shapes[i].upper];
        if (fabs(ratio / stokes_shapes[i].ratio - 1) < 1e-11)
            return 1;
    }
    return 0;
}

#endif
