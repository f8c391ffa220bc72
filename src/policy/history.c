#include "policy/history.h"

enum {
    WAYS = 8,
    VALUE_BITS = 3,
    PAGE_BUCKETS = 256,
    ALLOWANCE_PER_KEY = 16, /* so the history never makes its own burst of evictions */
};

/*   entry:  | fingerprint, never 0: 13 | value: 3 |      The newest comes first; 0 is no entry. */
struct HistoryBucket {
    uint16_t entries[WAYS];
};

static size_t page_count(const History *history) {
    return (history->bucket_count + PAGE_BUCKETS - 1) / PAGE_BUCKETS;
}

static size_t page_size(const History *history, size_t page) {
    size_t from_here = history->bucket_count - page * PAGE_BUCKETS;
    return (from_here < PAGE_BUCKETS ? from_here : PAGE_BUCKETS) * sizeof(HistoryBucket);
}

void history_release(History *history) {
    for (size_t page = 0; page < page_count(history); page++) {
        heap_free(history->heap, history->pages[page], page_size(history, page));
    }
    heap_free(history->heap, history->pages, page_count(history) * sizeof(HistoryBucket *));
    *history = (History){.heap = history->heap};
}

void history_fit(History *history, size_t keys) {
    size_t wanted = keys / WAYS + 1;
    if (wanted * 2 <= history->bucket_count * 3 && history->bucket_count * 2 <= wanted * 3) return;
    history_release(history);
    history->bucket_count = wanted;
    history->pages =
        heap_alloc_zeroed(history->heap, page_count(history) * sizeof(HistoryBucket *));
}

static size_t bucket_index(const History *history, uint64_t hash) {
    return (size_t)((__uint128_t)hash * history->bucket_count >> 64);
}

static unsigned fingerprint(uint64_t hash) {
    unsigned bits = (uint16_t)hash >> VALUE_BITS;
    return bits ? bits : 1;
}

/* An empty place if there is one. Otherwise the oldest goes, but among the older half a key that
 * has nothing to its name goes first. */
static size_t place_to_give_up(const HistoryBucket *bucket) {
    if (!bucket->entries[WAYS - 1]) return WAYS - 1;
    for (size_t at = WAYS - 1; at >= WAYS / 2; at--) {
        if (!(bucket->entries[at] & HISTORY_VALUE_MAX)) return at;
    }
    return WAYS - 1;
}

void history_remember(History *history, uint64_t hash, unsigned value) {
    history->allowance += ALLOWANCE_PER_KEY;
    size_t index = bucket_index(history, hash);
    HistoryBucket **page = &history->pages[index / PAGE_BUCKETS];
    if (!*page) {
        size_t size = page_size(history, index / PAGE_BUCKETS);
        if (history->allowance < size) return;
        history->allowance -= size;
        *page = heap_alloc_zeroed(history->heap, size);
    }
    HistoryBucket *bucket = &(*page)[index % PAGE_BUCKETS];
    memmove(bucket->entries + 1, bucket->entries, place_to_give_up(bucket) * sizeof(uint16_t));
    bucket->entries[0] = (uint16_t)(fingerprint(hash) << VALUE_BITS | value);
}

/* NULL if its page has not been made. */
static HistoryBucket *find_bucket(const History *history, uint64_t hash) {
    size_t index = bucket_index(history, hash);
    HistoryBucket *page = history->pages ? history->pages[index / PAGE_BUCKETS] : NULL;
    return page ? &page[index % PAGE_BUCKETS] : NULL;
}

void history_prefetch(const History *history, uint64_t hash) {
    const HistoryBucket *bucket = find_bucket(history, hash);
    if (bucket) __builtin_prefetch(bucket);
}

bool history_recall(History *history, uint64_t hash, unsigned *value) {
    HistoryBucket *bucket = find_bucket(history, hash);
    if (!bucket) return false;
    uint16_t *entries = bucket->entries;
    for (size_t at = 0; at < WAYS; at++) {
        if (entries[at] >> VALUE_BITS != fingerprint(hash)) continue;
        *value = entries[at] & HISTORY_VALUE_MAX;
        memmove(entries + at, entries + at + 1, (WAYS - 1 - at) * sizeof *entries);
        entries[WAYS - 1] = 0;
        return true;
    }
    return false;
}
