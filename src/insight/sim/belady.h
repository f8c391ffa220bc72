/* Belady's rule: evict the key whose next read is furthest away. It needs the future, so no server
 * can follow it. Among caches that admit every key, none misses less if all sizes are equal. */
#pragma once

#include "insight/sim/trace.h"

typedef struct Belady Belady;

/* The trace must be finished, and must outlive it. */
Belady *belady_create(const Trace *trace, size_t capacity);
void belady_destroy(Belady *belady);

/* Serves the trace's request at `index`; they must come in order. True if its key was resident. */
bool belady_serve(Belady *belady, size_t index, size_t size);
