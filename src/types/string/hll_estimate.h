/* The estimator of Otmar Ertl, "New cardinality estimation algorithms for HyperLogLog sketches". It
 * needs no table of corrections for small or large counts. */
#pragma once

#include "types/string/hll.h"

/* How many registers have each rank. */
typedef struct {
    uint32_t with_rank[64];
} HllTally;

/* At most INT64_MAX. */
uint64_t hll_estimate_from(const HllTally *tally);
