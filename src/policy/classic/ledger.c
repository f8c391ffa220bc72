#include "policy/classic/ledger.h"

static uint64_t id_of(const void *record) {
    return ((const Record *)record)->id;
}

static const TableKind record_kind = {.hash_of = id_of};

void ledger_init(Ledger *ledger, Heap *heap, size_t record_size) {
    *ledger = (Ledger){
        .heap = heap,
        .record_size = record_size,
        .records = table_make(heap, &record_kind, NULL),
        .capacity = SIZE_MAX,
    };
    for (size_t i = 0; i < QUEUE_COUNT; i++) ring_init(&ledger->queues[i].records);
}

Record *ledger_enter(Ledger *ledger, KeyId id) {
    Record *record = heap_alloc(ledger->heap, ledger->record_size);
    *record = (Record){.id = id};
    size_t extra = ledger->record_size - sizeof *record;
    if (extra) memset(record + 1, 0, extra);
    table_insert(&ledger->records, id, record);
    return record;
}

void ledger_forget(Ledger *ledger, Record *record) {
    queue_leave(ledger, record);
    table_remove(&ledger->records, record->id, record);
    heap_free(ledger->heap, record, ledger->record_size);
}

void ledger_trim_ghosts(Ledger *ledger, QueueId ghosts, size_t limit) {
    for (size_t step = 0; step < TIDY_STEPS && queue_size(ledger, ghosts) > limit; step++) {
        ledger_forget(ledger, queue_oldest(ledger, ghosts));
    }
}

void queue_overflow(Ledger *ledger, QueueId from, size_t limit, QueueId to) {
    for (size_t step = 0; step < TIDY_STEPS; step++) {
        if (queue_size(ledger, from) <= limit || queue_count(ledger, from) == 1) return;
        queue_push(ledger, to, queue_oldest(ledger, from));
    }
}
