/*   leaf:    | count | scores ... | entries ... |
 *   branch:  | count | scores ... | entries ... | sizes ... | children ... |
 *
 * A branch's score and entry in each slot are those of the first entry under that child. A full
 * node shares with a neighbour before it splits, which keeps nodes about five-sixths full under
 * random inserts and nearly full under ordered ones. */
#include "types/zset/zset_tree.h"

enum {
    SLOTS = ZSET_NODE_SLOTS,
    SLOTS_MIN = 12,          /* for any node but the root */
    SHARING_MAX = SLOTS - 3, /* a neighbour that is fuller has too little room to offer */
    CACHE_LINE = 64,
};

struct ZsetNode {
    size_t count;
    double scores[SLOTS];
    ZsetEntry *entries[SLOTS];
};

typedef struct {
    ZsetNode node;
    size_t sizes[SLOTS]; /* entries under each child */
    ZsetNode *children[SLOTS];
} Branch;

_Static_assert(sizeof(ZsetNode) <= 512 && sizeof(Branch) <= 1024, "nodes fit their size classes");

/* Everywhere below, `height` is that of the node that is passed: 0 for a leaf. */

static Branch *as_branch(ZsetNode *node) {
    return (Branch *)node;
}

static size_t node_bytes(unsigned height) {
    return height ? sizeof(Branch) : sizeof(ZsetNode);
}

static ZsetNode *create_node(ZsetTree *tree, unsigned height) {
    ZsetNode *node = heap_alloc(tree->heap, node_bytes(height));
    node->count = 0;
    return node;
}

/* ---- Searching ---- */

/* Starts to load all of the child, so that its cache misses overlap. */
static ZsetNode *enter_child(const Branch *branch, unsigned height, size_t slot) {
    ZsetNode *child = branch->children[slot];
    if (height > 2) return child; /* the few nodes near the root stay in the cache */
    for (size_t at = 0; at < node_bytes(height - 1); at += CACHE_LINE) {
        __builtin_prefetch((const char *)child + at);
    }
    return child;
}

/* Bisects by name among the slots from `low` up to `high`. */
static size_t break_tie(const ZsetNode *node, size_t low, size_t high, const ZsetCut *cut) {
    /* The entries of the first three steps are loaded together, and then those of the rest. */
    for (size_t i = 1; i < 8; i++) __builtin_prefetch(node->entries[low + (high - low) * i / 8]);
    for (unsigned step = 0; low < high; step++) {
        for (size_t i = low; step == 3 && i < high; i++) __builtin_prefetch(node->entries[i]);
        size_t middle = (low + high) / 2;
        if (cut_follows_name(cut, zset_entry_member(node->entries[middle]))) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static size_t slots_before(const ZsetNode *node, const ZsetCut *cut) {
    if (!cut->by_score) return break_tie(node, 0, node->count, cut);
    /* Counting has no branch to mispredict, and so is quicker than bisecting so few. */
    size_t lower = 0;
    for (size_t i = 0; i < node->count; i++) lower += node->scores[i] < cut->at.score;
    size_t end = lower;
    while (end < node->count && node->scores[end] == cut->at.score) end++;
    if (end > lower && cut->by_name) return break_tie(node, lower, end, cut);
    return cut->side == AFTER_EQUALS ? end : lower;
}

/* The leaf with the last entry before the cut, or else the first leaf. `*rank` is its first. */
static const ZsetNode *leaf_at_cut(const ZsetTree *tree, const ZsetCut *cut, size_t *rank) {
    ZsetNode *node = tree->root;
    *rank = 0;
    for (unsigned height = tree->height; height > 0; height--) {
        const Branch *branch = as_branch(node);
        size_t before = slots_before(node, cut);
        size_t slot = before ? before - 1 : 0;
        node = enter_child(branch, height, slot);
        for (size_t i = 0; i < slot; i++) *rank += branch->sizes[i];
    }
    return node;
}

size_t zset_tree_rank(const ZsetTree *tree, const ZsetCut *cut) {
    if (!tree->root) return 0;
    size_t rank;
    const ZsetNode *leaf = leaf_at_cut(tree, cut, &rank);
    return rank + slots_before(leaf, cut);
}

size_t zset_tree_rank_of(const ZsetTree *tree, const ZsetEntry *entry) {
    ZsetCut cut = cut_at_item(zset_entry_item(entry), AFTER_EQUALS);
    size_t rank;
    const ZsetNode *leaf = leaf_at_cut(tree, &cut, &rank);
    size_t slot = 0;
    while (leaf->entries[slot] != entry) slot++;
    return rank + slot;
}

/* The slot of the child that holds `*rank`, which becomes the rank within that child. */
static size_t slot_of_rank(const Branch *branch, size_t *rank) {
    size_t slot = 0;
    while (*rank >= branch->sizes[slot]) *rank -= branch->sizes[slot++];
    return slot;
}

ZsetLeaf zset_tree_leaf(const ZsetTree *tree, size_t rank) {
    ZsetNode *node = tree->root;
    size_t within = rank;
    for (unsigned height = tree->height; height > 0; height--) {
        node = as_branch(node)->children[slot_of_rank(as_branch(node), &within)];
    }
    return (ZsetLeaf){node->entries, {rank - within, node->count}};
}

/* ---- Moving slots ---- */

static void copy_slots(ZsetNode *to, size_t to_slot, ZsetNode *from, size_t from_slot, size_t count,
                       unsigned height) {
    memmove(to->scores + to_slot, from->scores + from_slot, count * sizeof(double));
    memmove(to->entries + to_slot, from->entries + from_slot, count * sizeof(ZsetEntry *));
    if (!height) return;
    memmove(as_branch(to)->sizes + to_slot, as_branch(from)->sizes + from_slot,
            count * sizeof(size_t));
    memmove(as_branch(to)->children + to_slot, as_branch(from)->children + from_slot,
            count * sizeof(ZsetNode *));
}

static void open_slots(ZsetNode *node, unsigned height, size_t slot, size_t count) {
    copy_slots(node, slot + count, node, slot, node->count - slot, height);
    node->count += count;
}

static void close_slots(ZsetNode *node, unsigned height, size_t slot, size_t count) {
    node->count -= count;
    copy_slots(node, slot, node, slot + count, node->count - slot, height);
}

static void set_slot(ZsetNode *node, size_t slot, ZsetEntry *entry) {
    node->scores[slot] = entry->score;
    node->entries[slot] = entry;
}

static void note_first_entry(Branch *branch, size_t slot) {
    branch->node.scores[slot] = branch->children[slot]->scores[0];
    branch->node.entries[slot] = branch->children[slot]->entries[0];
}

/* Brings all that a branch says about a child up to date. */
static void describe_child(Branch *branch, unsigned height, size_t slot) {
    ZsetNode *child = branch->children[slot];
    size_t size = 0;
    for (size_t i = 0; i < child->count; i++) size += height > 1 ? as_branch(child)->sizes[i] : 1;
    branch->sizes[slot] = size;
    note_first_entry(branch, slot);
}

/* Gives the children at `slot` and after it equal shares. */
static void even_out(Branch *branch, unsigned height, size_t slot) {
    ZsetNode *left = branch->children[slot];
    ZsetNode *right = branch->children[slot + 1];
    size_t share = (left->count + right->count) / 2;
    if (left->count > share) {
        size_t moved = left->count - share;
        open_slots(right, height - 1, 0, moved);
        copy_slots(right, 0, left, share, moved, height - 1);
    } else {
        size_t moved = share - left->count;
        copy_slots(left, left->count, right, 0, moved, height - 1);
        close_slots(right, height - 1, 0, moved);
    }
    left->count = share;
    describe_child(branch, height, slot);
    describe_child(branch, height, slot + 1);
}

/* ---- Inserting ---- */

/* Makes room in a full child of a branch that is not full. */
static void relieve_child(ZsetTree *tree, Branch *branch, unsigned height, size_t slot) {
    if (slot > 0 && branch->children[slot - 1]->count <= SHARING_MAX) {
        even_out(branch, height, slot - 1);
        return;
    }
    if (slot + 1 == branch->node.count || branch->children[slot + 1]->count > SHARING_MAX) {
        open_slots(&branch->node, height, slot + 1, 1);
        branch->children[slot + 1] = create_node(tree, height - 1);
    }
    even_out(branch, height, slot);
}

static void add_level(ZsetTree *tree) {
    Branch *root = as_branch(create_node(tree, ++tree->height));
    root->node.count = 1;
    root->children[0] = tree->root;
    tree->root = &root->node;
    relieve_child(tree, root, tree->height, 0);
}

/* Room is made on the way down, so nothing has to be passed back up. */
void zset_tree_insert(ZsetTree *tree, ZsetEntry *entry) {
    if (!tree->root) tree->root = create_node(tree, 0);
    if (tree->root->count == SLOTS) add_level(tree);
    ZsetCut cut = cut_at_item(zset_entry_item(entry), BEFORE_EQUALS);
    ZsetNode *node = tree->root;
    for (unsigned height = tree->height; height > 0; height--) {
        Branch *branch = as_branch(node);
        size_t before = slots_before(node, &cut);
        size_t slot = before ? before - 1 : 0;
        if (enter_child(branch, height, slot)->count == SLOTS) {
            relieve_child(tree, branch, height, slot);
            if (before) slot = slots_before(node, &cut) - 1;
        }
        if (!before) set_slot(node, 0, entry);
        branch->sizes[slot]++;
        node = branch->children[slot];
    }
    size_t slot = slots_before(node, &cut);
    open_slots(node, 0, slot, 1);
    set_slot(node, slot, entry);
}

/* ---- Removing ---- */

/* Merges a child that has too few slots with a neighbour, or takes some of the neighbour's. */
static void refill_child(ZsetTree *tree, Branch *branch, unsigned height, size_t slot) {
    if (slot > 0) slot--;
    ZsetNode *left = branch->children[slot];
    ZsetNode *right = branch->children[slot + 1];
    if (left->count + right->count > SLOTS) {
        even_out(branch, height, slot);
        return;
    }
    copy_slots(left, left->count, right, 0, right->count, height - 1);
    left->count += right->count;
    heap_free(tree->heap, right, node_bytes(height - 1));
    close_slots(&branch->node, height, slot + 1, 1);
    describe_child(branch, height, slot);
}

static void remove_under(ZsetTree *tree, ZsetNode *node, unsigned height, RankRange ranks) {
    if (!height) {
        close_slots(node, 0, ranks.first, ranks.count);
        return;
    }
    Branch *branch = as_branch(node);
    size_t slot = slot_of_rank(branch, &ranks.first);
    remove_under(tree, branch->children[slot], height - 1, ranks);
    if (branch->children[slot]->count < SLOTS_MIN) {
        refill_child(tree, branch, height, slot);
    } else {
        branch->sizes[slot] -= ranks.count;
        note_first_entry(branch, slot);
    }
}

void zset_tree_remove(ZsetTree *tree, RankRange ranks) {
    ZsetNode *root = tree->root;
    unsigned height = tree->height;
    remove_under(tree, root, height, ranks);
    if (root->count > (height ? 1 : 0)) return;
    tree->root = height ? as_branch(root)->children[0] : NULL;
    if (height) tree->height--;
    heap_free(tree->heap, root, node_bytes(height));
}

/* ---- Upkeep ---- */

static ZsetNode *relocate_under(ZsetNode *node, unsigned height, size_t rank,
                                ZsetEntry *const *entries, Mover *mover) {
    if (height) {
        Branch *branch = as_branch(node);
        size_t slot = slot_of_rank(branch, &rank);
        branch->children[slot] =
            relocate_under(branch->children[slot], height - 1, rank, entries, mover);
        note_first_entry(branch, slot);
        if (slot > 0) return node; /* a branch is offered along with its first child */
    } else {
        memcpy(node->entries, entries, node->count * sizeof *entries);
    }
    return mover_offer(mover, node, node_bytes(height));
}

void zset_tree_relocate(ZsetTree *tree, size_t rank, ZsetEntry *const *entries, Mover *mover) {
    tree->root = relocate_under(tree->root, tree->height, rank, entries, mover);
}

/* Frees the last leaf, and the branches that this leaves empty. True if `node` was among them. */
static bool free_last_leaf(ZsetTree *tree, ZsetNode *node, unsigned height) {
    if (height) {
        if (!free_last_leaf(tree, as_branch(node)->children[node->count - 1], height - 1)) {
            return false;
        }
        if (--node->count) return false;
    }
    heap_free(tree->heap, node, node_bytes(height));
    return true;
}

bool zset_tree_free_some(ZsetTree *tree) {
    for (size_t i = 0; i < STRUCTURE_STEP && tree->root; i++) {
        if (free_last_leaf(tree, tree->root, tree->height)) tree->root = NULL;
    }
    return !tree->root;
}
