/* Loads a trace from a file, in whichever format its first lines show. */
#pragma once

#include "insight/sim/csv.h"
#include "insight/sim/progress.h"

typedef enum { INPUT_DETECT, INPUT_KEYS, INPUT_CSV, INPUT_MONITOR } InputFormat;

typedef struct {
    const char *path; /* NULL for standard input */
    InputFormat format;
    const char *columns[COLUMN_ROLES]; /* as for csv_find_layout() */
    bool ignores_times;
} InputOptions;

/* Adds the requests to `trace`, and to `reading` a few words on how the file was understood. */
bool input_load(const InputOptions *options, Trace *trace, Buffer *reading, Progress *progress,
                Problem *problem);
