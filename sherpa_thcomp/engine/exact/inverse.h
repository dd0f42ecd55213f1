/* The inverse of 1 - kernel * kept, where the propagator keeps a real or a complex part at each
 * node. */
#ifndef THCOMP_EXACT_INVERSE_H
#define THCOMP_EXACT_INVERSE_H

#include "band.h"

/* A value at each node: its real part, and then if there are two, its imaginary one. */
typedef struct {
    int parts;
    double *part[2];
} Values;

typedef struct {
    Band band; /* The kernel's, with each tile as two by two if it is complex. */
    double *factors;
    double *room; /* [tile][part][TILE], as the factors take it. */
} Inverse;

/* The product of two imaginary parts is real, and negative. */
static inline double sign_of_product(int part, int other_part)
{
    return part && other_part ? -1 : 1;
}

static inline Inverse inverse_new(Arena *arena, const Band *real, const double *kernel, Values kept)
{
    const int parts = kept.parts;
    const Band band = band_new(arena, real->first, real->stop, real->rows, parts);
    double *factors = new_doubles(arena, band_size(&band));

    for (int r = 0; r < band.rows; r++) {
        for (int c = band.first[r]; c < band.stop[r]; c++) {
            const int out = r % parts, in = c % parts;
            scale_columns(kernel + band_place(real, r / parts, c / parts), TILE,
                          kept.part[out != in] + c / parts * TILE, in > out ? 1 : -1,
                          factors + band_place(&band, r, c));
        }
        for (int k = 0; k < TILE; k++)
            factors[band_place(&band, r, r) + k * (TILE + 1)] += 1;
    }
    band_factorise(&band, factors);
    return (Inverse){band, factors, new_doubles(arena, (size_t)band.rows * TILE)};
}

/* Replace x, which has as many parts as were kept, by the solution. */
static inline void inverse_apply(const Inverse *inverse, Values x)
{
    for (int r = 0; r < inverse->band.rows; r++)
        copy_values(inverse->room + r * TILE, x.part[r % x.parts] + r / x.parts * TILE, TILE);
    band_solve(&inverse->band, inverse->factors, inverse->room);
    for (int r = 0; r < inverse->band.rows; r++)
        copy_values(x.part[r % x.parts] + r / x.parts * TILE, inverse->room + r * TILE, TILE);
}

#endif
