#include "policy/pool.h"

static bool holds(const Pool *pool, Candidate candidate) {
    for (size_t i = 0; i < pool->count; i++) {
        const Candidate *held = &pool->candidates[i];
        if (held->hash != candidate.hash) continue;
        if (held->place == candidate.place && held->rank == candidate.rank) return true;
    }
    return false;
}

void pool_add(Pool *pool, Candidate candidate) {
    if (holds(pool, candidate)) return;
    Candidate *all = pool->candidates;
    size_t at = pool->count == POOL_SIZE ? 0 : pool->count++; /* a gap, which moves to its rank */
    for (; at > 0 && all[at - 1].rank > candidate.rank; at--) all[at] = all[at - 1];
    for (; at + 1 < pool->count && all[at + 1].rank <= candidate.rank; at++) all[at] = all[at + 1];
    all[at] = candidate;
}

bool pool_take(Pool *pool, Candidate *best) {
    if (!pool->count) return false;
    *best = pool->candidates[--pool->count];
    return true;
}
