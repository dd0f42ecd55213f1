/* A model that makes its own thermal seed, as nthcomp does. See pipeline/own_seed.py. */
#ifndef THCOMP_PIPELINE_OWN_SEED_H
#define THCOMP_PIPELINE_OWN_SEED_H

#include "../exact/solver.h"

/* In E / kT. Beyond it, a seed has under 1e-100 of its photons. */
#define THERMAL_END 250.0

/* At x = E / kT: the blackbody x^2 / (e^x - 1), and the cube root of x if it is needed. */
typedef struct {
    double x, planck, root;
} ThermalPoint;

static inline ThermalPoint thermal_point(double x, double root)
{
    return (ThermalPoint){x, x * x / expm1(x), root};
}

/* Return the cube root of x, by Halley's method from that of a number within a few per cent. */
static inline double root_near(double x, double root)
{
    for (int step = 0; step < 2; step++) {
        const double cube = root * root * root;
        root *= (cube + 2 * x) / (2 * cube + x);
    }
    return root;
}

/* Return one photon in all, by cell, with Simpson's rule.
 *
 * A disc's density is x^(-2/3) G(x), where G is the blackbody over x^(1/3), integrated from x up.
 * By parts, a cell holds three times the blackbody's photons plus the change in x^(1/3) G. */
static inline double *thermal_seed(Cells cells, double kT, int is_disc, Arena *arena)
{
    double *photons = new_zeros(arena, (size_t)cells.count);
    const int stop = clamped(rank_of(cells.edges, cells.count, THERMAL_END * kT), 0, cells.count);
    ThermalPoint high = thermal_point(cells.edges[stop] / kT, cbrt(cells.edges[stop] / kT));
    double above = 0;

    for (int i = stop - 1; i >= 0 && cells.edges[i + 1] > SEED_START; i--) {
        const double x = larger(cells.edges[i], SEED_START) / kT, middle = (x + high.x) / 2;
        const ThermalPoint low = thermal_point(x, is_disc ? root_near(x, high.root) : 1);
        const ThermalPoint mid = thermal_point(middle, is_disc ? root_near(middle, high.root) : 1);
        const double sixth = (high.x - low.x) / 6;
        photons[i] = sixth * (low.planck + 4 * mid.planck + high.planck);
        if (is_disc) {
            photons[i] += high.root * above;
            above += sixth *
                     (low.planck / low.root + 4 * mid.planck / mid.root + high.planck / high.root);
            photons[i] -= low.root * above;
        }
        high = low;
    }
    combine(photons, 0, 1 / sum_of(photons, (size_t)cells.count), photons, (size_t)cells.count);
    return photons;
}

/* Return what leaves a cloud per unit of ln E, at an energy in its own frame. */
static inline double leaving_at(const Emergent *emergent, const double *seed, double energy)
{
    const double *edges = emergent->cells.edges;
    const int cell = rank_of(edges, emergent->cells.count, energy) - 1;
    const int first = clamped(cell - 1, 0, emergent->cells.count - 3);
    double centres[3], density = 0;

    for (int k = 0; k < 3; k++)
        centres[k] = (edges[first + k] + edges[first + k + 1]) / 2;
    /* A parabola through three cells. */
    for (int k = 0; k < 3; k++) {
        const int i = first + k;
        double term =
            (emergent->photons[i] + seed[i] * emergent->unscattered[i]) / (edges[i + 1] - edges[i]);
        for (int j = 0; j < 3; j++)
            if (j != k)
                term *= (energy - centres[j]) / (centres[k] - centres[j]);
        density += term;
    }
    return density * energy;
}

/* Set the photons in the plan's bins, for an observed density of one per keV at 1 keV. */
static inline void observe_own_seed(Workspace *work, const Plan *plan, const Parameters *used,
                                    double *photons)
{
    Arena *arena = &work->arena;
    const ThermalSeed own = used->thermal_seed;
    const double *in_cells = thermal_seed(plan->cells, own.seed_kT, own.seed_is_disc == 1, arena);
    const Seed seed = {NULL, in_cells, rebinned(plan->to_bins, in_cells, arena)};
    const Emergent emergent = exact_emergent(work, plan, seed, &used->corona, &used->view, 0);
    const double density = leaving_at(&emergent, in_cells, 1 + used->view.z);

    emergent_in_bins(plan, seed, &emergent, 1, (Stokes){photons, NULL}, arena);
    if (density < FAINTEST_NORM)
        DIAGNOSE(&work->diagnostics, FAINT_AT_NORM, 0);
    combine(photons, 0, 1 / larger(density, FAINTEST_NORM), photons, (size_t)plan->bins.count);
}

#endif
