/* The range of ln(E_out / E_in) in one scattering, in three panels. See exact/shifts.py. */
#ifndef THCOMP_EXACT_SHIFTS_H
#define THCOMP_EXACT_SHIFTS_H

#include "../declarations/constants.h"
#include "../numerics/basics.h"

/* The panels' widths, from the lowest. */
typedef struct {
    double beyond_recoil, recoil, gain;
} Panels;

static inline double felt(double epsilon, double theta)
{
    return larger(epsilon, 1e-5 * theta);
}

static inline Panels panels_for(double epsilon, double theta)
{
    const double gamma = 1 + MAXWELLIAN_TAIL * theta, doppler = gamma + sqrt(gamma * gamma - 1);
    const double gain = log1p(1 / hypot(1 / (doppler * doppler - 1), epsilon / (gamma - 1)));
    const double recoil = log1p(2 * epsilon);
    return (Panels){log(doppler * (doppler + 2 * epsilon)) - recoil, recoil, gain};
}

/* Return the shift at a place t in a panel, and set its `slope` in t. */
static inline double shift_at(Panels widths, int panel, double t, double *slope)
{
    if (panel == 0) {
        *slope = 2 * widths.beyond_recoil * (1 - t);
        return -widths.beyond_recoil * (1 - t) * (1 - t) - widths.recoil;
    }
    if (panel == 2) {
        *slope = 2 * widths.gain * t;
        return widths.gain * t * t;
    }
    const double edge = tanh(MIDDLE_STRETCH), squeezed = tanh(MIDDLE_STRETCH * (2 * t - 1));
    *slope = widths.recoil * (MIDDLE_STRETCH / edge) * (1 - squeezed * squeezed);
    return -widths.recoil * (1 - squeezed / edge) / 2;
}

/* Return the panel's number plus t. */
static inline double place_of_shift(Panels widths, double shift)
{
    if (shift >= 0)
        return 2 + sqrt(smaller(shift / widths.gain, 1));
    if (shift <= -widths.recoil)
        return 1 - sqrt(smaller((-shift - widths.recoil) / widths.beyond_recoil, 1));
    return 1.5 + atanh(tanh(MIDDLE_STRETCH) * (1 + 2 * shift / widths.recoil)) / MIDDLE_STRETCH / 2;
}

#endif
