/* The sweeps of the kinetic solver, through every segment at once. See tridiagonal.h. */

/* For each photon that escapes from the cell on that side, how many cross a face `upward` and
 * `downward`; and the seed photons that drift carries down through it. `held` goes from the cell
 * below to the cell above. */
static inline void WIDE(face)(const KineticRow *row, int lane, const double *factors, Lanes seed,
                              Lanes *held, Lanes *upward, Lanes *downward, Lanes *passed)
{
    const Lanes peclet = at(row->recoil + lane) * factors[0] - at(row->gain + lane);
    Lanes carried = peclet / roots(144 + 4 * peclet * peclet);
    const Lanes conductance = at(row->conductance + lane) + carried * at(row->upwind + lane);
    const Lanes drift = peclet * conductance, rising = conductance + (carried - 0.5) * drift;

    *upward = rising * *held;
    *held = factors[1] * at(row->thin + lane) + factors[2] * at(row->thick + lane);
    const Lanes falling = (rising + drift) * *held;
    carried = least(carried, falling);
    *downward = falling - carried;
    *passed = carried * seed;
}

/* Eliminate upward through rows 1 to `length`; rows 0 and `length` + 1 are the neighbours'.
 * `work` holds the seed in `partial`. Every term is positive, so nothing cancels. */
static inline void WIDE(eliminate)(const KineticRow *rows, int length, const double *factors,
                                   Eliminated *work, Outflow *down, Outflow *up)
{
    for (int lane = 0; lane < SEGMENTS; lane += LANES) {
        const Lanes zero = {0};
        Lanes held = factors[1] * at(rows->thin + lane) + factors[2] * at(rows->thick + lane);
        Lanes seed = at(work[1].partial + lane), upward, downward, passed;
        WIDE(face)(rows + 1, lane, factors, seed, &held, &upward, &downward, &passed);
        /* `reach` is what leaves by the bottom for each photon that escapes from this row. */
        Lanes lost = downward, reach = downward, returned = zero, entering = zero + 1;
        Lanes own = zero, reflected = zero, pivot = zero;

        for (int i = 1; i <= length; i++) {
            const Lanes kept = seed - passed;
            if (i > 1)
                reach *= at(work[i - 1].coupling + lane);
            seed = at(work[i + 1].partial + lane);
            WIDE(face)(rows + i + 1, lane, factors, seed, &held, &upward, &downward, &passed);
            pivot = 1 / (lost + (1 + upward));
            const Lanes partial = (kept + passed + returned) * pivot, spike = entering * pivot;
            put(work[i].partial + lane, partial);
            put(work[i].spike + lane, spike);
            put(work[i].coupling + lane, i < length ? downward * pivot : pivot);
            own += reach * partial;
            reflected += reach * spike;
            returned = upward * partial;
            entering = upward * spike;
            lost = downward * (1 + lost) * pivot;
        }
        put(down->own + lane, own);
        put(up->own + lane, returned);
        put(down->from_below + lane, reflected);
        put(up->from_below + lane, entering);
        put(down->from_above + lane, reach * pivot);
        put(up->from_above + lane, upward * pivot);
    }
}

/* Leave the solution in `partial`, given what enters each segment from below and from above. */
static inline void WIDE(substitute)(Eliminated *work, int length, const double *below,
                                    const double *above)
{
    Lanes next[SEGMENTS / LANES];

    memcpy(next, above, sizeof next);
    for (Eliminated *row = work + length; row > work; row--)
        UNROLLED_FOR (int k = 0; k < SEGMENTS / LANES; k++) {
            const int lane = k * LANES;
            next[k] = at(row->partial + lane) + at(row->spike + lane) * at(below + lane) +
                      at(row->coupling + lane) * next[k];
            put(row->partial + lane, next[k]);
        }
}
