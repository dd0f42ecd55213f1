/* The transfer equation, emission = kernel * (first collisions + propagator). See
 * exact/transfer.py.
 */
#ifndef THCOMP_EXACT_TRANSFER_H
#define THCOMP_EXACT_TRANSFER_H

#include "../numerics/gmres.h"
#include "preconditioner.h"

typedef struct {
    Problem problem;
    const Geometry *geometry;
    const ScatteringOperator *scattering;
    void *propagator, *kernel;
    Preconditioner preconditioner;
    double *scale, *inverse_scale; /* [part][size] */
    double *collisions;            /* Room for a vector. */
} System;

/* Read the blocks, and count the angular modes that they use. */
static inline void read_mode_blocks(Problem *p)
{
    p->mode_block_count = table_length(p->basis, "mode_blocks", 0);
    p->mode_blocks = (const ModeBlock *)table_integers(p->basis, "mode_blocks",
                                                       4 * (size_t)p->mode_block_count, 0, 1 << 16);
    for (const ModeBlock *c = p->mode_blocks; c < p->mode_blocks + p->mode_block_count; c++) {
        table_require(p->basis,
                      c->out + c->count <= p->functions && c->in + c->count <= p->functions);
        if (c->mode >= p->modes)
            p->modes = c->mode + 1;
    }
}

static inline void system_build(System *s, const double *seed)
{
    Problem *p = &s->problem;
    Arena *arena = &p->work->arena;

    read_mode_blocks(p);
    s->kernel = s->scattering->prepare(p, seed);
    s->propagator = s->geometry->prepare(p);
    s->preconditioner = preconditioner_new(p, s->scattering, s->kernel, s->geometry, s->propagator);
    s->scale = new_doubles(arena, p->parts * p->size);
    s->inverse_scale = new_doubles(arena, p->parts * p->size);
    s->collisions = new_doubles(arena, vector_size(p));
}

/* Set the system's `collisions` to the next ones of emitted photons. */
static inline void collide(const System *s, const double *emission)
{
    s->geometry->propagate(s->propagator, emission, s->collisions);
    if (s->geometry->send_back)
        s->geometry->send_back(s->propagator, emission, s->collisions);
}

static inline void rescale(const Problem *p, const double *vector, const double *scale,
                           double *result)
{
    for (int row = 0; row < p->parts * p->functions; row++)
        multiply(vector + row * p->size, scale + row / p->functions * p->size,
                 result + row * p->size, p->size);
}

/* Emission less what it scatters into, for a scaled vector. */
static inline void net_emission(void *context, const double *scaled, double *result)
{
    const System *s = context;

    rescale(&s->problem, scaled, s->scale, result);
    precondition(&s->preconditioner, result);
    collide(s, result);
    s->scattering->scatter(s->kernel, s->collisions, -1, result);
    rescale(&s->problem, result, s->inverse_scale, result);
}

/* Add to each node's level what the boundary sends back of an estimate, to scatter there. */
static inline void add_returned(const System *s, const double *estimate, double *level)
{
    const Problem *p = &s->problem;
    Arena *arena = &p->work->arena;
    const size_t mark = arena->used;
    double *returned = new_zeros(arena, vector_size(p));

    s->geometry->send_back(s->propagator, estimate, returned);
    for (size_t i = 0; i < p->size; i++)
        level[i] += p->cross_section[i] * fabs(returned[i]);
    arena_rewind(arena, mark);
}

/* Scale each node by the brightest of its neighbours, in a first estimate of the emission. */
static inline void choose_scale(const System *s, const double *source)
{
    const Problem *p = &s->problem;
    const int size = (int)p->size;
    double *estimate = s->collisions;
    double *level = new_doubles(&p->work->arena, p->size);
    double peak = 0;

    copy_values(estimate, source, vector_size(p));
    precondition(&s->preconditioner, estimate);
    for (int i = 0; i < size; i++)
        level[i] =
            p->parts > 1 ? hypot(estimate[i], estimate[part_size(p) + i]) : fabs(estimate[i]);
    if (s->geometry->send_back)
        add_returned(s, estimate, level);
    for (int i = 0; i < size; i++)
        peak = larger(peak, level[i]);
    for (int i = 0; i < size; i++) {
        double brightest = 0;
        for (int j = i - 2; j <= i + 2; j++)
            brightest = larger(brightest, level[clamped(j, 0, size - 1)]);
        s->scale[i] = brightest + FAINTEST * peak;
        /* The imaginary part, which is the lag, shrinks with omega. */
        if (p->parts > 1)
            s->scale[size + i] = s->scale[i] * smaller(2 * p->omega, 1);
    }
    for (int i = 0; i < p->parts * size; i++)
        s->inverse_scale[i] = 1 / s->scale[i];
}

/* Replace the emission after one scattering by that after any number. */
static inline void add_later_scatterings(System *s, double tolerance, double *emission)
{
    const Problem *p = &s->problem;
    double photons = 0;

    choose_scale(s, emission);
    rescale(p, emission, s->inverse_scale, emission);
    for (size_t part = 0; part < vector_size(p); part += part_size(p))
        photons += dot(emission + part, emission + part, p->size);
    gmres(&p->work->arena, net_emission, s, emission, vector_size(p), tolerance * sqrt(photons));
    rescale(p, emission, s->scale, emission);
    precondition(&s->preconditioner, emission);
}

/* Find the photons that escape, and scale a steady solution so that they are those that `entered`.
 * It leaves the scattered photons' collisions in the system. */
static inline void conserve_photons(const System *s, double entered, Solution *solution)
{
    const Problem *p = &s->problem;

    collide(s, solution->emission);
    for (size_t i = 0; i < p->size; i++)
        solution->escaping[i] = solution->emission[i] - p->cross_section[i] * s->collisions[i];
    solution->balance = entered / sum_of(solution->escaping, p->size);
    if (!(fabs(solution->balance - 1) < IMBALANCE))
        give_up(&p->work->escape, NOT_CONVERGED);
    combine(solution->escaping, 0, solution->balance, solution->escaping, p->size);
    combine(solution->emission, 0, solution->balance, solution->emission, vector_size(p));
}

/* Solve for a seed with photons at the nodes. The solution's memory comes from `keep`. */
static inline Solution transfer_solve(const Problem *problem, const Geometry *geometry,
                                      const ScatteringOperator *scattering, const double *seed,
                                      Arena *keep)
{
    System s = {.problem = *problem, .geometry = geometry, .scattering = scattering};
    const Problem *p = &s.problem;
    const int count = p->nodes.count;

    system_build(&s, seed);
    Solution solution = {.size = (int)p->size, .balance = 1};
    solution.emission = new_zeros(keep, vector_size(p));
    solution.escaping = new_zeros(keep, (size_t)count);
    solution.errors = new_zeros(keep, (size_t)count);
    solution.opacity = new_doubles(keep, (size_t)count);
    for (int i = 0; i < count; i++)
        solution.opacity[i] =
            p->corona->medium.tau * p->cross_section[clamped(i, 0, solution.size - 1)];

    geometry->first_collisions(s.propagator, seed, s.collisions);
    const double entered = dot(p->cross_section, s.collisions, p->size);
    double *all_collisions = new_copy(&p->work->arena, s.collisions, p->size);
    scattering->scatter(s.kernel, s.collisions, 1, solution.emission);
    double tolerance = *table_doubles(p->basis, "tolerance", 1);
    if (geometry->tolerance_for)
        tolerance = geometry->tolerance_for(p, seed, tolerance);
    add_later_scatterings(&s, tolerance, solution.emission);
    if (p->parts == 1)
        conserve_photons(&s, entered, &solution);
    if (p->parts == 1 && scattering->errors) {
        combine(all_collisions, 1, 1, s.collisions, p->size);
        scattering->errors(s.kernel, all_collisions, solution.errors);
    }
    if (geometry->at_boundary)
        solution.boundary = geometry->at_boundary(s.propagator, solution.emission, keep);
    p->work->solves++;
    return solution;
}

#endif
