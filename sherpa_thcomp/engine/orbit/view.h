/* An emitter's light, blurred by the disc's motion, in the caller's bins. See orbit/view.py. */
#ifndef THCOMP_ORBIT_VIEW_H
#define THCOMP_ORBIT_VIEW_H

#include "blurring.h"
#include "grid_checks.h"

static inline int views_for(const Emitter *emitter, Medium medium)
{
    const double e_folds = -FLOW_VIEWS * log1p(-medium.beta) / sqrt(1 - medium.beta * medium.beta);
    return emitter->is_polarized || emitter->has_cosine ? VIEWS + (int)e_folds : 1;
}

static inline int in_order(const void *first, const void *second)
{
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Return the local bins for an array seed on contiguous `bins`, whose scale is 1 + z. */
static inline Bins local_bins(Arena *arena, const Emitter *emitter, Bins bins)
{
    const Lattice lattice =
        lattice_from_knots(arena, LOCAL_KNOTS, sizeof LOCAL_KNOTS / sizeof *LOCAL_KNOTS);
    const size_t of_matter = sizeof MATTER_EDGES / sizeof *MATTER_EDGES;
    const size_t of_seed = emitter->shows_seed ? (size_t)bins.count + 1 : 0;
    const size_t count = of_seed + of_matter + (size_t)lattice.cells + 1;
    double *edges = new_doubles(arena, count), before = 0;
    int size = 0;

    copy_values(edges, bins.lo, of_seed);
    if (of_seed && edges[0] == 0)
        edges[0] = FROM_ZERO * edges[1];
    copy_values(edges + of_seed, MATTER_EDGES, of_matter);
    copy_values(edges + of_seed + of_matter, lattice.edges, (size_t)lattice.cells + 1);
    qsort(edges, count, sizeof *edges, in_order);
    for (size_t i = 0; i < count; i++) {
        const double next = edges[i];
        if (next - before > SLIVER * next)
            edges[size++] = next / bins.scale;
        before = next;
    }
    edges[size - 1] = before / bins.scale;
    return bins_between(edges, size - 1, bins.scale);
}

/* Return the photons of each view in the local bins: I, and then Q if the kernel takes it. */
static inline PiecewiseLinear local_spectra(Workspace *work, const Plan *plan, Seed seed,
                                            const Parameters *used, const Shifts *kernel)
{
    Arena *arena = &work->arena;
    const size_t views = (size_t)kernel->views, bins = (size_t)plan->bins.count;
    const size_t channels = kernel->stokes > 1 ? 2 * views : views;
    const PiecewiseLinear spectra = piecewise_new(arena, (int)bins, (int)channels);
    double *rows = new_doubles(arena, channels * bins);
    const size_t mark = arena->used;
    View view = used->view;

    view.direct = 0;
    for (size_t i = 0; i < views; i++) {
        const Stokes out = {rows + i * bins, kernel->stokes > 1 ? rows + (views + i) * bins : NULL};
        view.inclination = acos(kernel->roots[i] * kernel->roots[i]) / DEGREE;
        plan->emitter->methods->emit(work, plan, seed, &used->corona, &view, out);
        arena_rewind(arena, mark);
    }
    for (size_t i = 0; i < bins; i++) {
        spectra.edges[i] = log(plan->bins.lo[i]);
        for (size_t c = 0; c < channels; c++)
            spectra.levels[i * channels + c] = rows[c * bins + i];
    }
    spectra.edges[bins] = log(plan->bins.hi[bins - 1]);
    return spectra;
}

/* Recall the kernel of an orbit and an inclination, or else trace their rays. */
static inline Shifts kept_kernel(Workspace *work, const Emitter *emitter, const Parameters *used,
                                 int stokes)
{
    const struct {
        Annulus annulus;
        double inclination, views, stokes, has_cosine;
    } key = {used->annulus, used->view.inclination, views_for(emitter, used->corona.medium), stokes,
             emitter->has_cosine};
    Entry *kept =
        cache_entry(&work->cache, ORBIT_KERNELS, (Question){&key, sizeof key, NULL, 0, 0});

    if (!kept->value) {
        Shifts *kernel = arena_take(&kept->arena, sizeof *kernel);
        *kernel = kernel_of(&key.annulus, key.inclination, (int)key.views, stokes,
                            emitter->has_cosine, &kept->arena, &work->arena);
        work->images++;
        kept->value = kernel;
    }
    return *(const Shifts *)kept->value;
}

/* Set `out`, [Stokes][bin], for 1 or 3 Stokes parameters. */
static inline void observe_in_orbit(Workspace *work, const Plan *plan, Seed seed,
                                    const Parameters *used, int stokes, double *out)
{
    Arena *arena = &work->arena;
    const size_t bins = (size_t)plan->observed.count;
    const Shifts kernel = kept_kernel(work, plan->emitter, used, stokes);
    const double felt_width =
        plan->sampling == ADAPTIVE ? 1e-30 : FELT_WIDTH * kernel_width(&kernel);
    const PiecewiseLinear spectrum = piecewise_linear(
        local_spectra(work, plan, seed, used, &kernel), kernel.views, felt_width, arena);

    blur(&kernel, &spectrum, plan->observed, out, arena);
    for (size_t i = 0; i < bins; i++) {
        out[i] = larger(out[i], 0);
        const double polarized = stokes > 1 ? hypot(out[bins + i], out[2 * bins + i]) : 0;
        for (int k = 1; polarized > out[i] && k < 3; k++)
            out[k * bins + i] *= out[i] / polarized;
    }
    if (used->view.direct != 0)
        combine(out, 1, used->view.direct, mapped(plan->to_observed, seed.given, arena), bins);
    if (plan->sampling == ARRAY)
        check_grid(&work->diagnostics, plan, seed.given, &kernel);
}

#endif
