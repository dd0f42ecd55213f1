/* The ionized disc under an isotropic source, as in ionized/reflector.py. */
#ifndef THCOMP_IONIZED_REFLECTOR_H
#define THCOMP_IONIZED_REFLECTOR_H

#include "../exact/disc/solver.h"
#include "table.h"

/* A source in the table's cells, and what the table gives for it. */
typedef struct {
    const double *photons;
    Reflectance found;
} Matched;

/* Recall or interpolate the table at a source. An orbit's views all share this. */
static inline const Matched *matched_source(Workspace *work, Table table, size_t cells,
                                            const Plan *plan, Seed source, Disc disc)
{
    const double key[] = {plan->cells.start, disc.log_xi, disc.iron};
    const Question question = {key, sizeof key, source.in_cells, (size_t)plan->cells.count, 0};
    Entry *kept = cache_entry(&work->cache, IONIZED_SOURCES, question);

    if (!kept->value) {
        Matched *matched = arena_take(&kept->arena, sizeof *matched);
        matched->photons = from_places(table_doubles(table, "input_places", cells + 1), (int)cells,
                                       source.in_cells, plan->cells, &kept->arena);
        matched->found =
            for_source(table, matched->photons, cells, disc.log_xi, disc.iron, &kept->arena);
        kept->value = matched;
    }
    return kept->value;
}

/* Recall or make the map from the table's cells to a plan's bins. */
static inline const Rebin *map_to_bins(Workspace *work, const double *edges, size_t cells,
                                       const Plan *plan)
{
    const Question question = {&plan->serial, sizeof plan->serial, NULL, 0, 0};
    Entry *kept = cache_entry(&work->cache, IONIZED_MAPS, question);

    if (!kept->value)
        kept->value = rebin_new(&kept->arena, edges, (int)cells, plan->bins);
    return kept->value;
}

static inline void check_soft_photons(Diagnostics *found, const Plan *plan, const double *photons)
{
    const double lacking = log(larger(plan->seed.lo[0] * plan->bins.scale / XI_FROM, 1));
    double lowest;

    if (plan->sampling == ARRAY && lacking > 0 &&
        flux_in(plan, photons, 0) * lacking >
            MISSING_FLUX * survey(photons, plan->seed_centres, plan->seed.count, &lowest))
        add_diagnostic(found, SOURCE_CUT_LOW, cut_below(plan));
}

static inline void ionized_emit(Workspace *work, const Plan *plan, Seed source,
                                const Corona *corona, const View *view, Stokes out)
{
    Arena *arena = &work->arena;
    const Table table = table_named(work, plan->emitter->name);
    const size_t cells = (size_t)table_length(table, "cold_share", 0);
    const double *edges = table_doubles(table, "cell_edges", cells + 1);
    const double *share = table_doubles(table, "cold_share", cells);
    const double mu = cos(view->inclination * DEGREE), root = sqrt(mu);
    double *light = new_zeros(arena, cells);
    size_t soft = 0; /* The cells that take none of the cold disc's light. */

    while (soft < cells && share[soft] == 0)
        soft++;
    add_cold_reflection(work, source, plan->cells, corona->disc.iron, mu,
                        bins_between(edges + soft, (int)(cells - soft), 1), 1,
                        (Stokes){light + soft, NULL});
    const Matched *matched = matched_source(work, table, cells, plan, source, corona->disc);
    const Reflectance found = matched->found;
    for (size_t i = 0; i < cells; i++) {
        const double blend = share[i] * light[i] + (1 - share[i]) * mu * matched->photons[i];
        const double per_level = 1 / edges[i] - 1 / edges[i + 1];
        light[i] = in_view(found.albedo + i, cells, root) * blend +
                   in_view(found.emitted + i, cells, root) * mu * found.level * per_level;
    }
    combine(out.i, 0, view->direct, source.in_bins, (size_t)plan->bins.count);
    rebin_add(map_to_bins(work, edges, cells, plan), light, corona->disc.reflection, out.i, arena);
    check_soft_photons(&work->diagnostics, plan, source.given);
    if (found.unlike_at > 0)
        DIAGNOSE(&work->diagnostics, UNLIKE_TABLE, found.unlike_at);
}

static const EmitterMethods IONIZED_REFLECTOR = {exact_cells, NULL, check_reflected_source,
                                                 ionized_emit};

#endif
