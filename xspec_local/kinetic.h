/* The kinetic equation of Zdziarski et al. (2020), as sherpa_thcomp/kinetic/ solves it. */
#ifndef THCOMPLOCAL_KINETIC_H
#define THCOMPLOCAL_KINETIC_H

#include <math.h>

#include "pair.h"
#include "rebin.h"

#define ELECTRON_REST_ENERGY 510.99895

/* log10(E / keV), and the lattice's step in ln E there. */
static const double KNOTS[][2] = {
    {-12.0, 0.12}, {-6.0, 0.06},    {-2.5, 0.035}, {-1.5, 0.018}, {1.3, 0.018},
    {2.3, 0.013},  {2.93, 0.011},   {3.0095, 0.003}, {3.09, 0.011}, {3.7, 0.011},
    {4.5, 0.022},  {6.0, 0.06},     {12.0, 0.12},
};
#define KNOT_COUNT ((int)(sizeof KNOTS / sizeof KNOTS[0]))
#define LATTICE_CAPACITY 2048
#define LATTICE_TOP 1e12

/* What the matrix needs of each cell, and of the face below it. */
static struct {
    int size;
    double edges[LATTICE_CAPACITY + 1];
    double recoil[LATTICE_CAPACITY], gain[LATTICE_CAPACITY], conductance[LATTICE_CAPACITY];
    double upwind[LATTICE_CAPACITY], thin[LATTICE_CAPACITY], thick[LATTICE_CAPACITY];
} lattice;

static double klein_nishina(double x)
{
    if (x < 5e-3)
        return 1 + x * (-2 + x * (26. / 5 + x * (-133. / 10 + x * (1144. / 35 - x * 544. / 7))));
    const double logarithm = log1p(2 * x), recoil = 1 + 2 * x;
    return 0.75 * ((1 + x) / (x * x * x) * (2 * x * (1 + x) / recoil - logarithm) +
                   logarithm / (2 * x) - (1 + 3 * x) / (recoil * recoil));
}

static double diffusion_rate(double epsilon)
{
    return 1 / (1 + 4.6 * epsilon + 1.1 * epsilon * epsilon);
}

static double lattice_step(double log_energy)
{
    const double decade = log_energy / log(10);
    int i = 1;
    while (i < KNOT_COUNT - 1 && KNOTS[i][0] < decade) i++;
    const double t = (decade - KNOTS[i - 1][0]) / (KNOTS[i][0] - KNOTS[i - 1][0]);
    return KNOTS[i - 1][1] + t * (KNOTS[i][1] - KNOTS[i - 1][1]);
}

static void lattice_build(void)
{
    double x[LATTICE_CAPACITY + 1];
    int below = 0, n;

    /* The edges are walked outward from 1 keV, so first count those below it. */
    for (double at = 0; at > KNOTS[0][0] * log(10); at -= lattice_step(at)) below++;
    x[below] = 0;
    for (n = below; n > 0; n--) x[n - 1] = x[n] - lattice_step(x[n]);
    for (n = below; x[n] < log(LATTICE_TOP) && n < LATTICE_CAPACITY; n++)
        x[n + 1] = x[n] + lattice_step(x[n]);

    for (int i = 0; i <= n; i++) lattice.edges[i] = exp(x[i]);
    for (int i = 0; i < n; i++) {
        const double centre = exp((x[i] + x[i + 1]) / 2) / ELECTRON_REST_ENERGY;
        const double face = lattice.edges[i] / ELECTRON_REST_ENERGY;
        const double gap = (x[i + 1] - x[i > 0 ? i - 1 : 0]) / 2;
        const double speed_ratio = diffusion_rate(centre) * centre / (diffusion_rate(face) * face);
        lattice.recoil[i] = gap * face;
        lattice.gain[i] = 3 * gap;
        lattice.conductance[i] = diffusion_rate(face) / gap;
        lattice.upwind[i] = 2 * (speed_ratio - 1) * lattice.conductance[i];
        lattice.thin[i] = 1 / (x[i + 1] - x[i]);
        const double taper = larger(smaller((2 - centre) / 1.9, 1), 0);
        lattice.thick[i] = lattice.thin[i] * klein_nishina(centre) * taper;
    }
    lattice.size = n;
}

/* The number of the lattice's edges that lie below `energy`. */
static int lattice_rank(double energy)
{
    int low = 0, high = lattice.size + 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (lattice.edges[middle] < energy) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* The equilibrium temperature (theta xi, in units of mc^2) and the terms of the mean scatterings. */
typedef struct {
    double wien, a1, a2;
} Electrons;

static Electrons electrons_at(double kT_e)
{
    const double theta = kT_e / ELECTRON_REST_ENERGY, xi = 1 + theta + 3 * theta * theta;
    return (Electrons){theta * xi, 1.2 / (1 + theta + 5 * theta * theta), 0.25 / xi};
}

static double gamma_from_tau(double tau, Electrons e)
{
    return sqrt(2.25 + 1 / (tau * (e.a1 + e.a2 * tau) * e.wien)) - 0.5;
}

static double tau_from_gamma(double gamma, Electrons e)
{
    const double scatterings = 1 / ((gamma - 1) * (gamma + 2) * e.wien);
    return 2 * scatterings / (e.a1 + sqrt(e.a1 * e.a1 + 4 * e.a2 * scatterings));
}

static double unscattered_probability(double tau)
{
    const double central = exp(-tau);
    double uniform = 0, term = 0.5;
    if (tau >= 0.05)
        uniform = 3 * (2 * tau * tau - 1 + (2 * tau + 1) * central * central) / (8 * tau * tau * tau);
    else /* The closed form cancels. */
        for (int k = 0; k < 8; k++) {
            uniform += (k + 2) * term;
            term *= -2 * tau / (k + 4);
        }
    return sqrt(central * uniform);
}

/* How far above the seed, in keV, the Wien tail falls below rounding. */
static double headroom(Electrons e)
{
    return 40 * exp2(ceil(log2(e.wien * ELECTRON_REST_ENERGY)));
}

/* Of each photon that escapes from a cell, how many cross the face below it from either side, and
 * the seed's photons that drift carries down through that face. */
static struct {
    double upward[LATTICE_CAPACITY], downward[LATTICE_CAPACITY], passed[LATTICE_CAPACITY];
} faces;

/* The arrays' spare room lets the last pair run one past the end. */
static void fill_faces(int start, int n, Electrons e, double tau, const double *restrict photons)
{
    const double thin = e.wien * e.a1 * tau, thick = e.wien * e.a2 * tau * tau, cold = 1 / e.wien;
    Pair held = {0, thin * lattice.thin[start] + thick * lattice.thick[start]};

    for (int i = 1, at = start + 1; i < n; i += 2, at += 2) {
        const double held_before = held[1];
        held = thin * pair_at(lattice.thin + at) + thick * pair_at(lattice.thick + at);
        const Pair peclet = pair_at(lattice.recoil + at) * cold - pair_at(lattice.gain + at);
        Pair carried = peclet / pair_sqrt(144 + 4 * peclet * peclet);
        const Pair conductance =
            pair_at(lattice.conductance + at) + carried * pair_at(lattice.upwind + at);
        const Pair drift = peclet * conductance, rising = conductance + (carried - 0.5) * drift;
        const Pair downward = (rising + drift) * held;
        carried = pair_smaller(carried, downward);
        pair_put(faces.upward + i, rising * (Pair){held_before, held[0]});
        pair_put(faces.downward + i, downward - carried);
        pair_put(faces.passed + i, carried * pair_at(photons + i));
    }
    faces.passed[0] = faces.passed[n] = 0;
}

/* Replace the seed in `n` cells by `scale` times the photons that escape.
 *
 * Each row's elimination waits on a division by the last, so it runs from both ends at once, to
 * the middle cell. Every term is positive, so nothing cancels. */
static void solve(int start, int n, Electrons e, double tau, double scale, double *restrict photons)
{
    static Pair partial[LATTICE_CAPACITY / 2], coupling[LATTICE_CAPACITY / 2];
    const int middle = n / 2;
    Pair lost = {0, 0}, returned = {0, 0};

    fill_faces(start, n, e, tau, photons);
    /* An even number of cells gets one more, which nothing enters. */
    faces.upward[n] = faces.downward[n] = faces.passed[n + 1] = photons[n] = 0;
    for (int i = 0; i < n; i += 2)
        pair_put(photons + i, scale * (pair_at(photons + i) - pair_at(faces.passed + i) +
                                       pair_at(faces.passed + i + 1)));
    for (int low = 0, high = 2 * middle; low < middle; low++, high--) {
        const Pair inward = {faces.upward[low + 1], faces.downward[high]};
        const Pair outward = {faces.downward[low + 1], faces.upward[high]};
        const Pair pivot = 1 / (lost + (1 + inward));
        partial[low] = ((Pair){photons[low], photons[high]} + returned) * pivot;
        coupling[low] = outward * pivot;
        returned = inward * partial[low];
        lost = outward * (1 + lost) * pivot;
    }
    photons[middle] = (photons[middle] + returned[0] + returned[1]) / (1 + lost[0] + lost[1]);
    Pair inner = {photons[middle], photons[middle]};
    for (int low = middle - 1, high = middle + 1; low >= 0; low--, high++) {
        inner = partial[low] + coupling[low] * inner;
        photons[low] = inner[0], photons[high] = inner[1];
    }
}

#endif
