/* A compact memory of evicted keys: for each, a small number, in two bytes with no key. It may
 * forget a key, and one time in a thousand takes a stranger for one that it knows.
 * `(History){.heap = heap}` is an empty one, and holds no memory. */
#pragma once

#include "base/heap.h"

#include <stdint.h>

enum { HISTORY_VALUE_MAX = 7 };

typedef struct HistoryBucket HistoryBucket;

typedef struct {
    Heap *heap;
    HistoryBucket **pages; /* each is NULL until it is needed */
    size_t bucket_count;
    size_t allowance; /* bytes that it may still take: it grows a little with each key */
} History;

/* Makes it about large enough for `keys`. If that is far from its size, it starts anew. */
void history_fit(History *history, size_t keys);

/* It must have been fitted. */
void history_remember(History *history, uint64_t hash, unsigned value);

/* Finds a key and forgets it. False if it is not known. */
bool history_recall(History *history, uint64_t hash, unsigned *value);

/* Starts to load the key's place into the processor's cache. */
void history_prefetch(const History *history, uint64_t hash);

void history_release(History *history);
