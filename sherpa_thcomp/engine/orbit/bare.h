/* A source that nothing scatters, as in orbit/bare.py. */
#ifndef THCOMP_ORBIT_BARE_H
#define THCOMP_ORBIT_BARE_H

#include "../kinetic/solver.h"

static inline Cells bare_cells(Workspace *work, const char *name, const Electrons *electrons,
                               double low, double high)
{
    (void)name, (void)electrons;
    return cells_for(kinetic_lattice(work), low, high, 0);
}

static inline void bare_emit(Workspace *work, const Plan *plan, Seed seed, const Corona *corona,
                             const View *view, Stokes out)
{
    (void)work, (void)corona, (void)view;
    copy_values(out.i, seed.in_bins, (size_t)plan->bins.count);
}

static const EmitterMethods ORBIT_BARE = {.cells = bare_cells, .emit = bare_emit};

#endif
