/* Traces in columns, where each row is a read. One key a line is the case of a single column. */
#pragma once

#include "insight/sim/cells.h"
#include "insight/sim/trace.h"

typedef enum { COLUMN_KEY, COLUMN_SIZE, COLUMN_TIME, COLUMN_ROLES } ColumnRole;

#define CSV_NO_COLUMN SIZE_MAX

typedef struct {
    char delimiter;               /* NUL if the whole line is the key */
    size_t columns[COLUMN_ROLES]; /* from 0, or CSV_NO_COLUMN */
    size_t header_line;           /* its number; 0 if there is none */
    size_t width;                 /* the most cells that a row may have */
} CsvLayout;

CsvLayout csv_layout_of_keys(void);

/* Works out the layout from the first lines of a file. Each of `chosen` is the name of a column,
 * its number from 1, or NULL to look for the usual names. */
bool csv_find_layout(Slice start, const char *const chosen[COLUMN_ROLES], CsvLayout *layout,
                     Problem *problem);

/* Start with a layout and empty buffers. */
typedef struct {
    CsvLayout layout;
    Buffer header;
    Buffer open_row; /* the lines so far of a row that has line breaks in quotes */
    size_t open_row_line;
    size_t rows;
    uint64_t size_sum;
} Csv;

bool csv_read_line(Csv *csv, Slice line, size_t number, Trace *trace, Problem *problem);

/* To be called after the last line. Fails if a quote is still open. */
bool csv_end(const Csv *csv, Problem *problem);

void csv_release(Csv *csv);
