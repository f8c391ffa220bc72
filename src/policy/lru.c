/* Sampled LRU: the key that has been idle longest goes. */
#include "policy/algorithms.h"

static uint64_t rank(const StampContext *context, PolicySample sample) {
    return stamp_idle_seconds(context, sample.stamp);
}

const Algorithm lru_algorithm = {
    .stamp_kind = STAMP_RECENCY, .created = stamp_recency, .rank = rank};
