/* Moving photons between bins by non-negative parabolas, as sherpa_thcomp/rebin.py does. */
#ifndef THCOMPLOCAL_REBIN_H
#define THCOMPLOCAL_REBIN_H

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define STENCIL 4
#define CEILING 2.9

/* The density at an edge: a weighted sum of nearby bins, kept under its neighbours' ceilings. */
typedef struct {
    int first, below, above;
    double weight[STENCIL], ceiling_below, ceiling_above;
} Edge;

/* Where a target's edge cuts a source bin: the weights that give the bin's photons below it.
 * `edge` is the place of the bin's left edge in the list of edges. */
typedef struct {
    int source, edge;
    double mean, left, right;
} Cut;

/* Only the targets from `first` on that lie between the cuts get any photons. */
typedef struct {
    int first, edge_count, cut_count;
    Edge *edges;
    Cut *cuts;
    double *density;
} Rebin;

static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double larger(double a, double b) { return a > b ? a : b; }

static void rebin_free(Rebin *map)
{
    free(map->edges);
    free(map->cuts);
    free(map->density);
    memset(map, 0, sizeof *map);
}

/* The slope of the polynomial through the cumulative photons, in Newton's form. */
static Edge edge_at(const double *edges, int bins, int at)
{
    const int order = bins < STENCIL ? bins : STENCIL;
    double x[STENCIL + 1] = {0}, differences[STENCIL][STENCIL] = {{0}};
    Edge edge = {0};

    edge.first = at - order / 2;
    if (edge.first > bins - order) edge.first = bins - order;
    if (edge.first < 0) edge.first = 0;
    for (int i = 0; i <= order; i++) x[i] = edges[edge.first + i] - edges[at];
    for (int i = 0; i < order; i++) differences[i][i] = 1 / (x[i + 1] - x[i]);
    edge.weight[0] = differences[0][0];
    double product = -x[0], slope = 1;
    for (int k = 1; k < order; k++) {
        for (int i = 0; i < order - k; i++)
            for (int j = 0; j < order; j++)
                differences[i][j] =
                    (differences[i + 1][j] - differences[i][j]) / (x[i + k + 1] - x[i]);
        slope = product - x[k] * slope;
        product *= -x[k];
        for (int j = 0; j < order; j++) edge.weight[j] += slope * differences[0][j];
    }
    edge.below = at > 0 ? at - 1 : 0;
    edge.above = at < bins ? at : bins - 1;
    edge.ceiling_below = CEILING / (edges[edge.below + 1] - edges[edge.below]);
    edge.ceiling_above = CEILING / (edges[edge.above + 1] - edges[edge.above]);
    return edge;
}

/* Plan the move from the bins of `from` to those of `to` times `scale`. Returns 0 without memory. */
static int rebin_plan(Rebin *map, const double *from, int sources, const double *to, int targets,
                      double scale)
{
    const size_t cuts = (size_t)targets + 1;
    const size_t most_edges = 2 * cuts < (size_t)sources + 1 ? 2 * cuts : (size_t)sources + 1;
    int source = 0, last_edge = -1, stop = targets;

    map->edges = malloc(most_edges * sizeof(Edge));
    map->density = malloc(most_edges * sizeof(double));
    map->cuts = malloc(cuts * sizeof(Cut));
    if (!map->edges || !map->density || !map->cuts) return 0;

    while (map->first < stop && to[map->first + 1] * scale <= from[0]) map->first++;
    while (map->first < stop && to[stop - 1] * scale >= from[sources]) stop--;
    for (int i = map->first; i <= stop; i++) {
        const double energy = larger(smaller(to[i] * scale, from[sources]), from[0]);
        while (source < sources - 1 && from[source + 1] <= energy) source++;
        for (int at = source; at <= source + 1; at++)
            if (at > last_edge) {
                map->edges[map->edge_count++] = edge_at(from, sources, at);
                last_edge = at;
            }
        const double width = from[source + 1] - from[source], t = (energy - from[source]) / width;
        map->cuts[map->cut_count++] = (Cut){source, map->edge_count - 2, t * t * (3 - 2 * t),
                                            width * t * (1 - t) * (1 - t), width * t * t * (t - 1)};
    }
    return 1;
}

static inline double below_cut(const Cut *cut, const double *photons, const double *density)
{
    return cut->mean * photons[cut->source] +
           (cut->left * density[cut->edge] + cut->right * density[cut->edge + 1]);
}

/* Add the moved photons to `moved`. `photons` must hold at least STENCIL finite values. */
static void rebin_add(const Rebin *map, const double *restrict photons, double *restrict moved)
{
    double *restrict density = map->density;

    for (int i = 0; i < map->edge_count; i++) {
        const Edge *edge = &map->edges[i];
        const double *near = photons + edge->first, *w = edge->weight;
        const double estimate = (w[0] * near[0] + w[2] * near[2]) + (w[1] * near[1] + w[3] * near[3]);
        const double ceiling = smaller(photons[edge->below] * edge->ceiling_below,
                                       photons[edge->above] * edge->ceiling_above);
        density[i] = larger(smaller(estimate, ceiling), 0);
    }
    /* Sums stay within one target, so rounding never reaches a faint tail from the peak. */
    double passed = below_cut(map->cuts, photons, density);
    int source = map->cuts->source;
    for (int i = 1; i < map->cut_count; i++) {
        const Cut *cut = &map->cuts[i];
        double sum = -passed;
        for (; source < cut->source; source++) sum += photons[source];
        passed = below_cut(cut, photons, density);
        moved[map->first + i - 1] += fabs(sum + passed);
    }
}

#endif
