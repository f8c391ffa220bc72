/* Decides when compaction runs, and how hard. Private to the store.
 *
 * Passes over all the data run in the background once the waste is 4% of the limit or half the
 * memory in use; while little is being freed, 8% of the memory in use is enough. If waste is what
 * takes the process past its limit, writers pay too: each byte that they free owes some bytes of
 * the pass, and they wait while the debt is more than a slice. So waste cannot outrun compaction,
 * however fast they write.
 *
 * Waste that a whole pass could not cure is written off until it shrinks, so the work always ends.
 */
#pragma once

#include "base/slabs.h"

#include <stdbool.h>
#include <stdint.h>

/* The store's memory, in bytes. */
typedef struct {
    size_t limit; /* 0 for none */
    size_t used;
    uint64_t freed; /* ever */
} Gauges;

/* All zeros is a fresh one. */
typedef struct {
    bool wanted;         /* passes should run */
    bool awaits_calm;    /* they should once little is being freed */
    size_t debt;         /* bytes of a pass that writers are waiting for */
    size_t owed_rate;    /* for each byte freed */
    uint64_t paid_up_to; /* these two are amounts freed */
    uint64_t measured_at;
    size_t sparse;
    size_t written_off;
} Pace;

/* Measures the waste, and purges if dirty pages are what passes the limit. */
void pace_measure(Pace *pace, Slabs *slabs, Gauges gauges);

/* Enters what has been freed, and returns the amount freed at which to call it again. */
uint64_t pace_account(Pace *pace, Slabs *slabs, Gauges gauges);

/* Whether the debt is more than a slice. */
bool pace_is_behind(const Pace *pace);

/* What a pass has done. */
typedef struct {
    size_t sparse_at_start;
    uint64_t freed_at_start;
    size_t moved_bytes;
} PassRecord;

void pace_end_pass(Pace *pace, Slabs *slabs, Gauges gauges, PassRecord pass);
