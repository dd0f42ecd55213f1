/* The arithmetic of exact/redistribution.h. Counts of angles and of modes are multiples of TILE. */

static inline Lanes WIDE(exponential)(Lanes x)
{
    double values[LANES];
    put(values, x);
    WIDE(exponentials)(values, LANES);
    return at(values);
}

/* Add `weight` times R, R_I, R_Q + R_U and R_Q - R_U to the `sums`, for electrons of one gamma. */
static inline void WIDE(add_closed_form)(double out, double into, Lanes versine, Lanes gamma,
                                         double weight, Lanes sums[4])
{
    const Lanes q = out * into * versine, per_q = 1 / q, cotangent2 = 2 / versine - 1;
    const Lanes transfer2 = (out - into) * (out - into) + 2 * q, transfer = roots(transfer2);
    const Lanes before = roots((gamma - out) * (gamma - out) + cotangent2);
    const Lanes after = roots((gamma + into) * (gamma + into) + cotangent2);
    const Lanes u = (out + into) * (2 * gamma + (into - out)) / (before + after);
    const Lanes per_v = 1 / (before * after), ratio = u * per_v;
    const Lanes w = (u - transfer) * (per_q / cotangent2);
    const Lanes r_a =
        ratio * ((u * u - transfer2) * (u * ratio + 5) / 2 + transfer2) * per_v * per_q * per_q;
    const Lanes r_c = ratio * per_q * (w * (u + transfer) - 2);
    const Lanes r_u =
        2 / transfer + 2 * w * (w * (2 * transfer + u) - 4) + 2 * (ratio * per_q + r_c);

    sums[0] += weight * (r_a + 2 / transfer + ratio * (1 - 2 * per_q));
    sums[1] += weight * (r_a + r_c);
    sums[2] += weight * (2 * r_u + r_a);
    sums[3] += weight * r_a;
}

/* Set the moments of those four in the cosine of the angle, [power][4]. */
static inline void WIDE(cosine_moments)(Transition s, Rule angles, Rule electrons, int orders,
                                        double *powers)
{
    memset(powers, 0, 4 * (size_t)orders * sizeof *powers);
    for (int angle = 0; angle < angles.count; angle += LANES) {
        const Lanes q = s.high * WIDE(exponential)(s.span * (at(angles.points + angle) - 1));
        const Lanes versine = q / (s.out * s.into), gain2 = s.gain * s.gain + (Lanes){0};
        const Lanes kinetic = (s.gain + roots(gain2 + 4 + 2 * (q + gain2 / q))) / 2 - 1;
        Lanes weight = WIDE(exponential)((s.least_kinetic - kinetic) / s.theta) * versine *
                       at(angles.weights + angle) * s.span;
        Lanes rates[4] = {{0}};
        for (int i = 0; i < electrons.count; i++)
            WIDE(add_closed_form)(s.out, s.into, versine,
                                  1 + kinetic + s.theta * electrons.points[i], electrons.weights[i],
                                  rates);
        for (int power = 0; power < orders; power++, weight *= 1 - versine)
            UNROLLED_FOR (int function = 0; function < 4; function++)
                powers[4 * power + function] += total(weight * rates[function]);
    }
}

/* Interpolate six rows of `moments` by the weights `along` them. Then add that outcome, which
 * spans a `width` of shifts, to six rows of a `column` by the weights `onto` them. */
static inline void WIDE(add_outcome)(const double *restrict moments, const double *along, int modes,
                                     double width, const double *onto, double *restrict column)
{
    double cross_section = 0;

    for (int mode = 0; mode < modes; mode += LANES) {
        Lanes values = {0};
        UNROLLED_FOR (int k = 0; k < 6; k++)
            values += along[k] * at(moments + k * modes + mode);
        if (mode == 0) {
            cross_section = exp(values[0]) * width;
            values[0] = 1;
        }
        values *= cross_section;
        UNROLLED_FOR (int k = 0; k < 6; k++)
            put(column + k * modes + mode, at(column + k * modes + mode) + onto[k] * values);
    }
}
