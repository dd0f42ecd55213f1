/* Between the exact solver's nodes and its finer cells, as Nodes in exact/nodes.py. */

/* Share the photons in `count` cells, from number `start`, among the nodes. */
static inline void share_among_nodes(const Nodes *nodes, const double *restrict photons, int start,
                                     int count, double *restrict at_nodes)
{
    memset(at_nodes, 0, (size_t)nodes->count * sizeof(double));
    for (int i = start, stop = start + count; i < stop;) {
        const int first = nodes->first_share[i];
        double sums[SHARED] = {0};
        for (; i < stop && nodes->first_share[i] == first; i++)
#pragma GCC unroll 5
            for (int k = 0; k < SHARED; k++)
                sums[k] += nodes->shares[SHARED * i + k] * photons[i - start];
        for (int k = 0; k < SHARED; k++) at_nodes[first + k] += sums[k];
    }
}

static inline double in_cell(const Nodes *nodes, const double *values, int cell)
{
    const double *w = nodes->shares + SHARED * cell, *v = values + nodes->first_share[cell];
    return (w[0] * v[0] + w[1] * v[1]) + (w[2] * v[2] + w[3] * v[3]) + w[4] * v[4];
}

/* Set every cell to its photons, non-negative and as many as at the nodes. `roots` is room by node.
 */
static inline void spread_over_cells(const Nodes *nodes, const double *photons,
                                     double *restrict roots, double *restrict cells)
{
    double before = 0, after = 0;

    for (int i = 0; i < nodes->count; i++) {
        before += photons[i];
        roots[i] = sqrt(sqrt(larger(photons[i], 0) / nodes->widths[i]));
    }
    for (int i = 0; i < nodes->cells; i++) {
        const double root = larger(in_cell(nodes, roots, i), 0);
        after += cells[i] = (root * root) * (root * root) * nodes->cell_widths[i];
    }
    WIDEST(combine)(cells, 0, after > 0 ? larger(before, 0) / after : 0, cells,
                    (size_t)nodes->cells);
}
