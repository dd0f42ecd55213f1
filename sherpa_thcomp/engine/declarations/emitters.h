/* Written by "make generated", from the Python. Change that, and not this. */
#ifndef THCOMP_DECLARATIONS_EMITTERS_H
#define THCOMP_DECLARATIONS_EMITTERS_H

#include "../exact/disc/solver.h"
#include "../exact/solver.h"
#include "../ionized/reflector.h"
#include "../kinetic/solver.h"
#include "../orbit/bare.h"

static const Emitter EMITTER_kinetic = {"kinetic", &KINETIC_SOLVER, 0, 1, 1, 0, &KINETIC_SOLVER_INDEX, 0.001, 200.0};
static const Emitter EMITTER_sinusoidal = {"sinusoidal", &EXACT_SOLVER, 0, 1, 1, 0, &EXACT_SOLVER_INDEX, 0.05, 100.0};
static const Emitter EMITTER_uniform = {"uniform", &EXACT_SOLVER, 0, 1, 1, 0, &EXACT_SOLVER_INDEX, 0.05, 100.0};
static const Emitter EMITTER_central = {"central", &EXACT_SOLVER, 0, 1, 1, 0, &EXACT_SOLVER_INDEX, 0.05, 100.0};
static const Emitter EMITTER_slab = {"slab", &EXACT_SOLVER, 1, 1, 1, 0, &EXACT_SOLVER_INDEX, 0.05, 30.0};
static const Emitter EMITTER_disc = {"disc", &EXACT_DISC_SOLVER, 1, 0, 0, 1, NULL, 0, 0};
static const Emitter EMITTER_bare = {"bare", &ORBIT_BARE, 0, 0, 1, 0, NULL, 0, 0};
static const Emitter EMITTER_ionized = {"ionized", &IONIZED_REFLECTOR, 0, 0, 0, 1, NULL, 0, 0};
static const Emitter *const EMITTERS[] = {
    &EMITTER_kinetic, &EMITTER_sinusoidal, &EMITTER_uniform, &EMITTER_central, &EMITTER_slab,
    &EMITTER_disc, &EMITTER_bare, &EMITTER_ionized
};

#endif
