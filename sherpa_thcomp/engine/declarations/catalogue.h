/* Written by "make generated", from the Python. Change that, and not this. */
#ifndef THCOMP_DECLARATIONS_CATALOGUE_H
#define THCOMP_DECLARATIONS_CATALOGUE_H

#include "../fitted.h"

static const Parameter THCOMPX_PARAMETERS[] = {
    {"Gamma_tau", offsetof(Row, gamma_tau), -200.0, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.01, 1000.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompx = {
    "thcompx", {KINETIC, "kinetic"}, 0.001, 200.0, 0, 0, 4, THCOMPX_PARAMETERS};

static const Parameter THCOMPTAU_PARAMETERS[] = {
    {"tau", offsetof(Row, cloud.tau), 0.001, 200.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.01, 1000.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcomptau = {
    "thcomptau", {KINETIC, "kinetic"}, 0.001, 200.0, 0, 0, 4, THCOMPTAU_PARAMETERS};

static const Parameter THCOMPEXACT_PARAMETERS[] = {
    {"Gamma_tau", offsetof(Row, gamma_tau), -100.0, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompexact = {
    "thcompexact", {EXACT, "sinusoidal"}, 0.05, 100.0, 0, 0, 4, THCOMPEXACT_PARAMETERS};

static const Parameter THCOMPUNIFORM_PARAMETERS[] = {
    {"Gamma_tau", offsetof(Row, gamma_tau), -100.0, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompuniform = {
    "thcompuniform", {EXACT, "uniform"}, 0.05, 100.0, 0, 0, 4, THCOMPUNIFORM_PARAMETERS};

static const Parameter THCOMPCENTRAL_PARAMETERS[] = {
    {"Gamma_tau", offsetof(Row, gamma_tau), -100.0, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
};
static const Model MODEL_thcompcentral = {
    "thcompcentral", {EXACT, "central"}, 0.05, 100.0, 0, 0, 4, THCOMPCENTRAL_PARAMETERS};

static const Parameter THCOMPSLAB_PARAMETERS[] = {
    {"Gamma_tau", offsetof(Row, gamma_tau), -30.0, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
    {"incl", offsetof(Row, cloud.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Row, psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Row, stokes), -1, 2, 1},
};
static const Model MODEL_thcompslab = {
    "thcompslab", {EXACT, "slab"}, 0.05, 30.0, 0, 0, 7, THCOMPSLAB_PARAMETERS};

static const Parameter THCORONA_PARAMETERS[] = {
    {"Gamma_tau", offsetof(Row, gamma_tau), -30.0, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
    {"incl", offsetof(Row, cloud.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Row, psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Row, stokes), -1, 2, 1},
    {"beta", offsetof(Row, cloud.beta), 0.0, 0.8, 0},
    {"rel_refl", offsetof(Row, cloud.reflection), 0.0, 1.0, 0},
    {"Fe_abund", offsetof(Row, cloud.iron), 0.3, 10.0, 0},
};
static const Model MODEL_thcorona = {
    "thcorona", {EXACT, "slab"}, 0.05, 30.0, 0, 0, 10, THCORONA_PARAMETERS};

static const Parameter COLDREFL_PARAMETERS[] = {
    {"rel_refl", offsetof(Row, cloud.reflection), 0.0, 10.0, 0},
    {"Fe_abund", offsetof(Row, cloud.iron), 0.3, 10.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
    {"incl", offsetof(Row, cloud.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Row, psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Row, stokes), -1, 2, 1},
    {"direct", offsetof(Row, cloud.direct), 0, 1, 1},
};
static const Model MODEL_coldrefl = {
    "coldrefl", {DISC, "disc"}, 0.001, 200.0, 0, 0, 7, COLDREFL_PARAMETERS};

static const Parameter NTHEXACT_PARAMETERS[] = {
    {"Gamma", offsetof(Row, gamma_tau), 1.001, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.1, 500.0, 0},
    {"kT_bb", offsetof(Row, seed_kT), 0.001, 10.0, 0},
    {"inp_type", offsetof(Row, seed_is_disc), 0, 1, 1},
    {"Redshift", offsetof(Row, cloud.z), -0.999, 10.0, 0},
};
static const Model MODEL_nthexact = {
    "nthexact", {EXACT, "sinusoidal"}, 0.05, 100.0, 1, 0, 5, NTHEXACT_PARAMETERS};

static const Parameter KERRBLUR_PARAMETERS[] = {
    {"incl", offsetof(Row, cloud.inclination), 0.0, 85.0, 0},
    {"spin", offsetof(Row, annulus.spin), -0.998, 0.998, 0},
    {"r_in", offsetof(Row, annulus.r_in), -100000.0, 100000.0, 0},
    {"r_out", offsetof(Row, annulus.r_out), 1.0, 100000.0, 0},
    {"emissivity", offsetof(Row, annulus.emissivity), 0.0, 10.0, 0},
};
static const Model MODEL_kerrblur = {
    "kerrblur", {BARE, "bare"}, 0.001, 200.0, 0, 1, 5, KERRBLUR_PARAMETERS};

static const Parameter KERREFL_PARAMETERS[] = {
    {"rel_refl", offsetof(Row, cloud.reflection), 0.0, 10.0, 0},
    {"Fe_abund", offsetof(Row, cloud.iron), 0.3, 10.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
    {"incl", offsetof(Row, cloud.inclination), 0.0, 85.0, 0},
    {"psi", offsetof(Row, psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Row, stokes), -1, 2, 1},
    {"direct", offsetof(Row, cloud.direct), 0, 1, 1},
    {"spin", offsetof(Row, annulus.spin), -0.998, 0.998, 0},
    {"r_in", offsetof(Row, annulus.r_in), -100000.0, 100000.0, 0},
    {"r_out", offsetof(Row, annulus.r_out), 1.0, 100000.0, 0},
    {"emissivity", offsetof(Row, annulus.emissivity), 0.0, 10.0, 0},
    {"clockwise", offsetof(Row, annulus.clockwise), 0, 1, 1},
};
static const Model MODEL_kerrefl = {
    "kerrefl", {DISC, "disc"}, 0.001, 200.0, 0, 1, 12, KERREFL_PARAMETERS};

static const Parameter KERRCORONA_PARAMETERS[] = {
    {"Gamma_tau", offsetof(Row, gamma_tau), -30.0, 10.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 0.1, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
    {"incl", offsetof(Row, cloud.inclination), 0.0, 85.0, 0},
    {"psi", offsetof(Row, psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Row, stokes), -1, 2, 1},
    {"beta", offsetof(Row, cloud.beta), 0.0, 0.8, 0},
    {"rel_refl", offsetof(Row, cloud.reflection), 0.0, 1.0, 0},
    {"Fe_abund", offsetof(Row, cloud.iron), 0.3, 10.0, 0},
    {"spin", offsetof(Row, annulus.spin), -0.998, 0.998, 0},
    {"r_in", offsetof(Row, annulus.r_in), -100000.0, 100000.0, 0},
    {"r_out", offsetof(Row, annulus.r_out), 1.0, 100000.0, 0},
    {"emissivity", offsetof(Row, annulus.emissivity), 0.0, 10.0, 0},
    {"clockwise", offsetof(Row, annulus.clockwise), 0, 1, 1},
};
static const Model MODEL_kerrcorona = {
    "kerrcorona", {EXACT, "slab"}, 0.05, 30.0, 0, 1, 15, KERRCORONA_PARAMETERS};

static const Parameter HYCOMP_PARAMETERS[] = {
    {"tau", offsetof(Row, cloud.tau), 0.05, 100.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 1.0, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
    {"index", offsetof(Row, cloud.tail_index), 1.0, 6.0, 0},
    {"gamma_min", offsetof(Row, cloud.gamma_min), 1.01, 10.0, 0},
    {"gamma_max", offsetof(Row, cloud.gamma_max), 10.0, 1000.0, 0},
};
static const Model MODEL_hycomp = {
    "hycomp", {EXACT, "sinusoidal"}, 0.05, 100.0, 0, 0, 7, HYCOMP_PARAMETERS};

static const Parameter HYCORONA_PARAMETERS[] = {
    {"tau", offsetof(Row, cloud.tau), 0.05, 30.0, 0},
    {"kT_e", offsetof(Row, cloud.kT_e), 1.0, 500.0, 0},
    {"cov_frac", offsetof(Row, cloud.cov_frac), 0.0, 1.0, 0},
    {"z", offsetof(Row, cloud.z), -0.999, 20.0, 0},
    {"incl", offsetof(Row, cloud.inclination), 0.0, 89.0, 0},
    {"psi", offsetof(Row, psi), -180.0, 180.0, 0},
    {"stokes", offsetof(Row, stokes), -1, 2, 1},
    {"beta", offsetof(Row, cloud.beta), 0.0, 0.8, 0},
    {"rel_refl", offsetof(Row, cloud.reflection), 0.0, 1.0, 0},
    {"Fe_abund", offsetof(Row, cloud.iron), 0.3, 10.0, 0},
    {"index", offsetof(Row, cloud.tail_index), 1.0, 6.0, 0},
    {"gamma_min", offsetof(Row, cloud.gamma_min), 1.01, 10.0, 0},
    {"gamma_max", offsetof(Row, cloud.gamma_max), 10.0, 1000.0, 0},
};
static const Model MODEL_hycorona = {
    "hycorona", {EXACT, "slab"}, 0.05, 30.0, 0, 0, 13, HYCORONA_PARAMETERS};

#define MOST_PARAMETERS 15
#define EACH_MODEL(DO) \
    DO(thcompx) \
    DO(thcomptau) \
    DO(thcompexact) \
    DO(thcompuniform) \
    DO(thcompcentral) \
    DO(thcompslab) \
    DO(thcorona) \
    DO(coldrefl) \
    DO(nthexact) \
    DO(kerrblur) \
    DO(kerrefl) \
    DO(kerrcorona) \
    DO(hycomp) \
    DO(hycorona)

#endif
