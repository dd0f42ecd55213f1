/* What may be wrong with the seed that XSPEC gives a convolution, and the cure. */
#ifndef THCOMP_SEEDS_H
#define THCOMP_SEEDS_H

#include "call.h"

#define KEPT_GRIDS 128
#define KEPT_SPECTRA 64
#define KEPT_STOKES 32
/* keV. Every seed lies above it. */
#define WIDE_LOW 0.001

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

static int is_all_zero(const double *values, int count)
{
    while (count > 0 && values[count - 1] == 0)
        count--;
    return count == 0;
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

/* Each model has an alarm on each grid, which is set again when a spectrum comes back to that. */
static Alarm *alarm_of_grid(const Call *call)
{
    static struct {
        Use use;
        Alarm alarm;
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
        grids[place].alarm = (Alarm){0};
    }
    Use *before = latest + (unsigned)call->spectrum % KEPT_SPECTRA;
    before->model = use.model; /* Several may work on one spectrum. */
    if (!same_use(*before, use))
        for (int i = 0; i < KEPT_GRIDS; i++)
            if (grids[i].use.low == use.low && grids[i].use.high == use.high)
                grids[i].alarm.told = 0;
    *before = use;
    return &grids[place].alarm;
}

static void warn_if_cut_off(const Call *call, int faults)
{
    const double *edges = call->edges;
    const double top = edges[call->bins];
    const int is_disc = !has_electrons(call->model);
    /* XSPEC's thermal seeds are exactly 0 far above their temperature. */
    const int is_missed =
        !is_disc && edges[0] > 1.01 * WIDE_LOW && is_all_zero(call->flux, call->bins);
    char fault[150], low[60] = "", high[60] = "";

    if (!alarm_rings(alarm_of_grid(call), is_missed || faults & (SEED_CUT_LOW | SEED_CUT_HIGH)))
        return;
    if (is_missed || faults & SEED_CUT_LOW)
        snprintf(low, sizeof low, "    energies extend low %g 300 log\n",
                 smaller(WIDE_LOW, edges[0] / 100));
    if (faults & SEED_CUT_HIGH)
        snprintf(high, sizeof high, "    energies extend high %g 300 log\n",
                 larger(is_disc || call->model->is_in_orbit ? 1e5 : 3000, top * 10));
    snprintf(fault, sizeof fault,
             is_missed ? "is 0 on the whole energy grid. If it lies below %g keV,"
                       : "is cut off by the energy grid at %g keV, so",
             *low ? edges[0] : top);
    warn(call->model,
         "the seed %s the result is wrong. Extend the grid with:\n%s%s"
         "and again after loading a saved file: 'save all' keeps neither 'energies' nor 'lmod'.",
         fault, low, high);
}

/* The sums of the latest results that were Stokes Q or U, by which one is known if it comes back.
 */
static double stokes_sums[KEPT_STOKES];
static unsigned stokes_results;

static void remember_stokes(const Call *call)
{
    stokes_sums[stokes_results++ % KEPT_STOKES] = sum_of(call->flux, (size_t)call->bins);
}

static int seed_is_stokes(const Call *call)
{
    const double sum = stokes_results ? sum_of(call->flux, (size_t)call->bins) : 0;
    for (int i = 0; sum != 0 && i < KEPT_STOKES; i++)
        if (stokes_sums[i] == sum)
            return 1;
    return 0;
}

#endif
