#include "insight/sim/belady.h"

#define NEVER UINT32_MAX

typedef struct {
    uint32_t next_read;
    uint32_t key;
    size_t size;
} Resident;

struct Belady {
    const Trace *trace;
    size_t capacity;
    size_t room;          /* the part of it that is free */
    uint32_t *next_reads; /* for each request, the index of the next read that can profit from it */
    uint32_t *places;     /* for each key, its place in `queue`; 0 if it is not resident */
    Resident *queue;      /* a max-heap by next read, from index 1 */
    size_t count;
};

/* A key that will be overwritten or deleted before it is read is not worth keeping. */
static void look_ahead(const Trace *trace, uint32_t *next_reads, uint32_t *by_key) {
    for (size_t key = 0; key < trace->key_count; key++) by_key[key] = NEVER;
    for (size_t i = trace->count; i-- > 0;) {
        TraceRequest request = trace->requests[i];
        next_reads[i] = by_key[request.key];
        by_key[request.key] = request.operation == OPERATION_READ ? (uint32_t)i : NEVER;
    }
}

Belady *belady_create(const Trace *trace, size_t capacity) {
    Belady *belady = heap_alloc(trace->heap, sizeof *belady);
    *belady = (Belady){
        .trace = trace,
        .capacity = capacity,
        .room = capacity,
        .next_reads = heap_alloc(trace->heap, trace->count * sizeof(uint32_t)),
        .places = heap_alloc(trace->heap, trace->key_count * sizeof(uint32_t)),
        .queue = heap_alloc(trace->heap, (trace->key_count + 1) * sizeof(Resident)),
    };
    look_ahead(trace, belady->next_reads, belady->places);
    memset(belady->places, 0, trace->key_count * sizeof(uint32_t));
    return belady;
}

void belady_destroy(Belady *belady) {
    const Trace *trace = belady->trace;
    heap_free(trace->heap, belady->next_reads, trace->count * sizeof(uint32_t));
    heap_free(trace->heap, belady->places, trace->key_count * sizeof(uint32_t));
    heap_free(trace->heap, belady->queue, (trace->key_count + 1) * sizeof(Resident));
    heap_free(trace->heap, belady, sizeof *belady);
}

static void put(Belady *belady, size_t place, Resident resident) {
    belady->queue[place] = resident;
    belady->places[resident.key] = (uint32_t)place;
}

/* Fills the hole at `place`, moving it up or down until the resident is in order there. */
static void settle(Belady *belady, size_t place, Resident resident) {
    const Resident *queue = belady->queue;
    for (; place > 1 && queue[place / 2].next_read < resident.next_read; place /= 2) {
        put(belady, place, queue[place / 2]);
    }
    for (size_t child; (child = place * 2) <= belady->count; place = child) {
        if (child < belady->count && queue[child + 1].next_read > queue[child].next_read) child++;
        if (queue[child].next_read <= resident.next_read) break;
        put(belady, place, queue[child]);
    }
    put(belady, place, resident);
}

static void take_out(Belady *belady, size_t place) {
    belady->room += belady->queue[place].size;
    belady->places[belady->queue[place].key] = 0;
    Resident last = belady->queue[belady->count--];
    if (place <= belady->count) settle(belady, place, last);
}

bool belady_serve(Belady *belady, size_t index, size_t size) {
    TraceRequest request = belady->trace->requests[index];
    size_t place = belady->places[request.key];
    if (place) take_out(belady, place);
    if (request.operation != OPERATION_DELETE && size <= belady->capacity) {
        while (belady->room < size) take_out(belady, 1);
        belady->room -= size;
        settle(belady, ++belady->count, (Resident){belady->next_reads[index], request.key, size});
    }
    return place != 0;
}
