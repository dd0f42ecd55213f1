/* The slowest modes of diffusion, each solved on its own. See exact/preconditioner.py. */
#ifndef THCOMP_EXACT_PRECONDITIONER_H
#define THCOMP_EXACT_PRECONDITIONER_H

#include "geometry.h"
#include "jacobi.h"
#include "kernel.h"

typedef struct {
    double share;
    const double *shape; /* [isotropic function] */
    double *factors;     /* Of 1 - kernel * flight. */
} Mode;

typedef struct {
    const Problem *problem;
    Band band; /* The kernel's, in which a complex tile has become two by two real ones. */
    int count;
    Mode *modes;
    double *amplitude; /* [part][size] */
    double *solved;    /* [tile][part][TILE], as the factors take it. */
} Preconditioner;

/* Return the factors for a mode that a flight keeps this much of, [part][size]. */
static inline double *factorised(const Preconditioner *pre, const Kernel *kernel,
                                 const double *kept)
{
    const Problem *p = pre->problem;
    const Band *band = &pre->band;
    double *factors = new_doubles(&p->work->arena, band_size(band));

    for (int r = 0; r < band->rows; r++) {
        for (int c = band->first[r]; c < band->stop[r]; c++) {
            const int out = r % p->parts;
            const int in = c % p->parts;
            const double *tile =
                kernel->planes + band_place(&kernel->band, r / p->parts, c / p->parts);
            const double *flight = kept + (out != in) * p->size + c / p->parts * TILE;
            scale_columns(tile, TILE, flight, in > out ? 1 : -1, factors + band_place(band, r, c));
        }
        for (int k = 0; k < TILE; k++)
            factors[band_place(band, r, r) + k * (TILE + 1)] += 1;
    }
    band_factorise(band, factors);
    return factors;
}

static inline Preconditioner preconditioner_new(const Problem *p, const Kernel *kernel,
                                                const Geometry *geometry, void *flights)
{
    Arena *arena = &p->work->arena;
    const int n = p->isotropic;
    Preconditioner pre = {.problem = p};
    pre.band = band_new(arena, kernel->band.first, kernel->band.stop, kernel->band.rows, p->parts);
    pre.modes = arena_take(arena, n * sizeof(Mode));
    pre.amplitude = new_doubles(arena, p->parts * p->size);
    pre.solved = new_doubles(arena, p->parts * p->size);

    double *matrix = new_doubles(arena, (size_t)n * n);
    double *shapes = new_doubles(arena, (size_t)n * n);
    geometry->isotropic_flight(flights, matrix);
    diagonalise(matrix, n, shapes);
    double slowest = -INFINITY;
    for (int i = 0; i < n; i++)
        slowest = larger(slowest, matrix[i * n + i]);

    for (int i = 0; i < n; i++) {
        const double kept = matrix[i * n + i];
        const double share =
            kept == slowest ? 1 : smooth_step((kept - FAST_MODE) / (SLOW_MODE - FAST_MODE));
        if (!(share > 0))
            continue;
        geometry->mode_flight(flights, shapes + i * n, pre.amplitude);
        pre.modes[pre.count] =
            (Mode){share, shapes + i * n, factorised(&pre, kernel, pre.amplitude)};
        pre.count++;
    }
    return pre;
}

/* Replace the amplitude by what all its later scatterings add to it. */
static inline void solve_mode(const Preconditioner *pre, const Mode *mode)
{
    const Problem *p = pre->problem;

    for (int r = 0; r < pre->band.rows; r++)
        copy_values(pre->solved + r * TILE,
                    pre->amplitude + r % p->parts * p->size + r / p->parts * TILE, TILE);
    band_solve(&pre->band, mode->factors, pre->solved);
    for (int r = 0; r < pre->band.rows; r++) {
        double *own = pre->amplitude + r % p->parts * p->size + r / p->parts * TILE;
        for (int k = 0; k < TILE; k++)
            own[k] = pre->solved[r * TILE + k] - own[k];
    }
}

/* Add to `emission` what the slow modes make of it. They are orthogonal, so any order will do. */
static inline void precondition(const Preconditioner *pre, double *emission)
{
    const Problem *p = pre->problem;

    for (const Mode *mode = pre->modes; mode < pre->modes + pre->count; mode++) {
        for (int part = 0; part < p->parts; part++)
            for (int m = 0; m < p->isotropic; m++)
                combine(pre->amplitude + part * p->size, m > 0, mode->shape[m],
                        emission + part * part_size(p) + m * p->size, p->size);
        solve_mode(pre, mode);
        for (int part = 0; part < p->parts; part++)
            for (int m = 0; m < p->isotropic; m++)
                combine(emission + part * part_size(p) + m * p->size, 1,
                        mode->share * mode->shape[m], pre->amplitude + part * p->size, p->size);
    }
}

#endif
