/* Finding, adding and removing one entry. */
#include "base/table_layout.h"

Table table_make(Heap *heap, const TableKind *kind, const HashSeed *seed) {
    return (Table){.heap = heap, .kind = kind, .seed = seed};
}

/* Where a search stopped. `entry` is NULL if it found nothing. */
typedef struct {
    void *entry;
    Segment *segment;
    size_t bucket;
    unsigned index;
} Place;

typedef bool Matcher(const Table *table, const void *entry, const void *wanted);

/* Inlined so that each caller's matcher is too. The table must not be empty. */
__attribute__((always_inline)) static inline Place search(const Table *table, uint64_t hash,
                                                          Matcher *matches, const void *wanted) {
    Segment *segment = directory_segment(table, hash);
    uint16_t tag = segment_tag(segment, hash);
    for (size_t at = segment_home(segment, tag);; at = segment_next(segment, at)) {
        const Bucket *bucket = &segment->buckets[at];
        for (unsigned candidates = bucket_match(bucket, tag); candidates;) {
            unsigned index = mask_pop(&candidates);
            void *entry = bucket_get(bucket, index).entry;
            if (matches(table, entry, wanted)) return (Place){entry, segment, at, index};
        }
        if (bucket_vacant(bucket)) return (Place){NULL, segment, at, 0};
    }
}

static bool has_name(const Table *table, const void *entry, const void *name) {
    return slice_equal(table->kind->name_of(entry), *(const Slice *)name);
}

static bool has_hash(const Table *table, const void *entry, const void *hash) {
    return entry_hash(table, entry) == *(const uint64_t *)hash;
}

static bool has_address(const Table *table, const void *entry, const void *address) {
    (void)table;
    return entry == address;
}

static bool has_tag_only(const Table *table, const void *entry, const void *nothing) {
    (void)table, (void)entry, (void)nothing;
    return true;
}

void *table_find(const Table *table, Key key) {
    return table->count ? search(table, key.hash, has_name, &key.name).entry : NULL;
}

void *table_find_hash(const Table *table, uint64_t hash) {
    return table->count ? search(table, hash, has_hash, &hash).entry : NULL;
}

static Bucket *home_bucket(const Table *table, uint64_t hash) {
    const Segment *segment = directory_segment(table, hash);
    return &segment->buckets[segment_home(segment, segment_tag(segment, hash))];
}

/* The line after is wanted too: a bucket overflows into it, and an entry runs on into it. */
static void prefetch_two_lines(const void *address) {
    __builtin_prefetch(address);
    __builtin_prefetch((const char *)address + sizeof(Bucket));
}

void table_prefetch_bucket(const Table *table, uint64_t hash) {
    if (table->count) prefetch_two_lines(home_bucket(table, hash));
}

/* A prefetch holds up the processor until its page is found, and only those that are close together
 * in the code wait at the same time. So the addresses are worked out in loops of their own. */
void table_prefetch(const Table *table, const uint64_t *hashes, size_t count, void **guesses) {
    if (!table->count) {
        memset(guesses, 0, count * sizeof *guesses);
        return;
    }
    for (size_t i = 0; i < count; i++) guesses[i] = home_bucket(table, hashes[i]);
    for (size_t i = 0; i < count; i++) prefetch_two_lines(guesses[i]);
    for (size_t i = 0; i < count; i++) {
        guesses[i] = search(table, hashes[i], has_tag_only, NULL).entry;
    }
    for (size_t i = 0; i < count; i++) prefetch_two_lines(guesses[i] ? guesses[i] : table);
}

static void count_exempt(Table *table, Segment *segment, Slot slot, int change) {
    segment_count_exempt(segment, slot, change);
    table->exempt_count += (size_t)change;
    if (slot.timed) table->exempt_timed_count += (size_t)change;
}

/* Makes the slot for an entry, and enters it in the books. */
static Slot admit(Table *table, Segment *segment, uint64_t hash, void *entry, bool exempt) {
    int64_t deadline_ms = table->kind->deadline_of ? table->kind->deadline_of(entry) : NO_DEADLINE;
    Slot slot = {entry, segment_tag(segment, hash), deadline_ms != NO_DEADLINE, exempt};
    if (exempt) count_exempt(table, segment, slot, 1);
    if (slot.timed) {
        table->timed_count++;
        segment->timed_count++;
        segment_note_deadline(table, segment, slot.tag, deadline_ms);
    }
    return slot;
}

/* Takes a slot out of the books. */
static void dismiss(Table *table, Segment *segment, Slot slot) {
    if (slot.exempt) count_exempt(table, segment, slot, -1);
    if (!slot.timed) return;
    table->timed_count--;
    if (--segment->timed_count == 0) segment_drop_hints(table, segment);
}

void table_insert(Table *table, uint64_t hash, void *entry) {
    Segment *segment = table_make_room(table, hash);
    segment_place(segment, admit(table, segment, hash, entry, false));
    segment->count++;
    table->count++;
}

void table_replace(Table *table, uint64_t hash, const void *old, void *entry) {
    Place place = search(table, hash, has_address, old);
    Bucket *bucket = &place.segment->buckets[place.bucket];
    Slot old_slot = bucket_get(bucket, place.index);
    bucket_set(bucket, place.index, admit(table, place.segment, hash, entry, old_slot.exempt));
    dismiss(table, place.segment, old_slot);
}

void table_set_exempt(Table *table, uint64_t hash, const void *entry, bool exempt) {
    Place place = search(table, hash, has_address, entry);
    Bucket *bucket = &place.segment->buckets[place.bucket];
    Slot slot = bucket_get(bucket, place.index);
    if (slot.exempt == exempt) return;
    slot.exempt = exempt;
    bucket_set(bucket, place.index, slot);
    count_exempt(table, place.segment, slot, exempt ? 1 : -1);
}

/* The slots of bucket `at` whose search passes through the earlier bucket `hole`. */
static unsigned slots_that_passed(const Segment *segment, size_t at, size_t hole) {
    const Bucket *bucket = &segment->buckets[at];
    unsigned home_after_hole = 0;
    unsigned home_after_here = 0;
    for (unsigned i = 0; i < BUCKET_SLOTS; i++) {
        size_t home = segment_home(segment, bucket->tags[i]);
        home_after_hole |= (unsigned)(home > hole) << i;
        home_after_here |= (unsigned)(home > at) << i;
    }
    /* An entry whose home lies after its bucket has wrapped around the segment's end. */
    unsigned passed =
        hole < at ? ~home_after_hole | home_after_here : ~home_after_hole & home_after_here;
    return passed & bucket_taken(bucket);
}

/* Empties a slot. If that would end the search for an entry further on, the entry moves into it,
 * and so on with the slot that it leaves. */
static void vacate(Segment *segment, size_t hole, unsigned hole_index) {
    Bucket *buckets = segment->buckets;
    bool searches_pass = !bucket_vacant(&buckets[hole]);
    buckets[hole].tags[hole_index] = TAG_EMPTY;
    for (size_t at = segment_next(segment, hole); searches_pass; at = segment_next(segment, at)) {
        searches_pass = !bucket_vacant(&buckets[at]);
        unsigned movable = slots_that_passed(segment, at, hole);
        if (!movable) continue;
        unsigned index = mask_pop(&movable);
        bucket_set(&buckets[hole], hole_index, bucket_get(&buckets[at], index));
        buckets[at].tags[index] = TAG_EMPTY;
        hole = at;
        hole_index = index;
    }
}

void table_remove(Table *table, uint64_t hash, const void *entry) {
    Place place = search(table, hash, has_address, entry);
    Segment *segment = place.segment;
    dismiss(table, segment, bucket_get(&segment->buckets[place.bucket], place.index));
    vacate(segment, place.bucket, place.index);
    segment->count--;
    table->count--;
    table_give_back_room(table, hash);
}
