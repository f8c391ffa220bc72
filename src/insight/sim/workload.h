/* Made-up traces, each with a pattern that tells policies apart. */
#pragma once

#include "insight/sim/trace.h"

typedef enum {
    WORKLOAD_NONE,
    WORKLOAD_ZIPF, /* the nth most popular key is read in proportion to 1 / n^skew */
    WORKLOAD_SCAN, /* the same, interrupted by runs of keys that are read once */
    WORKLOAD_LOOP, /* every key in turn, again and again */
} WorkloadKind;

typedef struct {
    WorkloadKind kind;
    uint64_t requests;
    uint64_t keys; /* besides those of the scans */
    double skew;
} Workload;

bool workload_generate(const Workload *workload, Random *random, Trace *trace, Problem *problem);
