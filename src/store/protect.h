/* Keys that `eviction-protect` keeps from eviction. Private to the store.
 *
 * A key's name is matched once, when it enters a dict. A protected key is then marked three ways:
 * by a bit in its robj, as exempt in the table, so that samples pass over it, and by being charged
 * to the store's `protected_values`. The policy neither counts it nor learns from it.
 *
 * When the list changes, a takeover (see books.h) corrects the marks in slices. Until it ends,
 * eviction goes by the names. */
#pragma once

#include "store/store.h"

/* Adopts the list in the store's settings. True if that changes which names are protected. */
bool protect_configure(Store *store);

static inline bool protect_covers(const Store *store, Slice name) {
    return store->prefixes.count && prefixes_match(&store->prefixes, name);
}

/* Marks or unmarks a key that is in the database. */
void protect_set(Db *db, uint64_t hash, robj *object, bool is_protected);

/* The same for the object alone: for one that takes another's place, or has left its dict. Only an
 * unmarked object may be given to reclaim.h. */
void protect_set_object(Store *store, robj *object, bool is_protected);

/* The account that the object is charged to. */
static inline Heap *protect_heap_of(Store *store, const robj *object) {
    return object->is_protected ? &store->protected_values : &store->values;
}

/* Whether a use or the making of this key must be kept from the algorithm, as it would move the
 * clock by which the other keys age. The key then carries the LRU clock. */
static inline bool protect_hides(const Algorithm *algorithm, bool is_protected) {
    return is_protected && algorithm->stamp_kind == STAMP_USAGE;
}
