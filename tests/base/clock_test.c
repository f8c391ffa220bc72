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
