/* Exempt entries, and samples that pass over them. */
#include "base/table_layout.h"

/* Once a sample has an entry, these bound the search for more. */
enum { SEGMENTS_SEARCHED_MAX = 4, SEGMENTS_SKIPPED_MAX = 256 };

static size_t segment_eligible(const Segment *segment, TableSubset subset) {
    return subset == TABLE_TIMED ? (size_t)segment->timed_count - segment->exempt_timed_count
                                 : (size_t)segment->count - segment->exempt_count;
}

/* The slots that are in the subset and not exempt. Only their flags are read. */
static unsigned bucket_eligible(const Bucket *bucket, TableSubset subset) {
    uint32_t wanted = subset == TABLE_TIMED ? SLOT_TIMED : 0;
    unsigned mask = 0;
    for (unsigned i = 0; i < BUCKET_SLOTS; i++) {
        mask |= (unsigned)((bucket->low[i] & (SLOT_EXEMPT | wanted)) == wanted) << i;
    }
    return mask & bucket_taken(bucket);
}

/* Takes up to `capacity` eligible entries from `position` on, wrapping within the segment. */
static size_t gather(const Segment *segment, TableSubset subset, uint64_t position, void **entries,
                     size_t capacity) {
    size_t eligible = segment_eligible(segment, subset);
    if (capacity > eligible) capacity = eligible;
    size_t at = segment_home(segment, segment_tag(segment, position));
    unsigned mask = bucket_eligible(&segment->buckets[at], subset) & ~0U << position % BUCKET_SLOTS;
    for (size_t count = 0; count < capacity; count++) {
        while (!mask) {
            at = segment_next(segment, at);
            mask = bucket_eligible(&segment->buckets[at], subset);
        }
        entries[count] = bucket_get(&segment->buckets[at], mask_pop(&mask)).entry;
        __builtin_prefetch(entries[count]);
    }
    return capacity;
}

size_t table_sample_eligible(const Table *table, TableSubset subset, uint64_t position,
                             void **entries, size_t capacity) {
    if (subset == TABLE_ALL && !table->exempt_count) {
        return table_sample(table, position, entries, capacity);
    }
    if (subset == TABLE_TIMED && !table->exempt_timed_count) {
        return table_sample_timed(table, position, entries, capacity);
    }

    /* With no more wanted than there are, the search ends before it comes to a segment twice. */
    size_t eligible = table_eligible_count(table, subset);
    if (capacity > eligible) capacity = eligible;
    size_t index = directory_index(table, position);
    size_t count = 0;
    size_t searched = 0;
    size_t skipped = 0;
    while (count < capacity && searched < SEGMENTS_SEARCHED_MAX && skipped < SEGMENTS_SKIPPED_MAX) {
        const Segment *segment = table->directory[index];
        if (segment_eligible(segment, subset)) {
            count += gather(segment, subset, position, entries + count, capacity - count);
            searched++;
        } else if (count) {
            skipped++;
        }
        index = ((index | (directory_span(table, segment) - 1)) + 1) & (directory_size(table) - 1);
    }
    return count;
}
