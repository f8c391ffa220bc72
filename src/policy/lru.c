/* Sampled LRU: the key that has been idle longest goes. */
#include "policy/algorithms.h"

Stamp lru_created(StampContext *context, uint64_t hash) {
    (void)hash;
    return stamp_recency(context);
}

uint64_t lru_rank(const StampContext *context, PolicySample sample) {
    return stamp_idle_seconds(context, sample.stamp);
}

const Algorithm lru_algorithm = {.created = lru_created, .rank = lru_rank};
