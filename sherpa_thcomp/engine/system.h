/* The linear system of the transfer equation, as _System in exact/transfer.py.
 *
 * A vector has `functions` rows of `size` nodes. A complex one is two `parts`: real, then
 * imaginary. */

#define FAST_MODE 0.88
#define SLOW_MODE 0.91

typedef struct {
    const Basis *basis;
    int parts, mode_count;
    size_t size, part_size;
    Band band, split_band;
    double *kernels, *cross_section;
    double *flights; /* By part, then by tile of nodes, then by pair. */
    double *first_flights, *factors, *amplitude, *solved;
    double shares[MOST_ISOTROPIC];
    Square modes;
} System;

/* Choose the modes of the preconditioner. */
static inline void choose_modes(System *s, double tau)
{
    const Basis *b = s->basis;
    double decay[MOST_PATHS], slowest = -INFINITY;
    Square kept = {{0}}, vectors;

    for (int q = 0; q < b->path_count; q++) decay[q] = tau * exp(-tau * b->paths[q]);
    for (int i = 0; i < b->pair_count; i++) {
        const int row = b->pairs[3 * i], column = b->pairs[3 * i + 1];
        if (column >= b->isotropic) continue;
        for (int q = 0; q < b->path_count; q++)
            kept[row][column] += b->overlaps[(size_t)i * b->path_count + q] * decay[q];
        kept[column][row] = kept[row][column];
    }
    diagonalise(kept, b->isotropic, vectors);
    for (int i = 0; i < b->isotropic; i++) slowest = larger(slowest, kept[i][i]);
    for (int i = 0; i < b->isotropic; i++) {
        const double share = kept[i][i] == slowest
                                 ? 1
                                 : smooth_step((kept[i][i] - FAST_MODE) / (SLOW_MODE - FAST_MODE));
        if (!(share > 0)) continue;
        s->shares[s->mode_count] = share;
        memcpy(s->modes[s->mode_count++], vectors[i], sizeof vectors[i]);
    }
}

/* Interpolate the kernel's planes to `t` of the way through an interval in temperature, and sum the
 * first one's columns. */
static inline void fill_kernels(System *s, const Nodes *nodes, int knot, double t)
{
    const Band *band = &s->band;
    const size_t stored = (size_t)(nodes->coefficients - 4) * (nodes->count / TILE);
    const int32_t *first = nodes->first_tile + stored, *stop = nodes->stop_tile + stored;
    const double u = 1 - t;
    const double weights[] = {u * u * u / 6, (4 - t * t * (6 - 3 * t)) / 6,
                              (4 - u * u * (6 - 3 * u)) / 6, t * t * t / 6};
    const size_t step = (size_t)nodes->planes * nodes->plane_size;

    memset(s->cross_section, 0, s->size * sizeof(double));
    for (int plane = 0; plane < s->basis->planes; plane++) {
        const float *table = nodes->kernel + knot * step + plane * nodes->plane_size;
        for (int r = 0; r < band->rows; r++) {
            const int columns = (band->stop[r] - band->first[r]) * TILE;
            double *row =
                s->kernels + plane * band_size(band) + band_place(band, r, band->first[r]);
            WIDEST(mix_tables)(table + (band->first[r] - first[r]) * TILE_SIZE, step, weights,
                               (size_t)columns * TILE, row);
            table += (size_t)(stop[r] - first[r]) * TILE_SIZE;
            for (int j = 0; !plane && j < columns; j++, row += TILE)
                s->cross_section[band->first[r] * TILE + j] +=
                    ((row[0] + row[1]) + (row[2] + row[3])) +
                    ((row[4] + row[5]) + (row[6] + row[7]));
        }
    }
}

/* Set `decay` to exp(-rate * path), by path and then for each of TILE rates. */
static inline void fill_decay(const double *paths, int count, const double *rates, double scale,
                              double *decay)
{
    for (int q = 0; q < count; q++)
        for (int k = 0; k < TILE; k++) decay[q * TILE + k] = -scale * rates[k] * paths[q];
    WIDEST(exponentials)(decay, count * TILE);
}

/* Fill each part with tau * sum(weights * exp(-(opacity + i omega) * paths)), for each row of
 * weights. Rows are `row_step` apart, and tiles of nodes `tile_step`. */
static inline void fill_along(const System *s, const double *weights, int rows, const double *paths,
                              int count, double tau, double omega, size_t row_step,
                              size_t tile_step, double *out)
{
    double decay[MOST_PATHS * TILE], turned[MOST_PATHS * TILE], phases[2][MOST_PATHS];
    const size_t part_size = (size_t)rows * s->size;

    memset(out, 0, s->parts * part_size * sizeof(double));
    for (int q = 0; q < count; q++)
        phases[0][q] = cos(omega * paths[q]), phases[1][q] = -sin(omega * paths[q]);
    for (int r = 0; r < s->band.rows; r++) {
        fill_decay(paths, count, s->cross_section + r * TILE, tau, decay);
        for (int part = 0; part < s->parts; part++) {
            WIDEST(scale_columns)(decay, count, phases[part], tau, turned);
            WIDEST(products)(turned, count, weights, (size_t)count,
                             out + part * part_size + r * tile_step, row_step, rows, 1);
        }
    }
}

/* Factorise 1 - kernel * flight for one mode. A complex tile becomes two by two real ones. */
static inline void factorise_mode(const System *s, const double *mode, double *factors)
{
    const Basis *b = s->basis;
    const Band *band = &s->band, *split = &s->split_band;
    double *flight = s->amplitude;

    memset(flight, 0, s->parts * s->size * sizeof(double));
    for (int i = 0; i < b->pair_count; i++) {
        const int row = b->pairs[3 * i], column = b->pairs[3 * i + 1];
        if (column >= b->isotropic) continue;
        const double weight = mode[row] * mode[column] * (row == column ? 1 : 2);
        for (size_t r = 0; r < (size_t)split->rows; r++)
            for (int k = 0; k < TILE; k++)
                flight[r * TILE + k] += weight * s->flights[(r * b->pair_count + i) * TILE + k];
    }
    for (int r = 0; r < split->rows; r++) {
        for (int c = split->first[r]; c < split->stop[r]; c++) {
            const int out = r % s->parts, in = c % s->parts;
            WIDEST(scale_columns)(s->kernels + band_place(band, r / s->parts, c / s->parts), TILE,
                                  flight + (out != in) * s->size + c / s->parts * TILE,
                                  in > out ? 1 : -1, factors + band_place(split, r, c));
        }
        for (int k = 0; k < TILE; k++) factors[band_place(split, r, r) + k * (TILE + 1)] += 1;
    }
    band_factorise(split, factors);
}

/* Build the system on the first `rows` tiles of nodes. Returns its memory, to be freed, or NULL. */
static inline void *system_build(System *s, const Nodes *nodes, const Basis *b, double kT_e,
                                 double tau, double omega, int rows, size_t spare,
                                 double **spare_room)
{
    int layout[3 * MOST_ITEMS / TILE + 1];
    const size_t parts = omega != 0 ? 2 : 1, size = (size_t)rows * TILE;
    const double span = log(kT_e / nodes->limits[0]) / log(nodes->limits[1] / nodes->limits[0]);
    const double place = larger(smaller(span, 1), 0) * (nodes->coefficients - 3);
    const int knot = clamped((int)place, 0, nodes->coefficients - 4);
    const Band trial = band_of(nodes, knot, rows, 1, layout);

    *s = (System){
        .basis = b, .parts = (int)parts, .size = size, .part_size = (size_t)b->functions * size};
    choose_modes(s, tau);
    double **arrays[] = {&s->kernels, &s->cross_section, &s->flights, &s->first_flights,
                         &s->factors, &s->amplitude,     &s->solved,  spare_room};
    const size_t sizes[] = {b->planes * band_size(&trial),
                            size,
                            parts * b->pair_count * size,
                            parts * s->part_size,
                            s->mode_count * parts * parts * band_size(&trial),
                            parts * size,
                            parts * size,
                            spare};
    size_t doubles = 0;
    for (int i = 0; i < 8; i++) doubles += sizes[i];
    void *room =
        malloc(doubles * sizeof(double) + (9 * (size_t)rows + 2) * sizeof(int) + CACHE_LINE);
    if (!room) return NULL;
    double *next = aligned(room);
    for (int i = 0; i < 8; next += sizes[i++]) *arrays[i] = next;
    s->band = band_of(nodes, knot, rows, 1, (int *)(void *)next);
    s->split_band = band_of(nodes, knot, rows, s->parts, (int *)(void *)next + 3 * rows + 1);

    fill_kernels(s, nodes, knot, place - knot);
    fill_along(s, b->overlaps, b->pair_count, b->paths, b->path_count, tau, omega, TILE,
               (size_t)b->pair_count * TILE, s->flights);
    fill_along(s, b->source, b->functions, b->source_paths, b->source_count, tau, omega, size, TILE,
               s->first_flights);
    for (int i = 0; i < s->mode_count; i++)
        factorise_mode(s, s->modes[i], s->factors + i * band_size(&s->split_band));
    return room;
}

/* Add `factor` times the emission that collisions give. */
static inline void add_scattered(const System *s, const double *collisions, double factor,
                                 double *emission)
{
    const Band *band = &s->band;
    const int32_t *couplings = s->basis->couplings;

    for (const int32_t *c = couplings; c < couplings + 4 * s->basis->coupling_count; c += 4)
        for (int r = 0; r < band->rows; r++)
            for (size_t part = 0; part < s->parts * s->part_size; part += s->part_size)
                WIDEST(products)(
                    s->kernels + c[0] * band_size(band) + band_place(band, r, band->first[r]),
                    (band->stop[r] - band->first[r]) * TILE,
                    collisions + part + c[2] * s->size + band->first[r] * TILE, s->size,
                    emission + part + c[1] * s->size + r * TILE, s->size, c[3], factor);
}

/* Set `collisions` to the next ones of emitted photons. */
static inline void collide(const System *s, const double *emission, double *collisions)
{
    const size_t pairs = (size_t)s->basis->pair_count, rows = (size_t)s->band.rows;

    memset(collisions, 0, s->parts * s->part_size * sizeof(double));
    for (size_t r = 0; r < rows; r++)
        for (int of_flight = 0; of_flight < s->parts; of_flight++)
            for (int in = 0; in < s->parts; in++)
                WIDEST(fly)(s->flights + (of_flight * rows + r) * pairs * TILE, s->basis->pairs,
                            (int)pairs, of_flight && in ? -1 : 1,
                            emission + in * s->part_size + r * TILE,
                            collisions + (of_flight ^ in) * s->part_size + r * TILE, s->size);
}

/* Add to `emission` what the slow modes make of it. They are orthogonal, so order doesn't matter.
 */
static inline void precondition(const System *s, double *emission)
{
    const int isotropic = s->basis->isotropic;

    for (int i = 0; i < s->mode_count; i++) {
        for (int part = 0; part < s->parts; part++)
            for (int m = 0; m < isotropic; m++)
                WIDEST(combine)(s->amplitude + part * s->size, m > 0, s->modes[i][m],
                                emission + part * s->part_size + m * s->size, s->size);
        /* The factors take the two parts tile by tile. */
        for (int r = 0; r < s->split_band.rows; r++)
            memcpy(s->solved + r * TILE,
                   s->amplitude + r % s->parts * s->size + r / s->parts * TILE,
                   TILE * sizeof(double));
        band_solve(&s->split_band, s->factors + i * band_size(&s->split_band), s->solved);
        for (int r = 0; r < s->split_band.rows; r++) {
            double *own = s->amplitude + r % s->parts * s->size + r / s->parts * TILE;
            for (int k = 0; k < TILE; k++) own[k] = s->solved[r * TILE + k] - own[k];
        }
        for (int part = 0; part < s->parts; part++)
            for (int m = 0; m < isotropic; m++)
                WIDEST(combine)(emission + part * s->part_size + m * s->size, 1,
                                s->shares[i] * s->modes[i][m], s->amplitude + part * s->size,
                                s->size);
    }
}
