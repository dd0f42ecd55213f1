/* What the transfer solver knows of a cloud's shape, as in exact/geometry.py. */
#ifndef THCOMP_EXACT_GEOMETRY_H
#define THCOMP_EXACT_GEOMETRY_H

#include "disc/cells.h"
#include "nodes.h"
#include "../workspace.h"

/* An angular mode of the kernel scatters `count` functions, from number `in`, to those from `out`.
 */
typedef struct {
    int32_t mode, out, in, count;
} ModeBlock;

/* The scattered light in a cloud, as Solution in exact/transfer.py. */
typedef struct {
    int size;         /* The nodes that it reaches. */
    double *emission; /* [real, imaginary][function][size] */
    double *opacity;  /* [node], for all of them. */
    double *escaping; /* [node] */
    double *errors;   /* [node]: the electrons' own, in the isotropic emission. */
    double balance;   /* The factor that it was scaled by, to conserve photons. */
    double *boundary; /* What the geometry's `at_boundary` gave, or NULL. */
} Solution;

/* A cloud on one set of nodes and one basis. Its vectors are [part][function][size], where a
 * complex one has two parts: real, then imaginary. */
typedef struct {
    Workspace *work;
    const Corona *corona;
    const View *view; /* Only once it is solved. */
    double omega;
    Table node_table, basis;
    Table tail, grid_transfer; /* Only if the cloud has a tail. */
    Nodes nodes;
    int parts, functions;
    int isotropic; /* How many of the functions, from the first, are the same in all directions. */
    int mode_block_count, modes;
    const ModeBlock *mode_blocks;
    size_t size;
    const double *cross_section; /* [size], over Thomson's */
} Problem;

static inline size_t part_size(const Problem *p)
{
    return p->functions * p->size;
}

static inline size_t vector_size(const Problem *p)
{
    return p->parts * part_size(p);
}

/* What an observer gets, in a run of cells. A geometry adds `share` of its own. */
typedef struct {
    Cells cells;
    double seed_photons;
    double *photons;     /* Scattered. */
    double *unscattered; /* The part of the seed. */
    double *degree;      /* Q / I of the scattered photons; NULL if it isn't wanted. */
    Reflected reflected;
} Emergent;

/* Collisions are counted over the cross-section, which the kernel has in it. */
typedef struct {
    /* Return the depth by which a basis is chosen; NULL for tau. */
    double (*depth_to_resolve)(const Corona *);
    /* Return the iteration's tolerance, from the basis's; NULL for that itself. */
    double (*tolerance_for)(const Problem *, const double *seed, double tolerance);
    /* Return the `propagator` that the next five take. */
    void *(*prepare)(const Problem *);
    /* Set the collisions of a seed's photons. */
    void (*first_collisions)(void *propagator, const double *seed, double *collisions);
    /* Set the next collisions of emitted photons. */
    void (*propagate)(void *propagator, const double *emission, double *collisions);
    /* Add the collisions of those that the boundary sends back; NULL if it never does. */
    void (*send_back)(void *propagator, const double *emission, double *collisions);
    /* Return what `add_emergent` will need of the light that reaches the boundary; NULL as
     * `send_back`. */
    double *(*at_boundary)(void *propagator, const double *emission, Arena *keep);
    /* Set a tile of nodes' propagator among the isotropic functions, [part][in][out][TILE]. */
    void (*isotropic_propagator)(void *propagator, size_t node, double *matrices);
    void (*add_emergent)(const Problem *, const Solution *, double share, Emergent *);
    /* Add the diagnostics of what the basis leaves unresolved; NULL if there never are any. */
    void (*diagnose)(const Problem *, const double *seed, const Solution *);
} Geometry;

#endif
