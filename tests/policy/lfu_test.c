#include "policy/policy.h"
#include "support/test.h"

#include <math.h>

static const Algorithm *lfu(void) {
    return policy_named(SLICE("allkeys-lfu"))->algorithm;
}

/* The first hit is the one that creates the key. */
static uint8_t counter_after(StampContext *context, int hits) {
    const Algorithm *algorithm = lfu();
    Stamp stamp = algorithm->created(context, 0);
    for (int hit = 1; hit < hits && stamp_counter(context, stamp) < 255; hit++) {
        stamp = algorithm->used(context, stamp, true);
    }
    return stamp_counter(context, stamp);
}

TEST(counters_match_the_table_that_redis_publishes) {
    const int hits[] = {100, 1000, 100000, 1000000, 10000000};
    const struct {
        uint32_t factor;
        int counters[5];
    } published[] = {
        {0, {104, 255, 255, 255, 255}},
        {1, {18, 49, 255, 255, 255}},
        {10, {10, 18, 142, 255, 255}},
        {100, {8, 11, 49, 143, 255}},
    };
    Random random = {1};
    for (size_t row = 0; row < COUNT_OF(published); row++) {
        StampContext context = {.random = &random, .lfu_log_factor = published[row].factor};
        for (size_t column = 0; column < COUNT_OF(hits); column++) {
            int expected = published[row].counters[column];
            bool certain = expected == 255 || published[row].factor == 0;
            int runs = certain ? 1 : 5;
            double total = 0;
            for (int run = 0; run < runs; run++) total += counter_after(&context, hits[column]);
            /* A published figure is one run, and a counter that rose by n has a variance of n/3. */
            double spread = certain ? 0 : 2.5 * sqrt((expected - STAMP_FIRST_COUNTER) / 3.0);
            CHECK_BETWEEN(total / runs, expected - spread, expected + spread);
        }
    }
}

TEST(a_use_applies_the_decay_once_and_a_low_counter_always_rises) {
    Random random = {1};
    StampContext context = {.random = &random, .lfu_log_factor = 1000000, .lfu_decay_minutes = 1};
    Stamp stamp = stamp_frequency(&context, 10);
    context.seconds += 8 * 60;
    for (int uses = 1; uses < 10; uses++) {
        stamp = lfu()->used(&context, stamp, true);
        CHECK_EQUAL(stamp_counter(&context, stamp), uses < 4 ? 2 + uses : 6);
    }
}

TEST(a_full_counter_stays_full) {
    Random random = {1};
    StampContext context = {.random = &random};
    CHECK_EQUAL(
        stamp_counter(&context, lfu()->used(&context, stamp_frequency(&context, 255), true)), 255);
}
