/* What every classic algorithm works on: a record for each key, and the queues that they stand in.
 * A ghost is the record of an evicted key, kept in case the key comes back. */
#pragma once

#include "base/ring.h"
#include "base/table.h"
#include "policy/tracker.h"

/* An algorithm gives its own names to the queues that it uses. Those from FIRST_QUEUE on hold
 * resident keys, and the last two hold ghosts. */
typedef uint8_t QueueId;
enum { NO_QUEUE, FIRST_QUEUE, GHOSTS = FIRST_QUEUE + 11, OTHER_GHOSTS, QUEUE_COUNT };

#define RECORD_SIZE_MAX (((uint64_t)1 << 48) - 1)

/* An algorithm that needs more makes this the first field of a larger record. */
typedef struct {
    KeyId id;
    union {
        Ring link; /* while in a queue */
        struct {   /* while in a Ranking */
            double rank;
            size_t position;
        };
    };
    uint64_t size : 48;
    QueueId queue;
    uint8_t uses; /* the algorithm's own; 0 at first */
} Record;

_Static_assert(sizeof(Record) == 32, "a record fills a block of the allocator");

typedef struct {
    Ring records; /* the oldest first */
    size_t count;
    size_t size;
} Queue;

typedef struct {
    Heap *heap;
    void *state;        /* the algorithm's own; all zeros at first */
    size_t record_size; /* with the algorithm's own fields, which are zeros at first too */
    Table records;

    size_t capacity;
    size_t count; /* of resident keys, with the newcomer */
    size_t size;
    bool has_evicted;

    Record *newcomer;      /* the key that room is being made for, if any; it is in no queue yet */
    QueueId returned_from; /* where the newcomer's ghost was, or NO_QUEUE */
    Queue queues[QUEUE_COUNT];
} Ledger;

/* Tidying, such as moving keys across a boundary that has shifted, takes at most this many steps in
 * one operation. The operations that follow do the rest. */
enum { TIDY_STEPS = 32 };

void ledger_init(Ledger *ledger, Heap *heap, size_t record_size);

/* A new record, in no queue. */
Record *ledger_enter(Ledger *ledger, KeyId id);

/* Takes the record out of its queue, if it is in one, and frees it. */
void ledger_forget(Ledger *ledger, Record *record);

/* Forgets the oldest ghosts of a queue until its size is within `limit`, or for TIDY_STEPS. */
void ledger_trim_ghosts(Ledger *ledger, QueueId ghosts, size_t limit);

static inline bool record_is_ghost(const Record *record) {
    return record->queue >= GHOSTS;
}

/* The size that an algorithm divides among its parts. A cache that has had to evict is as large as
 * what it holds, whatever its capacity is said to be. */
static inline size_t ledger_room(const Ledger *ledger) {
    return ledger->has_evicted && ledger->size < ledger->capacity ? ledger->size : ledger->capacity;
}

/* A part of the room, rounded down but at least 1. */
static inline size_t ledger_share(const Ledger *ledger, size_t percent) {
    size_t room = ledger_room(ledger);
    size_t share = room / 100 * percent + room % 100 * percent / 100;
    return share ? share : 1;
}

/* How many keys one eviction may spare before it takes the next regardless. A small cache follows
 * its algorithm to the end; in a large one, a run of used keys must not stall the server. */
static inline size_t ledger_patience(const Ledger *ledger) {
    return ledger->count <= 100000 ? SIZE_MAX : 4096;
}

/* ---- Queues ---- */

static inline size_t queue_size(const Ledger *ledger, QueueId queue) {
    return ledger->queues[queue].size;
}

static inline size_t queue_count(const Ledger *ledger, QueueId queue) {
    return ledger->queues[queue].count;
}

/* NULL if the queue is empty. */
static inline Record *queue_oldest(const Ledger *ledger, QueueId queue) {
    const Ring *head = &ledger->queues[queue].records;
    return ring_is_alone(head) ? NULL : OWNER_OF(head->next, Record, link);
}

static inline Record *queue_newest(const Ledger *ledger, QueueId queue) {
    const Ring *head = &ledger->queues[queue].records;
    return ring_is_alone(head) ? NULL : OWNER_OF(head->previous, Record, link);
}

/* The oldest of `queue`, or if that is empty, of `fallback`. */
static inline Record *queue_oldest_or(const Ledger *ledger, QueueId queue, QueueId fallback) {
    return queue_oldest(ledger, queue_count(ledger, queue) ? queue : fallback);
}

/* The next newer record in the same queue. NULL after the newest. */
static inline Record *queue_after(const Ledger *ledger, const Record *record) {
    Ring *next = record->link.next;
    return next == &ledger->queues[record->queue].records ? NULL : OWNER_OF(next, Record, link);
}

/* Harmless on a record that is in no queue. */
static inline void queue_leave(Ledger *ledger, Record *record) {
    if (record->queue == NO_QUEUE) return;
    Queue *queue = &ledger->queues[record->queue];
    queue->count--;
    queue->size -= record->size;
    ring_remove(&record->link);
    record->queue = NO_QUEUE;
}

/* Moves a record, from wherever it is, to just before another, or to the end if that is NULL. */
static inline void queue_insert(Ledger *ledger, QueueId id, Record *record, Record *before) {
    queue_leave(ledger, record);
    Queue *queue = &ledger->queues[id];
    queue->count++;
    queue->size += record->size;
    ring_append(before ? &before->link : &queue->records, &record->link);
    record->queue = id;
}

/* Moves a record, from wherever it is, to be the newest of a queue. */
static inline void queue_push(Ledger *ledger, QueueId id, Record *record) {
    queue_insert(ledger, id, record, NULL);
}

/* Moves the oldest of one queue on to another until its size is within `limit`, or for TIDY_STEPS.
 * The newest stays, however large. */
void queue_overflow(Ledger *ledger, QueueId from, size_t limit, QueueId to);
