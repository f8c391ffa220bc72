/* A large run of bytes with one owner, which readers can pin so that it outlives that owner. A
 * reply streams a big value from its blob instead of copying it. */
#pragma once

#include "base/heap.h"

#include <stdint.h>

typedef struct {
    Heap *heap;
    Heap *heir; /* pays for the blob once only pins hold it */
    size_t length;
    uint32_t pins;
    bool owned;
    char bytes[];
} Blob;

/* The bytes are left for the caller to fill. NULL if the system refuses the memory. */
Blob *blob_create(Heap *heap, size_t length);

/* Returns a blob of `length` that the owner may write to, starting with the same bytes: a copy if
 * this one is pinned. NULL if the system refuses the memory, and `blob` is then untouched. */
Blob *blob_resize(Blob *blob, size_t length);

size_t blob_bytes(const Blob *blob);
size_t blob_bytes_for(size_t length);

/* The owner lets go. */
void blob_release(Blob *blob);

/* The bytes stay as they are until the matching unpin. `heir` must live that long. */
void blob_pin(Blob *blob, Heap *heir);
void blob_unpin(Blob *blob);
