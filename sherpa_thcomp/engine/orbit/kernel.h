/* How the disc's image shifts the photons of each local angle, as in orbit/kernel.py. */
#ifndef THCOMP_ORBIT_KERNEL_H
#define THCOMP_ORBIT_KERNEL_H

#include "image.h"

/* Even steps across the knots, from each of which the search for a knot is short. */
#define GUIDES 4096

typedef struct {
    int views, stokes;
    int channels;    /* [Stokes][view], and then 0 up to a multiple of TILE. */
    double *roots;   /* [view], of mu */
    double *knots;   /* [KNOTS] */
    double *shares;  /* [KNOTS][channel], from each knot to the next. */
    int *guides;     /* [GUIDES + 1]: the knot at or below each. */
    double per_unit; /* Guides. */
} Shifts;

/* Return the last knot at or below a redshift; the first, if there is none. */
static inline int knot_below(const Shifts *kernel, double t)
{
    int knot = kernel->guides[(int)clipped((t - kernel->knots[0]) * kernel->per_unit, 0, GUIDES)];
    while (t >= kernel->knots[knot + 1])
        knot++;
    return knot;
}

static inline void place_knots(Shifts *kernel, const Annulus *disc, double low, double high,
                               Arena *arena)
{
    const double core = 1 / sqrt(disc->r_out);
    const double first = asinh((low - LEAST_SPAN) / core), last = asinh((high + LEAST_SPAN) / core);
    double *knots = kernel->knots = new_doubles(arena, KNOTS + TILE);

    for (int i = 0; i < KNOTS + TILE; i++) {
        const double sine = sin(90 * DEGREE * i / (KNOTS - 1));
        knots[i] = i < KNOTS ? core * sinh(first + (last - first) * sine * sine) : INFINITY;
    }
    kernel->guides = new_integers(arena, GUIDES + 1);
    kernel->per_unit = GUIDES / (knots[KNOTS - 1] - knots[0]);
    for (int i = 0, knot = 0; i <= GUIDES; i++) {
        while ((knots[knot + 1] - knots[0]) * kernel->per_unit < i)
            knot++;
        kernel->guides[i] = knot;
    }
}

/* Return values on the mesh whose chords have the curve's own mean. */
static inline double *without_sag(const Image *image, const double *plain, Arena *arena)
{
    const int rings = image->rings, spokes = image->spokes;
    double *t = new_doubles(arena, (size_t)rings * spokes);

    for (int ring = 0; ring < rings; ring++)
        for (int i = 0; i < spokes; i++) {
            const double *row = plain + ring * spokes;
            const int before = i > 0 ? i - 1 : spokes - 1, after = i < spokes - 1 ? i + 1 : 0;
            double bend = row[before] - 2 * row[i] + row[after];
            if (ring > 0 && ring < rings - 1)
                bend += row[i - spokes] - 2 * row[i] + row[i + spokes];
            t[ring * spokes + i] = row[i] - bend / 12;
        }
    return t;
}

static inline Tent tent_of(double a, double b, double c, double photons)
{
    const double low = smaller(a, smaller(b, c)), high = larger(a, larger(b, c)) + 1e-14;
    const double peak = larger(smaller(a, b), smaller(larger(a, b), c));
    return (Tent){low, peak, high, photons / ((peak - low) * (high - low) + 1e-200),
                  photons / ((high - peak) * (high - low))};
}

/* Set the products of a root's distances from all the views but each in turn. */
static inline void distances_but_one(const Shifts *kernel, double root, double *distances)
{
    double product = 1;
    for (int i = 0; i < kernel->views; i++) {
        distances[i] = product;
        product *= root - kernel->roots[i];
    }
    product = 1;
    for (int i = kernel->views - 1; i >= 0; i--) {
        distances[i] *= product;
        product *= root - kernel->roots[i];
    }
}

/* Add every cell of the mesh to the shares, and return their photons. The weights of the views
 * still lack Lagrange's denominators. */
static inline double add_cells(Shifts *kernel, const Image *image, const double *t,
                               const double *roots_of_mu, Arena *arena)
{
    double *weights = new_zeros(arena, (size_t)kernel->channels);
    double *below = new_doubles(arena, KNOTS + TILE);
    const double *w = image->weights;
    const int rings = image->rings, spokes = image->spokes;
    double photons = 0;

    for (int i = 0; i < (rings - 1) * spokes; i++) {
        const int next = (i + 1) % spokes ? i + 1 : i + 1 - spokes;
        const int corners[] = {i, next, next + spokes, i + spokes};
        const double inner = sqrt(w[i] * w[next]), outer = sqrt(w[i + spokes] * w[next + spokes]);
        const double mean = (w[i] + w[next] + w[i + spokes] + w[next + spokes]) / 4;
        const double own = (2 * sqrt(inner * outer) + mean) / 3, scale = own / (inner + outer);
        const Tent tents[] = {tent_of(t[i], t[next], t[next + spokes], scale * inner),
                              tent_of(t[i], t[next + spokes], t[i + spokes], scale * outer)};
        double root = 0, cos_turn = 0, sin_turn = 0;
        for (int k = 0; k < 4; k++) {
            root += roots_of_mu[corners[k]] / 4;
            cos_turn += image->emission[corners[k]].cos_turn / 4;
            sin_turn += image->emission[corners[k]].sin_turn / 4;
        }
        distances_but_one(kernel, root, weights);
        for (int view = 0; kernel->stokes > 1 && view < kernel->views; view++) {
            weights[kernel->views + view] = cos_turn * weights[view];
            weights[2 * kernel->views + view] = sin_turn * weights[view];
        }
        const int first = knot_below(kernel, smaller(tents[0].low, tents[1].low));
        const int last = knot_below(kernel, larger(tents[0].high, tents[1].high));
        add_tents(tents, kernel->knots + first, last + 1 - first, weights, kernel->channels, below,
                  kernel->shares + first * kernel->channels);
        photons += own;
    }
    return photons;
}

static inline void span_of(const double *values, int count, double *low, double *high)
{
    *low = *high = values[0];
    for (int i = 1; i < count; i++) {
        *low = smaller(*low, values[i]);
        *high = larger(*high, values[i]);
    }
}

/* Return the share of Stokes I from one knot to the next. */
static inline double intensity_share(const Shifts *kernel, int knot)
{
    return sum_of(kernel->shares + knot * kernel->channels, (size_t)kernel->views);
}

/* Return the width in ln E of a top hat that is as concentrated as the kernel in I. */
static inline double kernel_width(const Shifts *kernel)
{
    double squares = 0;
    for (int knot = 0; knot < KNOTS - 1; knot++) {
        const double share = intensity_share(kernel, knot);
        squares += share * share / (kernel->knots[knot + 1] - kernel->knots[knot]);
    }
    return 1 / squares;
}

/* Return the kernel in memory that is to `keep`. `stokes` is 1 or 3. */
static inline Shifts kernel_of(const Annulus *disc, double inclination, int views, int stokes,
                               int has_cosine, Arena *keep, Arena *arena)
{
    Shifts kernel = {.views = views, .stokes = stokes};
    const Image image = image_of(disc, inclination, larger(views / VIEWS_OF_MESH, 1), arena);
    const int points = image.rings * image.spokes;
    double *t = new_doubles(arena, (size_t)points);
    double *roots_of_mu = new_doubles(arena, (size_t)points);
    double low, high;

    for (int i = 0; i < points; i++) {
        const double mu = clipped(image.emission[i].mu, LOWEST_MU, 1);
        image.weights[i] = log(image.weights[i] / (has_cosine ? mu : 1));
        roots_of_mu[i] = sqrt(mu);
        t[i] = -log(image.emission[i].shift);
    }
    t = without_sag(&image, t, arena);
    const double *levels = without_sag(&image, image.weights, arena);
    for (int i = 0; i < points; i++)
        image.weights[i] = exp(levels[i]);
    span_of(t, points, &low, &high);
    place_knots(&kernel, disc, low, high, keep);
    span_of(roots_of_mu, points, &low, &high);
    low -= LEAST_VIEW_SPAN;
    kernel.roots = new_doubles(keep, (size_t)views);
    for (int i = 0; i < views; i++)
        kernel.roots[i] = low + (high - low) * (1 - cos(180 * DEGREE * (i + 0.5) / views)) / 2;
    kernel.channels = (views * stokes + TILE - 1) / TILE * TILE;
    kernel.shares = new_zeros(keep, (size_t)KNOTS * kernel.channels);

    const double photons =
        add_cells(&kernel, &image, t, without_sag(&image, roots_of_mu, arena), arena);
    double *distances = new_doubles(arena, (size_t)views);
    for (int c = 0; c < views * stokes; c++) {
        distances_but_one(&kernel, kernel.roots[c % views], distances);
        const double sense = c >= 2 * views && disc->clockwise ? -1 : 1;
        const double factor = sense / (photons * distances[c % views]);
        for (int knot = 0; knot < KNOTS; knot++)
            kernel.shares[knot * kernel.channels + c] *= factor;
    }
    return kernel;
}

#endif
