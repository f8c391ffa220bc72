/* The moments at which something took `latency-monitor-threshold` or longer, for LATENCY. */
#pragma once

#include "base/heap.h"

typedef enum {
    SPIKE_COMMAND,
    SPIKE_FAST_COMMAND,
    SPIKE_EXPIRY,     /* the part of a background slice that went to active expiry */
    SPIKE_BACKGROUND, /* a whole slice */
} SpikeKind;

enum { SPIKE_KIND_COUNT = SPIKE_BACKGROUND + 1, SPIKES_KEPT = 160 };

/* The worst of one second. */
typedef struct {
    int64_t unix_seconds;
    int64_t duration_ms;
} Spike;

typedef struct {
    int64_t worst_ms; /* ever, even if that spike is no longer kept */
    size_t count;
    Spike spikes[SPIKES_KEPT]; /* oldest first */
} SpikeHistory;

typedef struct {
    Heap *heap;
    SpikeHistory *of_kind[SPIKE_KIND_COUNT]; /* NULL until there is a spike */
} Spikes;

/* The name of its event. */
const char *spike_name(SpikeKind kind);

void spikes_add(Spikes *spikes, SpikeKind kind, Spike spike);

/* Returns whether there were any. */
bool spikes_forget(Spikes *spikes, SpikeKind kind);
