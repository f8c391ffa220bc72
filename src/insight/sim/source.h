/* The bytes of a file or a pipe, decompressed if they start as gzip or xz does. */
#pragma once

#include "base/buffer.h"
#include "base/problem.h"

typedef struct Source Source;

/* The descriptor stays the caller's to close. NULL on failure. */
Source *source_open(Heap *heap, int descriptor, Problem *problem);
void source_close(Source *source);

/* Appends the next piece: at least one byte, or none at the end. */
bool source_read(Source *source, Buffer *out, Problem *problem);
