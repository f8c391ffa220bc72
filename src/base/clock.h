/* Time, passed in. The server is given the system's clock; tests give it one that they move. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The deadline of something that never expires. It sorts after every real one. */
#define NO_DEADLINE INT64_MAX

typedef struct Clock {
    int64_t (*wall_us)(struct Clock *clock);   /* since 1970; may jump */
    int64_t (*steady_us)(struct Clock *clock); /* since some moment; never goes back */
    /* For timing commands: far cheaper to read, but only differences mean anything, and one may be
     * slightly negative. It is the processor's counter if that keeps a constant rate. */
    int64_t (*stopwatch_ns)(struct Clock *clock);
    uint64_t tick_scale; /* for the system's stopwatch */
} Clock;

/* Takes a millisecond, to measure the rate of the stopwatch. */
Clock clock_of_system(void);

/* An allowance of time for one slice of background work. */
typedef struct {
    Clock *clock;
    int64_t end_us;
} Budget;

enum { BUDGET_SLICE_US = 1000 };

static inline Budget budget_of_slice(Clock *clock) {
    return (Budget){clock, clock->steady_us(clock) + BUDGET_SLICE_US};
}

/* Reads the clock, so ask once per batch of small steps. */
static inline bool budget_spent(Budget budget) {
    return budget.clock->steady_us(budget.clock) >= budget.end_us;
}
