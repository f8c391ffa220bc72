/* Time as a cache feels it, counted in requests. About TICKS_PER_TURNOVER ticks pass while as many
 * keys are added as the cache holds, so ages mean the same at any size and any rate.
 *
 * A hit moves the clock an eighth as far as a new key does. Where hits are nearly all the traffic,
 * they are held to what the new keys and the passing seconds allow, or the clock would wrap long
 * before any key needed evicting. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { TICKS_PER_TURNOVER = 256, REQUEST_CLOCK_MARKS = 64 };

/* The clock showed `tick` when the last request of that second came. */
typedef struct {
    uint64_t tick;
    uint64_t second;
} ClockMark;

/* All zeros is a clock that has not started. */
typedef struct {
    uint64_t tick;
    uint64_t progress;   /* toward the next tick */
    uint64_t hit_credit; /* how many more hits may move the clock */
    size_t mark_count;
    ClockMark marks[REQUEST_CLOCK_MARKS]; /* oldest first, and sparser the older */
} RequestClock;

void request_clock_count_new_key(RequestClock *clock, size_t key_count, uint64_t second);
void request_clock_count_hit(RequestClock *clock, size_t key_count, uint64_t second);

/* The time with its fraction of a tick. */
double request_clock_exact(const RequestClock *clock, size_t key_count);

/* Estimates, between the two kinds of age. Before the clock started, a tick counts as a second. */
uint64_t request_clock_seconds_ago(const RequestClock *clock, uint64_t ticks_ago, uint64_t second);
uint64_t request_clock_ticks_ago(const RequestClock *clock, uint64_t seconds_ago, uint64_t second);
