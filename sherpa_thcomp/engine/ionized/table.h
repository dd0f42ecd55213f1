/* The ionized disc's table, and its interpolation, as in ionized/table.py. */
#ifndef THCOMP_IONIZED_TABLE_H
#define THCOMP_IONIZED_TABLE_H

#include "../numerics/arena.h"
#include "../numerics/vectors.h"
#include "../tables/packing.h"

/* The four coefficients of an axis that a point depends on, and their weights. */
typedef struct {
    int first, count; /* `count` is that of the whole axis. */
    double weights[4];
} OnAxis;

/* Return de Boor's weights. Beyond the nodes, x comes smoothly to a stop. */
static inline OnAxis on_axis(Table table, int axis, double x)
{
    const int longest = table_length(table, "knots", 1);
    const double *knots = table_doubles(table, "knots", (size_t)AXES * longest) + axis * longest;
    const int count = table_integers(table, "counts", AXES, 4, longest - 4)[axis];
    const double end = clipped(x, knots[0], knots[count]);
    const double reach =
        OVERSHOOT * (x < end ? knots[4] - knots[0] : knots[count] - knots[count - 1]) / 2;
    const int span = clamped(rank_of(knots, count, end) - 1, 3, count - 1);
    OnAxis on = {span - 3, count, {1}};

    x = end + reach * tanh((x - end) / reach);
    for (int degree = 1; degree < 4; degree++) {
        double carried = 0;
        for (int k = 0; k < degree; k++) {
            const double low = knots[span + 1 + k - degree], high = knots[span + 1 + k];
            const double share = on.weights[k] / (high - low);
            on.weights[k] = carried + (high - x) * share;
            carried = (x - low) * share;
        }
        on.weights[degree] = carried;
    }
    return on;
}

/* Add `weight` times the spline over the `axes` that are left, whose coefficients are `stride`
 * apart along the first of them. */
static inline void add_spline(const float *coefficients, size_t stride, const OnAxis *on, int axes,
                              double weight, double *sums)
{
    for (int k = 0; k < 4; k++) {
        const float *own = coefficients + (on->first + k) * stride;
        if (axes == 1)
            add_singles(own, weight * on->weights[k], stride, sums);
        else
            add_spline(own, stride / on[1].count, on + 1, axes - 1, weight * on->weights[k], sums);
    }
}

typedef struct {
    double *albedo, *emitted; /* [VIEW_TERMS][cell] */
    double level;
    double unlike_at; /* keV, where the source is furthest from the table's; 0 if it is near. */
} Reflectance;

/* Return the sum of a basis's rows, each times the next of the `components`. */
static inline double *from_basis(Table table, const char *name, const double *components,
                                 size_t size, Arena *arena)
{
    const int rows = table_length(table, name, 0);
    const float *basis = table_floats(table, name, rows * size);
    double *sums = new_zeros(arena, size);

    for (int k = 0; k < rows; k++)
        add_singles(basis + k * size, components[k], size, sums);
    return sums;
}

/* Return ln of the flux that governs the ionization, from the logarithms of a source's sums. */
static inline double log_level_of(const double *logs)
{
    return log(exp((logs[MIDDLE_SUM] + logs[IRON_SUM]) / 2) + HARD_WEIGHT * exp(logs[HARD_SUM]));
}

/* Set where a source lies on each axis, from the logarithms of its sums. */
static inline void place_source(Table table, const double *logs, double log_xi, double iron,
                                OnAxis on[AXES])
{
    const OnAxis hardness = on_axis(table, HARDNESS_AXIS, logs[IRON_SUM] - logs[MIDDLE_SUM]);
    const double *limits = table_doubles(table, "limits", 3 * (size_t)hardness.count);
    const double log_level = log_level_of(logs);
    double least_tail = 0, least_soft = 0, most_tail = 0;

    for (int k = 0; k < 4; k++) {
        least_tail += hardness.weights[k] * limits[hardness.first + k];
        least_soft += hardness.weights[k] * limits[hardness.count + hardness.first + k];
        most_tail += hardness.weights[k] * limits[2 * hardness.count + hardness.first + k];
    }
    const double tail = (logs[HARD_SUM] - logs[IRON_SUM] - least_tail) / (most_tail - least_tail);
    on[LEVEL_AXIS] = on_axis(table, LEVEL_AXIS, log_xi + (log_level - logs[WHOLE_SUM]) / log(10));
    on[HARDNESS_AXIS] = hardness;
    on[TAIL_AXIS] = on_axis(table, TAIL_AXIS, tail);
    on[SOFT_AXIS] = on_axis(table, SOFT_AXIS, logs[SOFT_SUM] - logs[MIDDLE_SUM] - least_soft);
    on[IRON_AXIS] = on_axis(table, IRON_AXIS, log(iron));
}

/* Interpolate to a source, whose photons are in the table's cells. */
static inline Reflectance for_source(Table table, const double *photons, size_t cells,
                                     double log_xi, double iron, Arena *arena)
{
    const size_t checks = (size_t)table_length(table, "check_energies", 0);
    const double *windows = table_doubles(table, "windows", (FIRST_CHECK + checks) * cells);
    const int albedos = table_length(table, "albedo_basis", 0);
    const int first_check = albedos + table_length(table, "emitted_basis", 0);
    const size_t width = first_check + checks;
    double *logs = new_doubles(arena, FIRST_CHECK + checks), *components = new_zeros(arena, width);
    size_t stride = width;
    OnAxis on[AXES];

    table_require(table, cells % TILE == 0 && width % TILE == 0);
    for (size_t k = 0; k < FIRST_CHECK + checks; k++)
        logs[k] = log(dot(windows + k * cells, photons, cells) + 1e-300);
    place_source(table, logs, log_xi, iron, on);
    for (int axis = 1; axis < AXES; axis++)
        stride *= on[axis].count;
    add_spline(table_floats(table, "coefficients", on->count * stride), stride, on, AXES, 1,
               components);

    const double log_middle = (logs[MIDDLE_SUM] + logs[IRON_SUM]) / 2;
    const size_t size = VIEW_TERMS * cells;
    const int is_lit = sum_of(photons, cells) > 0;
    Reflectance found = {from_basis(table, "albedo_basis", components, size, arena),
                         from_basis(table, "emitted_basis", components + albedos, size, arena),
                         is_lit ? exp(log_level_of(logs)) : 0, 0};
    const double *floors = table_doubles(table, "check_floors", checks);
    const double *tolerances = table_doubles(table, "check_tolerances", checks);
    double worst = is_lit ? 1 : INFINITY;
    for (size_t k = 0; k < checks; k++) {
        const double own = log(exp(logs[FIRST_CHECK + k] - log_middle) + floors[k]);
        const double misfit = fabs(own - components[first_check + k]) / tolerances[k];
        if (misfit > worst) {
            worst = misfit;
            found.unlike_at = table_doubles(table, "check_energies", checks)[k];
        }
    }
    return found;
}

/* Return the albedo or the emitted light of one cell, whose coefficients are `cells` apart. */
static inline double in_view(const double *coefficients, size_t cells, double root_of_mu)
{
    double value = 0;

    for (int term = VIEW_TERMS - 1; term >= 0; term--)
        value = value * root_of_mu + coefficients[term * cells];
    for (int power = 1; power < ROOT; power *= 2)
        value *= value;
    return value;
}

#endif
