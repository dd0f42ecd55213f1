/* The energies at which photons are held, and the finer cells. See exact/nodes.py. */
#ifndef THCOMP_EXACT_NODES_H
#define THCOMP_EXACT_NODES_H

#include "../numerics/arena.h"
#include "../declarations/constants.h"
#include "../numerics/lattice.h"
#include "../tables/packing.h"
#include "../numerics/vectors.h"

typedef struct {
    int count, cells;
    const double *energies; /* [node], keV */
    const double *log_energies;
    const double *widths;      /* [node], in ln E */
    const double *cell_widths; /* [cell], in ln E */
    const int32_t *first_node; /* [cell] */
    const double *weights;     /* [cell][NODES_PER_CELL] */
} Nodes;

static inline Nodes nodes_in(Table table)
{
    const int count = table_length(table, "energies", 0);
    const int cells = table_length(table, "cell_widths", 0);
    table_require(table, count % TILE == 0);
    return (Nodes){
        .count = count,
        .cells = cells,
        .energies = table_doubles(table, "energies", count),
        .log_energies = table_doubles(table, "log_energies", count),
        .widths = table_doubles(table, "widths", count),
        .cell_widths = table_doubles(table, "cell_widths", cells),
        .first_node = table_integers(table, "first_node", cells, 0, count - NODES_PER_CELL),
        .weights = table_doubles(table, "weights", (size_t)cells * NODES_PER_CELL),
    };
}

/* Return `factor` times the photons in a run of cells, shared among the nodes. */
static inline double *projected_on_nodes(const Nodes *nodes, const double *photons, Cells cells,
                                         double factor, Arena *arena)
{
    double *at_nodes = new_zeros(arena, (size_t)nodes->count);
    const int32_t *first_node = nodes->first_node + cells.start;
    const double *weights = nodes->weights + (size_t)cells.start * NODES_PER_CELL;

    for (int i = 0; i < cells.count;) {
        /* Many cells in a row have the same nodes, and are summed in registers. */
        const int first = first_node[i];
        double sums[NODES_PER_CELL] = {0};
        for (; i < cells.count && first_node[i] == first; i++)
            UNROLLED_FOR (int k = 0; k < NODES_PER_CELL; k++)
                sums[k] += weights[NODES_PER_CELL * i + k] * photons[i];
        for (int k = 0; k < NODES_PER_CELL; k++)
            at_nodes[first + k] += factor * sums[k];
    }
    return at_nodes;
}

/* A smooth function's value in a cell, from its values at the nodes. */
static inline double in_cell(const Nodes *nodes, const double *values, int cell)
{
    const double *weights = nodes->weights + NODES_PER_CELL * cell;
    const double *nearby = values + nodes->first_node[cell];
    double sum = weights[0] * nearby[0];
    UNROLLED_FOR (int k = 1; k < NODES_PER_CELL; k++)
        sum += weights[k] * nearby[k];
    return sum;
}

/* Return the fourth root of the photons per unit of ln E, which is smooth enough to interpolate. */
static inline double *roots_of(const Nodes *nodes, const double *photons, Arena *arena)
{
    double *roots = new_doubles(arena, (size_t)nodes->count);
    for (int i = 0; i < nodes->count; i++)
        roots[i] = sqrt(sqrt(larger(photons[i], 0) / nodes->widths[i]));
    return roots;
}

/* Return photons in every cell, non-negative and `total` in all. */
static inline double *from_roots(const Nodes *nodes, const double *roots, double total,
                                 Arena *arena)
{
    double *cells = new_doubles(arena, (size_t)nodes->cells);

    for (int i = 0; i < nodes->cells; i++) {
        const double root = larger(in_cell(nodes, roots, i), 0);
        cells[i] = (root * root) * (root * root) * nodes->cell_widths[i];
    }
    const double sum = sum_of(cells, (size_t)nodes->cells);
    combine(cells, 0, sum > 0 ? larger(total, 0) / sum : 0, cells, (size_t)nodes->cells);
    return cells;
}

#endif
