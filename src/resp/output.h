/* The bytes that wait to be sent to one client: a queue of chunks, which holds no memory while it
 * is empty. `(Output){.heap = heap}` is an empty one. */
#pragma once

#include "base/blob.h"
#include "base/heap.h"
#include "base/slice.h"

#include <sys/uio.h>

typedef struct Chunk Chunk;

typedef struct {
    char *cursor; /* the free space of the last chunk */
    size_t room;
    size_t length; /* bytes waiting */
    Chunk *first;
    Chunk *last;
    Heap *heap;
    size_t usual_length; /* how much waited when sending last began; sizes the next first chunk */
    size_t limit;        /* 0 for none */
    bool overflowed;     /* the limit was passed, and all that is appended since is dropped */

    size_t memory;       /* of the chunks; a blob's bytes are not among it */
    size_t memory_limit; /* 0 for none; `longest_copy` comes on top */
    size_t longest_copy; /* the most bytes appended at once since it was last empty */
    size_t blob_count;
    bool given_up; /* it overflowed for its memory, and not for its length */
} Output;

/* An empty output with the same heap and limits. */
static inline Output output_like(const Output *model) {
    return (Output){
        .heap = model->heap, .limit = model->limit, .memory_limit = model->memory_limit};
}

enum { OUTPUT_RESERVE_MAX = 512 };

/* Starts a chunk with at least OUTPUT_RESERVE_MAX bytes of room. For output_reserve(). */
void output_grow(Output *output);

/* Returns room for `count` bytes, at most OUTPUT_RESERVE_MAX. Follow with output_commit(). */
static inline char *output_reserve(Output *output, size_t count) {
    if (output->room < count) output_grow(output);
    return output->cursor;
}

/* Appends the reserved bytes that lie before `end`. */
static inline void output_commit(Output *output, char *end) {
    size_t count = (size_t)(end - output->cursor);
    output->cursor = end;
    output->room -= count;
    output->length += count;
}

void output_append(Output *output, Slice bytes);

/* Appends a blob's bytes without copying them. It stays pinned until they are consumed. */
void output_append_blob(Output *output, Blob *blob);

/* Moves everything in `source`, which uses the same heap, to the end of `output`. */
void output_splice(Output *output, Output *source);

/* Describes the first waiting bytes in up to `capacity` pieces, and returns how many it used. */
size_t output_peek(const Output *output, struct iovec *pieces, size_t capacity);

size_t output_chunk_count(const Output *output);

/* The blobs that only readers keep alive. Each pin answers for an equal share of its blob. */
typedef struct {
    size_t bytes;
    size_t largest;
} Orphans;

Orphans output_orphans(const Output *output);

/* Drops the first `count` waiting bytes. */
void output_consume(Output *output, size_t count);

/* Drops everything. */
void output_clear(Output *output);

/* Drops everything, now and from now on, as when `memory_limit` is passed. */
void output_give_up(Output *output);
