/* The 24 bits that each key carries for eviction, and what they mean.
 *
 *   STAMP_RECENCY     | 24: the LRU clock at the last use, in seconds          |
 *   STAMP_FREQUENCY   | 16: the minute of the last use | 8: logarithmic counter |
 *
 * A stamp says which kind it is, so the bits that one policy wrote are never misread by the next:
 * every reader here accepts every kind. Switching policy therefore has no key to visit. */
#pragma once

#include "base/random.h"

#include <stdint.h>

enum { STAMP_BITS = 24, STAMP_KIND_BITS = 2 };

typedef enum { STAMP_RECENCY, STAMP_FREQUENCY } StampKind;

typedef struct {
    uint32_t bits;
    StampKind kind;
} Stamp;

/* The time, the randomness and the settings that stamps depend on. */
typedef struct {
    uint64_t seconds; /* never goes back; its low 24 bits are the LRU clock */
    Random *random;
    uint32_t lfu_log_factor;
    uint32_t lfu_decay_minutes; /* 0: counters never decay */
} StampContext;

uint32_t stamp_lru_clock(const StampContext *context);

/* A stamp for a key that is used now. */
Stamp stamp_recency(const StampContext *context);
Stamp stamp_frequency(const StampContext *context, uint8_t counter);

/* Seconds since the last use, modulo 2^24 (194 days). A frequency stamp knows only the minute, and
 * gives the least that is possible. */
uint32_t stamp_idle_seconds(const StampContext *context, Stamp stamp);

enum { STAMP_FIRST_COUNTER = 5 };

/* The LFU counter after decay. A recency stamp counts as a key that was made at its last use. */
uint8_t stamp_counter(const StampContext *context, Stamp stamp);
