#include "policy/stamp.h"
#include "support/test.h"

enum { MINUTE = 60, LRU_WRAP = 1 << 24, MINUTE_WRAP = 65536 * MINUTE };

TEST(idle_time_is_right_across_the_wrap_at_194_days) {
    StampContext context = {.seconds = UINT64_C(100) * LRU_WRAP - 10};
    Stamp stamp = stamp_recency(&context);
    CHECK_EQUAL(stamp.bits, LRU_WRAP - 10);
    for (uint32_t idle = 0; idle < 20; idle++, context.seconds++) {
        CHECK_EQUAL(stamp_idle_seconds(&context, stamp), idle);
    }
    CHECK_EQUAL(stamp_lru_clock(&context), 10);
    context.seconds += LRU_WRAP - 21;
    CHECK_EQUAL(stamp_idle_seconds(&context, stamp), LRU_WRAP - 1);
}

TEST(a_counter_loses_one_per_decay_period_across_the_wrap_of_its_minutes) {
    StampContext context = {.seconds = MINUTE_WRAP - 4 * MINUTE, .lfu_decay_minutes = 3};
    Stamp stamp = stamp_frequency(&context, 20);
    CHECK(stamp.bits < LRU_WRAP);
    for (int minutes = 0; minutes < 1000; minutes++, context.seconds += MINUTE) {
        CHECK_EQUAL(stamp_counter(&context, stamp), minutes < 60 ? 20 - minutes / 3 : 0);
    }
    context.lfu_decay_minutes = 0;
    CHECK_EQUAL(stamp_counter(&context, stamp), 20);
}

TEST(a_recency_stamp_reads_as_a_new_counter_whatever_its_bits) {
    StampContext context = {.lfu_decay_minutes = 1};
    for (uint64_t start = 1800000000; start < 1800000300; start++) {
        context.seconds = start;
        Stamp stamp = stamp_recency(&context);
        CHECK_EQUAL(stamp_counter(&context, stamp), STAMP_FIRST_COUNTER);
        context.seconds += 2 * MINUTE;
        CHECK_EQUAL(stamp_counter(&context, stamp), STAMP_FIRST_COUNTER - 2);
    }
}

TEST(a_frequency_stamp_gives_the_idle_time_to_the_minute_and_never_too_much) {
    for (uint64_t start = MINUTE_WRAP - 90; start < MINUTE_WRAP; start++) {
        StampContext context = {.seconds = start};
        Stamp stamp = stamp_frequency(&context, 200);
        for (int idle = 0; idle < 200; idle++, context.seconds++) {
            CHECK_BETWEEN(stamp_idle_seconds(&context, stamp), idle - MINUTE, idle);
        }
    }
}
