/* An exact model, put together from its parts as in exact/solver.py. */
#ifndef THCOMP_EXACT_SOLVER_H
#define THCOMP_EXACT_SOLVER_H

#include "cells.h"
#include "emergent.h"
#include "index.h"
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

static inline Problem problem_for(Workspace *work, TransferTables tables, const Corona *corona,
                                  double omega)
{
    Problem p = {.work = work, .corona = corona, .omega = omega, .parts = omega != 0 ? 2 : 1};
    p.node_table = table_named(work, tables.nodes);
    p.basis = table_named(work, tables.basis);
    if (corona->electrons.gamma_max > 0) {
        p.tail = table_named(work, tables.tail);
        p.grid_transfer = table_named(work, tables.grid_transfer);
    }
    p.nodes = nodes_in(p.node_table);
    p.functions = table_integer(p.basis, "functions", 1, 1 << 12);
    p.isotropic = table_integer(p.basis, "isotropic", 1, p.functions);
    return p;
}

static inline Solution solved(const Problem *p, const double *seed, Arena *keep)
{
    const ScatteringOperator *scattering = p->tail.bytes ? &HYBRID : &MAXWELLIAN;
    return transfer_solve(p, geometry_of(p->basis), scattering, seed, keep);
}

/* Recall a steady solution, or find it and keep it. */
static inline const Solution *solution_of(const Problem *p, const double *seed)
{
    const struct {
        const char *nodes, *basis;
        Corona corona;
    } key = {p->node_table.bytes, p->basis.bytes, *p->corona};
    const Question question = {&key, sizeof key, seed, (size_t)p->nodes.count, SAME_SEED};
    Entry *kept = cache_entry(&p->work->cache, SOLUTIONS, question);

    if (!kept->value) {
        Solution *solution = arena_take(&kept->arena, sizeof *solution);
        *solution = solved(p, seed, &kept->arena);
        kept->value = solution;
    }
    return kept->value;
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

static inline void add_part(const Problem *p, Seed seed, double share, Emergent *emergent)
{
    Arena *arena = &p->work->arena;
    const size_t mark = arena->used;

    table_require(p->node_table, emergent->cells.start + emergent->cells.count <= p->nodes.cells);
    const double *one_photon = projected_on_nodes(&p->nodes, seed.in_cells, emergent->cells,
                                                  1 / emergent->seed_photons, arena);
    const Geometry *geometry = geometry_of(p->basis);
    const Solution *solution = solution_of(p, one_photon);
    if (has_narrow_line(&p->nodes, one_photon, p->corona->electrons.kT_e))
        diagnose_from(p, NARROW_LINE, 0);
    if (geometry->diagnose)
        geometry->diagnose(p, one_photon, solution);
    if (p->tail.bytes)
        diagnose_tail(p, solution);
    arena_rewind(arena, mark);
    geometry->add_emergent(p, solution, share, emergent);
}

/* Add a cloud's light, from each set of nodes and each basis that serves it. */
static inline void add_parts(Workspace *work, Table catalogue, Seed seed, const Corona *corona,
                             const View *view, Emergent *emergent)
{
    const Blend nodes = blend(catalogue, "temperatures", corona->electrons.kT_e);
    const Geometry *shape = geometry_of(table_named(work, table_name(catalogue, "basis_names", 0)));
    const double depth =
        shape->depth_to_resolve ? shape->depth_to_resolve(corona) : corona->medium.tau;
    const Blend bases = blend(catalogue, "depths", depth);

    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            const double share = nodes.shares[i] * bases.shares[j];
            if (share == 0)
                continue;
            TransferTables tables = {.nodes = table_name(catalogue, "node_names", nodes.first + i),
                                     .basis =
                                         table_name(catalogue, "basis_names", bases.first + j)};
            if (corona->electrons.gamma_max > 0) {
                tables.tail = table_name(catalogue, "tail_names", 0);
                tables.grid_transfer =
                    table_name(catalogue, "grid_transfer_names", nodes.first + i);
            }
            Problem problem = problem_for(work, tables, corona, 0);
            problem.view = view;
            add_part(&problem, seed, share, emergent);
        }
}

/* Return what is seen in the plan's cells; with the degree of polarization if `polarized`. */
static inline Emergent exact_emergent(Workspace *work, const Plan *plan, Seed seed,
                                      const Corona *corona, const View *view, int polarized)
{
    const size_t cells = (size_t)plan->cells.count;
    Emergent emergent = {.cells = plan->cells, .seed_photons = sum_of(seed.in_cells, cells)};
    emergent.photons = new_zeros(&work->arena, cells);
    emergent.unscattered = new_zeros(&work->arena, cells);
    emergent.degree = polarized ? new_zeros(&work->arena, cells) : NULL;
    /* Fewer photons than this could not be scaled to 1. */
    if (emergent.seed_photons >= 1e-300)
        add_parts(work, table_named(work, plan->emitter->name), seed, corona, view, &emergent);
    return emergent;
}

static inline void exact_emit(Workspace *work, const Plan *plan, Seed seed, const Corona *corona,
                              const View *view, Stokes out)
{
    const Emergent emergent = exact_emergent(work, plan, seed, corona, view, out.q != NULL);
    emergent_in_bins(plan, seed, &emergent, view->cov_frac, out, &work->arena);
}

static inline double exact_gamma(Workspace *work, const char *name, const Corona *corona)
{
    const Index index = index_at(work, table_named(work, name), corona);
    return index_gamma(&index, corona->medium.tau);
}

static inline double exact_tau(Workspace *work, const char *name, double gamma,
                               const Corona *corona)
{
    const Index index = index_at(work, table_named(work, name), corona);
    return index_tau(&index, gamma);
}

static const EmitterMethods EXACT_SOLVER = {exact_cells, NULL, check_seed, exact_emit};
static const ComptonizerMethods EXACT_SOLVER_INDEX = {exact_gamma, exact_tau};

#endif
