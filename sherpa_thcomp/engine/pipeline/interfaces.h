/* What the pipeline asks of the physics, as in pipeline/interfaces.py. */
#ifndef THCOMP_PIPELINE_INTERFACES_H
#define THCOMP_PIPELINE_INTERFACES_H

#include "../numerics/rebin.h"
#include "../workspace.h"

typedef struct Plan Plan;

/* A seed at each stage of its plan. */
typedef struct {
    const double *given; /* Between the plan's `seed_edges`. */
    const double *in_cells;
    const double *in_bins; /* As it would be observed with nothing in the way. */
} Seed;

/* Photons in a plan's bins. `q` is NULL if it isn't wanted. */
typedef struct {
    double *i, *q;
} Stokes;

/* Each method that takes a `name` finds the emitter's tables by it. */
typedef struct {
    /* Return the cells that a seed between two energies needs; none if it is too hard. */
    Cells (*cells)(Workspace *, const char *name, const Electrons *, double low, double high);
    /* Return what a plan should keep for these cells; NULL if there is nothing. */
    const void *(*prepare)(Arena *, Cells);
    /* Diagnose an array seed, which has this flux in all; NULL if it is never at fault. */
    void (*check_array)(Diagnostics *, const Plan *, const double *photons, double flux);
    /* Set the light that leaves toward a view, in the plan's bins. */
    void (*emit)(Workspace *, const Plan *, Seed, const Corona *, const View *, Stokes out);
} EmitterMethods;

/* What a Comptonizer has besides. */
typedef struct {
    double (*gamma)(Workspace *, const char *name, const Corona *);
    /* Return the depth with this index; 0 or infinity if that is out of range. */
    double (*tau)(Workspace *, const char *name, double gamma, const Corona *);
} ComptonizerMethods;

typedef struct {
    const char *name;
    const EmitterMethods *methods;
    int is_polarized, moves_seed, shows_seed, has_cosine;
    /* Only a model with a parameter for its depth uses these. */
    const ComptonizerMethods *comptonizer;
    double lowest_tau, highest_tau;
} Emitter;

#endif
