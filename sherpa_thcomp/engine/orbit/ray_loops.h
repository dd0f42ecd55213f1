/* The orbit's arithmetic. Counts of rays and of channels are multiples of TILE. */

static inline Lanes WIDE(most)(Lanes a, Lanes b)
{
    return -least(-a, -b);
}

static inline Lanes WIDE(between)(Lanes a, double low, double high)
{
    return WIDE(most)(least(a, high + (Lanes){0}), low + (Lanes){0});
}

/* Carlson's R_F(x, y, 1), by his duplications and series (DLMF 19.36.1). */
static inline Lanes WIDE(carlson)(Lanes x, Lanes y)
{
    Lanes z = 1 + (Lanes){0};
    for (int i = 0; i < 5; i++) {
        const Lanes a = roots(x), b = roots(y), c = roots(z), sum = a * b + c * (a + b);
        x = (x + sum) / 4;
        y = (y + sum) / 4;
        z = (z + sum) / 4;
    }
    const Lanes inverse = 3 / (x + y + z), dx = 1 - x * inverse, dy = 1 - y * inverse;
    const Lanes e2 = dx * dy - (dx + dy) * (dx + dy), e3 = -dx * dy * (dx + dy);
    return (1 + e2 * (e2 / 24 - 0.1 - 3.0 / 44 * e3) + e3 / 14) * roots(inverse);
}

/* Follow rays to the equator, as Rays does in orbit/rays.py. */
static inline void WIDE(trace_rays)(double spin, double sine, double cosine, const Rays *rays)
{
    const double a2 = spin * spin, horizon = 1 / (1 + sqrt(1 - a2));

    for (int i = 0; i < rays->count; i += LANES) {
        const Lanes alpha = at(rays->alpha + i), beta = at(rays->beta + i), lambda = -sine * alpha;
        const Lanes eta = WIDE(between)(beta * beta + (alpha * alpha - a2) * (cosine * cosine),
                                        LEAST_ETA, INFINITY);
        const Lanes b = a2 - lambda * lambda - eta, c = (roots(b * b + 4 * a2 * eta) - b) / 2;
        const Lanes at_observer = c + a2 * cosine * cosine, inverse = 1 / c;
        const Lanes cos_phi = -sine * beta * roots(c / (eta * at_observer));
        const Lanes half = WIDE(between)((1 - cos_phi) / (1 + roots(at_observer * inverse)), 0, 1);
        const Lanes step = 2.0 / RADIAL_STEPS * roots(half * inverse) *
                           WIDE(carlson)(1 - half, 1 + a2 * eta * inverse * inverse * half);
        const Lanes square = 3 * ((spin - lambda) * (spin - lambda) + eta), cube = -2 * a2 * eta;
        const Lanes sixth = step / 6;
        Lanes u = {0}, speed = 1 + u, deepest = {0};

        for (int k = 0; k < RADIAL_STEPS; k++) {
            const Lanes start = u * (b + u * (square + u * cube));
            Lanes v = u + step * (speed / 2 + step * start / 8);
            const Lanes middle = v * (b + v * (square + v * cube));
            v = u + step * (speed + step * middle / 2);
            const Lanes end = v * (b + v * (square + v * cube));
            u = WIDE(between)(u + step * (speed + sixth * (start + 2 * middle)), -horizon, horizon);
            speed = WIDE(between)(speed + sixth * (start + 4 * middle + end), -FASTEST_FALL,
                                  FASTEST_FALL);
            deepest = WIDE(most)(deepest, WIDE(most)(u, -u));
        }
        for (int k = 0; k < LANES; k++)
            rays->inverse_radius[i + k] = deepest[k] < horizon ? u[k] : horizon;
        put(rays->inward + i, speed);
    }
}

/* Add two tents' photons between `count` + 1 knots, times each channel's weight, to `shares`
 * [knot][channel]. The knots and `below` have room for a vector to run over. */
static inline void WIDE(add_tents)(const Tent *tents, const double *knots, int count,
                                   const double *weights, int channels, double *restrict below,
                                   double *restrict shares)
{
    for (int k = 0; k <= count; k += LANES) {
        Lanes sum = {0};
        UNROLLED_FOR (int i = 0; i < 2; i++) {
            const Tent t = tents[i];
            const Lanes up = WIDE(between)(at(knots + k), t.low, t.peak) - t.low;
            const Lanes down = WIDE(between)(at(knots + k), t.peak, t.high) - t.peak;
            sum += up * up * t.rising + down * (2 * (t.high - t.peak) - down) * t.falling;
        }
        put(below + k, sum);
    }
    for (int k = 0; k < count; k++, shares += channels) {
        const double photons = below[k + 1] - below[k];
        for (int c = 0; c < channels; c += LANES)
            put(shares + c, at(shares + c) + photons * at(weights + c));
    }
}

/* Add level * C2 - slope * C3 to `sums`, at `count` ends of segments. Each lies `offsets` past one
 * of the `knots`. `integrals` is [knot][C0 to C3][channel], and `jumps` [end][level,
 * slope][channel].
 */
static inline void WIDE(add_ends)(const double *integrals, const int *knots, const double *offsets,
                                  const double *jumps, int count, int channels, double *sums)
{
    for (int i = 0; i < count; i++, jumps += 2 * channels) {
        const double *row = integrals + (size_t)knots[i] * 4 * channels;
        const double d1 = offsets[i], d2 = d1 * d1 / 2, d3 = d1 * d2 * (1.0 / 3);
        for (int c = 0; c < channels; c += LANES) {
            const Lanes c0 = at(row + c), c1 = at(row + channels + c);
            const Lanes c2 = at(row + 2 * channels + c), c3 = at(row + 3 * channels + c);
            const Lanes term = at(jumps + c) * (c2 + d1 * c1 + d2 * c0) -
                               at(jumps + channels + c) * (c3 + d1 * c2 + d2 * c1 + d3 * c0);
            put(sums + c, at(sums + c) + term);
        }
    }
}
