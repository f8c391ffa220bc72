/* Keeps the entries of a large sorted set in order: a B+tree whose branches count the entries under
 * each child, so that a rank is found as quickly as a score. Nodes hold copies of the scores, and a
 * search reads an entry only to break a tie. The tree owns no entry. */
#pragma once

#include "types/zset/zset_entry.h"
#include "types/zset/zset_order.h"

enum { ZSET_NODE_SLOTS = 31 };

typedef struct ZsetNode ZsetNode;

/* `(ZsetTree){.heap = heap}` is an empty one. */
typedef struct {
    Heap *heap;
    ZsetNode *root;  /* NULL while it is empty */
    unsigned height; /* levels of branches above the leaves */
} ZsetTree;

/* How many entries lie before the cut. */
size_t zset_tree_rank(const ZsetTree *tree, const ZsetCut *cut);

/* The entry must be in the tree. */
size_t zset_tree_rank_of(const ZsetTree *tree, const ZsetEntry *entry);

/* The entries of one leaf, valid until the tree changes. */
typedef struct {
    ZsetEntry *const *entries;
    RankRange ranks;
} ZsetLeaf;

/* The leaf that holds a rank, which must exist. */
ZsetLeaf zset_tree_leaf(const ZsetTree *tree, size_t rank);

/* The entry's score must not change while it is in the tree. */
void zset_tree_insert(ZsetTree *tree, ZsetEntry *entry);

/* The ranks must lie in one leaf. No entry is read, so they may have been freed. */
void zset_tree_remove(ZsetTree *tree, RankRange ranks);

/* Offers the mover the leaf that holds a rank and the branches above it, and puts `entries` in the
 * place of those of that leaf: they are the same ones, which may have moved. */
void zset_tree_relocate(ZsetTree *tree, size_t rank, ZsetEntry *const *entries, Mover *mover);

/* Frees a few nodes; true once none is left. From then on the tree is good for nothing else. */
bool zset_tree_free_some(ZsetTree *tree);
