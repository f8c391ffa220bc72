/* Visiting many entries: all of them, a stretch of the hash order, or a few by chance. */
#include "base/table_layout.h"

enum { CURSOR_SHIFT = 16 }; /* a cursor is the top 48 bits of a hash */

void *table_walk_next(TableWalk *walk) {
    const Table *table = walk->table;
    while (walk->directory_index < directory_size(table)) {
        const Segment *segment = table->directory[walk->directory_index];
        while (walk->slot < segment_slots(segment)) {
            Slot slot = segment_get(segment, walk->slot++);
            if (slot.tag != TAG_EMPTY) return slot.entry;
        }
        walk->directory_index += directory_span(table, segment);
        walk->slot = 0;
    }
    return NULL;
}

typedef struct {
    TableVisitor *visit;
    void *context;
} Scan;

static void prefetch_slot(void *nothing, Slot slot) {
    (void)nothing;
    __builtin_prefetch(slot.entry);
}

static void scan_slot(void *context, Slot slot) {
    Scan *scan = context;
    scan->visit(scan->context, slot.entry);
}

/* One step of a scan: the tags from the cursor's to the last that has the same home. */
typedef struct {
    Segment *segment;
    size_t first_tag;
    size_t end_tag;
    uint64_t next_cursor;
} Step;

static Step step_at(const Table *table, uint64_t cursor) {
    uint64_t position = cursor << CURSOR_SHIFT;
    Segment *segment = directory_segment(table, position);
    unsigned tag_shift = 64U - TAG_BITS - segment->depth;
    size_t first_tag = (position >> tag_shift) % TAG_COUNT;
    size_t next_home = segment_home(segment, first_tag) + 1;
    size_t end_tag = (next_home * TAG_COUNT + segment->bucket_count - 1) / segment->bucket_count;
    /* Past the last tag this carries into the next segment, and past the last segment to 0. */
    uint64_t next = ((position >> tag_shift) + (end_tag - first_tag)) << tag_shift >> CURSOR_SHIFT;
    segment_visit(segment, first_tag, end_tag, prefetch_slot, NULL);
    return (Step){segment, first_tag, end_tag, next};
}

uint64_t table_scan(const Table *table, uint64_t cursor, TableVisitor *visit, void *context) {
    if (!table->count) return 0;
    Step step = step_at(table, cursor);
    segment_visit(step.segment, step.first_tag, step.end_tag, scan_slot, &(Scan){visit, context});
    return step.next_cursor;
}

typedef struct {
    Segment *segment;
    TableRelocator *relocate;
    void *context;
} Relocation;

static void relocate_slot(void *context, Slot slot) {
    Relocation *relocation = context;
    const void *old = slot.entry;
    slot.entry = relocation->relocate(relocation->context, slot.entry);
    if (slot.entry == old) return;
    Segment *segment = relocation->segment;
    size_t at = segment_home(segment, slot.tag) * BUCKET_SLOTS;
    while (segment_get(segment, at).tag != slot.tag || segment_get(segment, at).entry != old) {
        at = (at + 1) % segment_slots(segment);
    }
    bucket_set(&segment->buckets[at / BUCKET_SLOTS], at % BUCKET_SLOTS, slot);
}

uint64_t table_compact(Table *table, uint64_t cursor, Mover *mover, TableRelocator *relocate,
                       void *context) {
    if (!table->count) return 0;
    Step step = step_at(table, cursor);
    Segment *segment = step.segment;
    if (step.first_tag == 0) {
        size_t size = segment->bucket_count * sizeof(Bucket);
        segment->buckets = mover_offer(mover, segment->buckets, size);
        segment->hints = mover_offer(mover, segment->hints, HINT_COUNT * sizeof *segment->hints);
    }
    Relocation relocation = {segment, relocate, context};
    segment_visit(segment, step.first_tag, step.end_tag, relocate_slot, &relocation);
    return step.next_cursor;
}

void *table_random(const Table *table, Random *random) {
    while (table->count) {
        const Segment *segment = directory_segment(table, random_next(random));
        Slot slot = segment_get(segment, random_below(random, segment_slots(segment)));
        if (slot.tag != TAG_EMPTY) return slot.entry;
    }
    return NULL;
}

size_t table_sample(const Table *table, uint64_t position, void **entries, size_t capacity) {
    if (!table->count) return 0;
    size_t index = directory_index(table, position);
    while (!table->directory[index]->count) index = (index + 1) % directory_size(table);
    const Segment *segment = table->directory[index];
    if (capacity > segment->count) capacity = segment->count;

    /* Starting anywhere in the bucket gives its last slots the same chance as its first. */
    size_t at = segment_home(segment, segment_tag(segment, position));
    for (size_t i = 2; i <= capacity / (BUCKET_SLOTS - 2) && at + i < segment->bucket_count; i++) {
        __builtin_prefetch(&segment->buckets[at + i]); /* a large sample runs over many buckets */
    }
    unsigned taken = bucket_taken(&segment->buckets[at]) & ~0U << position % BUCKET_SLOTS;
    for (size_t count = 0; count < capacity; count++) {
        while (!taken) {
            at = segment_next(segment, at);
            taken = bucket_taken(&segment->buckets[at]);
        }
        entries[count] = bucket_get(&segment->buckets[at], mask_pop(&taken)).entry;
    }
    /* In a loop of their own; see table_prefetch(). */
    for (size_t i = 0; i < capacity; i++) __builtin_prefetch(entries[i]);
    return capacity;
}
