/* The server's log. Control bytes are escaped, so no text can forge or break a line. */
#pragma once

#include "base/clock.h"

typedef enum { LOG_DEBUG, LOG_VERBOSE, LOG_NOTICE, LOG_WARNING, LOG_NOTHING } LogLevel;

typedef struct {
    Clock *clock;
    LogLevel level;   /* lines below it are dropped */
    const char *path; /* borrowed; NULL or empty for standard output */
} Log;

/* Writes one line, cut at about 4 KB. The file is opened anew each time, so it can be rotated. */
void log_write(const Log *log, LogLevel level, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
