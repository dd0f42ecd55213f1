/* The tables that exact/tables.py packs. Every size and index is checked here, before any is used.
 */

#define TABLE_MAGIC "THCTAB01"
#define MOST_ITEMS 8192
#define MOST_PATHS 128
#define MOST_ISOTROPIC 32
/* A cell's photons are shared among this many nodes. */
#define SHARED 5

typedef struct {
    const char *bytes;
    size_t size;
} Table;

/* Return whether a table, whose bytes are aligned for doubles, is as it was written. */
static inline int table_is_whole(Table table)
{
    const uint64_t *words = (const uint64_t *)(const void *)table.bytes;
    uint64_t sum = 0;

    if (table.size < 24 || table.size % 8 || memcmp(table.bytes, TABLE_MAGIC, 8)) return 0;
    for (size_t i = 2; i < table.size / 8; i++) sum += words[i];
    return sum == words[1];
}

/* Return an array of kind 'd', 'f' or 'i', and its length; NULL and 0 if there is no such. */
static inline const void *table_array(Table table, const char *name, char kind, size_t *count)
{
    struct {
        char name[24];
        uint64_t kind, count, offset;
    } entry;
    uint64_t entries;

    *count = 0;
    if (table.size < 24 || (uintptr_t)table.bytes % 8) return NULL;
    memcpy(&entries, table.bytes + 16, 8);
    for (size_t i = 0; i < entries && i < (table.size - 24) / sizeof entry; i++) {
        memcpy(&entry, table.bytes + 24 + i * sizeof entry, sizeof entry);
        if (strncmp(entry.name, name, sizeof entry.name) || entry.kind != (uint64_t)kind) continue;
        if (entry.offset % 8 || entry.offset > table.size ||
            entry.count > (table.size - entry.offset) / (kind == 'd' ? 8 : 4))
            return NULL;
        *count = entry.count;
        return table.bytes + entry.offset;
    }
    return NULL;
}

/* Return an array that must have this length, or NULL. */
static inline const void *table_sized(Table table, const char *name, char kind, size_t count)
{
    size_t found;
    const void *values = table_array(table, name, kind, &found);
    return found == count ? values : NULL;
}

/* A set of nodes and the kernel between them, as exact/nodes.py describes. */
typedef struct {
    int count, planes, coefficients, cells;
    size_t plane_size;
    const double *limits, *energies, *widths, *shares, *cell_widths;
    /* The band that is stored is the last of those for each interval in temperature. */
    const int32_t *first_tile, *stop_tile, *first_share;
    const float *kernel;
} Nodes;

static inline int nodes_read(Table table, Nodes *nodes)
{
    size_t count, cells, values, ends, plane_size = 0;
    const int32_t *planes = table_sized(table, "planes", 'i', 1);
    Nodes n = {0};

    n.energies = table_array(table, "energies", 'd', &count);
    n.first_share = table_array(table, "first_share", 'i', &cells);
    n.kernel = table_array(table, "kernel", 'f', &values);
    n.limits = table_sized(table, "limits", 'd', 2);
    n.widths = table_sized(table, "widths", 'd', count);
    n.shares = table_sized(table, "shares", 'd', SHARED * cells);
    n.cell_widths = table_sized(table, "cell_widths", 'd', cells);
    n.first_tile = table_array(table, "first_tile", 'i', &ends);
    n.stop_tile = table_sized(table, "stop_tile", 'i', ends);
    if (!count || count % TILE || count > MOST_ITEMS || !cells || cells > INT32_MAX / SHARED ||
        !planes || *planes < 1 || !n.limits || !n.widths || !n.shares || !n.cell_widths ||
        !n.stop_tile || !ends || ends > MOST_ITEMS * MOST_ITEMS || ends % (count / TILE) ||
        !(n.limits[0] > 0 && n.limits[1] > n.limits[0]))
        return 0;
    n.count = (int)count, n.cells = (int)cells, n.planes = *planes;
    const int rows = n.count / TILE, last = (int)ends - rows;
    for (int i = 0, row = 0; i < (int)ends; i++, row = row + 1 < rows ? row + 1 : 0) {
        const int first = n.first_tile[i], stop = n.stop_tile[i];
        if (first < 0 || first > row || stop <= row || stop > rows ||
            first < n.first_tile[last + row] || stop > n.stop_tile[last + row] ||
            (row && (first < n.first_tile[i - 1] || stop < n.stop_tile[i - 1])))
            return 0;
        if (i >= last) plane_size += (size_t)(stop - first) * TILE * TILE;
    }
    uint32_t highest = 0;
    for (size_t i = 0; i < cells; i++)
        highest = (uint32_t)n.first_share[i] > highest ? (uint32_t)n.first_share[i] : highest;
    if (highest > count - SHARED) return 0;
    const size_t coefficients = values / plane_size / (size_t)n.planes;
    if (coefficients != ends / (size_t)rows + 3) return 0;
    n.plane_size = plane_size, n.coefficients = (int)coefficients;
    *nodes = n;
    return 1;
}

/* A geometry's flights, as exact/geometry.py describes. */
typedef struct {
    int functions, isotropic, path_count, source_count, pair_count, coupling_count, planes;
    const double *paths, *overlaps, *source_paths, *source;
    const int32_t *pairs, *couplings;
} Basis;

static inline int basis_read(Table table, Basis *basis)
{
    size_t paths, sources, pairs, couplings;
    const int32_t *sizes = table_sized(table, "sizes", 'i', 2);
    Basis b = {0};

    if (!sizes || sizes[1] < 1 || sizes[1] > MOST_ISOTROPIC || sizes[0] < sizes[1] ||
        sizes[0] > MOST_ITEMS)
        return 0;
    b.functions = sizes[0], b.isotropic = sizes[1];
    b.paths = table_array(table, "paths", 'd', &paths);
    b.source_paths = table_array(table, "source_paths", 'd', &sources);
    b.pairs = table_array(table, "pairs", 'i', &pairs);
    b.couplings = table_array(table, "couplings", 'i', &couplings);
    b.overlaps = table_sized(table, "overlaps", 'd', pairs / 3 * paths);
    b.source = table_sized(table, "source", 'd', (size_t)b.functions * sources);
    if (!paths || paths % 2 || paths > MOST_PATHS || !sources || sources % 2 ||
        sources > MOST_PATHS || pairs < 3 || pairs > INT32_MAX || couplings < 4 ||
        couplings > MOST_ITEMS || !b.overlaps || !b.source)
        return 0;
    b.path_count = (int)paths, b.source_count = (int)sources;
    b.pair_count = (int)pairs / 3, b.coupling_count = (int)couplings / 4;
    for (const int32_t *p = b.pairs; p < b.pairs + 3 * b.pair_count; p += 3)
        if (p[0] < 0 || p[1] < p[0] || p[1] >= b.functions) return 0;
    for (const int32_t *c = b.couplings; c < b.couplings + 4 * b.coupling_count; c += 4) {
        if (c[0] < 0 || c[0] > MOST_ITEMS || c[1] < 0 || c[2] < 0 || c[3] < 1 ||
            c[1] > b.functions - c[3] || c[2] > b.functions - c[3])
            return 0;
        if (c[0] >= b.planes) b.planes = c[0] + 1;
    }
    *basis = b;
    return 1;
}
