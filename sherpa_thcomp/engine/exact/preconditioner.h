/* The slowest modes of diffusion, by back substitution. See exact/preconditioner.py.
 *
 * Complex arrays are two parts, real and then imaginary. A mode that is real has only the first. */
#ifndef THCOMP_EXACT_PRECONDITIONER_H
#define THCOMP_EXACT_PRECONDITIONER_H

#include "scattering.h"
#include "schur.h"

#define MOST_CHANNELS 2

typedef struct {
    double share;
    int parts;
    const double *shape[2];        /* [isotropic function] */
    double *gathered[2];           /* [tile of nodes][isotropic function][TILE] */
    double *kept[2];               /* [size] */
    void *inverses[MOST_CHANNELS]; /* Of 1 - kernel * kept. */
} Mode;

typedef struct {
    const Problem *problem;
    const ScatteringOperator *electrons;
    int count, parts;
    Mode *modes;
    int channels, blocks;
    const double *weights; /* [channel][block] */
    double *x[2];          /* One channel, [isotropic function][size] */
    double *amplitude[2];  /* [size] */
    double *solved[2];     /* [size] */
} Preconditioner;

static inline Schur softest_modes(const Problem *p, const Geometry *geometry, void *propagator,
                                  double *tile)
{
    const int n = p->isotropic;
    Complex *room = arena_take(&p->work->arena, 2 * sizeof(Complex) * n * n);
    const Schur schur = {n, room, room + n * n};

    geometry->isotropic_propagator(propagator, 0, tile);
    for (int out = 0; out < n; out++)
        for (int in = 0; in < n; in++) {
            const double *value = tile + (in * n + out) * TILE;
            schur.matrix[out * n + in] = value[0] + (p->parts > 1 ? value[n * n * TILE] * I : 0);
        }
    sorted_schur(&schur);
    return schur;
}

/* Set a vector's two parts, with the phase that makes it real if any does. Returns its parts. */
static inline int split_vector(const Complex *vector, int n, double *real, double *imaginary)
{
    Complex largest = 0;
    int parts = 1;

    for (int m = 0; m < n; m++)
        largest = squared(vector[m]) > squared(largest) ? vector[m] : largest;
    for (int m = 0; m < n; m++) {
        const Complex value = vector[m] * conj(largest) / sqrt(squared(largest));
        real[m] = creal(value);
        imaginary[m] = cimag(value);
        parts = fabs(imaginary[m]) > 1e-10 ? 2 : parts;
    }
    return parts;
}

/* Choose the modes. The arrays of all of them lie in a row, so that one product serves. */
static inline void choose_modes(Preconditioner *pre, const Schur *schur)
{
    const Problem *p = pre->problem;
    Arena *arena = &p->work->arena;
    const size_t n = (size_t)p->isotropic;
    double *real = new_doubles(arena, n * n), *imaginary = new_doubles(arena, n * n);

    pre->modes = arena_take(arena, n * sizeof(Mode));
    for (size_t i = 0; i < n; i++) {
        const double kept = creal(eigenvalue(schur, (int)i));
        const double share = i ? smooth_step((kept - FAST_MODE) / (SLOW_MODE - FAST_MODE)) : 1;
        if (!(share > 0))
            continue;
        double *shape[] = {real + pre->count * n, imaginary + pre->count * n};
        const int parts = split_vector(schur->vectors + i * n, p->isotropic, shape[0], shape[1]);
        const Mode mode = {
            .share = share, .parts = clamped(parts, p->parts, 2), .shape = {shape[0], shape[1]}};
        pre->modes[pre->count++] = mode;
        pre->parts = clamped(mode.parts, pre->parts, 2);
    }
    for (int part = 0; part < pre->parts; part++) {
        double *gathered = new_zeros(arena, pre->count * n * p->size);
        for (int i = 0; i < pre->count; i++) {
            pre->modes[i].gathered[part] = gathered + i * n * p->size;
            pre->modes[i].kept[part] = new_zeros(arena, p->size);
        }
    }
}

/* Find what a tile of nodes' propagators bring to each mode, and keep of it. */
static inline void gather_tile(const Preconditioner *pre, const double *propagator, size_t node)
{
    const Problem *p = pre->problem;
    const int n = p->isotropic;
    const Mode *all = pre->modes;

    for (int own = 0; own < pre->parts; own++)
        for (int other = 0; other < p->parts; other++)
            for (int in = 0; in < n; in++)
                products(propagator + (other * n + in) * n * TILE, n, all->shape[own], (size_t)n,
                         all->gathered[(own + other) % 2] + node * n + in * TILE, n * p->size,
                         pre->count, (own ? -1 : 1) * sign_of_product(own, other));
    for (const Mode *mode = all; mode < all + pre->count; mode++)
        for (int own = 0; own < mode->parts; own++)
            for (int other = 0; other < mode->parts; other++)
                products(mode->gathered[other] + node * n, n, mode->shape[own], 0,
                         mode->kept[(own + other) % 2] + node, 0, 1, sign_of_product(own, other));
}

static inline double weight_of(const Preconditioner *pre, int channel, int function)
{
    const int block = function / pre->problem->isotropic;
    return block < pre->blocks ? pre->weights[channel * pre->blocks + block] : 0;
}

/* Return each angular mode's weight in the scattering from a channel into itself. */
static inline double *mix_of(const Preconditioner *pre, int channel)
{
    const Problem *p = pre->problem;
    double *mix = new_zeros(&p->work->arena, (size_t)p->modes);

    for (const ModeBlock *c = p->mode_blocks; c < p->mode_blocks + p->mode_block_count; c++)
        mix[c->mode] += weight_of(pre, channel, c->out) * weight_of(pre, channel, c->in);
    return mix;
}

static inline Preconditioner preconditioner_new(const Problem *p,
                                                const ScatteringOperator *electrons, void *kernel,
                                                const Geometry *geometry, void *propagator)
{
    Arena *arena = &p->work->arena;
    Preconditioner pre = {.problem = p,
                          .electrons = electrons,
                          .channels = table_length(p->basis, "channels", 0),
                          .blocks = table_length(p->basis, "channels", 1)};
    double *tile = new_doubles(arena, (size_t)p->parts * p->isotropic * p->isotropic * TILE);

    table_require(p->basis, p->isotropic % 2 == 0 && pre.channels <= MOST_CHANNELS);
    table_require(p->basis, pre.blocks <= p->functions / p->isotropic);
    pre.weights = table_doubles(p->basis, "channels", (size_t)pre.channels * pre.blocks);
    for (int part = 0; part < 2; part++) {
        pre.x[part] = new_doubles(arena, p->isotropic * p->size);
        pre.amplitude[part] = new_doubles(arena, p->size);
        pre.solved[part] = new_doubles(arena, p->size);
    }
    const Schur schur = softest_modes(p, geometry, propagator, tile);
    choose_modes(&pre, &schur);
    for (size_t node = 0; node < p->size; node += TILE) {
        geometry->isotropic_propagator(propagator, node, tile);
        gather_tile(&pre, tile, node);
    }
    for (int channel = 0; channel < pre.channels; channel++) {
        const double *mix = mix_of(&pre, channel);
        for (Mode *mode = pre.modes; mode < pre.modes + pre.count; mode++) {
            const Values kept = {mode->parts, {mode->kept[0], mode->kept[1]}};
            mode->inverses[channel] = electrons->repeated(kernel, mix, kept);
        }
    }
    return pre;
}

/* Set the amplitude to what propagating x brings to a mode, over what it keeps of the mode. */
static inline void gather_amplitude(const Preconditioner *pre, const Mode *mode)
{
    const Problem *p = pre->problem;

    for (size_t node = 0; node < p->size; node += TILE) {
        double sums[2][2][TILE] = {{{0}}};
        for (int own = 0; own < mode->parts; own++)
            for (int other = 0; other < pre->parts; other++)
                sum_of_rows(mode->gathered[own] + node * p->isotropic, p->isotropic,
                            pre->x[other] + node, p->size, 1, sums[own][other]);
        for (int k = 0; k < TILE; k++) {
            const double a = sums[0][0][k] - sums[1][1][k], b = sums[0][1][k] + sums[1][0][k];
            const double c = mode->kept[0][node + k];
            const double d = mode->parts > 1 ? mode->kept[1][node + k] : 0;
            const double inverse = 1 / (c * c + d * d);
            pre->amplitude[0][node + k] = (a * c + b * d) * inverse;
            pre->amplitude[1][node + k] = (b * c - a * d) * inverse;
        }
    }
}

/* Replace as many parts of the amplitude as the mode has by what later scatterings add to them. */
static inline void solve_mode(const Preconditioner *pre, const Mode *mode, int channel,
                              double *const *parts)
{
    const size_t size = pre->problem->size;
    const Values solved = {mode->parts, {pre->solved[0], pre->solved[1]}};

    for (int part = 0; part < mode->parts; part++)
        copy_values(solved.part[part], parts[part], size);
    pre->electrons->apply(mode->inverses[channel], solved);
    for (int part = 0; part < mode->parts; part++)
        combine(parts[part], -1, 1, solved.part[part], size);
}

/* Add to x what the slow modes make of it, from the fastest. */
static inline void substitute_back(const Preconditioner *pre, int channel)
{
    const Problem *p = pre->problem;

    for (int i = pre->count - 1; i >= 0; i--) {
        const Mode *mode = pre->modes + i;
        gather_amplitude(pre, mode);
        for (int part = 0; part < pre->parts; part += mode->parts)
            solve_mode(pre, mode, channel, pre->amplitude + part);
        for (int own = 0; own < mode->parts; own++)
            for (int other = 0; other < pre->parts; other++)
                for (int m = 0; m < p->isotropic; m++)
                    combine(pre->x[(own + other) % 2] + m * p->size, 1,
                            mode->share * mode->shape[own][m] * sign_of_product(own, other),
                            pre->amplitude[other], p->size);
    }
}

/* Add `sign` times x to a channel of the emission. */
static inline void add_to_channel(const Preconditioner *pre, int channel, int sign,
                                  double *emission)
{
    const Problem *p = pre->problem;
    const size_t size = p->isotropic * p->size;

    for (int part = 0; part < p->parts; part++)
        for (int block = 0; block < pre->blocks; block++)
            if (pre->weights[channel * pre->blocks + block] != 0)
                combine(emission + part * part_size(p) + block * size, 1,
                        sign * pre->weights[channel * pre->blocks + block], pre->x[part], size);
}

/* Add to `emission` what the slow modes make of it. Each channel is taken out, and put back. */
static inline void precondition(const Preconditioner *pre, double *emission)
{
    const Problem *p = pre->problem;
    const size_t size = p->isotropic * p->size;

    for (int channel = 0; channel < pre->channels; channel++) {
        const double *weights = pre->weights + channel * pre->blocks;
        for (int part = 0; part < pre->parts; part++) {
            set_zero(pre->x[part], size);
            for (int block = 0; part < p->parts && block < pre->blocks; block++)
                if (weights[block] != 0)
                    combine(pre->x[part], 1, weights[block],
                            emission + part * part_size(p) + block * size, size);
        }
        add_to_channel(pre, channel, -1, emission);
        substitute_back(pre, channel);
        add_to_channel(pre, channel, 1, emission);
    }
}

#endif
