/* The lines of a text of any length, whatever saved it: UTF-16 and UTF-32 become UTF-8, other bytes
 * are kept as they are, and LF, CRLF and CR all end a line. */
#pragma once

#include "insight/sim/source.h"

#include <iconv.h>

enum { LINE_MAX_MB = 64 };

typedef struct {
    size_t number; /* of the latest line, from 1 */

    /* Private. */
    Source *source;
    const char *encoding; /* NULL if no conversion is needed */
    iconv_t converter;
    Buffer wide; /* not yet converted */
    Buffer text;
    size_t taken; /* the bytes of `text` that have been handed out */
    bool ended;
} Lines;

/* Whether or not this succeeds, lines_close() must follow. */
bool lines_open(Lines *lines, Heap *heap, int descriptor, Problem *problem);
void lines_close(Lines *lines);

/* Some 64 KB of what comes next, or all of it if there is less. Valid until lines_next(). */
Slice lines_preview(const Lines *lines);

typedef enum { LINES_FOUND, LINES_END, LINES_FAILED } LinesResult;

/* The line has no ending, and is valid until the next call. */
LinesResult lines_next(Lines *lines, Slice *line, Problem *problem);
