/* The solution of the transfer equation, as exact/transfer.py finds it. */

#define TOLERANCE 1e-5
#define IMBALANCE 1e-3
#define FAINTEST 1e-12
#define HEADROOM 85.0
#define SEED_ENDS 1e-28

/* Rows of all the nodes: `emission` has one for each part and function, and `by_node` has three. */
enum { OPACITY, ESCAPING, UNSCATTERED, BY_NODE_ROWS };
typedef struct {
    double *emission, *by_node;
} Solution;

typedef struct {
    System system;
    double *scale, *inverse_scale; /* By part and node. */
    double *collisions;
} Scaled;

static inline void rescale(const System *s, const double *vector, const double *scale,
                           double *result)
{
    for (size_t row = 0; row < (size_t)s->parts * s->basis->functions; row++)
        WIDEST(multiply)(vector + row * s->size, scale + row / s->basis->functions * s->size,
                         result + row * s->size, s->size);
}

/* Emission less what it scatters into, for a scaled vector. */
static inline void net_emission(void *context, const double *scaled, double *result)
{
    const Scaled *c = context;

    rescale(&c->system, scaled, c->scale, result);
    precondition(&c->system, result);
    collide(&c->system, result, c->collisions);
    add_scattered(&c->system, c->collisions, -1, result);
    rescale(&c->system, result, c->inverse_scale, result);
}

/* Scale each node by the brightest of its neighbours in a first estimate of the emission. */
static inline void choose_scale(const Scaled *c, const double *estimate, double omega)
{
    const System *s = &c->system;
    const int size = (int)s->size;
    double *level = c->inverse_scale, peak = 0;

    for (int i = 0; i < size; i++) {
        level[i] =
            s->parts > 1 ? hypot(estimate[i], estimate[s->part_size + i]) : fabs(estimate[i]);
        peak = larger(peak, level[i]);
    }
    for (int i = 0; i < size; i++) {
        double brightest = 0;
        for (int j = i - 2; j <= i + 2; j++)
            brightest = larger(brightest, level[clamped(j, 0, size - 1)]);
        c->scale[i] = brightest + FAINTEST * peak;
        if (s->parts > 1) c->scale[size + i] = c->scale[i] * smaller(2 * omega, 1);
    }
    for (int i = 0; i < s->parts * size; i++) c->inverse_scale[i] = 1 / c->scale[i];
}

/* The tiles of nodes that a seed can reach. */
static inline int rows_needed(const Nodes *nodes, const double *seed, double kT_e)
{
    double peak = 0;
    int last = nodes->count - 1;

    for (int i = 0; i < nodes->count; i++) peak = larger(peak, fabs(seed[i]));
    while (last > 0 && !(fabs(seed[last]) > SEED_ENDS * peak)) last--;
    const int top = rank_of(nodes->energies, nodes->count, nodes->energies[last] + HEADROOM * kT_e);
    return clamped(top / TILE + 2, 1, nodes->count / TILE);
}

/* Fill in the steady rows of `by_node`, and return the factor that conserves photons. */
static inline double account(const Scaled *c, const double *emission, const double *seed, int count,
                             double *by_node)
{
    const System *s = &c->system;
    double *escaping = by_node + ESCAPING * count, entered = 0, left = 0;

    collide(s, emission, c->collisions);
    for (int i = 0; i < count; i++) {
        const int own = clamped(i, 0, (int)s->size - 1);
        const double collided = s->cross_section[own] * s->first_flights[own];
        by_node[UNSCATTERED * count + i] = 1 - collided;
        if (own != i) continue;
        escaping[i] = emission[i] - s->cross_section[i] * c->collisions[i];
        entered += collided * seed[i], left += escaping[i];
    }
    WIDEST(combine)(escaping, 0, entered / left, escaping, s->size);
    return entered / left;
}

/* Solve for a seed with photons at the nodes, whose brightness varies at `omega`. The nodes must
 * have the planes that the basis uses. Returns a status of gmres.h. */
static inline int transfer_solve(const Nodes *nodes, const Basis *basis, double kT_e, double tau,
                                 double omega, int most_steps, const double *seed, Solution out)
{
    const int rows = rows_needed(nodes, seed, kT_e), count = nodes->count;
    const size_t size = (size_t)rows * TILE, parts = omega != 0 ? 2 : 1;
    const size_t functions = parts * basis->functions, whole = functions * size;
    double *vector, norm = 0;
    Scaled c;
    const System *s = &c.system;
    void *room = system_build(&c.system, nodes, basis, kT_e, tau, omega, rows,
                              2 * whole + 2 * parts * size, &vector);

    if (!room) return FAILED_MEMORY;
    c.collisions = vector + whole, c.scale = c.collisions + whole,
    c.inverse_scale = c.scale + parts * size;
    for (size_t row = 0; row < functions; row++)
        WIDEST(multiply)(s->first_flights + row * size, seed, c.collisions + row * size, size);
    memset(vector, 0, whole * sizeof(double));
    add_scattered(s, c.collisions, 1, vector);
    precondition(s, memcpy(c.collisions, vector, whole * sizeof(double)));
    choose_scale(&c, c.collisions, omega);
    rescale(s, vector, c.inverse_scale, vector);
    for (size_t part = 0; part < whole; part += s->part_size)
        norm += WIDEST(dot)(vector + part, vector + part, size);
    int status = gmres(net_emission, &c, vector, whole, TOLERANCE * sqrt(norm), most_steps);
    rescale(s, vector, c.scale, vector);
    precondition(s, vector);

    memset(out.emission, 0, functions * count * sizeof(double));
    memset(out.by_node, 0, BY_NODE_ROWS * (size_t)count * sizeof(double));
    const double balance = parts > 1 ? 1 : account(&c, vector, seed, count, out.by_node);
    if (status == SOLVED && !(fabs(balance - 1) < IMBALANCE)) status = FAILED_TO_CONVERGE;
    for (size_t row = 0; row < functions; row++)
        WIDEST(combine)(out.emission + row * count, 0, balance, vector + row * size, size);
    for (int i = 0; i < count; i++)
        out.by_node[OPACITY * count + i] = tau * s->cross_section[clamped(i, 0, (int)size - 1)];
    free(room);
    return status;
}
