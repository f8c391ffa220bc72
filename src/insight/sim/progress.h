/* One line on a terminal that says how far a long run has come. A short run shows nothing. */
#pragma once

#include "base/clock.h"

#include <stdio.h>

/* Report about this often, in requests or lines. */
enum { PROGRESS_STRIDE = 64 * 1024 };

typedef struct {
    FILE *terminal; /* NULL if there is none */
    Clock *clock;
    int64_t due_us;
    bool showing;
} Progress;

Progress progress_on(FILE *stream, Clock *clock);

/* Replaces the line, unless that was done a moment ago. */
void progress_show(Progress *progress, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void progress_clear(Progress *progress);
