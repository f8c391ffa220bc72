#include "support/fake_clock.h"

#include "base/ring.h"

static int64_t read_wall_us(Clock *clock) {
    return OWNER_OF(clock, FakeClock, clock)->wall_us;
}

static int64_t read_steady_us(Clock *clock) {
    FakeClock *fake = OWNER_OF(clock, FakeClock, clock);
    fake->wall_us += fake->step_us;
    fake->steady_us += fake->step_us;
    return fake->steady_us;
}

static int64_t read_stopwatch_ns(Clock *clock) {
    FakeClock *fake = OWNER_OF(clock, FakeClock, clock);
    fake->wall_us += fake->lap_us;
    fake->steady_us += fake->lap_us;
    return fake->steady_us * 1000;
}

FakeClock fake_clock_make(void) {
    return (FakeClock){
        .clock = {read_wall_us, read_steady_us, read_stopwatch_ns, 0},
        .wall_us = FAKE_CLOCK_START_MS * 1000,
        .steady_us = INT64_C(5000) * 1000 * 1000, /* far from both 0 and the wall clock */
    };
}

void fake_clock_advance_ms(FakeClock *fake, int64_t milliseconds) {
    fake->wall_us += milliseconds * 1000;
    fake->steady_us += milliseconds * 1000;
}

int64_t fake_clock_now_ms(const FakeClock *fake) {
    return fake->wall_us / 1000;
}
