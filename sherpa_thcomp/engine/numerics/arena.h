/* Memory that is taken piece by piece, and given back all at once. */
#ifndef THCOMP_NUMERICS_ARENA_H
#define THCOMP_NUMERICS_ARENA_H

#include "basics.h"

/* Every piece starts on a cache line: a vector that straddles two costs twice as much. */
#define CACHE_LINE 64

typedef struct Extra {
    struct Extra *next;
    size_t start; /* How much of the arena was used before it. */
} Extra;

/* Pieces come from one `block`. What doesn't fit is allocated as an extra, and the block grows to
 * hold everything when the arena is next cleared. A zeroed Arena with an `escape` is ready. */
typedef struct {
    Escape *escape;
    char *block;
    size_t size, used, most_used;
    Extra *extras;
} Arena;

static inline void *aligned(void *room)
{
    return (char *)room + (-(uintptr_t)room & (CACHE_LINE - 1));
}

static inline void *arena_take(Arena *arena, size_t bytes)
{
    const size_t start = arena->used;
    arena->used += (bytes / CACHE_LINE + 1) * CACHE_LINE;
    if (arena->used > arena->most_used)
        arena->most_used = arena->used;
    if (arena->used <= arena->size)
        return (char *)aligned(arena->block) + start;

    Extra *extra = malloc(sizeof *extra + bytes + CACHE_LINE);
    if (!extra)
        give_up(arena->escape, NO_MEMORY);
    *extra = (Extra){arena->extras, start};
    arena->extras = extra;
    return aligned(extra + 1);
}

static inline double *new_doubles(Arena *arena, size_t count)
{
    return arena_take(arena, count * sizeof(double));
}

static inline int *new_integers(Arena *arena, size_t count)
{
    return arena_take(arena, count * sizeof(int));
}

static inline void set_zero(double *values, size_t count)
{
    memset(values, 0, count * sizeof(double));
}

static inline void copy_values(double *to, const double *from, size_t count)
{
    memcpy(to, from, count * sizeof(double));
}

static inline double *new_zeros(Arena *arena, size_t count)
{
    double *values = new_doubles(arena, count);
    set_zero(values, count);
    return values;
}

static inline double *new_copy(Arena *arena, const double *values, size_t count)
{
    double *copy = new_doubles(arena, count);
    copy_values(copy, values, count);
    return copy;
}

/* Give back all that was taken since `used` had this value. */
static inline void arena_rewind(Arena *arena, size_t mark)
{
    arena->used = mark;
    while (arena->extras && arena->extras->start >= mark) {
        Extra *next = arena->extras->next;
        free(arena->extras);
        arena->extras = next;
    }
}

/* Give back every piece, but keep the memory: fresh pages cost more than a small solution does. */
static inline void arena_clear(Arena *arena)
{
    arena_rewind(arena, 0);
    if (arena->most_used > arena->size) {
        free(arena->block);
#ifdef __SANITIZE_ADDRESS__ /* It sees an overrun only if each piece is an allocation. */
        arena->block = NULL;
#else
        arena->block = malloc(arena->most_used + CACHE_LINE);
#endif
        arena->size = arena->block ? arena->most_used : 0;
        arena->most_used = 0;
    }
}

static inline void arena_free(Arena *arena)
{
    arena_rewind(arena, 0);
    free(arena->block);
    *arena = (Arena){.escape = arena->escape};
}

#endif
