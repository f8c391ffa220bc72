/* Sampled LFU: the key with the lowest counter goes. The counter is logarithmic, so that 8 bits
 * tell apart a few uses and a few million, and it decays while the key is idle. */
#include "policy/algorithms.h"

static Stamp created(StampContext *context, uint64_t hash) {
    (void)hash;
    return stamp_frequency(context, STAMP_FIRST_COUNTER);
}

static Stamp used(StampContext *context, Stamp stamp, bool evictable) {
    (void)evictable;
    uint8_t counter = stamp_counter(context, stamp);
    uint64_t earned = counter > STAMP_FIRST_COUNTER ? counter - STAMP_FIRST_COUNTER : 0;
    uint64_t odds = earned * context->lfu_log_factor + 1;
    if (counter < UINT8_MAX && random_below(context->random, odds) == 0) counter++;
    return stamp_frequency(context, counter);
}

/* Among equal counters, the longest idle. */
static uint64_t rank(const StampContext *context, PolicySample sample) {
    uint64_t rarity = UINT8_MAX - stamp_counter(context, sample.stamp);
    return rarity << STAMP_BITS | stamp_idle_seconds(context, sample.stamp);
}

const Algorithm lfu_algorithm = {
    .stamp_kind = STAMP_FREQUENCY, .created = created, .used = used, .rank = rank};
