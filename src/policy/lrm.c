/* Sampled "least recently modified": as LRU, but reading a key does not refresh it. */
#include "policy/algorithms.h"

static Stamp used(StampContext *context, Stamp stamp, bool evictable) {
    (void)context, (void)evictable;
    return stamp;
}

const Algorithm lrm_algorithm = {
    .created = lru_created, .used = used, .stamps_writes = true, .rank = lru_rank};
