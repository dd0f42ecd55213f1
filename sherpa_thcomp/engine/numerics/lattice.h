/* A fixed grid of energies, from which a solver's cells are cut. See numerics/lattice.py. */
#ifndef THCOMP_NUMERICS_LATTICE_H
#define THCOMP_NUMERICS_LATTICE_H

#include "arena.h"
#include "../declarations/constants.h"

typedef struct {
    int cells;
    double top; /* The highest energy that a seed may have, keV. */
    const double *edges;
} Lattice;

static inline double lattice_step(const Knot *knots, int count, double log_energy)
{
    const double decade = log_energy / log(10);
    int i = 1;
    while (i < count - 1 && knots[i].decade < decade)
        i++;
    const double t = (decade - knots[i - 1].decade) / (knots[i].decade - knots[i - 1].decade);
    return knots[i - 1].step + t * (knots[i].step - knots[i - 1].step);
}

/* Walk from 1 keV, down (-1) or up (+1), to just past the knots. Returns the number of steps. If
 * `edges` is not NULL, it points at the edge at 1 keV, and is filled in. */
static inline int lattice_walk(const Knot *knots, int count, int direction, double *edges)
{
    double x = 0;
    int steps = 0;
    while (x > knots[0].decade * log(10) && x < knots[count - 1].decade * log(10)) {
        x += direction * lattice_step(knots, count, x);
        steps++;
        if (edges)
            edges[direction * steps] = exp(x);
    }
    return steps;
}

static inline Lattice lattice_from_knots(Arena *arena, const Knot *knots, int count)
{
    const int below = lattice_walk(knots, count, -1, NULL);
    const int above = lattice_walk(knots, count, +1, NULL);
    double *edges = new_doubles(arena, (size_t)(below + above + 1));

    edges[below] = 1;
    lattice_walk(knots, count, -1, edges + below);
    lattice_walk(knots, count, +1, edges + below);
    return (Lattice){below + above, pow(10, knots[count - 1].decade), edges};
}

/* A run of a lattice's cells. `edges` starts at its own first. */
typedef struct {
    int start, count;
    const double *edges;
} Cells;

/* The cells for a seed between two energies, padded so that neither end is felt; or none. */
static inline Cells cells_for(Lattice lattice, double low, double high, double headroom)
{
    if (high > lattice.top)
        return (Cells){0};
    const double bottom = smaller(low / ROOM_BELOW, COLDEST_WIEN);
    const double top = (high + headroom) * (1 - 1e-15);
    const int start = clamped(rank_of(lattice.edges, lattice.cells, bottom) - 1, 0, lattice.cells);
    const int stop = rank_of(lattice.edges, lattice.cells, top);
    return (Cells){start, stop - start, lattice.edges + start};
}

#endif
