/* Light in the disc's own cells, and the way to a caller's bins. See exact/disc/cells.py. */
#ifndef THCOMP_EXACT_DISC_CELLS_H
#define THCOMP_EXACT_DISC_CELLS_H

#include "response.h"
#include "../../pipeline/plan.h"

typedef struct {
    int count;                    /* 0 if there is no such light. */
    const double *log_edges;      /* [count + 1] */
    const int32_t *below, *above; /* Each cell's neighbours within its segment. */
    int line_count;
    const int32_t *lines; /* The cells that hold them. */
    double *polarized[2]; /* Along the normal and across it, [count]. */
} Reflected;

/* Return no light yet, in the cells of a table whose response is `r`. */
static inline Reflected reflected_new(Table table, const ResponseMatrices *r, Arena *arena)
{
    const int count = table_length(table, "below", 0);
    const int lines = table_length(table, "lines", 0);
    table_require(table, count <= r->tiles * TILE && r->spectra >= 8);
    return (Reflected){count,
                       table_doubles(table, "log_edges", (size_t)count + 1),
                       table_integers(table, "below", (size_t)count, 0, count - 1),
                       table_integers(table, "above", (size_t)count, 0, count - 1),
                       lines,
                       table_integers(table, "lines", (size_t)lines, 0, count - 1),
                       {new_zeros(arena, (size_t)count), new_zeros(arena, (size_t)count)}};
}

static inline double log_centre(const Reflected *disc, int cell)
{
    return (disc->log_edges[cell] + disc->log_edges[cell + 1]) / 2;
}

/* One of the two polarizations without its lines, as a power law within each cell. */
typedef struct {
    double *photons;
    double *rises;  /* In ln of the density, across each cell. */
    double *scales; /* photons / expm1(rise) */
} Profile;

static inline Profile profile_of(const Reflected *disc, const double *photons, Arena *arena)
{
    const size_t count = (size_t)disc->count;
    const Profile p = {new_copy(arena, photons, count), new_doubles(arena, count),
                       new_doubles(arena, count)};
    double *levels = new_doubles(arena, count);

    for (int i = 0; i < disc->line_count; i++)
        p.photons[disc->lines[i]] = 0;
    for (int i = 0; i < disc->count; i++)
        levels[i] = log(p.photons[i] / (disc->log_edges[i + 1] - disc->log_edges[i]) + 1e-300);

    for (int i = 0; i < disc->count; i++) {
        const int below = disc->below[i], above = disc->above[i];
        const double slope = (levels[above] - levels[below]) /
                             (log_centre(disc, above) - log_centre(disc, below) + 1e-300);
        const double width = disc->log_edges[i + 1] - disc->log_edges[i];
        p.rises[i] = clipped(slope * width, -STEEPEST, STEEPEST) + 1e-30;
        p.scales[i] = p.photons[i] / expm1(p.rises[i]);
    }
    return p;
}

/* An energy, as its cell and the photons of each polarization that are below it: in that cell, and
 * in the lines. */
typedef struct {
    int cell;
    double below[2], in_lines[2];
} Cut;

/* The search starts from the cell `near`. */
static inline Cut cut_at(const Reflected *disc, const Profile *profiles, double energy, int near)
{
    const double *edges = disc->log_edges;
    const double x = clipped(log(larger(energy, 1e-300)), edges[0], edges[disc->count]);
    Cut cut = {.cell = near};

    while (cut.cell > 0 && x < edges[cut.cell])
        cut.cell--;
    while (cut.cell < disc->count - 1 && x >= edges[cut.cell + 1])
        cut.cell++;
    const double part = (x - edges[cut.cell]) / (edges[cut.cell + 1] - edges[cut.cell]);
    for (int k = 0; k < 2; k++)
        cut.below[k] = profiles[k].scales[cut.cell] * expm1(profiles[k].rises[cut.cell] * part);
    for (const int32_t *line = disc->lines; line < disc->lines + disc->line_count; line++) {
        const double share = smooth_step((x - log_centre(disc, *line)) / LINE_WIDTH + 0.5);
        for (int k = 0; k < 2; k++)
            cut.in_lines[k] += share * disc->polarized[k][*line];
    }
    return cut;
}

/* Add `factor` times the light to that in the bins. */
static inline void add_reflected(const Reflected *disc, Bins bins, double factor, Stokes out,
                                 Arena *arena)
{
    const Profile profiles[2] = {profile_of(disc, disc->polarized[0], arena),
                                 profile_of(disc, disc->polarized[1], arena)};
    Cut high = {0};

    for (int i = 0; i < bins.count; i++) {
        const int follows = i > 0 && bins.lo[i] == bins.hi[i - 1];
        const Cut low = follows ? high : cut_at(disc, profiles, bins.scale * bins.lo[i], high.cell);
        high = cut_at(disc, profiles, bins.scale * bins.hi[i], low.cell);
        double photons[2];
        for (int k = 0; k < 2; k++) {
            photons[k] = high.below[k] - low.below[k];
            for (int cell = low.cell; cell < high.cell; cell++)
                photons[k] += profiles[k].photons[cell];
            photons[k] = larger(photons[k] + (high.in_lines[k] - low.in_lines[k]), 0);
        }
        out.i[i] += factor * (photons[0] + photons[1]);
        if (out.q)
            out.q[i] += factor * (photons[0] - photons[1]);
    }
}

#endif
