/* Moving photons between bins by non-negative parabolas, as numerics/rebin.py does. */
#ifndef THCOMP_NUMERICS_REBIN_H
#define THCOMP_NUMERICS_REBIN_H

#include "arena.h"
#include "vectors.h"

/* An edge's density is at most this many times the mean in either bin beside it. */
#define CEILING 2.9

/* Targets that follow one another with no gap. They have one more cut than their number. */
typedef struct {
    int first, count;
} Run;

/* Only the edges from `first_edge` to before `stop_edge` are of bins that are cut. */
typedef struct {
    int sources, targets, first_edge, stop_edge, run_count, cut_bin_count;
    double *weights; /* By edge, each of the stencil's; then by bin, the ceilings. */
    double *pieces;  /* Three rows of `stride`: the weights of the piece of a bin below each cut. */
    size_t stride;
    CutBin *cut_bins;
    Run *runs;
} Rebin;

/* Rows a multiple of 4096 bytes apart would evict one another from the processor's cache. */
static inline size_t row_stride(size_t values)
{
    return (values + 511) / 512 * 512 + 88;
}

static inline int stencil_size(int bins)
{
    return bins < STENCIL ? bins : STENCIL;
}

static inline int stencil_start(int bins, int edge)
{
    return clamped(edge - stencil_size(bins) / 2, 0, bins - stencil_size(bins));
}

/* The slope of the polynomial through the cumulative photons, in Newton's form. */
static inline void weigh_edge(const double *edges, int bins, int edge, double *weights)
{
    const int order = stencil_size(bins), first = stencil_start(bins, edge);
    const size_t stride = row_stride((size_t)bins);
    double x[STENCIL + 1] = {0}, differences[STENCIL][STENCIL] = {{0}};

    for (int i = 0; i <= order; i++)
        x[i] = edges[first + i] - edges[edge];
    for (int i = 0; i < order; i++)
        differences[i][i] = 1 / (x[i + 1] - x[i]);
    weights[edge] = differences[0][0];
    double product = -x[0], slope = 1;
    for (int k = 1; k < order; k++) {
        for (int i = 0; i < order - k; i++) {
            const double inverse = 1 / (x[i + k + 1] - x[i]);
            for (int j = 0; j < order; j++)
                differences[i][j] = (differences[i + 1][j] - differences[i][j]) * inverse;
        }
        slope = product - x[k] * slope;
        product *= -x[k];
        for (int j = 0; j < order; j++)
            weights[j * stride + edge] += slope * differences[0][j];
    }
}

/* The weights for the part of a bin from `start` to `stop`, which run from 0 to 1 across it. */
static inline void weigh_piece(double start, double stop, double width, double *weights,
                               size_t stride)
{
    const double part = stop - start, t = (start + stop) / 2, t2 = t * t + part * part / 12;

    weights[0] = part < 1 ? 6 * part * (t - t2) : 1;
    weights[stride] = part < 1 ? part * width * (1 - 4 * t + 3 * t2) : 0;
    weights[2 * stride] = part < 1 ? part * width * (3 * t2 - 2 * t) : 0;
}

/* Add a cut at `energy`. `last` is where the one before lay in its bin, or -1 to begin a run. */
static inline void place_cut(Rebin *map, size_t cut, const double *edges, double energy,
                             double *last)
{
    const int bin = clamped(rank_of(edges, map->sources, energy) - 1, 0, map->sources - 1);
    const double width = edges[bin + 1] - edges[bin];
    const double t = clipped((energy - edges[bin]) / width, 0, 1);
    CutBin *next = map->cut_bins + map->cut_bin_count;

    if (*last < 0 || next[-1].bin != bin) {
        *next = (CutBin){bin, 0, *last < 0 ? 0 : bin - next[-1].bin - 1, {0}};
        next++;
        map->cut_bin_count++;
        *last = 0;
    }
    next[-1].cuts++;
    weigh_piece(*last, t, width, map->pieces + cut, map->stride);
    weigh_piece(t, 1, width, next[-1].rest, 1);
    *last = t;
    if (bin < map->first_edge)
        map->first_edge = bin;
    if (bin + 2 > map->stop_edge)
        map->stop_edge = bin + 2;
}

/* Bins that may leave gaps, overlap, or come in any order. Their edges count `scale` times. */
typedef struct {
    const double *lo, *hi;
    int count;
    double scale;
} Bins;

static inline Bins bins_between(const double *edges, int count, double scale)
{
    return (Bins){edges, edges + 1, count, scale};
}

static inline int overlaps(Bins bins, int i, double low, double high)
{
    return bins.hi[i] * bins.scale > low && bins.lo[i] * bins.scale < high &&
           bins.hi[i] > bins.lo[i];
}

/* Return whether a target goes on from the one before, within the sources' range. */
static inline int follows(Bins bins, int i, double low, double high)
{
    return i > 0 && bins.lo[i] == bins.hi[i - 1] && overlaps(bins, i - 1, low, high);
}

/* Plan the move from the bins of `edges` to `targets`. */
static inline Rebin *rebin_new(Arena *arena, const double *edges, int sources, Bins targets)
{
    const double low = edges[0], high = edges[sources];
    const size_t stride = row_stride((size_t)sources);
    size_t runs = 0, cuts = 0;
    for (int i = 0; i < targets.count; i++) {
        if (!overlaps(targets, i, low, high))
            continue;
        runs += !follows(targets, i, low, high);
        cuts++;
    }

    Rebin *map = arena_take(arena, sizeof *map);
    *map = (Rebin){.sources = sources, .targets = targets.count, .first_edge = sources};
    map->weights = new_zeros(arena, (STENCIL + 1) * stride);
    map->stride = row_stride(cuts + runs); /* With room for a vector to run over. */
    map->pieces = new_zeros(arena, 3 * map->stride);
    map->cut_bins = arena_take(arena, (cuts + runs) * sizeof(CutBin));
    map->runs = arena_take(arena, runs * sizeof(Run));

    size_t cut = 0;
    double last = -1;
    for (int i = 0; i < targets.count; i++) {
        if (!overlaps(targets, i, low, high))
            continue;
        if (!follows(targets, i, low, high)) {
            map->runs[map->run_count] = (Run){i, 0};
            map->run_count++;
            last = -1;
            place_cut(map, cut, edges, targets.lo[i] * targets.scale, &last);
            cut++;
        }
        place_cut(map, cut, edges, targets.hi[i] * targets.scale, &last);
        cut++;
        map->runs[map->run_count - 1].count++;
    }
    for (int i = map->first_edge; i < map->stop_edge; i++)
        weigh_edge(edges, sources, i, map->weights);
    for (int i = 0; i < sources; i++)
        map->weights[STENCIL * stride + i] = CEILING / (edges[i + 1] - edges[i]);
    return map;
}

/* The density at any one edge: its stencil's sum, kept under its neighbours' ceilings. */
static inline double density_at(const Rebin *map, const double *photons, int edge)
{
    const int bins = map->sources, first = stencil_start(bins, edge);
    const int below = clamped(edge - 1, 0, bins - 1), above = clamped(edge, 0, bins - 1);
    const size_t stride = row_stride((size_t)bins);
    const double *ceiling = map->weights + STENCIL * stride;
    double estimate = 0;

    for (int j = 0; j < stencil_size(bins); j++)
        estimate += map->weights[j * stride + edge] * photons[first + j];
    const double most = smaller(photons[below] * ceiling[below], photons[above] * ceiling[above]);
    return larger(smaller(estimate, most), 0);
}

/* Add `factor` times the moved photons to `moved`. */
static inline void rebin_add(const Rebin *map, const double *restrict photons, double factor,
                             double *restrict moved, Arena *arena)
{
    const size_t mark = arena->used;
    double *between = new_doubles(arena, map->stride);
    double *density = new_doubles(arena, (size_t)map->sources + 1);
    const int inner_stop = clamped(map->stop_edge, 0, map->sources - 1);
    int edge = map->first_edge;

    for (; edge < STENCIL / 2 && edge < map->stop_edge; edge++)
        density[edge] = density_at(map, photons, edge);
    edge = densities(map->weights, row_stride((size_t)map->sources), edge, inner_stop, photons,
                     density);
    for (; edge < map->stop_edge; edge++)
        density[edge] = density_at(map, photons, edge);

    between_cuts(map->cut_bins, map->cut_bin_count, map->pieces, map->stride, photons, density,
                 between);
    /* A run's first cut ends no target. */
    for (const Run *run = map->runs; run < map->runs + map->run_count; run++) {
        add_sizes(moved + run->first, factor, between + 1, run->count);
        between += run->count + 1;
    }
    arena_rewind(arena, mark);
}

/* Return the moved photons. */
static inline double *rebinned(const Rebin *map, const double *photons, Arena *arena)
{
    double *moved = new_zeros(arena, (size_t)map->targets);
    rebin_add(map, photons, 1, moved, arena);
    return moved;
}

#endif
