/* The best candidates for eviction that sampling has seen so far. All zeros is an empty pool. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { POOL_SIZE = 16 };

/* Known by its hash: by its turn the key may have moved, been used or gone. Whoever takes it must
 * look it up, and pass over it if its rank has fallen. */
typedef struct {
    uint64_t rank;
    uint64_t hash;
    void *place; /* the caller's own note of where to look */
} Candidate;

typedef struct {
    Candidate candidates[POOL_SIZE]; /* the highest rank last */
    size_t count;
} Pool;

/* Whether a key of this rank is worth describing to pool_add(). */
static inline bool pool_wants(const Pool *pool, uint64_t rank) {
    return pool->count < POOL_SIZE || rank > pool->candidates[0].rank;
}

/* The pool must want it. If it is full, its worst candidate makes way. */
void pool_add(Pool *pool, Candidate candidate);

/* Removes the best. False if there is none. */
bool pool_take(Pool *pool, Candidate *best);
