/* The cells that the exact models hold seeds and results in. See exact/cells.py. */
#ifndef THCOMP_EXACT_CELLS_H
#define THCOMP_EXACT_CELLS_H

#include "../pipeline/seed_checks.h"

/* Return every cell from the seed up, of those whose edges are in the table of this name. */
static inline Cells exact_cells(Workspace *work, const char *name, const Electrons *electrons,
                                double low, double high)
{
    const Table table = table_named(work, name);
    const int cells = table_length(table, "edges", 0) - 1;
    const Lattice lattice = {cells, *table_doubles(table, "top", 1),
                             table_doubles(table, "edges", (size_t)cells + 1)};
    (void)electrons;
    return cells_for(lattice, low, high, INFINITY);
}

#endif
