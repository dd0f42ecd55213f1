/* Call the models with every awkward input, for the sanitizers. Exits non-zero on a wrong result.
 */
#include "thcompx.c"

typedef void EntryPoint(const double *, int, const double *, int, double *, double *, const char *);

enum { SMOOTH, ZERO, LINE, BELOW_ZERO, NOT_A_NUMBER, INFINITE, UNORDERED, KINDS };

static void call(EntryPoint *model, int n, double low, int kind, const double *par, int valid)
{
    double *edges = malloc((n + 1) * sizeof(double)), *flux = malloc((n + !n) * sizeof(double));
    for (int i = 0; i <= n; i++)
        edges[i] = i ? 0.01 * pow(1e5, (double)i / n) : low;
    for (int i = 0; i < n; i++)
        flux[i] = kind == ZERO || kind == LINE ? 0 : exp(-edges[i]);
    const double odd[KINDS] = {1, 0, 1, -1, NAN, INFINITY, 1};
    if (n)
        flux[n / 2] = odd[kind];
    if (kind == UNORDERED)
        edges[n / 2] = n % 2 ? NAN : 1e4;

    model(edges, n, par, 1, flux, NULL, "");
    for (int i = 0; i < n; i++) {
        const int right = !valid || kind >= NOT_A_NUMBER ? isnan(flux[i])
                          : kind == ZERO
                              ? flux[i] == 0
                              : isfinite(flux[i]) && (kind == BELOW_ZERO || flux[i] >= 0);
        if (!right) {
            printf("%d bins, kind %d, %g %g %g %g: %g\n", n, kind, par[0], par[1], par[2], par[3],
                   flux[i]);
            exit(1);
        }
    }
    free(edges);
    free(flux);
}

int main(void)
{
    const int sizes[] = {0, 1, 2, 3, 4, 5, 300};
    const double depths[] = {-200, -0.001, -1e-9, 0, 1.001, 10}, temperatures[] = {0.01, 1000};
    const double redshifts[] = {-0.999, 0, 20}, usual[] = {1.7, 50, 0.5, 0.1};

    for (int size = 0; size < 7; size++)
        for (int kind = 0; kind < KINDS; kind++)
            for (int i = 0; i < 72; i++) {
                const double par[] = {depths[i % 6], temperatures[i / 6 % 2], 1,
                                      redshifts[i / 12 % 3]};
                const double by_tau[] = {-par[0], par[1], 0, par[3]};
                call(thcompx, sizes[size], i < 36 ? 0 : 0.01, kind, par, 1);
                call(thcomptau, sizes[size], 0, kind, by_tau, 1);
            }
    for (int i = 0; i < 12; i++) {
        double par[] = {1.7, 50, 1, 0};
        par[i % 4] = (double[]){NAN, 1e9, -1e9}[i / 4];
        call(thcompx, 10, 0.01, SMOOTH, par, i >= 4);
    }
    for (int n = 1; n < 200; n++)
        call(thcompx, 1 + n % 70, 0.01, SMOOTH, usual, 1);
    for (int i = 0; i < 4; i++)
        call(thcompx, 1000000 + i, 0, SMOOTH, usual, 1);
    /* Thin to thick, in and out of the blends. The last parameters are the slab's. */
    const double clouds[][2] = {{-0.05, 0.1}, {-3.2, 36}, {1.7, 500}, {-30, 20}, {10, 100}};
    for (int i = 0; i < 15; i++) {
        const double par[] = {
            clouds[i % 5][0], clouds[i % 5][1], 0.9, redshifts[i % 3], 89 * (i % 2), 20, -1};
        call(i < 5    ? thcompexact
             : i < 10 ? thcompslab
                      : thcompcentral,
             sizes[1 + i % 6], i % 2 * 0.01, i % KINDS, par, 1);
    }
    for (int i = 0; i < 14; i++) {
        const double z = redshifts[i % 3], view = 89 * (i % 2), iron = i % 4 ? 0.3 : 10;
        const double disc[] = {10, iron, z, view, 20, 0, i % 2};
        const double corona[] = {
            clouds[i % 5][0], clouds[i % 5][1], 0.9, z, view, 20, 0, 0.4 * (i % 3), 1, iron};
        const double own[] = {i % 2 ? 1.001 : 10, clouds[i % 5][1], i % 4 ? 0.001 : 10, i / 7,
                              z / 2};
        const double ionized[] = {10, iron, 4.7 * (i % 3) / 2, z, view, 0, i % 2};
        call(ionrefl, sizes[1 + i % 6], i % 2 * 0.01, i % KINDS, ionized, 1);
        call(coldrefl, sizes[1 + i % 6], i % 2 * 0.01, i % KINDS, disc, 1);
        call(nthexact, sizes[1 + i % 6], i % 2 * 0.01, SMOOTH, own, 1);
        if (i < 5)
            call(thcorona, sizes[6 - i], i % 2 * 0.01, i % 3, corona, 1);
    }
    for (int i = 0; i < 8; i++) {
        const double tau = i % 2 ? 0.05 : 12, kT_e = i % 3 ? 500 : 1, z = redshifts[i % 3];
        const double index = i < 4 ? 1 : 6, join = i % 4 ? 1.01 : 10, end = i % 4 > 1 ? 1000 : 10;
        const double sphere[] = {tau, kT_e, 1, z, index, join, end};
        const double corona[] = {tau, kT_e, 1, z, 89, 0, 0, 0.8, 1, 1, index, join, end};
        const double spin = i % 2 ? 0.998 : -0.998, view = 85 * (i / 4), r_in = i % 3 ? -1 : 1e5;
        const double blurred[] = {view, spin, r_in, i % 4 ? 1e5 : 1, 10 * (i % 2)};
        const double reflected[] = {1, 1, z, view, 0, 0, 1, spin, r_in, 400, 3, 1};
        const double ionized[] = {1, 1, 4.7 * (i % 2), z, view, 0, 1, spin, r_in, 400, 3};
        call(kerrion, sizes[6 - i % 6], i % 2 * 0.01, i % KINDS, ionized, 1);
        call(hycomp, sizes[6 - i % 6], i % 2 * 0.01, i % KINDS, sphere, 1);
        call(kerrblur, sizes[6 - i % 6], i % 2 * 0.01, i % KINDS, blurred, 1);
        call(kerrefl, sizes[6 - i % 6], i % 2 * 0.01, i % KINDS, reflected, 1);
        if (i < 2)
            call(hycorona, 300, 0.01, SMOOTH, corona, 1);
    }

    /* What only Python asks of the engine: a varying seed, and bins with gaps. */
    call(thcompexact, 300, 0.01, SMOOTH, (double[]){-12, 20, 1, 0}, 1);
    if (setjmp(work->escape.place))
        return 1;
    const Corona corona = {.electrons.kT_e = 20, .medium.tau = 12};
    const TransferTables tables = {.nodes = "sphere-nodes-4", .basis = "sinusoidal-basis-0"};
    const Problem p = problem_for(work, tables, &corona, 1.5);
    double *seed = new_zeros(&work->arena, (size_t)p.nodes.count);
    seed[100] = 1;
    solved(&p, seed, &work->arena);

    const double edges[] = {1, 2, 3}, lo[] = {2.5, 1, 1, 9, 0}, hi[] = {4, 1, 2, 10, 3};
    const Rebin *map = rebin_new(&work->arena, edges, 2, (Bins){lo, hi, 5, 1});
    const double *moved = rebinned(map, (double[]){1, 1}, &work->arena);
    return fabs(moved[0] - 0.5) + moved[1] + moved[3] + fabs(moved[4] - 2) > 1e-12;
}
