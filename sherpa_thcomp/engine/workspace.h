/* All that lasts from one call to the next. The host owns it, and gives each thread its own. */
#ifndef THCOMP_WORKSPACE_H
#define THCOMP_WORKSPACE_H

#include "numerics/arena.h"
#include "pipeline/clouds.h"
#include "numerics/lattice.h"
#include "tables/packing.h"

/* A fit comes back to a cloud for each Stokes parameter, each detector, and each step in a norm. */
#define KEPT_SOLUTIONS 24

/* A table that the host has supplied. The host keeps its bytes. */
typedef struct LoadedTable {
    struct LoadedTable *next;
    char name[NAME_SIZE];
    Table table;
} LoadedTable;

/* The scattered light in a cloud, as Solution in exact/transfer.py. */
typedef struct {
    int size;         /* The nodes that it reaches. */
    double *emission; /* [real, imaginary][function][size] */
    double *opacity;  /* [node], for all of them. */
    double *escaping; /* [node] */
    double *errors;   /* [node]: the electrons' own, in the isotropic emission. */
    double balance;   /* The factor that it was scaled by, to conserve photons. */
    double *boundary; /* What the geometry's `at_boundary` gave, or NULL. */
} Solution;

typedef struct {
    Arena arena;
    unsigned long last_used;   /* 0 if it holds nothing. */
    const char *nodes, *basis; /* Their tables' bytes. */
    Cloud cloud;
    double *seed;
    Solution solution;
} KeptSolution;

/* The disc's matrices at one abundance of iron, which a fit seldom changes. */
typedef struct {
    Arena arena;
    const float *source; /* NULL if it holds nothing. */
    double iron;
    const double *matrices;
} KeptMix;

/* What the disc made of the last light that fell on it. Neighbouring views share most of that. */
typedef struct {
    Arena arena;
    const float *source; /* NULL if it holds nothing. */
    const double *inputs;
    double **spectra; /* Each is NULL until it is needed. */
} KeptSpectra;

typedef struct {
    Escape escape;
    Arena arena; /* For one call. */
    Arena lasting;
    Lattice kinetic_lattice;
    LoadedTable *tables;
    char missing[NAME_SIZE]; /* The table to supply, after NEEDS_TABLE. */
    KeptSolution kept[KEPT_SOLUTIONS];
    KeptMix mix;
    KeptSpectra spectra;
    unsigned long uses, solves;
    int doubts; /* The flags of declarations/doubts.py. They add up until the host clears them. */
} Workspace;

static inline Workspace *workspace_new(void)
{
    Workspace *work = calloc(1, sizeof *work);
    if (!work)
        return NULL;
    work->arena.escape = &work->escape;
    work->lasting.escape = &work->escape;
    work->mix.arena.escape = &work->escape;
    work->spectra.arena.escape = &work->escape;
    for (int i = 0; i < KEPT_SOLUTIONS; i++)
        work->kept[i].arena.escape = &work->escape;
    return work;
}

static inline void workspace_free(Workspace *work)
{
    if (!work)
        return;
    arena_free(&work->arena);
    arena_free(&work->lasting);
    arena_free(&work->mix.arena);
    arena_free(&work->spectra.arena);
    for (int i = 0; i < KEPT_SOLUTIONS; i++)
        arena_free(&work->kept[i].arena);
    while (work->tables) {
        LoadedTable *next = work->tables->next;
        free(work->tables);
        work->tables = next;
    }
    free(work);
}

/* Supply the table that is `missing`. The call that needed it can then be made again. */
static inline Status workspace_supply(Workspace *work, const char *bytes, size_t size)
{
    LoadedTable *new_one = malloc(sizeof *new_one);
    if (!new_one)
        return NO_MEMORY;
    new_one->next = work->tables;
    new_one->table = (Table){bytes, size, &work->escape, ""};
    memcpy(new_one->name, work->missing, NAME_SIZE);
    work->tables = new_one;
    return DONE;
}

static inline Table table_named(Workspace *work, const char *name)
{
    for (const LoadedTable *each = work->tables; each; each = each->next)
        if (!strcmp(each->name, name))
            return each->table;
    if (strlen(name) >= NAME_SIZE)
        give_up(&work->escape, BAD_TABLE);
    strcpy(work->missing, name);
    give_up(&work->escape, NEEDS_TABLE);
}

#endif
