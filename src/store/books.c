#include "store/books.h"

#include "store/protect.h"
#include "store/reclaim.h"

enum { SCAN_STEPS_PER_CLOCK_READING = 16 };

static bool in_scope(const Store *store, const robj *object) {
    if (object->is_protected) return false;
    return store->settings.policy->scope == SCOPE_ALL_KEYS || object->has_deadline;
}

/* The tracked keys may have all the memory that nothing else is using. */
static void update_capacity(Store *store) {
    size_t limit = store->settings.maxmemory;
    size_t tracked = tracker_size(store->tracker);
    size_t others = store->heap->used > tracked ? store->heap->used - tracked : 0;
    size_t capacity = limit > others ? limit - others : 1;
    tracker_set_capacity(store->tracker, limit ? capacity : SIZE_MAX);
}

/* ---- Changing policy ---- */

void books_start_takeover(Store *store) {
    RING_FOR_EACH (link, &store->occupied) {
        Dict *dict = &OWNER_OF(link, Db, occupied)->dict;
        dict->awaits_takeover = store->taking_over = true;
        dict->takeover_cursor = 0;
    }
}

static void start_tracker(Store *store) {
    store->tracker = tracker_create(&store->books, store->settings.policy->algorithm->discipline);
    update_capacity(store);
    books_start_takeover(store);
}

void books_open(Store *store, const Policy *policy) {
    if (store->stamps.state) store->settings.policy->algorithm->destroy(store->stamps.state);
    if (store->tracker) reclaim_tracker(store, store->tracker);
    store->stamps.state = NULL;
    store->tracker = NULL;
    store->settings.policy = policy;
    if (!policy) return;
    if (policy->algorithm->create) store->stamps.state = policy->algorithm->create(&store->books);
    if (policy->algorithm->discipline) start_tracker(store);
}

void books_tend(Store *store) {
    const Algorithm *algorithm = store->settings.policy->algorithm;
    if (algorithm->tend) algorithm->tend(&store->stamps);
    if (store->tracker) update_capacity(store);
}

void books_take_over_key(Db *db, robj *object) {
    const Store *store = db->store;
    Slice name = robj_key(object);
    bool is_protected = protect_covers(store, name);
    bool to_track = store->tracker && in_scope(store, object);
    if (is_protected == object->is_protected && !to_track) return;
    uint64_t hash = key_hash(store->seed, name);
    protect_set(db, hash, object, is_protected);
    if (store->tracker) books_note_change(db, hash, object);
}

static void visit_key(void *db, void *object) {
    books_take_over_key(db, object);
}

void books_take_over_step(Store *store) {
    size_t steps = 0;
    RING_FOR_EACH (link, &store->occupied) {
        Db *db = OWNER_OF(link, Db, occupied);
        Dict *dict = &db->dict;
        while (dict->awaits_takeover) {
            if (steps++ == SCAN_STEPS_PER_CLOCK_READING) return;
            dict->takeover_cursor = table_scan(&dict->table, dict->takeover_cursor, visit_key, db);
            dict->awaits_takeover = dict->takeover_cursor != 0;
        }
    }
    store->taking_over = false;
}

void books_take_over(Store *store, Budget budget) {
    do {
        books_take_over_step(store);
    } while (store->taking_over && !budget_spent(budget));
}

/* ---- Following the keys ---- */

void books_note_change(Db *db, uint64_t hash, const robj *object) {
    Store *store = db->store;
    KeyId id = books_id(db->dict.salt, hash);
    if (object && in_scope(store, object)) {
        tracker_add(store->tracker, id, dict_bytes_of(object));
    } else {
        tracker_remove(store->tracker, id);
    }
}

void books_note_use(Db *db, uint64_t hash, const robj *object) {
    Store *store = db->store;
    if (!in_scope(store, object)) return;
    KeyId id = books_id(db->dict.salt, hash);
    if (tracker_use(store->tracker, id)) return;
    tracker_add(store->tracker, id, dict_bytes_of(object)); /* it had not been taken over yet */
    tracker_use(store->tracker, id);
}

/* ---- Evicting ---- */

static Victim find_by_id(Store *store, KeyId id) {
    RING_FOR_EACH (link, &store->occupied) {
        Db *db = OWNER_OF(link, Db, occupied);
        uint64_t hash = books_id(db->dict.salt, id); /* salting twice undoes it */
        robj *object = table_find_hash(&db->dict.table, hash);
        if (object) return (Victim){db, object, hash};
    }
    return (Victim){0};
}

Victim books_choose(Sampler *sampler, Store *store) {
    update_capacity(store);
    for (KeyId id; !store->taking_over && tracker_evict(store->tracker, &id);) {
        Victim victim = find_by_id(store, id);
        if (victim.object && !victim.object->is_protected) return victim;
    }
    Victim victim = sampler_choose(sampler, store);
    if (victim.object) books_note_change(victim.db, victim.hash, NULL);
    return victim;
}
