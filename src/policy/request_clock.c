#include "policy/request_clock.h"

#include <stdbool.h>
#include <string.h>

enum {
    HITS_PER_NEW_KEY = 8,    /* that move the clock as far */
    CREDIT_PER_NEW_KEY = 32, /* hits */
    KEY_COUNT_PADDING = 64,  /* keeps a nearly empty cache's clock from racing */
};

/* ---- Marks ---- */

/* Drops the mark whose neighbours are closest together for their age. */
static void thin_marks(RequestClock *clock, uint64_t second) {
    ClockMark *marks = clock->marks;
    size_t dropped = 1;
    double least_gap = 2;
    for (size_t i = 1; i + 1 < clock->mark_count; i++) {
        double gap = (double)(marks[i + 1].second - marks[i - 1].second) /
                     (double)(second - marks[i - 1].second);
        if (gap >= least_gap) continue;
        least_gap = gap;
        dropped = i;
    }
    clock->mark_count--;
    memmove(marks + dropped, marks + dropped + 1, (clock->mark_count - dropped) * sizeof *marks);
}

/* A new second is worth one tick of hits. */
__attribute__((noinline)) static void open_second(RequestClock *clock, size_t key_count,
                                                  uint64_t second) {
    if (clock->mark_count == REQUEST_CLOCK_MARKS) thin_marks(clock, second);
    clock->marks[clock->mark_count++] = (ClockMark){clock->tick, second};
    clock->hit_credit += (key_count + KEY_COUNT_PADDING) * HITS_PER_NEW_KEY / TICKS_PER_TURNOVER;
}

static uint64_t interpolate(uint64_t x, uint64_t x0, uint64_t x1, uint64_t y0, uint64_t y1) {
    return y0 + (uint64_t)((double)(y1 - y0) * (double)(x - x0) / (double)(x1 - x0));
}

uint64_t request_clock_seconds_ago(const RequestClock *clock, uint64_t ticks_ago, uint64_t second) {
    if (!clock->mark_count) return ticks_ago;
    const ClockMark *mark = clock->marks;
    if (ticks_ago > clock->tick) return second - mark->second + (ticks_ago - clock->tick);
    uint64_t tick = clock->tick - ticks_ago;
    while (mark->tick < tick) mark++;
    if (mark == clock->marks || mark->tick > tick) {
        /* Marks that were never thinned are exact, and those lie close together. */
        bool exact = mark == clock->marks || mark + 2 >= clock->marks + clock->mark_count;
        if (exact) return second - mark->second;
        return second - interpolate(tick, mark[-1].tick, mark->tick, mark[-1].second, mark->second);
    }
    while (mark + 1 < clock->marks + clock->mark_count && mark[1].tick == tick) mark++;
    return second - mark->second;
}

uint64_t request_clock_ticks_ago(const RequestClock *clock, uint64_t seconds_ago, uint64_t second) {
    if (!clock->mark_count) return seconds_ago;
    const ClockMark *mark = clock->marks;
    uint64_t running_seconds = second - mark->second;
    if (seconds_ago >= running_seconds) return clock->tick + (seconds_ago - running_seconds);
    const ClockMark *last = &clock->marks[clock->mark_count - 1];
    while (mark < last && second - mark->second > seconds_ago) mark++;
    return clock->tick - mark->tick;
}

/* ---- Ticking ---- */

static uint64_t progress_per_tick(size_t key_count) {
    return (key_count + KEY_COUNT_PADDING) * HITS_PER_NEW_KEY;
}

static void advance(RequestClock *clock, uint64_t hits, size_t key_count) {
    clock->progress += hits * TICKS_PER_TURNOVER;
    uint64_t per_tick = progress_per_tick(key_count);
    if (clock->progress < per_tick) return;
    clock->tick += clock->progress / per_tick;
    clock->progress %= per_tick;
    clock->marks[clock->mark_count - 1].tick = clock->tick;
}

static void note_second(RequestClock *clock, size_t key_count, uint64_t second) {
    if (clock->mark_count && clock->marks[clock->mark_count - 1].second == second) return;
    open_second(clock, key_count, second);
}

void request_clock_count_new_key(RequestClock *clock, size_t key_count, uint64_t second) {
    note_second(clock, key_count, second);
    if (clock->hit_credit < (key_count + KEY_COUNT_PADDING) * CREDIT_PER_NEW_KEY) {
        clock->hit_credit += CREDIT_PER_NEW_KEY;
    }
    advance(clock, HITS_PER_NEW_KEY, key_count);
}

void request_clock_count_hit(RequestClock *clock, size_t key_count, uint64_t second) {
    note_second(clock, key_count, second);
    if (!clock->hit_credit) return;
    clock->hit_credit--;
    advance(clock, 1, key_count);
}

double request_clock_exact(const RequestClock *clock, size_t key_count) {
    return (double)clock->tick + (double)clock->progress / (double)progress_per_tick(key_count);
}
