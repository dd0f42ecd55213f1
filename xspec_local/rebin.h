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

/* Part of a source bin; `edge` is the place of its left edge in the list of edges. */
typedef struct {
    int target, source, edge;
    double mean, left, right;
} Piece;

/* The source bins from `first` up to `stop` lie wholly within the target. */
typedef struct {
    int target, first, stop;
} Run;

typedef struct {
    int targets, edge_count, piece_count, run_count;
    Edge *edges;
    Piece *pieces;
    Run *runs;
    double *density;
} Rebin;

static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double larger(double a, double b) { return a > b ? a : b; }

static void rebin_free(Rebin *map)
{
    free(map->edges);
    free(map->pieces);
    free(map->runs);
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
    /* Each edge of the targets cuts at most one source, in two. */
    const size_t cuts = (size_t)targets + 1;
    const size_t most_edges = 2 * cuts < (size_t)sources + 1 ? 2 * cuts : (size_t)sources + 1;
    int source = 0, last_edge = -1;

    map->targets = targets;
    map->edges = malloc(most_edges * sizeof(Edge));
    map->density = malloc(most_edges * sizeof(double));
    map->pieces = malloc(2 * cuts * sizeof(Piece));
    map->runs = malloc(cuts * sizeof(Run));
    if (!map->edges || !map->density || !map->pieces || !map->runs) return 0;

    for (int target = 0; target < targets; target++) {
        const double lo = to[target] * scale, hi = to[target + 1] * scale;
        while (source < sources && from[source + 1] <= lo) source++;
        for (int i = source; i < sources && from[i] < hi; i++) {
            if (lo <= from[i] && from[i + 1] <= hi) {
                if (map->run_count && map->runs[map->run_count - 1].target == target)
                    map->runs[map->run_count - 1].stop = i + 1;
                else
                    map->runs[map->run_count++] = (Run){target, i, i + 1};
                continue;
            }
            for (int at = i; at <= i + 1; at++)
                if (at > last_edge) {
                    map->edges[map->edge_count++] = edge_at(from, sources, at);
                    last_edge = at;
                }
            const double width = from[i + 1] - from[i], start = larger(lo, from[i]);
            const double part = (smaller(hi, from[i + 1]) - start) / width;
            const double t = (start - from[i]) / width + part / 2, t2 = t * t + part * part / 12;
            map->pieces[map->piece_count++] =
                (Piece){target, i, map->edge_count - 2, 6 * part * (t - t2),
                        part * width * (1 - 4 * t + 3 * t2), part * width * (3 * t2 - 2 * t)};
        }
    }
    return 1;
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
    for (int i = 0; i < map->piece_count; i++) {
        const Piece *piece = &map->pieces[i];
        moved[piece->target] +=
            fabs(piece->mean * photons[piece->source] + piece->left * density[piece->edge] +
                 piece->right * density[piece->edge + 1]);
    }
    for (int i = 0; i < map->run_count; i++) {
        const Run run = map->runs[i];
        double sum = 0;
        for (int source = run.first; source < run.stop; source++) sum += photons[source];
        moved[run.target] += sum;
    }
}

#endif
