/* The large form of a sorted set: a table finds an entry by its member, and a tree by its place. */
#pragma once

#include "base/table.h"
#include "types/zset/zset_tree.h"

typedef struct {
    Structure structure;
    Table table;
    ZsetTree tree;
} LargeZset;

/* NULL if the set is packed. */
static inline LargeZset *zset_large_of(Collection zset) {
    return (LargeZset *)zset.structure;
}

/* A new one with the members of `source`, which may be of either form. */
Structure *zset_large_copy(Collection source, const Supplies *supplies);

/* NULL if there is no such member. */
const ZsetEntry *zset_large_find(const LargeZset *zset, Slice member);

/* These are as in zset.h. */
ZsetOutcome zset_large_add(LargeZset *zset, Slice member, double *score, unsigned rules);
bool zset_large_remove(LargeZset *zset, Slice member);
void zset_large_remove_ranks(LargeZset *zset, RankRange ranks);
