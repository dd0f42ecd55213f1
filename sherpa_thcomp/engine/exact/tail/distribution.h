/* A cloud's electrons, as a part of a Maxwellian and the rest. See exact/tail/distribution.py. */
#ifndef THCOMP_EXACT_TAIL_DISTRIBUTION_H
#define THCOMP_EXACT_TAIL_DISTRIBUTION_H

#include "../../declarations/records.h"
#include "../../numerics/lagrange.h"

typedef struct {
    double share;       /* Of the Maxwellian. */
    double *rest, *all; /* [speed] */
} RapidityWeights;

/* A quadrature in rapidity, with the unscaled electrons of each shape at its points. */
typedef struct {
    int count;
    double *rapidities, *whole, *power_law;
} Sampled;

static inline double maxwell(double gamma, double kT_e)
{
    return gamma * sqrt(gamma * gamma - 1) * exp((1 - gamma) * ELECTRON_REST_ENERGY / kT_e);
}

static inline Sampled sampled(Arena *arena, const Electrons *electrons, const double *speeds,
                              int speed_count)
{
    const double start = acosh(electrons->gamma_min), stop = acosh(electrons->gamma_max);
    const int points = sizeof GAUSS_POINTS / sizeof *GAUSS_POINTS;
    const size_t most = (size_t)(speed_count + 1) * points;
    Sampled s = {0, new_doubles(arena, most), new_doubles(arena, most), new_zeros(arena, most)};
    double low = 0;

    for (int speed = 1; speed < speed_count;) {
        const double next_end = low < start ? start : low < stop ? stop : INFINITY;
        const double high = next_end < speeds[speed] ? next_end : speeds[speed++];
        for (int k = 0; k < points; k++, s.count++) {
            const double u = s.rapidities[s.count] = low + (high - low) * GAUSS_POINTS[k];
            const double gamma = cosh(u), width = sinh(u) * (high - low) * GAUSS_WEIGHTS[k];
            s.whole[s.count] = maxwell(gamma, electrons->kT_e) * width;
            if (u > start && u < stop)
                s.power_law[s.count] =
                    pow(gamma / electrons->gamma_min, -electrons->tail_index) * width;
        }
        low = larger(low, high);
    }
    return s;
}

/* Each of these replaces the power law by one electron in all, and returns the Maxwellian's share.
 */

static inline double with_tail_beside(const Electrons *electrons, Sampled s)
{
    const double share = 1 - electrons->tail_fraction;
    const double thermal = share / sum_of(s.whole, (size_t)s.count);
    const double tail = electrons->tail_fraction / sum_of(s.power_law, (size_t)s.count);

    for (int i = 0; i < s.count; i++)
        s.power_law[i] = thermal * s.whole[i] + tail * s.power_law[i];
    return share;
}

static inline double with_joined_tail(const Electrons *electrons, Sampled s)
{
    const double start = acosh(electrons->gamma_min),
                 join = maxwell(electrons->gamma_min, electrons->kT_e);
    double *every = s.power_law, fitting = 1;

    for (int i = 0; i < s.count; i++) {
        const double tail = join * s.power_law[i];
        if (s.power_law[i] > 0 && s.whole[i] > tail)
            fitting = smaller(fitting, tail / s.whole[i]);
        every[i] = s.rapidities[i] < start ? s.whole[i] : tail;
    }
    const double total = sum_of(every, (size_t)s.count);
    for (int i = 0; i < s.count; i++)
        every[i] /= total;
    return fitting * sum_of(s.whole, (size_t)s.count) / total;
}

/* Return a joined tail's share of the electrons' kinetic energy, as in exact/tail/shares.py. */
static inline double tail_energy_share(Arena *arena, const Electrons *electrons)
{
    enum { CUTS = 65 };
    double cuts[CUTS], thermal = 0, tail = 0;
    for (int i = 0; i < CUTS; i++)
        cuts[i] = 8.0 * i / (CUTS - 1);
    const Sampled s = sampled(arena, electrons, cuts, CUTS);
    for (int i = 0; i < s.count; i++) {
        const double gamma = cosh(s.rapidities[i]);
        thermal += (gamma - 1) * s.whole[i] * (gamma < electrons->gamma_min);
        tail += (gamma - 1) * s.power_law[i];
    }
    tail *= maxwell(electrons->gamma_min, electrons->kT_e);
    return tail / (thermal + tail);
}

static inline RapidityWeights rapidity_weights(Arena *arena, const Electrons *electrons,
                                               const double *speeds, int speed_count)
{
    const Sampled s = sampled(arena, electrons, speeds, speed_count);
    const double share =
        (electrons->tail_fraction > 0 ? with_tail_beside : with_joined_tail)(electrons, s);
    const double taken = share / sum_of(s.whole, (size_t)s.count);
    const Interpolation to_speeds = interpolation_new(
        arena, lagrange_nodes(arena, speeds, speed_count), s.rapidities, s.count, 0);
    const RapidityWeights result = {share, new_zeros(arena, (size_t)speed_count),
                                    new_zeros(arena, (size_t)speed_count)};
    double *every = s.power_law;

    add_projected(to_speeds, every, result.all);
    for (int i = 0; i < s.count; i++)
        every[i] -= taken * s.whole[i];
    add_projected(to_speeds, every, result.rest);
    return result;
}

#endif
