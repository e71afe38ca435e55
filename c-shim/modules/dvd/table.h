/* The tables of a disc's IFO files, which are read here: on a damaged one, libdvdread's own parser may free memory
 * twice. Numbers are big-endian, and 0 beyond the end of the file. */
#ifndef PL_DVD_TABLE_H
#define PL_DVD_TABLE_H

#include <stdint.h>

/* A view of a file, from some place to its end. */
typedef struct DvdTable {
    const uint8_t *bytes;
    int64_t size;
} DvdTable;

static inline uint32_t dvd_u8(DvdTable table, int64_t at) {
    return at >= 0 && at < table.size ? table.bytes[at] : 0;
}

static inline uint32_t dvd_u16(DvdTable table, int64_t at) {
    return dvd_u8(table, at) << 8 | dvd_u8(table, at + 1);
}

static inline uint32_t dvd_u32(DvdTable table, int64_t at) {
    return dvd_u16(table, at) << 16 | dvd_u16(table, at + 2);
}

/* The table within `table` at `offset`. It is empty if that is 0, which is how a disc says that there is none. */
static inline DvdTable dvd_table_at(DvdTable table, int64_t offset) {
    return offset > 0 && offset < table.size ? (DvdTable){table.bytes + offset, table.size - offset} : (DvdTable){0};
}

#endif
