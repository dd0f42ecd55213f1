/* The coefficients of the kinetic equation, as kinetic/coefficients.py has them. */
#ifndef THCOMP_KINETIC_COEFFICIENTS_H
#define THCOMP_KINETIC_COEFFICIENTS_H

#include "../numerics/basics.h"

static inline double klein_nishina(double x)
{
    if (x < 5e-3)
        return 1 + x * (-2 + x * (26. / 5 + x * (-133. / 10 + x * (1144. / 35 - x * 544. / 7))));
    const double logarithm = log1p(2 * x), recoil = 1 + 2 * x;
    return 0.75 * ((1 + x) / (x * x * x) * (2 * x * (1 + x) / recoil - logarithm) +
                   logarithm / (2 * x) - (1 + 3 * x) / (recoil * recoil));
}

static inline double diffusion_rate(double epsilon)
{
    return 1 / (1 + 4.6 * epsilon + 1.1 * epsilon * epsilon);
}

/* The equilibrium temperature (theta xi, in mc^2), and the terms of the mean scatterings. */
typedef struct {
    double wien, a1, a2;
} Plasma;

static inline Plasma electrons_at(double kT_e)
{
    const double theta = kT_e / ELECTRON_REST_ENERGY, xi = 1 + theta + 3 * theta * theta;
    return (Plasma){theta * xi, 1.2 / (1 + theta + 5 * theta * theta), 0.25 / xi};
}

static inline double kinetic_gamma(double tau, Plasma e)
{
    return sqrt(2.25 + 1 / (tau * (e.a1 + e.a2 * tau) * e.wien)) - 0.5;
}

static inline double kinetic_tau(double gamma, Plasma e)
{
    const double scatterings = 1 / ((gamma - 1) * (gamma + 2) * e.wien);
    return 2 * scatterings / (e.a1 + sqrt(e.a1 * e.a1 + 4 * e.a2 * scatterings));
}

static inline double unscattered_probability(double tau)
{
    const double central = exp(-tau);
    double uniform = 0, term = 0.5;
    if (tau >= 0.05)
        uniform =
            3 * (2 * tau * tau - 1 + (2 * tau + 1) * central * central) / (8 * tau * tau * tau);
    else /* The closed form cancels. */
        for (int k = 0; k < 8; k++) {
            uniform += (k + 2) * term;
            term *= -2 * tau / (k + 4);
        }
    return sqrt(central * uniform);
}

/* How far above the seed, in keV, the Wien tail falls below rounding. */
static inline double kinetic_headroom(Plasma e)
{
    return 40 * exp2(4 * ceil(log2(e.wien * ELECTRON_REST_ENERGY) / 4));
}

#endif
