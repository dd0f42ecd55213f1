/* An exact model, put together from its parts as in exact/solver.py. */
#ifndef THCOMP_EXACT_SOLVER_H
#define THCOMP_EXACT_SOLVER_H

#include "mix.h"
#include "slab/geometry.h"
#include "sphere.h"
#include "tail/hybrid.h"
#include "transfer.h"
#include "unresolved.h"

/* In the order of their `kind` in Python. */
static const Geometry *const GEOMETRIES[] = {&SPHERE, &SLAB};

static inline const Geometry *geometry_of(Table basis)
{
    const int count = sizeof GEOMETRIES / sizeof *GEOMETRIES;
    return GEOMETRIES[table_integer(basis, "kind", 0, count - 1)];
}

/* The names of one solution's tables. Only a cloud with a tail needs the last two. */
typedef struct {
    const char *nodes, *basis, *tail, *grid_transfer;
} TransferTables;

static inline Problem problem_for(Workspace *work, TransferTables setting, const Cloud *cloud,
                                  double omega)
{
    Problem p = {.work = work, .cloud = cloud, .omega = omega, .parts = omega != 0 ? 2 : 1};
    p.node_table = table_named(work, setting.nodes);
    p.basis = table_named(work, setting.basis);
    if (cloud->gamma_max > 0) {
        p.tail = table_named(work, setting.tail);
        p.grid_transfer = table_named(work, setting.grid_transfer);
    }
    p.nodes = nodes_in(p.node_table);
    p.functions = table_integer(p.basis, "functions", 1, 1 << 12);
    p.isotropic = table_integer(p.basis, "isotropic", 1, p.functions);
    return p;
}

static inline Solution solved(const Problem *p, const double *seed, Arena *keep)
{
    const ScatteringOperator *electrons = p->tail.bytes ? &HYBRID : &MAXWELLIAN;
    return transfer_solve(p, geometry_of(p->basis), electrons, seed, keep);
}

static inline int is_solution_of(const KeptSolution *kept, const Problem *p, const double *seed)
{
    if (!kept->last_used || kept->nodes != p->node_table.bytes || kept->basis != p->basis.bytes ||
        !same_inside(&kept->cloud, p->cloud))
        return 0;
    for (int i = 0; i < p->nodes.count; i++)
        if (fabs(seed[i] - kept->seed[i]) > SAME_SEED * fabs(seed[i]) + 1e-40)
            return 0;
    return 1;
}

/* Recall a steady solution, or find it and keep it in place of the one longest unused. */
static inline const Solution *solution_of(const Problem *p, const double *seed)
{
    Workspace *work = p->work;
    KeptSolution *oldest = work->kept;

    work->uses++;
    for (KeptSolution *kept = work->kept; kept < work->kept + KEPT_SOLUTIONS; kept++) {
        if (is_solution_of(kept, p, seed)) {
            kept->last_used = work->uses;
            return &kept->solution;
        }
        if (kept->last_used < oldest->last_used)
            oldest = kept;
    }
    oldest->last_used = 0;
    arena_clear(&oldest->arena);
    oldest->solution = solved(p, seed, &oldest->arena);
    oldest->seed = new_copy(&oldest->arena, seed, (size_t)p->nodes.count);
    oldest->nodes = p->node_table.bytes;
    oldest->basis = p->basis.bytes;
    oldest->cloud = *p->cloud;
    oldest->last_used = work->uses;
    return &oldest->solution;
}

/* The range of a list of ranges whose range holds a value, and the shares of it and of the next. */
typedef struct {
    int first;
    double shares[2];
} Blend;

static inline Blend blend(Table catalogue, const char *name, double value)
{
    const int count = table_length(catalogue, name, 0);
    const double *ranges = table_doubles(catalogue, name, 2 * (size_t)count);
    int span = 0;

    while (span < count - 1 && value >= ranges[2 * span + 1])
        span++;
    if (span == count - 1 || value <= ranges[2 * span + 2])
        return (Blend){span, {1, 0}};
    const double stop = ranges[2 * span + 1];
    const double next_start = ranges[2 * span + 2];
    const double share = smooth_step(log(value / next_start) / log(stop / next_start));
    return (Blend){span, {1 - share, share}};
}

static inline double top_of(Bins bins)
{
    double top = 0;
    for (int i = 0; i < bins.count; i++)
        top = larger(top, bins.hi[i]);
    return top * bins.scale;
}

static inline void add_part(const Problem *p, Bins bins, Seed seed, double share, Emergent *emergent)
{
    Arena *arena = &p->work->arena;
    const size_t mark = arena->used;

    table_require(p->node_table, emergent->cells.start + emergent->cells.count <= p->nodes.cells);
    const double *one_photon =
        projected_on_nodes(&p->nodes, seed.in_cells, emergent->cells, 1 / emergent->seed_photons, arena);
    const Geometry *geometry = geometry_of(p->basis);
    const Solution *solution = solution_of(p, one_photon);
    if (has_narrow_line(&p->nodes, one_photon, p->cloud->kT_e))
        p->work->doubts |= NARROW_LINE;
    if (geometry->doubts)
        p->work->doubts |= geometry->doubts(p, one_photon, solution, top_of(bins));
    if (p->tail.bytes)
        p->work->doubts |= doubts_of_tail(p, solution, top_of(bins));
    arena_rewind(arena, mark);
    geometry->add_emergent(p, solution, share, emergent);
}

/* Add a cloud's light, from each set of nodes and each basis that serves it. */
static inline void add_parts(Workspace *work, Table catalogue, Bins bins, Seed seed,
                             const Cloud *cloud, Emergent *emergent)
{
    const Blend nodes = blend(catalogue, "temperatures", cloud->kT_e);
    const Geometry *shape = geometry_of(table_named(work, table_name(catalogue, "basis_names", 0)));
    const double depth = shape->depth_to_resolve ? shape->depth_to_resolve(cloud) : cloud->tau;
    const Blend bases = blend(catalogue, "depths", depth);

    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            const double share = nodes.shares[i] * bases.shares[j];
            if (share == 0)
                continue;
            TransferTables setting = {.nodes = table_name(catalogue, "node_names", nodes.first + i),
                               .basis = table_name(catalogue, "basis_names", bases.first + j)};
            if (cloud->gamma_max > 0) {
                setting.tail = table_name(catalogue, "tail_names", 0);
                setting.grid_transfer = table_name(catalogue, "grid_transfer_names", nodes.first + i);
            }
            const Problem problem = problem_for(work, setting, cloud, 0);
            add_part(&problem, bins, seed, share, emergent);
        }
}

/* Return what is seen in the plan's cells; with the degree of polarization if `polarized`. */
static inline Emergent exact_emergent(Workspace *work, Table catalogue, const Plan *plan, Seed seed,
                              const Cloud *cloud, int polarized)
{
    const size_t cells = (size_t)plan->cells.count;
    Emergent emergent = {.cells = plan->cells, .seed_photons = sum_of(seed.in_cells, cells)};
    emergent.photons = new_zeros(&work->arena, cells);
    emergent.unscattered = new_zeros(&work->arena, cells);
    emergent.degree = polarized ? new_zeros(&work->arena, cells) : NULL;
    /* Fewer photons than this could not be scaled to 1. */
    if (emergent.seed_photons >= 1e-300)
        add_parts(work, catalogue, plan->bins, seed, cloud, &emergent);
    return emergent;
}

static inline void exact_observe(Workspace *work, Table catalogue, const Plan *plan, Seed seed,
                                 const Cloud *cloud, Stokes out)
{
    const Emergent emergent = exact_emergent(work, catalogue, plan, seed, cloud, out.q != NULL);
    mix(plan, seed, &emergent, cloud->cov_frac, out, &work->arena);
}

#endif
