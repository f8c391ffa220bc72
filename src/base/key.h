/* A name together with its hash, so that a request hashes each key once. Names come from strangers,
 * so the hash is SipHash-1-3 under a secret seed. */
#pragma once

#include "base/slice.h"

#include <stdint.h>

typedef struct {
    uint64_t words[2];
} HashSeed;

typedef struct {
    Slice name;
    uint64_t hash;
} Key;

uint64_t key_hash(const HashSeed *seed, Slice name);

static inline Key key_of(const HashSeed *seed, Slice name) {
    return (Key){name, key_hash(seed, name)};
}
