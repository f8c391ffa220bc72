#include "insight/sim/workload.h"

#include <math.h>

/* A scan is half as long as there are popular keys, and makes up a quarter of the requests. */
static bool is_scanning(const Workload *workload, uint64_t index) {
    uint64_t length = workload->keys > 1 ? workload->keys / 2 : 1;
    return workload->kind == WORKLOAD_SCAN && index / length % 4 == 3;
}

/* `totals` holds the running sums of the keys' weights. */
static uint64_t draw(const double *totals, uint64_t count, Random *random) {
    double point = random_fraction(random) * totals[count - 1];
    uint64_t low = 0;
    for (uint64_t high = count - 1; low < high;) {
        uint64_t middle = (low + high) / 2;
        if (totals[middle] > point) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

static uint64_t key_at(const Workload *workload, uint64_t index, const double *totals,
                       Random *random) {
    if (workload->kind == WORKLOAD_LOOP) return index % workload->keys;
    if (is_scanning(workload, index)) return workload->keys + index;
    return draw(totals, workload->keys, random);
}

bool workload_generate(const Workload *workload, Random *random, Trace *trace, Problem *problem) {
    if (!workload->keys) return problem_set(problem, "a workload needs at least one key");
    double *totals = heap_alloc(trace->heap, workload->keys * sizeof *totals);
    double total = 0;
    for (uint64_t i = 0; i < workload->keys; i++) {
        totals[i] = total += pow((double)(i + 1), -workload->skew);
    }
    bool added = true;
    for (uint64_t i = 0; added && i < workload->requests; i++) {
        uint64_t key = key_at(workload, i, totals, random);
        TraceEvent event = {.name = {(const char *)&key, sizeof key}, .second = TRACE_NO_TIME};
        added = trace_add(trace, event, problem);
    }
    heap_free(trace->heap, totals, workload->keys * sizeof *totals);
    return added;
}
