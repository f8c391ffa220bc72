/* Every eviction algorithm. Each is defined in the file of its name. */
#pragma once

#include "policy/policy.h"

extern const Algorithm lru_algorithm;
extern const Algorithm lfu_algorithm;
extern const Algorithm random_algorithm;
extern const Algorithm ttl_algorithm;
extern const Algorithm lrm_algorithm;
extern const Algorithm auto_algorithm;

/* In classic/. */
extern const Algorithm fifo_algorithm;
extern const Algorithm exact_lru_algorithm;
extern const Algorithm mru_algorithm;

/* For the algorithms that keep the LRU clock in their stamps. */
Stamp lru_created(StampContext *context, uint64_t hash);
uint64_t lru_rank(const StampContext *context, PolicySample sample);
