#include "base/clock.h"

#include <time.h>

static int64_t read_ns(clockid_t source) {
    struct timespec now;
    clock_gettime(source, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static int64_t system_wall_us(Clock *clock) {
    (void)clock;
    return read_ns(CLOCK_REALTIME) / 1000;
}

static int64_t system_steady_us(Clock *clock) {
    (void)clock;
    return read_ns(CLOCK_MONOTONIC) / 1000;
}

static int64_t system_stopwatch_ns(Clock *clock) {
    (void)clock;
    return read_ns(CLOCK_MONOTONIC);
}

#ifdef __x86_64__
#include <cpuid.h>

enum { SCALE_BITS = 32, CALIBRATION_NS = 1000 * 1000, PAIRING_TRIES = 8 };

/* Whether the time-stamp counter keeps one rate through changes of frequency and sleep. */
static bool counter_is_invariant(void) {
    const unsigned power_leaf = 0x80000007, invariant_bit = 1U << 8;
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid(power_leaf, &eax, &ebx, &ecx, &edx) && edx & invariant_bit;
}

static int64_t counter_stopwatch_ns(Clock *clock) {
    return (int64_t)((__uint128_t)__builtin_ia32_rdtsc() * clock->tick_scale >> SCALE_BITS);
}

typedef struct {
    uint64_t ticks;
    int64_t ns;
} Moment;

/* The closest of several pairs of readings, since the process may be interrupted within one. */
static Moment read_both(void) {
    Moment best = {0};
    uint64_t least_gap = UINT64_MAX;
    for (int i = 0; i < PAIRING_TRIES; i++) {
        uint64_t before = __builtin_ia32_rdtsc();
        int64_t ns = read_ns(CLOCK_MONOTONIC);
        uint64_t gap = __builtin_ia32_rdtsc() - before;
        if (gap >= least_gap) continue;
        least_gap = gap;
        best = (Moment){before + gap / 2, ns};
    }
    return best;
}

static void prefer_counter(Clock *clock) {
    if (!counter_is_invariant()) return;
    Moment start = read_both();
    Moment end = start;
    while (end.ns - start.ns < CALIBRATION_NS) end = read_both();
    if (end.ticks <= start.ticks) return;
    __uint128_t scaled_ns = (__uint128_t)(end.ns - start.ns) << SCALE_BITS;
    clock->tick_scale = (uint64_t)(scaled_ns / (end.ticks - start.ticks));
    clock->stopwatch_ns = counter_stopwatch_ns;
}
#else
static void prefer_counter(Clock *clock) {
    (void)clock;
}
#endif

Clock clock_of_system(void) {
    Clock clock = {system_wall_us, system_steady_us, system_stopwatch_ns, 0};
    prefer_counter(&clock);
    return clock;
}
