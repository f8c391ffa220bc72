/* Moves keys, collections and tables out of sparse slabs, so that the slabs' pages can go back to
 * the system. It evicts nothing, and no key changes but in its address. A pass walks each database
 * in hash order, in slices; pace.h says when. */
#pragma once

#include "store/store.h"

/* `slabs` may be NULL, for a store that never compacts. */
Compactor *compactor_create(Store *store, Slabs *slabs);
void compactor_destroy(Compactor *compactor);

/* For the cron. */
void compact_tick(Store *store);

/* The slow half of the function below. */
bool compact_settle_up(Store *store);

/* Whether writers must wait for a slice of compaction. */
static inline bool compact_is_owed(Store *store) {
    return store->heap->freed >= store->compaction_due && compact_settle_up(store);
}

/* Whether there is waste that it is working to cure. */
bool compact_is_running(const Store *store);

bool compact_has_work(const Store *store);
void compact_work(Store *store, Budget budget);
