/* Whether a table is as it was written. */
#ifndef THCOMP_TABLES_CHECKSUM_H
#define THCOMP_TABLES_CHECKSUM_H

#include "packing.h"

/* zlib's CRC-32, eight bytes at a time. */
static inline uint32_t crc_32(const unsigned char *bytes, size_t size)
{
    /* after[k][b] is the remainder of byte b followed by k zeros. */
    uint32_t after[8][256];
    for (uint32_t b = 0; b < 256; b++) {
        uint32_t remainder = b;
        for (int bit = 0; bit < 8 * 8; bit++) {
            remainder = (remainder >> 1) ^ (remainder & 1 ? 0xEDB88320u : 0);
            after[bit / 8][b] = remainder;
        }
    }

    uint32_t crc = 0xFFFFFFFFu;
    size_t i = 0;
    for (; i + 8 <= size; i += 8) {
        uint32_t next = 0;
        UNROLLED_FOR (int k = 0; k < 8; k++) {
            const uint32_t carried = k < 4 ? (crc >> 8 * k) & 0xFF : 0;
            next ^= after[7 - k][bytes[i + k] ^ carried];
        }
        crc = next;
    }
    for (; i < size; i++)
        crc = (crc >> 8) ^ after[0][(crc ^ bytes[i]) & 0xFF];
    return ~crc;
}

static inline int table_is_whole(const char *bytes, size_t size)
{
    const TableHeader *header = (const void *)bytes;
    const size_t start = offsetof(TableHeader, entry_count);
    return size >= sizeof *header && !memcmp(header->magic, TABLE_MAGIC, sizeof header->magic) &&
           header->checksum == crc_32((const unsigned char *)bytes + start, size - start);
}

#endif
