/* Visiting many members of a sorted set. A walk fetches them in batches: packed records can only be
 * found from the front, and the entries of a large set are best loaded several at a time. */
#include "types/zset/zset_large.h"
#include "types/zset/zset_packed.h"

_Static_assert((int)ZSET_NODE_SLOTS <= (int)ZSET_WALK_BATCH, "a leaf fits a batch");

void zset_walk_start(ZsetWalk *walk, Collection zset, RankRange ranks, ZsetOrder order) {
    walk->zset = zset;
    walk->order = order;
    walk->unfetched = ranks;
    walk->resume = NULL;
    walk->batch_count = walk->batch_used = 0;
}

/* Takes up to `limit` ranks from the end at which the walk is, and returns the lowest. */
static size_t claim_batch(ZsetWalk *walk, size_t limit) {
    RankRange *unfetched = &walk->unfetched;
    walk->batch_count = limit < unfetched->count ? limit : unfetched->count;
    walk->batch_used = 0;
    unfetched->count -= walk->batch_count;
    if (walk->order == ZSET_DESCENDING) return unfetched->first + unfetched->count;
    unfetched->first += walk->batch_count;
    return unfetched->first - walk->batch_count;
}

static void fetch_records(ZsetWalk *walk) {
    size_t first = claim_batch(walk, ZSET_WALK_BATCH);
    const char *at = walk->resume;
    if (!at) at = zset_packed_skip(collection_body(walk->zset).data, first);
    for (size_t i = 0; i < walk->batch_count; i++, at = zset_packed_skip(at, 1)) {
        walk->batch[i] = at;
    }
    if (walk->order == ZSET_ASCENDING) walk->resume = at;
}

static void fetch_entries(ZsetWalk *walk) {
    bool ascending = walk->order == ZSET_ASCENDING;
    size_t next = walk->unfetched.first + (ascending ? 0 : walk->unfetched.count - 1);
    ZsetLeaf leaf = zset_tree_leaf(&zset_large_of(walk->zset)->tree, next);
    size_t slot = next - leaf.ranks.first;
    size_t first = claim_batch(walk, ascending ? leaf.ranks.count - slot : slot + 1);
    for (size_t i = 0; i < walk->batch_count; i++) {
        walk->batch[i] = leaf.entries[first - leaf.ranks.first + i];
        __builtin_prefetch(walk->batch[i]);
    }
}

bool zset_walk_next(ZsetWalk *walk, ZsetItem *item) {
    if (walk->batch_used == walk->batch_count) {
        if (!walk->unfetched.count) return false;
        if (walk->zset.structure) {
            fetch_entries(walk);
        } else {
            fetch_records(walk);
        }
    }
    size_t used = walk->batch_used++;
    const void *at =
        walk->batch[walk->order == ZSET_ASCENDING ? used : walk->batch_count - 1 - used];
    *item = walk->zset.structure ? zset_entry_item(at) : zset_packed_read(at, walk->digits);
    return true;
}

typedef struct {
    ZsetVisitor *visit;
    void *context;
} Visit;

static void visit_entry(void *context, void *entry) {
    const Visit *visit = context;
    visit->visit(visit->context, zset_entry_item(entry));
}

uint64_t zset_scan(Collection zset, uint64_t cursor, ZsetVisitor *visit, void *context) {
    const LargeZset *large = zset_large_of(zset);
    if (large) return table_scan(&large->table, cursor, visit_entry, &(Visit){visit, context});
    ZsetWalk walk;
    zset_walk_start(&walk, zset, zset_all(zset), ZSET_ASCENDING);
    for (ZsetItem item; zset_walk_next(&walk, &item);) visit(context, item);
    return 0;
}
