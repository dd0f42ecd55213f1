/* All that lasts from one call to the next. The host owns it, and gives each thread its own. */
#ifndef THCOMP_WORKSPACE_H
#define THCOMP_WORKSPACE_H

#include "cache.h"
#include "declarations/records.h"
#include "numerics/lattice.h"
#include "pipeline/diagnostics.h"
#include "tables/packing.h"

/* A table that the host has supplied. The host keeps its bytes. */
typedef struct LoadedTable {
    struct LoadedTable *next;
    char name[NAME_SIZE];
    Table table;
} LoadedTable;

typedef struct {
    Escape escape;
    Arena arena; /* For one call. */
    Arena lasting;
    Lattice kinetic_lattice;
    LoadedTable *tables;
    char missing[NAME_SIZE]; /* The table to supply, after NEEDS_TABLE. */
    Cache cache;
    Diagnostics diagnostics;      /* Of the last call. */
    int polarized_lately;         /* How many more calls are to compute Q and U unasked. */
    unsigned long solves, images; /* How many transfer equations and sets of rays there were. */
} Workspace;

static inline Workspace *workspace_new(void)
{
    Workspace *work = calloc(1, sizeof *work);
    if (!work)
        return NULL;
    work->arena.escape = work->lasting.escape = &work->escape;
    for (int kind = 0; kind < KINDS_KEPT; kind++)
        for (int i = 0; i < MOST_KEPT; i++)
            work->cache.entries[kind][i].arena.escape = &work->escape;
    return work;
}

/* Start a call. After a failure at any depth, the entry point that uses this returns the status. */
#define BEGIN_CALL(work)                                                                           \
    if (setjmp((work)->escape.place))                                                              \
        return (work)->escape.status;                                                              \
    arena_clear(&(work)->arena)

static inline void workspace_free(Workspace *work)
{
    if (!work)
        return;
    arena_free(&work->arena);
    arena_free(&work->lasting);
    for (int kind = 0; kind < KINDS_KEPT; kind++)
        for (int i = 0; i < MOST_KEPT; i++)
            arena_free(&work->cache.entries[kind][i].arena);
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
