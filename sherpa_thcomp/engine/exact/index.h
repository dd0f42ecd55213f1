/* The exact solution's low-energy photon index, from the series in exact/index.py. */
#ifndef THCOMP_EXACT_INDEX_H
#define THCOMP_EXACT_INDEX_H

#include "../declarations/constants.h"
#include "../workspace.h"

/* A sum of `terms` Chebyshev polynomials, whose coefficients are `step` apart (Clenshaw). */
static inline double chebyshev(const double *series, int terms, size_t step, double x)
{
    double next = 0, after = 0;

    for (int k = terms - 1; k > 0; k--) {
        const double term = series[k * step] + 2 * x * next - after;
        after = next;
        next = term;
    }
    return series[0] + x * next - after;
}

/* A value's place in a range, from -1 to 1, evenly in its logarithm. */
static inline double log_place(double value, const double *range)
{
    return clipped(2 * log(value / range[0]) / log(range[1] / range[0]) - 1, -1, 1);
}

/* ln(Gamma - 1) at one temperature and one beta, as a series in ln tau and in the flow. */
typedef struct {
    const double *depths;
    double beta;
    int terms, flow_terms;
    double *series;  /* [terms][flow_terms] */
    double *in_flow; /* Room for [flow_terms]. */
} Index;

static inline Index index_at(Workspace *work, Table catalogue, const Corona *corona)
{
    const Table table = table_named(work, table_name(catalogue, "index_names", 0));
    const int rows = table_length(table, "series", 0);
    Index index = {.depths = table_doubles(table, "depths", 2),
                   .beta = corona->medium.beta,
                   .terms = table_length(table, "series", 1),
                   .flow_terms = table_length(table, "series", 2)};
    const size_t count = (size_t)index.terms * index.flow_terms;
    const double *series = table_doubles(table, "series", rows * count);
    const double x = log_place(corona->electrons.kT_e, table_doubles(table, "temperatures", 2));

    index.series = new_doubles(&work->arena, count);
    index.in_flow = new_doubles(&work->arena, (size_t)index.flow_terms);
    for (size_t k = 0; k < count; k++)
        index.series[k] = chebyshev(series + k, rows, count, x);
    return index;
}

static inline double index_depth(const Index *index, double place)
{
    return index->depths[0] * pow(index->depths[1] / index->depths[0], (place + 1) / 2);
}

/* The flow's place, from -1 to 1, at a place in tau. */
static inline double flow_place(const Index *index, double place)
{
    if (index->beta == 0)
        return -1;
    const double scale = 1 + index_depth(index, place);
    const double part = asinh(index->beta * scale) / asinh(FASTEST * scale);
    return 2 * part * part - 1;
}

static inline double index_log_slope(const Index *index, double place)
{
    for (int k = 0; k < index->flow_terms; k++)
        index->in_flow[k] =
            chebyshev(index->series + k, index->terms, (size_t)index->flow_terms, place);
    return chebyshev(index->in_flow, index->flow_terms, 1, flow_place(index, place));
}

static inline double index_gamma(const Index *index, double tau)
{
    return 1 + exp(index_log_slope(index, log_place(tau, index->depths)));
}

/* The depth with this index; 0 or infinity if that is out of range. */
static inline double index_tau(const Index *index, double gamma)
{
    const double wanted = log(gamma - 1);
    const double thinnest = index_log_slope(index, -1) - wanted;
    const double thickest = index_log_slope(index, 1) - wanted;
    if (thinnest <= 0)
        return thinnest > -INDEX_SLACK ? index->depths[0] : 0;
    if (thickest >= 0)
        return thickest < INDEX_SLACK ? index->depths[1] : INFINITY;

    double place = 0;
    for (double step = 0.5; step > 1e-16; step /= 2)
        place += index_log_slope(index, place) > wanted ? step : -step;
    return index_depth(index, place);
}

#endif
