/* The ordered index behind every part of a stream: a B+tree of small records of one size, each of
 * which starts with its key. Branches count the records below them, so a record is also found by
 * its rank. A pointer to a record is valid until the index next changes. */
#pragma once

#include "base/heap.h"
#include "base/mover.h"
#include "types/stream/stream_id.h"

typedef union {
    StreamId id;
    Slice name; /* not copied: if its bytes move, see stream_index_repoint() */
} StreamKey;

#define ID_KEY(value) ((StreamKey){.id = (value)})
#define NAME_KEY(value) ((StreamKey){.name = (value)})

typedef struct StreamPage StreamPage;

typedef struct {
    StreamPage *root; /* NULL while it is empty */
    size_t count;
    uint32_t page_count;
    uint16_t record_size;
    bool by_name;
} StreamIndex;

/* Empty indexes of records of that type. */
#define INDEX_BY_ID(Record) ((StreamIndex){.record_size = sizeof(Record)})
#define INDEX_BY_NAME(Record) ((StreamIndex){.record_size = sizeof(Record), .by_name = true})

/* These return NULL if there is no such record. The floor is the last at or before the key. */
void *stream_index_find(const StreamIndex *index, StreamKey key);
void *stream_index_floor(const StreamIndex *index, StreamKey key);
void *stream_index_at(const StreamIndex *index, size_t rank);
void *stream_index_last(const StreamIndex *index);

/* How many records come before the key. */
size_t stream_index_rank(const StreamIndex *index, StreamKey key);

/* Copies the record in. Its key must be new. */
void stream_index_insert(StreamIndex *index, Heap *heap, const void *record);

/* The key must be there. */
void stream_index_remove(StreamIndex *index, Heap *heap, StreamKey key);

/* Frees the last page of records; true once none is left. From the first call on, the index is good
 * for nothing else. */
bool stream_index_free_some(StreamIndex *index, Heap *heap);

/* Offers the mover the pages that lead to a rank, and returns the first rank of the next page. Past
 * the end it does nothing, and returns `rank`. */
size_t stream_index_relocate(StreamIndex *index, size_t rank, Mover *mover);

/* For a record whose name now lies elsewhere. The old bytes are not read. */
void stream_index_repoint(StreamIndex *index, size_t rank, Slice name);
