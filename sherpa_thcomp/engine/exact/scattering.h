/* What the transfer solver knows of the electrons, and thermal ones, as in exact/scattering.py. */
#ifndef THCOMP_EXACT_SCATTERING_H
#define THCOMP_EXACT_SCATTERING_H

#include "geometry.h"
#include "inverse.h"
#include "kernel.h"

typedef struct {
    /* Set the problem's size and cross-sections, and return the `kernel` that the rest take. */
    void *(*prepare)(Problem *, const double *seed);
    /* Add `factor` times the emission that a vector of collisions gives. */
    void (*scatter)(void *kernel, const double *collisions, double factor, double *emission);
    /* Return the `inverse` of 1 - kernel * kept, or nearly, for a mix of the angular modes. */
    void *(*repeated)(void *kernel, const double *mix, Values kept);
    void (*apply)(void *inverse, Values emission);
    /* Add how far off the isotropic emission may be; NULL if the nodes alone decide that. */
    void (*errors)(void *kernel, const double *collisions, double *errors);
} ScatteringOperator;

typedef struct {
    const Problem *problem;
    Kernel kernel;
    /* The last mix of the angular modes, and its tiles: every mode of a channel asks for the same.
     */
    const double *mix;
    double *mixed;
} Maxwellian;

/* The nodes that a seed can reach, in whole tiles. */
static inline int nodes_needed(const Nodes *nodes, const double *seed, double kT_e)
{
    double peak = 0;
    int last = nodes->count - 1;

    for (int i = 0; i < nodes->count; i++)
        peak = larger(peak, fabs(seed[i]));
    while (last > 0 && !(fabs(seed[last]) > SEED_ENDS * peak))
        last--;
    const int top = rank_of(nodes->energies, nodes->count, nodes->energies[last] + HEADROOM * kT_e);
    return TILE * clamped(top / TILE + 2, 1, nodes->count / TILE);
}

static inline Maxwellian *maxwellian_new(Problem *p, int size, double share)
{
    Arena *arena = &p->work->arena;
    Maxwellian *m = arena_take(arena, sizeof *m);
    const Kernel kernel =
        kernel_at(p->work, p->node_table, p->corona->electrons.kT_e, p->modes, size, share);

    *m = (Maxwellian){.problem = p, .kernel = kernel};
    p->size = kernel.size;
    p->cross_section = kernel.cross_section;
    return m;
}

static inline void *maxwellian_prepare(Problem *p, const double *seed)
{
    return maxwellian_new(p, nodes_needed(&p->nodes, seed, p->corona->electrons.kT_e), 1);
}

/* Scatter a vector of the problem's functions, on the nodes of any square band of angular modes. */
static inline void scatter_by(const Problem *p, const Band *band, const double *modes,
                              const double *collisions, double factor, double *emission)
{
    const size_t size = (size_t)band->rows * TILE;

    for (const ModeBlock *c = p->mode_blocks; c < p->mode_blocks + p->mode_block_count; c++)
        for (int part = 0; part < p->parts; part++)
            band_apply(band, modes + c->mode * band_size(band),
                       collisions + (part * p->functions + c->in) * size, size,
                       emission + (part * p->functions + c->out) * size, size, c->count, factor);
}

static inline void maxwellian_scatter(void *kernel, const double *collisions, double factor,
                                      double *emission)
{
    const Maxwellian *m = kernel;
    scatter_by(m->problem, &m->kernel.band, m->kernel.modes, collisions, factor, emission);
}

static inline void *maxwellian_repeated(void *kernel, const double *mix, Values kept)
{
    Maxwellian *m = kernel;
    Arena *arena = &m->problem->work->arena;
    const size_t size = band_size(&m->kernel.band);
    Inverse *inverse = arena_take(arena, sizeof *inverse);

    if (mix != m->mix) {
        m->mix = mix;
        m->mixed = new_zeros(arena, size);
        for (int mode = 0; mode < m->problem->modes; mode++)
            if (mix[mode] != 0)
                combine(m->mixed, 1, mix[mode], m->kernel.modes + mode * size, size);
    }
    *inverse = inverse_new(arena, &m->kernel.band, m->mixed, kept);
    return inverse;
}

static inline void maxwellian_apply(void *inverse, Values emission)
{
    inverse_apply(inverse, emission);
}

static const ScatteringOperator MAXWELLIAN = {
    .prepare = maxwellian_prepare,
    .scatter = maxwellian_scatter,
    .repeated = maxwellian_repeated,
    .apply = maxwellian_apply,
};

#endif
