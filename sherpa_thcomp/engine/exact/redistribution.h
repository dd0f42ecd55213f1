/* The redistribution function of Maxwell-Juttner electrons, as in exact/redistribution.py. */
#ifndef THCOMP_EXACT_REDISTRIBUTION_H
#define THCOMP_EXACT_REDISTRIBUTION_H

#include "../numerics/lagrange.h"
#include "../numerics/vectors.h"
#include "../tables/packing.h"
#include "shifts.h"

#define MOST_ORDERS 16
#define MOST_ENERGY_KNOTS 400

typedef struct {
    Rule angles, electrons, shifts;
    int modes, functions, orders, knots, pieces;
    int stride;                /* The modes, and then zeros up to a multiple of TILE. */
    const double *projections; /* [mode][function][power] */
    double log_energy_step;
} Quadratures;

static inline Rule rule_in(Table table, const char *name)
{
    const int count = table_length(table, name, 1);
    const double *rows = table_doubles(table, name, 2 * (size_t)count);
    return (Rule){count, rows, rows + count};
}

static inline Quadratures quadratures_in(Table table)
{
    Quadratures q = {.angles = rule_in(table, "angles"),
                     .electrons = rule_in(table, "electrons"),
                     .shifts = rule_in(table, "shifts"),
                     .modes = table_length(table, "projections", 0),
                     .functions = table_length(table, "projections", 1),
                     .orders = table_length(table, "projections", 2),
                     .knots = table_integer(table, "knots", NEAREST, 1000),
                     .pieces = table_integer(table, "pieces", 1, 1000),
                     .log_energy_step = *table_doubles(table, "log_energy_step", 1)};
    q.stride = (q.modes + TILE - 1) / TILE * TILE;
    table_require(table, q.angles.count % TILE == 0);
    q.projections = table_doubles(table, "projections", (size_t)q.modes * q.functions * q.orders);
    table_require(table, q.orders <= MOST_ORDERS && (q.functions == 1 || q.functions == 4));
    return q;
}

static inline double least_kinetic(double gain, double q)
{
    return (gain + sqrt(gain * gain + 4 + 2 * (q + gain * gain / q))) / 2 - 1;
}

/* Return K_2(1/theta) exp(1/theta), by the trapezoid rule on its integral over rapidity. */
static inline double scaled_bessel_k2(double theta)
{
    const double step = smaller(sqrt(theta), 1) / 8;
    double sum = 0.5, term = 1;

    for (int i = 1; term > 1e-18; i++)
        sum += term = exp(-2 * pow(sinh(i * step / 2), 2) / theta) * cosh(2 * i * step);
    return sum * step;
}

/* Set ln of the cross-section per unit of the shift, times the scaled K_2; and then each other
 * angular mode over the first. */
static inline void moments_at(const Quadratures *rules, double theta, double into, double shift,
                              double *moments)
{
    const double out = into * exp(shift), gain = into * expm1(shift), backward = 2 * out * into;
    const double least = least_kinetic(gain, smaller(fabs(gain), backward) + 1e-300);
    const double fastest = least + MAXWELLIAN_TAIL * theta;
    const double half_sum = fastest * (fastest + 2) - (1 + fastest) * gain;
    const double widest = half_sum + sqrt(half_sum * half_sum - gain * gain);
    const double high = smaller(widest, backward), low = larger(gain * gain / widest, 1e-9 * high);
    const Transition transition = {into, out, gain, theta, least, high, log(high / low)};
    const double *projection = rules->projections;
    double powers[4 * MOST_ORDERS];

    cosine_moments(transition, rules->angles, rules->electrons, rules->orders, powers);
    for (int mode = 0; mode < rules->modes; mode++) {
        moments[mode] = 0;
        for (int function = 0; function < rules->functions; function++)
            for (int power = 0; power < rules->orders; power++)
                moments[mode] += *projection++ * powers[4 * power + function];
        if (mode > 0)
            moments[mode] = clipped(moments[mode] / moments[0], -1, 1);
    }
    moments[0] = log(3.0 / 16 * out * out / into * moments[0]) - least / theta;
}

/* The moments at one temperature, on a grid of energies and of places in the panels. */
typedef struct {
    Quadratures rules;
    double theta, per_electron;
    LagrangeNodes log_energies, places;
    double *moments; /* [energy][panel][place][stride] */
} Redistribution;

/* Return values of ln(epsilon) that span a range, closest where recoil changes the kernel's shape.
 */
static inline LagrangeNodes energy_knots(double lowest, double highest, double theta, double step,
                                         Arena *arena)
{
    const double softest = log(1e-4 * sqrt(theta));
    double *knots = new_doubles(arena, MOST_ENERGY_KNOTS);
    int count = 1;

    for (knots[0] = lowest; knots[count - 1] < highest || count < NEAREST; count++) {
        const double x = knots[count - 1];
        if (count == MOST_ENERGY_KNOTS)
            give_up(arena->escape, BAD_TABLE);
        knots[count] = x + step * (3 - 2 * clipped((x - softest) / log(100), 0, 1) +
                                   1.5 * clipped(x / log(10) - 3, 0, 1));
    }
    return lagrange_nodes(arena, knots, count);
}

static inline Redistribution redistribution_new(Quadratures rules, double theta, double lowest,
                                                double highest, Arena *arena)
{
    double *places = new_doubles(arena, (size_t)rules.knots), slope;
    for (int k = 0; k < rules.knots; k++)
        places[k] = (double)k / (rules.knots - 1);
    Redistribution r = {.rules = rules,
                        .theta = theta,
                        .per_electron = 1 / scaled_bessel_k2(theta),
                        .log_energies = energy_knots(log(felt(lowest, theta)), log(highest), theta,
                                                     rules.log_energy_step, arena),
                        .places = lagrange_nodes(arena, places, rules.knots)};
    double *moments = r.moments =
        new_zeros(arena, (size_t)r.log_energies.count * PANELS * rules.knots * rules.stride);

    for (int i = 0; i < r.log_energies.count; i++) {
        const double epsilon = exp(r.log_energies.nodes[i]);
        const Panels widths = panels_for(epsilon, theta);
        for (int panel = 0; panel < PANELS; panel++)
            for (int k = 0; k < rules.knots; k++, moments += rules.stride)
                moments_at(&rules, theta, epsilon, shift_at(widths, panel, places[k], &slope),
                           moments);
    }
    return r;
}

/* Set the places in a panel, and their widths, of a rule that is cut at `count` increasing kinks.
 * Those are given as the panel's number plus t. Return how many there are. */
static inline int cut_rule(const Quadratures *rules, int panel, const double *kinks, int count,
                           double *places, double *widths)
{
    int points = 0, kink = rank_of(kinks, count, panel), piece = 1;

    for (double start = 0, stop; piece <= rules->pieces; start = stop) {
        const double even = (double)piece / rules->pieces;
        if (kink < count && kinks[kink] - panel < even)
            stop = kinks[kink++] - panel;
        else
            stop = even, piece++;
        for (int i = 0; i < rules->shifts.count; i++, points++) {
            places[points] = start + (stop - start) * rules->shifts.points[i];
            widths[points] = (stop - start) * rules->shifts.weights[i];
        }
    }
    return points;
}

/* Add the outcomes of a photon at node j to its `column` of the kernel, [node][stride]. */
static inline void add_outcomes(const Redistribution *r, double epsilon, LagrangeNodes nodes, int j,
                                double *column, Arena *arena)
{
    const Panels panels = panels_for(epsilon, r->theta);
    const double x = nodes.nodes[j], log_energy = log(epsilon);
    const int first = rank_of(nodes.nodes, nodes.count, x - panels.beyond_recoil - panels.recoil);
    const int reached = rank_of(nodes.nodes, nodes.count, x + panels.gain) - first;
    const int stride = r->rules.stride;
    const size_t size = (size_t)r->rules.knots * stride;
    const size_t most = (size_t)(r->rules.pieces + reached) * r->rules.shifts.count;
    const Interpolation across = interpolation_new(arena, r->log_energies, &log_energy, 1, 0);
    double *kinks = new_doubles(arena, (size_t)reached), *moments = new_doubles(arena, size), slope;
    double *places = new_doubles(arena, most), *widths = new_doubles(arena, most);
    double *shifts = new_doubles(arena, most);

    for (int i = 0; i < reached; i++)
        kinks[i] = place_of_shift(panels, nodes.nodes[first + i] - x);
    for (int panel = 0; panel < PANELS; panel++) {
        const int count = cut_rule(&r->rules, panel, kinks, reached, places, widths);
        for (int k = 0; k < NEAREST; k++)
            combine(moments, k > 0, across.weights[k],
                    r->moments + ((across.first[0] + k) * PANELS + panel) * size, size);
        for (int i = 0; i < count; i++) {
            shifts[i] = shift_at(panels, panel, places[i], &slope);
            widths[i] *= slope * r->per_electron;
        }
        const Interpolation along = interpolation_new(arena, r->places, places, count, 0);
        const Interpolation onto = interpolation_new(arena, nodes, shifts, count, -x);
        for (int i = 0; i < count; i++)
            add_outcome(moments + along.first[i] * stride, along.weights + i * NEAREST, stride,
                        widths[i], onto.weights + i * NEAREST, column + onto.first[i] * stride);
    }
}

#endif
