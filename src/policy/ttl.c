/* The key that would expire soonest goes. */
#include "policy/algorithms.h"

static uint64_t rank(const StampContext *context, PolicySample sample) {
    (void)context;
    return (uint64_t)INT64_MAX - (uint64_t)sample.deadline_ms;
}

const Algorithm ttl_algorithm = {.created = lru_created, .rank = rank};
