/* Every chosen policy at every chosen capacity. */
#pragma once

#include "insight/sim/progress.h"
#include "insight/sim/replay.h"

enum { SWEEP_POLICIES_MAX = 64, SWEEP_CAPACITIES_MAX = 100 };

typedef struct {
    Contender contenders[SWEEP_POLICIES_MAX];
    size_t contender_count;
    uint64_t capacities[SWEEP_CAPACITIES_MAX];
    size_t capacity_count;
    ReplayRules rules;

    /* Set by sweep_run(). */
    size_t reads;
    size_t misses[SWEEP_POLICIES_MAX][SWEEP_CAPACITIES_MAX];
    double cpu_seconds[SWEEP_POLICIES_MAX];
} Sweep;

/* Where none were chosen, takes every policy, and round capacities from about 1% to 100% of what
 * the trace touches: in bytes if it has sizes, and otherwise in keys. */
void sweep_complete(Sweep *sweep, const Trace *trace);

void sweep_run(Sweep *sweep, const Trace *trace, Progress *progress);

static inline double sweep_miss_ratio(const Sweep *sweep, size_t contender, size_t capacity) {
    return (double)sweep->misses[contender][capacity] / (double)sweep->reads;
}

/* As the user would type it: 5000, or 64mb. */
void sweep_write_capacity(const Sweep *sweep, size_t capacity, Buffer *out);
