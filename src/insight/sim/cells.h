/* The cells of a row of CSV, and the sizes and times that spreadsheets write in them. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

enum { CELLS_MAX = 256 };

typedef struct {
    size_t count;  /* up to the last that is not empty; any past CELLS_MAX are dropped */
    bool unclosed; /* the last cell's quotes are still open, so the row may go on */
    /* Without the blanks and quotes around them. A doubled quote inside stays doubled. */
    Slice cells[CELLS_MAX];
} Row;

void cells_split(Slice line, char delimiter, Row *row);

/* Empty if the row has none there. */
static inline Slice cells_at(const Row *row, size_t column) {
    return column < row->count ? row->cells[column] : SLICE("");
}

/* A whole number of bytes: 4096, 4096.00, 4,096, 4.096E+03 or 4kb. */
bool cells_parse_size(Slice cell, uint64_t *bytes);

/* Seconds, or 2024-05-01 12:00:00 with a space or a T. Numbers too large to be seconds since 1970
 * are taken for milliseconds, microseconds or nanoseconds. Fractions and zones are dropped. */
bool cells_parse_time(Slice cell, int64_t *second);
