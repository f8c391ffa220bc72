/* The values of `maxmemory-policy`. Each is an algorithm, which ranks keys, and a scope, which says
 * what keys it may evict. */
#pragma once

#include "base/slice.h"
#include "policy/stamp.h"

#include <stdbool.h>

/* What an algorithm is told about a sampled key. */
typedef struct {
    Stamp stamp;
    int64_t deadline_ms;
} PolicySample;

typedef struct {
    StampKind stamp_kind;
    Stamp (*created)(const StampContext *context);
    /* NULL if a use stamps a key just as its creation does. */
    Stamp (*used)(const StampContext *context, Stamp stamp);
    /* The key with the highest rank goes first. NULL if any key is as good as another. */
    uint64_t (*rank)(const StampContext *context, PolicySample sample);
} Algorithm;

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
