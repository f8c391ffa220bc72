/* Reads what `redis-cli monitor` prints:
 *
 *     1700000000.123456 [0 127.0.0.1:50412] "SET" "user:7" "Ada\n" */
#pragma once

#include "insight/sim/trace.h"

/* Start with empty buffers and no count. */
typedef struct {
    Buffer words;
    Buffer name;
    size_t ignored_commands; /* those that neither read, write nor delete a key, as far as known */
} Monitor;

void monitor_release(Monitor *monitor);

/* Whether the line starts with a time and a database. */
bool monitor_recognises(Slice line);

/* Adds a request for each key of the line's command. */
bool monitor_read_line(Monitor *monitor, Slice line, Trace *trace, Problem *problem);
