/* The one cache of results. An entry is found by a key, which is whole records, and by an array. */
#ifndef THCOMP_CACHE_H
#define THCOMP_CACHE_H

#include "numerics/arena.h"

typedef enum {
    PLANS,
    KERNEL_KNOTS,
    KERNEL_COEFFICIENTS,
    SOLUTIONS,
    DISC_MATRICES,
    DISC_SPECTRA,
    IONIZED_SOURCES,
    IONIZED_MAPS,
    ORBIT_KERNELS,
    SPECTRA,
    KINDS_KEPT
} Kind;

/* A fit comes back to a result for each Stokes parameter, each detector and each step in a norm.
 * The kernels' coefficients are slow to compute, so there is room for all of one geometry's. */
#define MOST_KEPT 128
static const int ENTRIES_KEPT[KINDS_KEPT] = {
    [PLANS] = 32,          [KERNEL_KNOTS] = 24, [KERNEL_COEFFICIENTS] = MOST_KEPT,
    [SOLUTIONS] = 24,      [DISC_MATRICES] = 1, [DISC_SPECTRA] = 2,
    [IONIZED_SOURCES] = 4, [IONIZED_MAPS] = 32, [ORBIT_KERNELS] = 8,
    [SPECTRA] = 12};
/* Entries of one kind are dropped once they take more bytes than this, as on huge grids. */
#define MOST_BYTES_KEPT 5e8

/* What an entry answers. The arrays must agree to a relative `tolerance`. */
typedef struct {
    const void *key;
    size_t key_size;
    const double *array;
    size_t count;
    double tolerance;
} Question;

typedef struct {
    Arena arena; /* It holds the question and the value. */
    unsigned long last_used;
    Question question;
    void *value; /* NULL until it is complete. */
} Entry;

typedef struct {
    Entry entries[KINDS_KEPT][MOST_KEPT];
    unsigned long uses;
} Cache;

static inline int answers(const Entry *entry, Question asked)
{
    const Question known = entry->question;
    if (!entry->value || known.count != asked.count || memcmp(known.key, asked.key, asked.key_size))
        return 0;
    if (asked.tolerance == 0)
        return !asked.count || !memcmp(known.array, asked.array, asked.count * sizeof(double));
    for (size_t i = 0; i < asked.count; i++)
        if (fabs(asked.array[i] - known.array[i]) > asked.tolerance * fabs(asked.array[i]) + 1e-40)
            return 0;
    return 1;
}

/* Return the entry for a question. If its value is NULL, the caller must make that in its arena. */
static inline Entry *cache_entry(Cache *cache, Kind kind, Question asked)
{
    Entry *const first = cache->entries[kind], *const stop = first + ENTRIES_KEPT[kind];
    Entry *oldest = first;
    double bytes = 0;

    for (Entry *entry = first; entry < stop; entry++) {
        if (answers(entry, asked)) {
            entry->last_used = ++cache->uses;
            return entry;
        }
        if (entry->last_used < oldest->last_used)
            oldest = entry;
        bytes += (double)entry->arena.used;
    }
    for (Entry *entry = first; bytes > MOST_BYTES_KEPT && entry < stop; entry++) {
        arena_free(&entry->arena);
        entry->value = NULL;
    }
    oldest->value = NULL;
    oldest->last_used = ++cache->uses;
    arena_clear(&oldest->arena);
    oldest->question = asked;
    oldest->question.key =
        memcpy(arena_take(&oldest->arena, asked.key_size), asked.key, asked.key_size);
    if (asked.count)
        oldest->question.array = new_copy(&oldest->arena, asked.array, asked.count);
    return oldest;
}

#endif
