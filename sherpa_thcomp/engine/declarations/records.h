/* Written by "make generated", from the Python. Change that, and not this. */
#ifndef THCOMP_DECLARATIONS_RECORDS_H
#define THCOMP_DECLARATIONS_RECORDS_H

#include <math.h>

typedef struct {
    double kT_e;
    double tail_index;
    double gamma_min;
    double gamma_max;
    double tail_fraction;
} Electrons;

typedef struct {
    double tau;
    double beta;
} Medium;

typedef struct {
    double reflection;
    double iron;
    double log_xi;
} Disc;

typedef struct {
    Electrons electrons;
    Medium medium;
    Disc disc;
} Corona;

typedef struct {
    double cov_frac;
    double z;
    double inclination;
    double psi;
    double stokes;
    double direct;
} View;

typedef struct {
    double spin;
    double r_in;
    double r_out;
    double emissivity;
    double clockwise;
} Annulus;

typedef struct {
    double seed_kT;
    double seed_is_disc;
} ThermalSeed;

typedef struct {
    Corona corona;
    View view;
    Annulus annulus;
    ThermalSeed thermal_seed;
    double gamma_tau;
} Parameters;

#define DEFAULT_PARAMETERS ((Parameters){.corona.disc.iron = 1.0, .view.cov_frac = 1.0, .gamma_tau = NAN})

#endif
