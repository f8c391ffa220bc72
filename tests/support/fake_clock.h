/* A clock that stands still until a test moves it. Pass `&fake.clock` to the code under test. */
#pragma once

#include "base/clock.h"

/* Where the wall clock starts: a whole second, in January 2027. */
#define FAKE_CLOCK_START_MS INT64_C(1800000000000)

typedef struct {
    Clock clock;
    int64_t wall_us; /* set it alone to make the wall clock jump */
    int64_t steady_us;
    /* Time that passes at each reading of the steady clock. Set it to make budgets run out. */
    int64_t step_us;
    /* The same for the stopwatch. Set it to make every command take this long. */
    int64_t lap_us;
} FakeClock;

FakeClock fake_clock_make(void);

/* Moves both the wall clock and the steady one. */
void fake_clock_advance_ms(FakeClock *fake, int64_t milliseconds);

/* The wall clock. */
int64_t fake_clock_now_ms(const FakeClock *fake);
