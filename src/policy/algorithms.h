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
extern const Algorithm second_chance_algorithm;
extern const Algorithm clock_algorithm;
extern const Algorithm sieve_algorithm;
extern const Algorithm exact_lfu_algorithm;
extern const Algorithm lru_2_algorithm;
extern const Algorithm two_queues_algorithm;
extern const Algorithm arc_algorithm;
extern const Algorithm lirs_algorithm;
extern const Algorithm fbr_algorithm;
extern const Algorithm lrfu_algorithm;
extern const Algorithm alrfu_algorithm;
extern const Algorithm s3_fifo_algorithm;
extern const Algorithm w_tinylfu_algorithm;

/* For the algorithms that keep the LRU clock in their stamps. */
Stamp lru_created(StampContext *context, uint64_t hash);
uint64_t lru_rank(const StampContext *context, PolicySample sample);
