#include "policy/stamp.h"

#include <stdbool.h>

enum {
    LRU_CLOCK_MASK = (1 << STAMP_BITS) - 1,
    COUNTER_BITS = 8,
    COUNTER_MASK = (1 << COUNTER_BITS) - 1,
    MINUTE_MASK = (1 << (STAMP_BITS - COUNTER_BITS)) - 1,
};

uint32_t stamp_lru_clock(const StampContext *context) {
    return context->seconds & LRU_CLOCK_MASK;
}

static uint32_t minute_clock(const StampContext *context) {
    return context->seconds / 60 & MINUTE_MASK;
}

Stamp stamp_recency(const StampContext *context) {
    return (Stamp){stamp_lru_clock(context), STAMP_RECENCY};
}

Stamp stamp_frequency(const StampContext *context, uint8_t counter) {
    return (Stamp){minute_clock(context) << COUNTER_BITS | counter, STAMP_FREQUENCY};
}

/* Both subtract modulo the clock's range, which is what keeps them right across its wrap. */
static uint32_t seconds_since(const StampContext *context, Stamp recency) {
    return (stamp_lru_clock(context) - recency.bits) & LRU_CLOCK_MASK;
}

static uint32_t minutes_since(const StampContext *context, Stamp frequency) {
    return (minute_clock(context) - (frequency.bits >> COUNTER_BITS)) & MINUTE_MASK;
}

uint32_t stamp_idle_seconds(const StampContext *context, Stamp stamp) {
    if (stamp.kind == STAMP_RECENCY) return seconds_since(context, stamp);
    uint32_t minutes = minutes_since(context, stamp);
    return minutes ? (minutes - 1) * 60 + (uint32_t)(context->seconds % 60) : 0;
}

uint8_t stamp_counter(const StampContext *context, Stamp stamp) {
    bool counted = stamp.kind == STAMP_FREQUENCY;
    uint32_t counter = counted ? stamp.bits & COUNTER_MASK : STAMP_FIRST_COUNTER;
    uint32_t minutes = counted ? minutes_since(context, stamp) : seconds_since(context, stamp) / 60;
    uint32_t decay = context->lfu_decay_minutes ? minutes / context->lfu_decay_minutes : 0;
    return (uint8_t)(counter > decay ? counter - decay : 0);
}
