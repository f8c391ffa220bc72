/* A sequence of requests, held in memory so that it can be replayed many times. Keys are numbered
 * from 0 in the order of their first appearance. */
#pragma once

#include "base/buffer.h"
#include "base/problem.h"
#include "base/table.h"

enum { TRACE_REQUESTS_MAX = 1000 * 1000 * 1000, TRACE_SIZE_UNKNOWN = 0 };
#define TRACE_SIZE_MAX UINT32_MAX
#define TRACE_NO_TIME (-1)

/* Only reads hit or miss. A read that misses stores its key. */
typedef enum { OPERATION_READ, OPERATION_WRITE, OPERATION_DELETE } Operation;

typedef struct {
    uint32_t key;
    uint32_t size;
    uint32_t second;   /* since the first request; never goes back */
    uint8_t operation; /* an Operation */
    bool resizes;      /* the key had another size before */
} TraceRequest;

typedef struct {
    Heap *heap;
    TraceRequest *requests;
    size_t count;
    size_t read_count;
    size_t key_count;
    bool timed;

    /* Set by trace_finish(). */
    size_t unsized_keys; /* those for which the input gave no size */
    uint32_t assumed_size;
    bool sizes_differ;
    uint64_t total_bytes; /* of all keys, each at its first size */

    /* Private. */
    Buffer storage;
    Table keys;
    int64_t first_second;
} Trace;

/* A request as the input states it. */
typedef struct {
    Operation operation;
    Slice name;
    uint32_t size;  /* or TRACE_SIZE_UNKNOWN */
    bool partial;   /* a write to part of a value, so the size is only a lower bound */
    int64_t second; /* or TRACE_NO_TIME */
} TraceEvent;

Trace trace_make(Heap *heap);
void trace_release(Trace *trace);

/* A write that closely follows a read of its key is taken for the application filling its cache
 * after a miss. Replay does that by itself, so the write only tells the size of that read. */
bool trace_add(Trace *trace, TraceEvent event, Problem *problem);

enum { TRACE_FILL_SECONDS = 5, TRACE_DEFAULT_SIZE = 100 };

/* Ends the adding, and gives every request a size: the one that its key had last, or else will have
 * first. Keys that never have one get `assumed_size`; if that is 0, the mean of the other keys, or
 * else TRACE_DEFAULT_SIZE. */
void trace_finish(Trace *trace, uint32_t assumed_size);
