#include "base/clock.h"
#include "support/fake_clock.h"
#include "support/test.h"

#include <time.h>

TEST(the_system_clock_counts_microseconds) {
    Clock clock = clock_of_system();
    int64_t seconds = clock.wall_us(&clock) / 1000000;
    CHECK_BETWEEN(seconds - time(NULL), -600, 600);
    int64_t before = clock.steady_us(&clock);
    CHECK(clock.steady_us(&clock) >= before);
}

TEST(a_budget_follows_the_steady_clock_alone) {
    FakeClock fake = fake_clock_make();
    Budget budget = budget_of_slice(&fake.clock);
    fake.wall_us += 1000000;
    fake.steady_us += BUDGET_SLICE_US - 1;
    CHECK(!budget_spent(budget));
    fake.steady_us++;
    CHECK(budget_spent(budget));
}

/* The steady clock is read on both sides of each reading, so a delay only widens the bounds. */
TEST(the_stopwatch_keeps_the_pace_of_the_steady_clock) {
    Clock clock = clock_of_system();
    int64_t outer_us = clock.steady_us(&clock);
    int64_t start_ns = clock.stopwatch_ns(&clock);
    int64_t inner_us = clock.steady_us(&clock);
    while (clock.steady_us(&clock) < inner_us + 20000) continue;
    int64_t elapsed_us = (clock.stopwatch_ns(&clock) - start_ns) / 1000;
    CHECK_BETWEEN(elapsed_us, 18000, (clock.steady_us(&clock) - outer_us) * 11 / 10);
}
