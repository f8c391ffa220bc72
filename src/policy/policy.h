/* The values of `maxmemory-policy`. Each is an algorithm, which chooses keys, and a scope, which
 * says what keys it may evict. The server and the simulator drive the same algorithms.
 *
 * A sampled algorithm keeps what it knows of a key in the key's stamp. To evict, its driver draws a
 * few keys, shows them to `sampled`, ranks them into a Pool, takes the best that has not fallen in
 * rank since, and tells `evicted`. An exact one has a `discipline` instead; see tracker.h. */
#pragma once

#include "base/slice.h"
#include "policy/stamp.h"
#include "policy/tracker.h"

#include <stdbool.h>

/* What an algorithm is told about a sampled key. */
typedef struct {
    Stamp stamp;
    int64_t deadline_ms;
    size_t bytes; /* what evicting it would free; filled in only if the algorithm `weighs_size` */
} PolicySample;

/* Only `created` is required. */
typedef struct {
    StampKind stamp_kind;
    const Discipline *discipline;

    /* Makes and frees the context's `state`. */
    void *(*create)(Heap *heap);
    void (*destroy)(void *state);

    /* A key with this hash may be created soon: a chance to prefetch. */
    void (*expect)(const StampContext *context, uint64_t hash);
    Stamp (*created)(StampContext *context, uint64_t hash);
    /* If NULL, a use sets the stamp to the LRU clock. `evictable` says if the key is in scope. */
    Stamp (*used)(StampContext *context, Stamp stamp, bool evictable);
    bool stamps_writes; /* a change to the key sets its stamp to the LRU clock */

    /* The key with the highest rank goes first. If NULL, any key is as good as another. */
    uint64_t (*rank)(const StampContext *context, PolicySample sample);
    bool weighs_size;
    size_t samples_min; /* raises `maxmemory-samples` */
    /* `population` is the number of keys that the samples were drawn from. */
    void (*sampled)(StampContext *context, const PolicySample *samples, size_t count,
                    size_t population);
    void (*evicted)(StampContext *context, uint64_t hash, Stamp stamp);
    /* Called now and then, so that the state can shrink when the keys go. */
    void (*tend)(StampContext *context);
} Algorithm;

static inline Stamp algorithm_use(const Algorithm *algorithm, StampContext *context, Stamp stamp,
                                  bool evictable) {
    return algorithm->used ? algorithm->used(context, stamp, evictable) : stamp_recency(context);
}

typedef enum { SCOPE_NO_KEYS, SCOPE_VOLATILE_KEYS, SCOPE_ALL_KEYS } PolicyScope;

typedef struct {
    const char *name;
    PolicyScope scope;
    const Algorithm *algorithm;
} Policy;

/* The policies in the order in which they are listed to users. NULL past the last. */
const Policy *policy_at(size_t index);

/* In any letter case. NULL if there is none of that name. */
const Policy *policy_named(Slice name);
