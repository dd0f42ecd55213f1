/* The tables, read from files when the engine first asks for them, and then kept. */
#ifndef THCOMP_LIBRARY_H
#define THCOMP_LIBRARY_H

#include <stdio.h>

#include "written.h"

static const struct {
    const char *name;
    uint32_t checksum;
} CHECKSUMS[] = {TABLE_CHECKSUMS{NULL, 0}};

static const char *table_folder(void)
{
    const char *chosen = getenv("THCOMP_TABLES");
    return chosen && *chosen ? chosen : TABLE_FOLDER;
}

/* Return whether a table is the one that was written with this source. */
static int is_our_version(const char *name, const TableHeader *header)
{
    for (int i = 0; CHECKSUMS[i].name; i++)
        if (!strcmp(CHECKSUMS[i].name, name))
            return CHECKSUMS[i].checksum == header->checksum;
    return !CHECKSUMS[0].name;
}

static Status supply_expanded(Workspace *work, const char *bytes, size_t size)
{
    BEGIN_CALL(work);
    const Table stored = {bytes, size, &work->escape, ""};
    const Table table = table_expanded(stored, &work->lasting, &work->arena);
    return workspace_supply(work, table.bytes, table.size);
}

/* Supply the missing table from a subfolder, and return whether it was there and sound. */
static int supply_from(Workspace *work, const char *subfolder)
{
    char path[4200];
    snprintf(path, sizeof path, "%s/%s%s.table", table_folder(), subfolder, work->missing);
    FILE *file = *table_folder() ? fopen(path, "rb") : NULL;
    if (!file)
        return 0;

    const long size = fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    char *bytes = size > 0 && size < INT32_MAX ? malloc((size_t)size) : NULL;
    rewind(file);
    const int is_supplied = bytes && table_is_whole(bytes, fread(bytes, 1, (size_t)size, file)) &&
                            is_our_version(work->missing, (void *)bytes) &&
                            supply_expanded(work, bytes, (size_t)size) == DONE;
    fclose(file);
    free(bytes);
    return is_supplied;
}

/* Return whether a call that ended so can be made again. THCOMP_TABLES may name the written folder,
 * or the "tables" in it. */
static int supplied(Workspace *work, Status status)
{
    return status == NEEDS_TABLE && (supply_from(work, "tables/") || supply_from(work, ""));
}

#endif
