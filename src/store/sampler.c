#include "store/sampler.h"

static bool volatile_only(const Store *store) {
    return store->settings.policy->scope == SCOPE_VOLATILE_KEYS;
}

static size_t evictable_count(const Db *db) {
    return volatile_only(db->store) ? db_volatile_count(db) : db_key_count(db);
}

/* ---- Taking samples ---- */

/* A database is chosen by its share of the keys, so that all keys have the same chance. */
static Site choose_site(Store *store) {
    Site site = {.position = random_next(store->random)};
    size_t total = 0;
    RING_FOR_EACH (link, &store->occupied) {
        Db *db = OWNER_OF(link, Db, occupied);
        size_t count = evictable_count(db);
        total += count;
        if (count && (count == total || random_below(store->random, total) < count)) site.db = db;
    }
    return site;
}

static size_t sample_at(const Store *store, Site site, void *objects[SAMPLER_SAMPLES_MAX]) {
    if (!site.db) return 0;
    const Table *table = &site.db->dict.table;
    size_t wanted = (size_t)store->settings.samples;
    if (wanted > SAMPLER_SAMPLES_MAX) wanted = SAMPLER_SAMPLES_MAX;
    return volatile_only(store) ? table_sample_timed(table, site.position, objects, wanted)
                                : table_sample(table, site.position, objects, wanted);
}

static void plan_ahead(Sampler *sampler, Store *store) {
    void *prefetched[SAMPLER_SAMPLES_MAX];
    sampler->next = sampler->later;
    sample_at(store, sampler->next, prefetched);
    sampler->later = choose_site(store);
    const Db *db = sampler->later.db;
    if (db) table_prefetch_bucket(&db->dict.table, sampler->later.position);
}

typedef struct {
    Db *db;
    size_t count; /* 0 if no key may be evicted */
    void *objects[SAMPLER_SAMPLES_MAX];
} Sample;

static void take_sample(Sampler *sampler, Store *store, Sample *sample) {
    Site site = sampler->next;
    if (!site.db || !evictable_count(site.db)) site = choose_site(store);
    sample->db = site.db;
    sample->count = sample_at(store, site, sample->objects);
    if (sample->count) plan_ahead(sampler, store);
}

/* ---- The pool ---- */

static uint64_t rank_of(const Store *store, const robj *object) {
    PolicySample sample = {robj_stamp(object), robj_deadline(object)};
    return store->settings.policy->algorithm->rank(&store->stamps, sample);
}

static void pool_offer(Sampler *sampler, Db *db, const robj *object) {
    Candidate *pool = sampler->pool;
    uint64_t rank = rank_of(db->store, object);
    bool full = sampler->pooled == SAMPLER_POOL_SIZE;
    if (full && rank <= pool[0].rank) return;

    Candidate candidate = {rank, key_hash(db->store->seed, robj_key(object)), db};
    for (size_t i = 0; i < sampler->pooled; i++) {
        if (pool[i].hash == candidate.hash && pool[i].db == db && pool[i].rank == rank) return;
    }
    size_t at = full ? 0 : sampler->pooled++; /* the free place, which then moves to its rank */
    for (; at > 0 && pool[at - 1].rank > rank; at--) pool[at] = pool[at - 1];
    for (; at + 1 < sampler->pooled && pool[at + 1].rank <= rank; at++) pool[at] = pool[at + 1];
    pool[at] = candidate;
}

/* The best candidate that is still there and as bad as it was. */
static Victim pool_take(Sampler *sampler, const Store *store) {
    while (sampler->pooled) {
        Candidate candidate = sampler->pool[--sampler->pooled];
        robj *object = table_find_hash(&candidate.db->dict.table, candidate.hash);
        if (!object || (volatile_only(store) && !object->has_deadline)) continue;
        if (rank_of(store, object) < candidate.rank) continue;
        return (Victim){candidate.db, object, candidate.hash};
    }
    return (Victim){0};
}

Victim sampler_choose(Sampler *sampler, Store *store) {
    const Policy *policy = store->settings.policy;
    Victim victim = {0};
    while (policy->scope != SCOPE_NO_KEYS && !victim.object) {
        Sample sample;
        take_sample(sampler, store, &sample);
        if (!sample.count) break;
        if (!policy->algorithm->rank) {
            robj *object = sample.objects[random_below(store->random, sample.count)];
            return (Victim){sample.db, object, key_hash(store->seed, robj_key(object))};
        }
        for (size_t i = 0; i < sample.count; i++) pool_offer(sampler, sample.db, sample.objects[i]);
        victim = pool_take(sampler, store);
    }
    return victim;
}
