/* The passes over a whole spectrum. See rebin.h. */

/* Set the densities from edge `from` on, a vector at a time, and return the first left undone.
 * `weights` has STENCIL rows of `stride` values, and then a row of ceilings. */
static inline int WIDE(densities)(const double *weights, size_t stride, int from, int stop,
                                  const double *restrict photons, double *restrict density)
{
    const double *ceiling = weights + STENCIL * stride;
    const Lanes zero = {0};
    int i = from;

    for (; i + LANES <= stop; i += LANES) {
        const double *w = weights + i;
        const Lanes below = at(photons + i - 1), above = at(photons + i);
        const Lanes estimate =
            (at(w) * at(photons + i - 2) + at(w + stride) * below) +
            (at(w + 2 * stride) * above + at(w + 3 * stride) * at(photons + i + 1));
        const Lanes most = least(below * at(ceiling + i - 1), above * at(ceiling + i));
        put(density + i, -least(-least(estimate, most), zero));
    }
    return i;
}

/* Put in `between` the photons from each cut back to the one before. `weights` has three rows, as
 * `rest` does. Vectors run over into the next bin's cuts, which then replace what they left. Sums
 * stay within one target, so rounding never reaches a faint tail from the peak. */
static inline void WIDE(between_cuts)(const CutBin *cut_bins, int count, const double *weights,
                                      size_t stride, const double *restrict photons,
                                      const double *restrict density, double *restrict between)
{
    const Lanes first_lane = {1};
    double carried = 0;

    for (const CutBin *c = cut_bins; c < cut_bins + count; c++) {
        const double own = photons[c->bin], left = density[c->bin], right = density[c->bin + 1];
        for (int i = c->uncut_before; i > 0; i--)
            carried += photons[c->bin - i];
        put(between, own * at(weights) + left * at(weights + stride) +
                         right * at(weights + 2 * stride) + carried * first_lane);
        for (int i = LANES; i < c->cuts; i += LANES)
            put(between + i, own * at(weights + i) + left * at(weights + stride + i) +
                                 right * at(weights + 2 * stride + i));
        carried = own * c->rest[0] + left * c->rest[1] + right * c->rest[2];
        weights += c->cuts;
        between += c->cuts;
    }
}

/* Add `factor` times the size of x to y. Only rounding can have left a negative. */
static inline void WIDE(add_sizes)(double *restrict y, double factor, const double *restrict x,
                                   int count)
{
    int i = 0;

    for (; i + LANES <= count; i += LANES)
        put(y + i, at(y + i) - factor * least(at(x + i), -at(x + i)));
    for (; i < count; i++)
        y[i] += factor * fabs(x[i]);
}

/* Return the sum of a times b, and put the least of 0 and a in `lowest`. */
static inline double WIDE(survey)(const double *a, const double *b, int count, double *lowest)
{
    Lanes first = {0}, second = {0}, low = {0};
    int i = 0;

    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        first += at(a + i) * at(b + i);
        second += at(a + i + LANES) * at(b + i + LANES);
        low = least(low, least(at(a + i), at(a + i + LANES)));
    }
    double sum = total(first + second);
    *lowest = 0;
    for (int k = 0; k < LANES; k++)
        *lowest = smaller(*lowest, low[k]);
    for (; i < count; i++) {
        sum += a[i] * b[i];
        *lowest = smaller(*lowest, a[i]);
    }
    return sum;
}

/* Set y to keep * y + factor * x. With `keep` 0, y need hold nothing before. */
static inline void WIDE(combine)(double *y, double keep, double factor, const double *x,
                                 size_t count)
{
    size_t i = 0;

    if (keep == 0) {
        for (; i + LANES <= count; i += LANES)
            put(y + i, factor * at(x + i));
        for (; i < count; i++)
            y[i] = factor * x[i];
    }
    for (; i + LANES <= count; i += LANES)
        put(y + i, keep * at(y + i) + factor * at(x + i));
    for (; i < count; i++)
        y[i] = keep * y[i] + factor * x[i];
}
