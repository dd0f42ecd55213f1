/* The exact models' tables, read from files when they are first needed, and then kept. */

#define MOST_RUNGS 8
#define INDEX_TERMS 18
#define LARGEST_TABLE (1L << 30)

/* One geometry's tables. Its catalogue names the files: nodes, then bases, then the index. */
typedef struct {
    const char *catalogue_name;
    int node_count, basis_count;
    const int32_t *names;
    size_t name_size;
    const double *temperatures, *depths; /* The range that each set of nodes, or basis, serves. */
    Lattice lattice;
} Library;

/* Shared by the geometries. */
typedef struct KeptTable {
    struct KeptTable *next;
    char name[64];
    Table table;
} KeptTable;
static KeptTable *kept_tables;

__attribute__((destructor)) static void tables_free(void)
{
    for (KeptTable *next; kept_tables; kept_tables = next) {
        next = kept_tables->next;
        free(kept_tables);
    }
}

static const char *table_folder(void)
{
    const char *chosen = getenv("THCOMP_TABLES");
    return chosen && *chosen ? chosen : TABLE_FOLDER;
}

static KeptTable *table_from_file(const char *path)
{
    FILE *file = fopen(path, "rb");
    const long size = file && !fseek(file, 0, SEEK_END) ? ftell(file) : -1;
    KeptTable *kept =
        size > 0 && size < LARGEST_TABLE ? malloc(sizeof *kept + (size_t)size + CACHE_LINE) : NULL;

    if (kept) {
        char *bytes = aligned(kept + 1);
        rewind(file);
        kept->table = (Table){bytes, fread(bytes, 1, (size_t)size, file)};
        if (!table_is_whole(kept->table)) free(kept), kept = NULL;
    }
    if (file) fclose(file);
    return kept;
}

/* Return a table; an empty one if it is missing or damaged. */
static Table table_named(const char *name)
{
    char path[4200];
    KeptTable *kept = kept_tables;

    while (kept && strcmp(kept->name, name)) kept = kept->next;
    /* THCOMP_TABLES may name the written folder, or the "tables" in it. */
    for (int i = 0; i < 2 && !kept && *table_folder(); i++) {
        snprintf(path, sizeof path, "%s/%s%s", table_folder(), i ? "" : "tables/", name);
        if (!(kept = table_from_file(path))) continue;
        snprintf(kept->name, sizeof kept->name, "%s", name);
        kept->next = kept_tables, kept_tables = kept;
    }
    return kept ? kept->table : (Table){NULL, 0};
}

static Table library_table(const Library *library, int number)
{
    char name[64] = "";
    size_t length = 0;

    for (size_t i = 0; i < library->name_size && number >= 0; i++) {
        if (!library->names[i]) number--;
        else if (!number && length < sizeof name - 1) name[length++] = (char)library->names[i];
    }
    return table_named(name);
}

static int library_open(Library *library)
{
    if (library->lattice.size) return 1;
    const Table catalogue = table_named(library->catalogue_name);
    size_t edges, temperatures, depths;
    Lattice lattice = {0, 1e8, NULL, table_array(catalogue, "edges", 'd', &edges)};

    library->names = table_array(catalogue, "names", 'i', &library->name_size);
    library->temperatures = table_array(catalogue, "kT_e", 'd', &temperatures);
    library->depths = table_array(catalogue, "tau", 'd', &depths);
    if (edges < 2 || edges > INT32_MAX || temperatures < 2 || temperatures > 2 * MOST_RUNGS ||
        depths < 2 || depths > 2 * MOST_RUNGS ||
        !(lattice.edges[0] < 1e-5 && lattice.edges[edges - 1] > 1e5))
        return 0;
    library->node_count = (int)temperatures / 2, library->basis_count = (int)depths / 2;
    lattice.size = (int)edges - 1;
    library->lattice = lattice;
    return 1;
}

static const char *missing_tables(void)
{
    static char text[800];

    snprintf(text, sizeof text,
             "its tables are missing or damaged in \"%.500s\". If that folder was moved, set "
             "THCOMP_TABLES to its new place; or write it again with 'sherpa-thcomp xspec DIR'.",
             table_folder());
    return text;
}

/* ln(Gamma - 1) at one temperature, as a Chebyshev series in ln tau: see exact/index.py. */
typedef struct {
    double series[INDEX_TERMS], middle, half_span;
} Index;

static double chebyshev(const double *series, size_t step, double x)
{
    double next = 0, after = 0;

    for (int k = INDEX_TERMS - 1; k > 0; k--) {
        const double term = series[k * step] + 2 * x * next - after;
        after = next, next = term;
    }
    return series[0] + x * next - after;
}

static int index_at(const Library *library, double kT_e, Index *index)
{
    const Table table = library_table(library, library->node_count + library->basis_count);
    const double *ends = table_sized(table, "ranges", 'd', 4);
    const double *series = table_sized(table, "series", 'd', INDEX_TERMS * INDEX_TERMS);

    if (!ends || !series) return 0;
    const double x = (2 * log(kT_e) - ends[0] - ends[1]) / (ends[1] - ends[0]);
    for (int k = 0; k < INDEX_TERMS; k++) index->series[k] = chebyshev(series + k, INDEX_TERMS, x);
    index->middle = (ends[2] + ends[3]) / 2, index->half_span = (ends[3] - ends[2]) / 2;
    return 1;
}

static double index_gamma(const Index *index, double tau)
{
    return 1 + exp(chebyshev(index->series, 1, (log(tau) - index->middle) / index->half_span));
}

/* Return the depth with this index, or the nearer end of the range. */
static double index_tau(const Index *index, double gamma)
{
    double x = 0;

    for (double step = 0.5, wanted = log(gamma - 1); step > 1e-16; step /= 2)
        x += chebyshev(index->series, 1, x) > wanted ? step : -step;
    return exp(index->middle + index->half_span * x);
}
