/* Plays a trace against one policy at one capacity, starting from an empty cache. */
#pragma once

#include "insight/sim/trace.h"
#include "policy/policy.h"

typedef struct {
    const char *name;
    const Algorithm *algorithm; /* NULL for belady */
} Contender;

/* Each allkeys- policy without that prefix, and belady last. False past the end. */
bool contender_at(size_t index, Contender *contender);

/* In any letter case, with or without the prefix. */
bool contender_named(Slice name, Contender *contender);

typedef enum { UNIT_KEYS, UNIT_BYTES } CapacityUnit;

/* Slow enough that a clock of whole seconds tells ages apart in a cache of a thousand keys. */
enum { REPLAY_DEFAULT_RATE = 100 };

typedef struct {
    CapacityUnit unit;
    uint64_t overhead; /* bytes added to each size */
    uint64_t rate;     /* requests a second; 0 for the trace's own times, or else the default */
    uint64_t seed;
} ReplayRules;

typedef struct {
    Contender contender;
    size_t capacity;
    ReplayRules rules;
    /* If not NULL, told now and then how many requests have been played. */
    void (*report)(void *context, size_t played);
    void *context;
} Replay;

/* Returns the number of reads that missed. The trace must be finished, and not empty. */
size_t replay_run(const Replay *replay, const Trace *trace);
