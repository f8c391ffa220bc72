/* The hints and the schedule that lead to timed entries; see table_layout.h. */
#include "base/table_layout.h"

enum { GROUPS_PER_TAKE_MAX = 64 };

/* ---- The schedule: a binary min-heap in which each segment knows its place ---- */

static void schedule_put(Table *table, size_t at, Appointment appointment) {
    table->schedule[at] = appointment;
    appointment.segment->appointment = (uint32_t)at;
}

/* Writes an appointment over place `at`, and moves it up or down to where it belongs. */
static void schedule_settle(Table *table, size_t at, Appointment appointment) {
    const Appointment *schedule = table->schedule;
    while (at > 0 && schedule[(at - 1) / 2].earliest_ms > appointment.earliest_ms) {
        schedule_put(table, at, schedule[(at - 1) / 2]);
        at = (at - 1) / 2;
    }
    for (size_t child; (child = 2 * at + 1) < table->scheduled; at = child) {
        bool has_sibling = child + 1 < table->scheduled;
        child += has_sibling && schedule[child + 1].earliest_ms < schedule[child].earliest_ms;
        if (schedule[child].earliest_ms >= appointment.earliest_ms) break;
        schedule_put(table, at, schedule[child]);
    }
    schedule_put(table, at, appointment);
}

static void schedule_resize(Table *table, size_t capacity) {
    size_t old_size = table->schedule_capacity * sizeof(Appointment);
    size_t size = capacity ? heap_block_size(capacity * sizeof(Appointment)) : 0;
    if (size) {
        table->schedule = heap_resize(table->heap, table->schedule, old_size, size);
    } else {
        heap_free(table->heap, table->schedule, old_size);
        table->schedule = NULL;
    }
    table->schedule_capacity = (uint32_t)(size / sizeof(Appointment));
}

/* ---- Hints ---- */

static void add_hints(Table *table, Segment *segment) {
    segment->hints = heap_alloc(table->heap, HINT_COUNT * sizeof *segment->hints);
    for (size_t i = 0; i < HINT_COUNT; i++) segment->hints[i] = NO_DEADLINE;
    if (table->scheduled == table->schedule_capacity) schedule_resize(table, table->scheduled + 1);
    schedule_put(table, table->scheduled++, (Appointment){NO_DEADLINE, segment});
}

void segment_drop_hints(Table *table, Segment *segment) {
    if (!segment->hints) return;
    heap_free(table->heap, segment->hints, HINT_COUNT * sizeof *segment->hints);
    segment->hints = NULL;
    Appointment last = table->schedule[--table->scheduled];
    if (last.segment != segment) schedule_settle(table, segment->appointment, last);
    if (table->scheduled <= table->schedule_capacity / 4) schedule_resize(table, table->scheduled);
}

void segment_note_deadline(Table *table, Segment *segment, size_t tag, int64_t deadline_ms) {
    if (!segment->hints) add_hints(table, segment);
    int64_t *hint = &segment->hints[tag / TAGS_PER_HINT];
    if (*hint <= deadline_ms) return;
    *hint = deadline_ms;
    if (table->schedule[segment->appointment].earliest_ms <= deadline_ms) return;
    schedule_settle(table, segment->appointment, (Appointment){deadline_ms, segment});
}

int64_t table_earliest_deadline(const Table *table) {
    return table->scheduled ? table->schedule[0].earliest_ms : NO_DEADLINE;
}

static inline void visit_group(const Segment *segment, size_t group, SlotVisitor *visit,
                               void *context) {
    segment_visit(segment, group * TAGS_PER_HINT, (group + 1) * TAGS_PER_HINT, visit, context);
}

/* ---- Gathering timed entries ---- */

typedef struct {
    void **entries;
    size_t count;
    size_t capacity;
} Basket;

static void gather_timed(void *context, Slot slot) {
    Basket *basket = context;
    if (!slot.timed || basket->count == basket->capacity) return;
    __builtin_prefetch(slot.entry);
    basket->entries[basket->count++] = slot.entry;
}

/* Where most entries are timed, a plain sample will hold enough of them. */
static void gather_dense(const Segment *segment, size_t slot, Basket *basket) {
    while (basket->count < basket->capacity) {
        Slot found = segment_get(segment, slot);
        if (found.tag != TAG_EMPTY) gather_timed(basket, found);
        if (++slot == segment_slots(segment)) slot = 0;
    }
}

/* Where they are rare, the hints say which groups have none. */
static void gather_sparse(const Segment *segment, size_t group, Basket *basket) {
    for (; basket->count < basket->capacity; group = (group + 1) % HINT_COUNT) {
        if (segment->hints[group] != NO_DEADLINE) visit_group(segment, group, gather_timed, basket);
    }
}

size_t table_sample_timed(const Table *table, uint64_t position, void **entries, size_t capacity) {
    if (!table->timed_count) return 0;
    const Segment *segment = directory_segment(table, position);
    if (!segment->timed_count) {
        segment = table->schedule[random_mix(position) % table->scheduled].segment;
    }
    Basket basket = {entries, 0, capacity < segment->timed_count ? capacity : segment->timed_count};
    size_t tag = segment_tag(segment, position);
    if (segment->timed_count >= segment->bucket_count) {
        size_t slot = segment_home(segment, tag) * BUCKET_SLOTS + position % BUCKET_SLOTS;
        gather_dense(segment, slot, &basket);
    } else {
        gather_sparse(segment, tag / TAGS_PER_HINT, &basket);
    }
    return basket.count;
}

/* ---- Taking due entries ---- */

typedef struct {
    Basket basket;
    const TableKind *kind;
    int64_t now_ms;
    int64_t earliest_left_ms; /* in the group being visited */
} Harvest;

static void prefetch_timed(void *nothing, Slot slot) {
    (void)nothing;
    if (slot.timed) __builtin_prefetch(slot.entry);
}

static void take_if_due(void *context, Slot slot) {
    Harvest *harvest = context;
    if (!slot.timed) return;
    Basket *basket = &harvest->basket;
    int64_t deadline_ms = harvest->kind->deadline_of(slot.entry);
    if (deadline_ms < harvest->now_ms && basket->count < basket->capacity) {
        basket->entries[basket->count++] = slot.entry;
    } else if (deadline_ms < harvest->earliest_left_ms) {
        harvest->earliest_left_ms = deadline_ms;
    }
}

/* Visits the due groups of the segment at the head of the schedule, then schedules it anew. */
static void harvest_first_segment(Table *table, Harvest *harvest, size_t *groups_left) {
    Segment *segment = table->schedule[0].segment;
    int64_t earliest_ms = NO_DEADLINE;
    for (size_t group = 0; group < HINT_COUNT; group++) {
        int64_t *hint = &segment->hints[group];
        if (*hint < harvest->now_ms && *groups_left) {
            harvest->earliest_left_ms = NO_DEADLINE;
            visit_group(segment, group, prefetch_timed, NULL);
            visit_group(segment, group, take_if_due, harvest);
            *hint = harvest->earliest_left_ms;
            *groups_left = harvest->basket.count < harvest->basket.capacity ? *groups_left - 1 : 0;
        }
        if (*hint < earliest_ms) earliest_ms = *hint;
    }
    schedule_settle(table, 0, (Appointment){earliest_ms, segment});
}

size_t table_take_due(Table *table, int64_t now_ms, void **entries, size_t capacity) {
    Harvest harvest = {.basket = {entries, 0, capacity}, .kind = table->kind, .now_ms = now_ms};
    size_t groups_left = GROUPS_PER_TAKE_MAX;
    while (groups_left && table_earliest_deadline(table) < now_ms) {
        harvest_first_segment(table, &harvest, &groups_left);
    }
    return harvest.basket.count;
}
