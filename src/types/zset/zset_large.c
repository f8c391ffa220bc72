#include "types/zset/zset_large.h"

static Slice entry_name(const void *entry) {
    return zset_entry_member(entry);
}

static const TableKind table_kind = {.name_of = entry_name};

static uint64_t entry_hash(const LargeZset *zset, const ZsetEntry *entry) {
    return key_hash(zset->table.seed, zset_entry_member(entry));
}

/* ---- Members ---- */

const ZsetEntry *zset_large_find(const LargeZset *zset, Slice member) {
    return table_find(&zset->table, key_of(zset->table.seed, member));
}

static void insert(LargeZset *zset, Key key, double score) {
    ZsetEntry *entry = zset_entry_create(&zset->structure.heap, (ZsetItem){key.name, score});
    table_insert(&zset->table, key.hash, entry);
    zset_tree_insert(&zset->tree, entry);
}

static void take_from_tree(LargeZset *zset, const ZsetEntry *entry) {
    zset_tree_remove(&zset->tree, (RankRange){zset_tree_rank_of(&zset->tree, entry), 1});
}

ZsetOutcome zset_large_add(LargeZset *zset, Slice member, double *score, unsigned rules) {
    Key key = key_of(zset->table.seed, member);
    ZsetEntry *entry = table_find(&zset->table, key);
    if (!entry) {
        if (rules & ZSET_IF_PRESENT) return ZSET_REFUSED;
        insert(zset, key, *score);
        return ZSET_ADDED;
    }
    ZsetOutcome outcome = zset_judge_update(entry->score, score, rules);
    if (outcome == ZSET_UPDATED) {
        take_from_tree(zset, entry);
        entry->score = *score;
        zset_tree_insert(&zset->tree, entry);
    }
    return outcome;
}

bool zset_large_remove(LargeZset *zset, Slice member) {
    Key key = key_of(zset->table.seed, member);
    ZsetEntry *entry = table_find(&zset->table, key);
    if (!entry) return false;
    take_from_tree(zset, entry);
    table_remove(&zset->table, key.hash, entry);
    zset_entry_free(&zset->structure.heap, entry);
    return true;
}

/* Frees up to a leaf of entries. Each step has its own loop, so that the cache misses overlap. */
static void discard(LargeZset *zset, ZsetEntry *const *entries, size_t count) {
    uint64_t hashes[ZSET_NODE_SLOTS];
    for (size_t i = 0; i < count; i++) __builtin_prefetch(entries[i]);
    for (size_t i = 0; i < count; i++) {
        hashes[i] = entry_hash(zset, entries[i]);
        table_prefetch_bucket(&zset->table, hashes[i]);
    }
    for (size_t i = 0; i < count; i++) {
        table_remove(&zset->table, hashes[i], entries[i]);
        zset_entry_free(&zset->structure.heap, entries[i]);
    }
}

/* A queue is popped again and again, so start to load what the next two pops will need. */
static void expect_pops(const LargeZset *zset, const ZsetEntry *next, const ZsetEntry *after_next) {
    __builtin_prefetch(after_next);
    table_prefetch_bucket(&zset->table, entry_hash(zset, next));
}

void zset_large_remove_ranks(LargeZset *zset, RankRange ranks) {
    while (ranks.count) {
        ZsetLeaf leaf = zset_tree_leaf(&zset->tree, ranks.first);
        size_t slot = ranks.first - leaf.ranks.first;
        size_t count = leaf.ranks.count - slot;
        if (count > ranks.count) count = ranks.count;
        if (count + 2 <= leaf.ranks.count && ranks.first == 0) {
            expect_pops(zset, leaf.entries[count], leaf.entries[count + 1]);
        } else if (slot >= 2 && ranks.first + count == zset->table.count) {
            expect_pops(zset, leaf.entries[slot - 1], leaf.entries[slot - 2]);
        }
        discard(zset, leaf.entries + slot, count);
        zset_tree_remove(&zset->tree, (RankRange){ranks.first, count});
        ranks.count -= count;
    }
}

/* ---- As a Structure ---- */

static size_t count_members(const Structure *structure) {
    return ((const LargeZset *)structure)->table.count;
}

static Structure *copy(const Structure *structure, const Supplies *supplies) {
    return zset_large_copy((Collection){.structure = (Structure *)structure}, supplies);
}

static bool free_some(Structure *structure, size_t *cursor) {
    LargeZset *zset = (LargeZset *)structure;
    if (!zset_tree_free_some(&zset->tree)) return false;
    void *entries[STRUCTURE_STEP];
    size_t count = table_dismantle(&zset->table, cursor, entries, STRUCTURE_STEP);
    for (size_t i = 0; i < count; i++) zset_entry_free(&structure->heap, entries[i]);
    return count == 0;
}

/* Offers the entries and nodes of the leaf that holds `rank`, and returns the rank after it. */
static size_t compact_leaf(LargeZset *zset, size_t rank, Mover *mover) {
    ZsetLeaf leaf = zset_tree_leaf(&zset->tree, rank);
    ZsetEntry *moved[ZSET_NODE_SLOTS];
    for (size_t i = 0; i < leaf.ranks.count; i++) {
        ZsetEntry *old = leaf.entries[i];
        moved[i] = mover_offer(mover, old, zset_entry_size(old));
        if (moved[i] != old) table_replace(&zset->table, entry_hash(zset, moved[i]), old, moved[i]);
    }
    zset_tree_relocate(&zset->tree, rank, moved, mover);
    return leaf.ranks.first + leaf.ranks.count;
}

static void *leave_in_place(void *context, void *entry) {
    (void)context;
    return entry;
}

/* The cursor is first a rank, and then this plus a cursor of the table. */
#define COMPACTING_TABLE ((uint64_t)1 << 48)

static uint64_t compact(Structure *structure, uint64_t cursor, Mover *mover) {
    LargeZset *zset = (LargeZset *)structure;
    if (cursor < zset->table.count) return compact_leaf(zset, cursor, mover);
    cursor = cursor < COMPACTING_TABLE ? 0 : cursor % COMPACTING_TABLE;
    cursor = table_compact(&zset->table, cursor, mover, leave_in_place, NULL);
    return cursor ? COMPACTING_TABLE + cursor : 0;
}

static void moved(Structure *structure) {
    LargeZset *zset = (LargeZset *)structure;
    zset->table.heap = zset->tree.heap = &structure->heap;
}

static const StructureKind kind = {
    .encoding = "skiplist", /* the name that clients expect */
    .size = sizeof(LargeZset),
    .count = count_members,
    .copy = copy,
    .free_some = free_some,
    .compact = compact,
    .moved = moved,
};

Structure *zset_large_copy(Collection source, const Supplies *supplies) {
    LargeZset *zset = structure_create(&kind, supplies);
    zset->table = table_make(&zset->structure.heap, &table_kind, supplies->seed);
    zset->tree = (ZsetTree){.heap = &zset->structure.heap};
    ZsetWalk walk;
    zset_walk_start(&walk, source, zset_all(source), ZSET_ASCENDING);
    for (ZsetItem item; zset_walk_next(&walk, &item);) {
        insert(zset, key_of(supplies->seed, item.member), item.score);
    }
    return &zset->structure;
}
