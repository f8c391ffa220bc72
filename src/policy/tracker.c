#include "policy/tracker.h"

#include "policy/classic/discipline.h"

enum { DESTROY_BATCH = 16, DESTROY_BATCHES = 16 };

struct Tracker {
    const Discipline *discipline;
    Roster roster;
};

Tracker *tracker_create(Heap *heap, const Discipline *discipline) {
    Tracker *tracker = heap_alloc(heap, sizeof *tracker);
    Roster *roster = &tracker->roster;
    tracker->discipline = discipline;
    roster_init(roster, heap, discipline->record_size ? discipline->record_size : sizeof(Record));
    if (discipline->state_size) roster->state = heap_alloc_zeroed(heap, discipline->state_size);
    if (discipline->start) discipline->start(roster);
    return tracker;
}

/* The next request has come, so the room for the last one has been made. */
static void admit_newcomer(Tracker *tracker) {
    Roster *roster = &tracker->roster;
    if (!roster->newcomer) return;
    tracker->discipline->admit(roster, roster->newcomer);
    roster->newcomer = NULL;
    roster->returned_from = NO_QUEUE;
}

static Record *find_resident(const Roster *roster, KeyId id) {
    Record *record = table_find_hash(&roster->records, id);
    return record && !record_is_ghost(record) ? record : NULL;
}

static void set_size(Roster *roster, Record *record, size_t size) {
    if (size > RECORD_SIZE_MAX) size = RECORD_SIZE_MAX;
    size_t old_size = record->size;
    roster->size += size - old_size;
    if (record->queue != NO_QUEUE) roster->queues[record->queue].size += size - old_size;
    record->size = size & RECORD_SIZE_MAX;
}

/* Ends a key's residence. Its record stays only if it has been made a ghost. */
static void retire(Tracker *tracker, Record *record) {
    Roster *roster = &tracker->roster;
    roster->count--;
    roster->size -= record->size;
    if (record_is_ghost(record)) return;
    if (tracker->discipline->dropped) tracker->discipline->dropped(roster, record);
    roster_forget(roster, record);
}

/* Called whenever a key goes, so there are never more than a few to forget. */
static void limit_ghosts(Roster *roster) {
    while (roster->records.count - roster->count > roster->count * GHOSTS_PER_KEY_MAX) {
        bool first_is_longer = queue_count(roster, GHOSTS) > queue_count(roster, OTHER_GHOSTS);
        roster_forget(roster, queue_oldest(roster, first_is_longer ? GHOSTS : OTHER_GHOSTS));
    }
}

bool tracker_destroy_some(Tracker *tracker) {
    Roster *roster = &tracker->roster;
    admit_newcomer(tracker);
    for (size_t batch = 0; batch < DESTROY_BATCHES && roster->records.count; batch++) {
        void *records[DESTROY_BATCH];
        uint64_t anywhere = random_mix(roster->records.count);
        size_t count = table_sample(&roster->records, anywhere, records, DESTROY_BATCH);
        for (size_t i = 0; i < count; i++) {
            if (record_is_ghost(records[i])) {
                roster_forget(roster, records[i]);
            } else {
                retire(tracker, records[i]);
            }
        }
    }
    if (roster->records.count) return false;
    heap_free(roster->heap, roster->state, tracker->discipline->state_size);
    heap_free(roster->heap, tracker, sizeof *tracker);
    return true;
}

void tracker_set_capacity(Tracker *tracker, size_t capacity) {
    tracker->roster.capacity = capacity;
}

void tracker_add(Tracker *tracker, KeyId id, size_t size) {
    Roster *roster = &tracker->roster;
    Record *record = table_find_hash(&roster->records, id);
    if (record && !record_is_ghost(record)) {
        set_size(roster, record, size);
        return;
    }
    if (roster->newcomer) {
        admit_newcomer(tracker);
        if (record) record = table_find_hash(&roster->records, id); /* the ghost may have gone */
    }
    if (!record) record = roster_enter(roster, id);

    roster->count++;
    roster->newcomer = record;
    roster->returned_from = record->queue;
    if (tracker->discipline->missed) tracker->discipline->missed(roster, record);
    queue_leave(roster, record);
    record->size = 0;
    set_size(roster, record, size);
}

bool tracker_use(Tracker *tracker, KeyId id) {
    Record *record = find_resident(&tracker->roster, id);
    if (!record) return false;
    admit_newcomer(tracker);
    if (tracker->discipline->used) tracker->discipline->used(&tracker->roster, record);
    return true;
}

void tracker_remove(Tracker *tracker, KeyId id) {
    Roster *roster = &tracker->roster;
    Record *record = find_resident(roster, id);
    if (!record) return;
    if (record == roster->newcomer) admit_newcomer(tracker);
    retire(tracker, record);
    limit_ghosts(roster);
}

bool tracker_evict(Tracker *tracker, KeyId *id) {
    Roster *roster = &tracker->roster;
    if (roster->count == 0) return false;
    if (roster->count == 1) admit_newcomer(tracker);
    roster->has_evicted = true;
    Record *victim = tracker->discipline->victim(roster);
    *id = victim->id;
    retire(tracker, victim);
    limit_ghosts(roster);
    return true;
}

size_t tracker_count(const Tracker *tracker) {
    return tracker->roster.count;
}

size_t tracker_size(const Tracker *tracker) {
    return tracker->roster.size;
}

void tracker_prefetch(const Tracker *tracker, KeyId id) {
    table_prefetch_bucket(&tracker->roster.records, id);
}
