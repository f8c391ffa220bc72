/* Removes keys that are past their deadline. Private to the store.
 *
 * Lookups do it lazily. The cron does it actively, in rounds of 20 keys that have a TTL, repeated
 * while more than a quarter of a round had expired. A steered round takes its keys from where the
 * table's hints say that some are due, so it ends only when none is left; a plain round takes them
 * at random. Rounds of field_expiry.h run in between. */
#pragma once

#include "store/store.h"

static inline bool expire_is_due(const Store *store, const robj *object) {
    return robj_deadline(object) < store->now_ms;
}

/* Removes and frees one key that is due. */
void expire_key(Db *db, robj *object);

/* Runs one steered round in some database. False, quickly, if no key or field can be due. */
bool expire_step(Store *store);

/* Runs rounds in every database. Returns whether the budget ended before the work did.
 *
 * Busy clients can write more keys between two slices than one slice removes. So a slice that
 * follows many `writes` outlasts its budget until it has removed twice as many, within a bound. */
bool expire_work(Store *store, Budget budget, uint64_t writes);
