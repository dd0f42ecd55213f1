/* Named arrays in one block of bytes, as tables/packing.py packs them. */
#ifndef THCOMP_TABLES_PACKING_H
#define THCOMP_TABLES_PACKING_H

#include "../numerics/basics.h"

#define TABLE_MAGIC "THCTAB03"
#define MOST_AXES 6
#define NAME_SIZE 48

typedef struct {
    char magic[8];
    uint32_t checksum; /* CRC-32 of all that follows it. */
    uint32_t entry_count;
} TableHeader;

typedef struct {
    char name[24];
    uint64_t kind, count, offset;
    uint32_t shape[MOST_AXES];
} TableEntry;

/* Asking a table for what it lacks leaves by `escape`, so no reader need check. */
typedef struct {
    const char *bytes; /* Aligned for doubles. */
    size_t size;
    Escape *escape;
    const char *prefix; /* Of the fields' names, for a record within the table's own. */
} Table;

static inline Table table_part(Table table, const char *prefix)
{
    table.prefix = prefix;
    return table;
}

static inline void table_require(Table table, int condition)
{
    if (!condition)
        give_up(table.escape, BAD_TABLE);
}

static inline const TableEntry *table_entry(Table table, const char *name)
{
    const TableHeader *header = (const void *)table.bytes;
    table_require(table, table.size >= sizeof *header && (uintptr_t)table.bytes % 8 == 0);
    table_require(table, header->entry_count <= (table.size - sizeof *header) / sizeof(TableEntry));

    const TableEntry *entries = (const void *)(header + 1);
    const size_t skipped = strlen(table.prefix);
    for (size_t i = 0; i < header->entry_count; i++)
        if (!strncmp(entries[i].name + skipped, name, sizeof entries[i].name - skipped) &&
            !strncmp(entries[i].name, table.prefix, skipped))
            return entries + i;
    give_up(table.escape, BAD_TABLE);
}

/* The length of one axis of an array. It is never 0. */
static inline int table_length(Table table, const char *name, int axis)
{
    const uint32_t length = table_entry(table, name)->shape[axis];
    table_require(table, length > 0 && length <= table.size && length < INT32_MAX / 16);
    return (int)length;
}

static inline const void *table_values(Table table, const char *name, char kind, size_t item_size,
                                       size_t count)
{
    const TableEntry *entry = table_entry(table, name);
    table_require(table, entry->kind == (uint64_t)kind && entry->count == count);
    table_require(table, entry->offset % 8 == 0 && entry->offset <= table.size);
    table_require(table, count <= (table.size - entry->offset) / item_size);
    return table.bytes + entry->offset;
}

/* Each of these returns an array that must have `count` values in all. */

static inline const double *table_doubles(Table table, const char *name, size_t count)
{
    return table_values(table, name, 'd', sizeof(double), count);
}

static inline const float *table_floats(Table table, const char *name, size_t count)
{
    return table_values(table, name, 'f', sizeof(float), count);
}

static inline const unsigned char *table_bytes(Table table, const char *name, size_t count)
{
    return table_values(table, name, 'B', 1, count);
}

/* The values must lie from `low` to `high`, since they are used as indices. */
static inline const int32_t *table_integers(Table table, const char *name, size_t count, int low,
                                            int high)
{
    const int32_t *values = table_values(table, name, 'i', sizeof(int32_t), count);
    int outside = 0;
    for (size_t i = 0; i < count; i++)
        outside |= (values[i] < low) | (values[i] > high);
    table_require(table, !outside);
    return values;
}

static inline int table_integer(Table table, const char *name, int low, int high)
{
    return *table_integers(table, name, 1, low, high);
}

/* One of a list of names. */
static inline const char *table_name(Table table, const char *list, int number)
{
    const int count = table_length(table, list, 0);
    const char *names = table_values(table, list, 'S', NAME_SIZE, (size_t)count);
    table_require(table, number < count && names[(number + 1) * NAME_SIZE - 1] == 0);
    return names + number * NAME_SIZE;
}

#endif
