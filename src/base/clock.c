#include "base/clock.h"

#include <time.h>

static int64_t read_us(clockid_t source) {
    struct timespec now;
    clock_gettime(source, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static int64_t system_wall_us(Clock *clock) {
    (void)clock;
    return read_us(CLOCK_REALTIME);
}

static int64_t system_steady_us(Clock *clock) {
    (void)clock;
    return read_us(CLOCK_MONOTONIC);
}

Clock clock_of_system(void) {
    return (Clock){system_wall_us, system_steady_us};
}
