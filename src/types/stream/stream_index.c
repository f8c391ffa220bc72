/* Leaves and branches are the same kind of page: a branch's records are its children. A child's key
 * is always that of the first record below it, so no key outlives its record. */
#include "types/stream/stream_index.h"

enum { PAGE_SLOTS = 31, MERGED_SLOTS_MAX = 24 };

struct StreamPage {
    uint16_t count;
    uint16_t capacity; /* PAGE_SLOTS, except in a root that is still growing */
    uint16_t record_size;
    bool is_branch;
    _Alignas(8) char records[];
};

typedef struct {
    StreamKey key;
    StreamPage *page;
    size_t total; /* records in the leaves below */
} Child;

/* ---- Pages ---- */

static void *record_at(const StreamPage *page, size_t slot) {
    return (char *)page->records + slot * page->record_size;
}

static Child *child_at(const StreamPage *page, size_t slot) {
    return record_at(page, slot);
}

static StreamKey key_at(const StreamPage *page, size_t slot) {
    return *(const StreamKey *)record_at(page, slot);
}

static size_t page_size(const StreamPage *page) {
    return sizeof *page + (size_t)page->capacity * page->record_size;
}

static StreamPage *page_create(StreamIndex *index, Heap *heap, bool is_branch, uint16_t capacity) {
    StreamPage header = {0, capacity, is_branch ? sizeof(Child) : index->record_size, is_branch};
    StreamPage *page = heap_alloc(heap, page_size(&header));
    *page = header;
    index->page_count++;
    return page;
}

static void page_free(StreamIndex *index, Heap *heap, StreamPage *page) {
    heap_free(heap, page, page_size(page));
    index->page_count--;
}

static void page_put(StreamPage *page, size_t slot, const void *record) {
    memmove(record_at(page, slot + 1), record_at(page, slot),
            (page->count++ - slot) * page->record_size);
    memcpy(record_at(page, slot), record, page->record_size);
}

static void page_drop(StreamPage *page, size_t slot) {
    memmove(record_at(page, slot), record_at(page, slot + 1),
            (--page->count - slot) * page->record_size);
}

/* Moves the records from `slot` on to the end of another page. */
static void page_hand_over(StreamPage *page, size_t slot, StreamPage *to) {
    size_t count = page->count - slot;
    memcpy(record_at(to, to->count), record_at(page, slot), count * page->record_size);
    to->count = (uint16_t)(to->count + count);
    page->count = (uint16_t)slot;
}

static size_t total_before(const StreamPage *page, size_t slot) {
    if (!page->is_branch) return slot;
    size_t total = 0;
    for (size_t i = 0; i < slot; i++) total += child_at(page, i)->total;
    return total;
}

static Child describe(StreamPage *page) {
    return (Child){key_at(page, 0), page, total_before(page, page->count)};
}

/* ---- Searching ---- */

static bool key_less(const StreamIndex *index, StreamKey a, StreamKey b) {
    return index->by_name ? slice_compare(a.name, b.name) < 0 : stream_id_less(a.id, b.id);
}

/* How many of the page's records lie at or before the key. */
static size_t slots_through(const StreamIndex *index, const StreamPage *page, StreamKey key) {
    size_t low = 0;
    for (size_t high = page->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (key_less(index, key, key_at(page, middle))) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

void *stream_index_floor(const StreamIndex *index, StreamKey key) {
    for (const StreamPage *page = index->root; page;) {
        size_t slots = slots_through(index, page, key);
        if (!slots) break;
        if (!page->is_branch) return record_at(page, slots - 1);
        page = child_at(page, slots - 1)->page;
    }
    return NULL;
}

void *stream_index_find(const StreamIndex *index, StreamKey key) {
    StreamKey *floor = stream_index_floor(index, key);
    return floor && !key_less(index, *floor, key) ? floor : NULL;
}

size_t stream_index_rank(const StreamIndex *index, StreamKey key) {
    size_t rank = 0;
    for (const StreamPage *page = index->root; page;) {
        size_t slots = slots_through(index, page, key);
        if (!slots) break;
        rank += total_before(page, slots - 1);
        if (!page->is_branch) return rank + key_less(index, key_at(page, slots - 1), key);
        page = child_at(page, slots - 1)->page;
    }
    return rank;
}

/* The child that holds a rank, which becomes a rank within that child. */
static Child *child_holding(const StreamPage *branch, size_t *rank) {
    Child *child = child_at(branch, 0);
    for (; *rank >= child->total; child++) *rank -= child->total;
    return child;
}

void *stream_index_at(const StreamIndex *index, size_t rank) {
    if (rank >= index->count) return NULL;
    const StreamPage *page = index->root;
    while (page->is_branch) page = child_holding(page, &rank)->page;
    return record_at(page, rank);
}

void *stream_index_last(const StreamIndex *index) {
    const StreamPage *page = index->root;
    if (!page) return NULL;
    while (page->is_branch) page = child_at(page, page->count - 1U)->page;
    return record_at(page, page->count - 1U);
}

/* ---- Inserting ---- */

typedef struct {
    StreamIndex *index;
    Heap *heap;
    const StreamKey *record;
    bool appends; /* it goes after every other, as is usual, so a full page is left full */
} Insertion;

/* Both of these return the page's new right neighbour if it had to split, or else NULL. */
static StreamPage *put_or_split(const Insertion *insertion, StreamPage *page, size_t slot,
                                const void *record) {
    if (page->count < page->capacity) {
        page_put(page, slot, record);
        return NULL;
    }
    StreamPage *right = page_create(insertion->index, insertion->heap, page->is_branch, PAGE_SLOTS);
    size_t kept = insertion->appends ? PAGE_SLOTS : PAGE_SLOTS / 2;
    page_hand_over(page, kept, right);
    if (slot < kept) {
        page_put(page, slot, record);
    } else {
        page_put(right, slot - kept, record);
    }
    return right;
}

static StreamPage *insert_below(const Insertion *insertion, StreamPage *page) {
    size_t slot = insertion->appends ? page->count
                                     : slots_through(insertion->index, page, *insertion->record);
    if (!page->is_branch) return put_or_split(insertion, page, slot, insertion->record);

    if (slot) slot--;
    Child *child = child_at(page, slot);
    StreamPage *split = insert_below(insertion, child->page);
    child->key = key_at(child->page, 0);
    child->total++;
    if (!split) return NULL;
    Child sibling = describe(split);
    child->total -= sibling.total;
    return put_or_split(insertion, page, slot + 1, &sibling);
}

/* Most indexes stay small, so a root starts with room for one record. */
static void widen_root(StreamIndex *index, Heap *heap) {
    StreamPage *root = index->root;
    if (!root) {
        index->root = page_create(index, heap, false, 1);
    } else if (root->count == root->capacity && root->capacity < PAGE_SLOTS) {
        size_t size = page_size(root);
        root->capacity = (uint16_t)(2 * root->capacity + 1);
        index->root = heap_resize(heap, root, size, page_size(root));
    }
}

void stream_index_insert(StreamIndex *index, Heap *heap, const void *record) {
    const StreamKey *key = record;
    const StreamKey *last = stream_index_last(index);
    Insertion insertion = {index, heap, key, !last || key_less(index, *last, *key)};
    widen_root(index, heap);
    index->count++;
    StreamPage *split = insert_below(&insertion, index->root);
    if (!split) return;
    Child children[] = {describe(index->root), describe(split)};
    index->root = page_create(index, heap, true, PAGE_SLOTS);
    for (size_t i = 0; i < COUNT_OF(children); i++) page_put(index->root, i, &children[i]);
}

/* ---- Removing ---- */

/* Joins the child at `slot` and the next, if there is one and both are sparse. */
static void try_to_merge(StreamIndex *index, Heap *heap, StreamPage *branch, size_t slot) {
    if (slot + 1 >= branch->count) return;
    Child *left = child_at(branch, slot);
    Child *right = left + 1;
    if (left->page->count + right->page->count > MERGED_SLOTS_MAX) return;
    page_hand_over(right->page, 0, left->page);
    left->total += right->total;
    page_free(index, heap, right->page);
    page_drop(branch, slot + 1);
}

static void remove_below(StreamIndex *index, Heap *heap, StreamPage *page, StreamKey key) {
    size_t slot = slots_through(index, page, key) - 1;
    if (!page->is_branch) {
        page_drop(page, slot);
        return;
    }
    Child *child = child_at(page, slot);
    remove_below(index, heap, child->page, key);
    if (--child->total == 0) {
        page_free(index, heap, child->page);
        page_drop(page, slot);
        return;
    }
    child->key = key_at(child->page, 0);
    try_to_merge(index, heap, page, slot);
    if (slot) try_to_merge(index, heap, page, slot - 1);
}

void stream_index_remove(StreamIndex *index, Heap *heap, StreamKey key) {
    remove_below(index, heap, index->root, key);
    index->count--;
    for (StreamPage *root; (root = index->root) && root->count <= (root->is_branch ? 1 : 0);) {
        index->root = root->count ? child_at(root, 0)->page : NULL;
        page_free(index, heap, root);
    }
}

/* ---- Freeing and moving ---- */

/* True if that left the page empty, and it was freed too. */
static bool free_last_leaf(StreamIndex *index, Heap *heap, StreamPage *page) {
    if (page->is_branch) {
        if (free_last_leaf(index, heap, child_at(page, page->count - 1U)->page)) page->count--;
        if (page->count) return false;
    }
    page_free(index, heap, page);
    return true;
}

bool stream_index_free_some(StreamIndex *index, Heap *heap) {
    if (index->root && free_last_leaf(index, heap, index->root)) index->root = NULL;
    return !index->root;
}

size_t stream_index_relocate(StreamIndex *index, size_t rank, Mover *mover) {
    if (rank >= index->count) return rank;
    size_t within = rank;
    for (StreamPage **link = &index->root;; link = &child_holding(*link, &within)->page) {
        *link = mover->move(mover, *link, page_size(*link));
        if (!(*link)->is_branch) return rank - within + (*link)->count;
    }
}

void stream_index_repoint(StreamIndex *index, size_t rank, Slice name) {
    StreamPage *page = index->root;
    while (page->is_branch) {
        Child *child = child_holding(page, &rank);
        if (!rank) child->key.name = name;
        page = child->page;
    }
    ((StreamKey *)record_at(page, rank))->name = name;
}
