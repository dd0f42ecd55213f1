/* The expansion of a shipped table's compressed arrays, as in tables/quantised.py and packing.py.
 */
#ifndef THCOMP_TABLES_QUANTISED_H
#define THCOMP_TABLES_QUANTISED_H

#include "../declarations/constants.h"
#include "../numerics/arena.h"
#include "../numerics/vectors.h"
#include "packing.h"

#define QUANTISED 'q'

static inline void unpack_run(const unsigned char *planes, int bits, double *integers)
{
    int32_t codes[RUN] = {0};

    for (int bit = 0; bit < bits; bit++, planes += RUN / 8)
        UNROLLED_FOR (int i = 0; i < RUN; i++)
            codes[i] |= (planes[i / 8] >> i % 8 & 1) << bit;
    for (int i = 0; i < RUN; i++)
        integers[i] = codes[i] & 1 ? -(codes[i] >> 1) - 1 : codes[i] >> 1;
}

/* Set the `count` values of a quantised matrix. */
static inline void expand_matrix(Table matrix, size_t count, float *values, Arena *arena)
{
    const size_t rows = (size_t)table_length(matrix, "components", 0), columns = count / rows;
    const size_t runs = (columns + RUN - 1) / RUN;
    size_t planes_left = (size_t)table_length(matrix, "planes", 0);
    const float *components = table_floats(matrix, "components", rows * rows);
    const unsigned char *exponents = table_bytes(matrix, "exponents", runs * RUN);
    const unsigned char *bits = table_bytes(matrix, "bits", runs * rows);
    const unsigned char *planes = table_bytes(matrix, "planes", planes_left * RUN / 8);
    double *sums = new_doubles(arena, rows * RUN), integers[RUN], scales[RUN];

    for (size_t first = 0; first < columns; first += RUN) {
        set_zero(sums, rows * RUN);
        for (size_t k = 0; k < rows; k++, bits++) {
            table_require(matrix, *bits < 31 && *bits <= planes_left);
            unpack_run(planes, *bits, integers);
            planes += *bits * RUN / 8;
            planes_left -= *bits;
            for (size_t row = 0; *bits && row < rows; row++)
                combine(sums + row * RUN, 1, components[row * rows + k], integers, RUN);
        }
        for (size_t i = 0; i < RUN; i++)
            scales[i] = ldexp(1, exponents[first + i] - 127);
        for (size_t row = 0; row < rows; row++)
            for (size_t i = 0; i < RUN && first + i < columns; i++)
                values[row * columns + first + i] = (float)(sums[row * RUN + i] * scales[i]);
    }
}

static inline size_t expanded_size(const TableEntry *entry)
{
    const size_t lines = (entry->count * sizeof(float) + CACHE_LINE - 1) / CACHE_LINE;
    return entry->kind == QUANTISED ? lines * CACHE_LINE : 0;
}

/* Return a whole table with its quantised arrays expanded, in memory that is to `keep`. */
static inline Table table_expanded(Table stored, Arena *keep, Arena *arena)
{
    const TableHeader *header = (const void *)stored.bytes;
    size_t size = stored.size;

    table_require(stored, header->entry_count <= (size - sizeof *header) / sizeof(TableEntry));
    for (size_t i = 0; i < header->entry_count; i++)
        size += expanded_size((const TableEntry *)(header + 1) + i);
    char *bytes = memcpy(arena_take(keep, size), stored.bytes, stored.size);
    TableEntry *entry = (void *)(bytes + sizeof *header);

    size = stored.size;
    for (size_t i = 0; i < header->entry_count; i++, entry++) {
        if (entry->kind != QUANTISED)
            continue;
        table_require(stored, entry->offset < stored.size);
        const Table matrix = {stored.bytes + entry->offset, stored.size - entry->offset,
                              stored.escape, ""};
        expand_matrix(matrix, entry->count, (float *)(void *)(bytes + size), arena);
        entry->offset = size;
        size += expanded_size(entry);
        entry->kind = 'f';
    }
    return (Table){bytes, size, stored.escape, ""};
}

#endif
