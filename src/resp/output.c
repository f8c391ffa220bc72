#include "resp/output.h"

/* Either holds bytes of its own, or stands for a pinned blob. */
struct Chunk {
    Chunk *next;
    Blob *blob;
    size_t size;  /* of this block */
    size_t start; /* the bytes before it have been consumed */
    size_t end;   /* for the last chunk, the output's cursor says instead */
    char bytes[];
};

enum { CHUNK_SIZE_MIN = 1024, CHUNK_SIZE_MAX = 14 * 1024 };

_Static_assert(CHUNK_SIZE_MIN >= sizeof(Chunk) + OUTPUT_RESERVE_MAX,
               "any chunk can take a reserve");

static size_t chunk_end(const Output *output, const Chunk *chunk) {
    bool open = chunk == output->last && !chunk->blob;
    return open ? (size_t)(output->cursor - chunk->bytes) : chunk->end;
}

/* Ends the last chunk and puts a run of others after it. The caller sets the cursor. */
static void attach(Output *output, Chunk *first, Chunk *last) {
    if (output->last) {
        output->last->end = chunk_end(output, output->last);
        output->last->next = first;
    } else {
        output->first = first;
    }
    output->last = last;
}

/* If the system refuses, the output overflows, which frees the memory for one more chunk. */
static Chunk *allocate_chunk(Output *output, size_t size) {
    Chunk *chunk = heap_try_alloc(output->heap, size);
    if (chunk) return chunk;
    output->overflowed = true;
    output_clear(output);
    return heap_alloc(output->heap, size);
}

static void add_chunk(Output *output, size_t size, Blob *blob) {
    Chunk *chunk = allocate_chunk(output, size);
    *chunk = (Chunk){.blob = blob, .size = size, .end = blob ? blob->length : 0};
    attach(output, chunk, chunk);
    output->cursor = chunk->bytes;
    output->room = size - sizeof *chunk;
    output->memory += size;
}

static void drop_first(Output *output) {
    Chunk *chunk = output->first;
    output->first = chunk->next;
    if (!output->first) {
        output->last = NULL;
        output->cursor = NULL;
        output->room = 0;
        output->longest_copy = 0;
    }
    if (chunk->blob) {
        blob_unpin(chunk->blob);
        output->blob_count--;
    }
    output->memory -= chunk->size;
    heap_free(output->heap, chunk, chunk->size);
}

static bool over_memory_limit(const Output *output) {
    size_t excused =
        output->longest_copy + output->longest_copy / 64; /* with its chunks' headers */
    return output->memory_limit && output->memory > excused &&
           output->memory - excused > output->memory_limit;
}

/* Checked as chunks are added, so that one enormous reply cannot run far past the limit. */
static void enforce_limit(Output *output) {
    if (output->limit && output->length > output->limit) output->overflowed = true;
    if (!output->overflowed && over_memory_limit(output)) output_give_up(output);
    if (output->overflowed) output_clear(output);
}

static size_t next_chunk_size(const Output *output) {
    if (output->last) return output->last->blob ? CHUNK_SIZE_MIN : CHUNK_SIZE_MAX;
    size_t size = sizeof(Chunk) + output->usual_length + OUTPUT_RESERVE_MAX;
    if (size < CHUNK_SIZE_MIN) return CHUNK_SIZE_MIN;
    return size < CHUNK_SIZE_MAX ? heap_block_size(size) : CHUNK_SIZE_MAX;
}

void output_grow(Output *output) {
    enforce_limit(output);
    add_chunk(output, next_chunk_size(output), NULL);
}

void output_append(Output *output, Slice bytes) {
    if (bytes.length > output->longest_copy) output->longest_copy = bytes.length;
    while (bytes.length) {
        if (!output->room) output_grow(output);
        size_t count = bytes.length < output->room ? bytes.length : output->room;
        output_commit(output, mempcpy(output->cursor, bytes.data, count));
        bytes = slice_after(bytes, count);
    }
}

void output_append_blob(Output *output, Blob *blob) {
    /* The blob may outlive this output, when another has pinned it too. */
    blob_pin(blob, output->heap->parent ? output->heap->parent : output->heap);
    add_chunk(output, sizeof(Chunk), blob);
    output->length += blob->length;
    output->blob_count++;
    enforce_limit(output);
}

void output_splice(Output *output, Output *source) {
    Chunk *first = source->first;
    if (first && first == source->last && !first->blob) {
        /* Copied, or each short reply of a long pipeline would hold a chunk of its own. */
        output_append(output, (Slice){first->bytes + first->start, source->length});
        output_clear(source);
    } else if (first) {
        attach(output, source->first, source->last);
        output->cursor = source->cursor;
        output->room = source->room;
        output->length += source->length;
        output->memory += source->memory;
        output->blob_count += source->blob_count;
        if (source->longest_copy > output->longest_copy) {
            output->longest_copy = source->longest_copy;
        }
    }
    output->overflowed |= source->overflowed;
    output->given_up |= source->given_up;
    *source = (Output){.heap = source->heap};
    enforce_limit(output);
}

size_t output_peek(const Output *output, struct iovec *pieces, size_t capacity) {
    size_t count = 0;
    for (Chunk *chunk = output->first; chunk && count < capacity; chunk = chunk->next) {
        char *bytes = chunk->blob ? chunk->blob->bytes : chunk->bytes;
        size_t length = chunk_end(output, chunk) - chunk->start;
        if (length) pieces[count++] = (struct iovec){bytes + chunk->start, length};
    }
    return count;
}

size_t output_chunk_count(const Output *output) {
    size_t count = 0;
    for (const Chunk *chunk = output->first; chunk; chunk = chunk->next) count++;
    return count;
}

Orphans output_orphans(const Output *output) {
    Orphans orphans = {0};
    size_t left = output->blob_count;
    for (const Chunk *chunk = output->first; chunk && left; chunk = chunk->next) {
        if (!chunk->blob) continue;
        left--;
        size_t share = chunk->blob->owned ? 0 : blob_bytes(chunk->blob) / chunk->blob->pins;
        orphans.bytes += share;
        if (share > orphans.largest) orphans.largest = share;
    }
    return orphans;
}

void output_consume(Output *output, size_t count) {
    output->usual_length = output->length;
    output->length -= count;
    while (output->first) {
        size_t length = chunk_end(output, output->first) - output->first->start;
        if (count < length) {
            output->first->start += count;
            return;
        }
        count -= length;
        drop_first(output);
    }
}

void output_clear(Output *output) {
    while (output->first) drop_first(output);
    output->length = 0;
}

void output_give_up(Output *output) {
    output->overflowed = output->given_up = true;
    output_clear(output);
}
