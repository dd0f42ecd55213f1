/* Light with more detail than the solver holds, as in exact/unresolved.py. */
#ifndef THCOMP_EXACT_UNRESOLVED_H
#define THCOMP_EXACT_UNRESOLVED_H

#include "geometry.h"

/* Add a diagnostic that holds from an energy in the source's frame, unless that is infinite. */
static inline void diagnose_from(const Problem *p, int code, double energy)
{
    if (isfinite(energy))
        add_diagnostic(&p->work->diagnostics, code,
                       (Diagnostic){energy / (1 + p->view->z), INFINITY, {0}});
}

/* The highest E F_E of a seed, from one node on. */
static inline double highest_flux(const Nodes *nodes, const double *seed, int first)
{
    double highest = 0;
    for (int i = first; i < nodes->count; i++)
        highest = larger(highest, seed[i] / nodes->widths[i] * nodes->energies[i]);
    return highest;
}

static inline int has_narrow_line(const Nodes *nodes, const double *seed, double kT_e)
{
    const double fourth_difference[] = {1, -4, 6, -4, 1};
    const double doppler = sqrt(2 * kT_e / ELECTRON_REST_ENERGY);
    const double bright = BRIGHT * highest_flux(nodes, seed, 0);
    const int lowest = rank_of(nodes->energies, nodes->count, LOWEST_LINE);

    for (int i = clamped(lowest, 2, nodes->count); i < nodes->count - 2; i++) {
        const double resolving =
            smaller(WIDEST_STEP * doppler, WIDEST_IN_WING * kT_e / nodes->energies[i]);
        double departure = 0, mean = 0;
        for (int j = 0; j < 5 && nodes->widths[i] > resolving; j++) {
            const double density = seed[i - 2 + j] / nodes->widths[i - 2 + j];
            departure += fourth_difference[j] * density / 6;
            mean += fabs(density) / 5;
        }
        const int falls =
            seed[i] / nodes->widths[i] > larger(2 * seed[i + 2] / nodes->widths[i + 2], mean);
        if (falls && fabs(departure) > ROUGHEST * mean &&
            fabs(departure) * nodes->energies[i] > bright)
            return 1;
    }
    return 0;
}

static inline int is_hard(const Nodes *nodes, const double *seed)
{
    const int first = rank_of(nodes->energies, nodes->count, HARD_ENERGY);
    return highest_flux(nodes, seed, first) > HARD_SHARE * highest_flux(nodes, seed, 0);
}

/* Return the first energy in a range at which the light is bright and a tail's error is over a
 * limit; or infinity. */
static inline double tail_is_off_at(const Problem *p, const Solution *solution, double limit,
                                    double low, double high)
{
    const Nodes *nodes = &p->nodes;
    const double *escaping = solution->escaping;
    const double bright = BRIGHT * highest_flux(nodes, escaping, 0);

    for (int i = rank_of(nodes->energies, nodes->count, low);
         i < solution->size && nodes->energies[i] < high; i++)
        if (escaping[i] / nodes->widths[i] * nodes->energies[i] > bright &&
            solution->errors[i] > limit * fabs(solution->emission[i]))
            return nodes->energies[i];
    return INFINITY;
}

static inline void diagnose_tail(const Problem *p, const Solution *solution)
{
    const double near = CUT_OFF_NEARS * p->corona->electrons.gamma_max * ELECTRON_REST_ENERGY;
    const double lowering = sqrt(1 - p->corona->medium.beta * p->corona->medium.beta);

    diagnose_from(p, NEAR_CUT_OFF,
                  lowering * tail_is_off_at(p, solution, LEAST_TAIL_ERROR, near, INFINITY));
    diagnose_from(p, SHARP_FOR_TAIL,
                  lowering * tail_is_off_at(p, solution, MOST_TAIL_ERROR, 0, near));
}

static inline void diagnose_gamma_rays(const Problem *p, const Solution *solution)
{
    const Nodes *nodes = &p->nodes;
    const int start = rank_of(nodes->energies, solution->size - 1, GAMMA_RAYS_START);
    const int hard = rank_of(nodes->energies, solution->size, HARD_GAMMA_RAYS);
    const double gamma_rays = sum_of(solution->emission + hard, (size_t)(solution->size - hard));

    diagnose_from(p, ABOVE_SLAB,
                  tail_is_off_at(p, solution, LEAST_TAIL_ERROR, GAMMA_RAYS_START, INFINITY));
    if (gamma_rays > solution->emission[start] / nodes->widths[start])
        diagnose_from(p, FULL_OF_GAMMA_RAYS,
                      tail_is_off_at(p, solution, LEAST_TAIL_ERROR, HARD_ENERGY, INFINITY));
}

#endif
