#include "policy/classic/roster.h"

static uint64_t id_of(const void *record) {
    return ((const Record *)record)->id;
}

static const TableKind record_kind = {.hash_of = id_of};

void roster_init(Roster *roster, Heap *heap, size_t record_size) {
    *roster = (Roster){
        .heap = heap,
        .record_size = record_size,
        .records = table_make(heap, &record_kind, NULL),
        .capacity = SIZE_MAX,
    };
    for (size_t i = 0; i < QUEUE_COUNT; i++) ring_init(&roster->queues[i].records);
}

Record *roster_enter(Roster *roster, KeyId id) {
    Record *record = heap_alloc(roster->heap, roster->record_size);
    *record = (Record){.id = id};
    size_t extra = roster->record_size - sizeof *record;
    if (extra) memset(record + 1, 0, extra);
    table_insert(&roster->records, id, record);
    return record;
}

void roster_forget(Roster *roster, Record *record) {
    queue_leave(roster, record);
    table_remove(&roster->records, record->id, record);
    heap_free(roster->heap, record, roster->record_size);
}

void roster_trim_ghosts(Roster *roster, QueueId ghosts, size_t limit) {
    for (size_t step = 0; step < TIDY_STEPS && queue_size(roster, ghosts) > limit; step++) {
        roster_forget(roster, queue_oldest(roster, ghosts));
    }
}

void queue_overflow(Roster *roster, QueueId from, size_t limit, QueueId to) {
    for (size_t step = 0; step < TIDY_STEPS; step++) {
        if (queue_size(roster, from) <= limit || queue_count(roster, from) == 1) return;
        queue_push(roster, to, queue_oldest(roster, from));
    }
}
