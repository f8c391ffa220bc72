#include "store/sampler.h"

#include "policy/algorithms.h"
#include "store/books.h"
#include "store/protect.h"

static bool volatile_only(const Store *store) {
    return store->settings.policy->scope == SCOPE_VOLATILE_KEYS;
}

static TableSubset subset_of(const Store *store) {
    return volatile_only(store) ? TABLE_TIMED : TABLE_ALL;
}

static size_t evictable_count(const Db *db) {
    return table_eligible_count(&db->dict.table, subset_of(db->store));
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
    site.population = total;
    return site;
}

static size_t samples_per_choice(const Store *store) {
    size_t wanted = (size_t)store->settings.samples;
    size_t least = store->settings.policy->algorithm->samples_min;
    if (wanted < least) wanted = least;
    return wanted < SAMPLER_SAMPLES_MAX ? wanted : SAMPLER_SAMPLES_MAX;
}

/* An algorithm that needs many samples draws those of several choices together, as the waits for
 * their memory then overlap. The pool carries the best over to the choices that follow. */
static size_t choices_per_draw(const Store *store) {
    enum { CHOICES_MAX = 4 };
    if (!store->settings.policy->algorithm->samples_min) return 1;
    size_t choices = SAMPLER_SAMPLES_MAX / samples_per_choice(store);
    return choices < CHOICES_MAX ? choices : CHOICES_MAX;
}

static size_t sample_at(const Store *store, Site site, void *objects[SAMPLER_SAMPLES_MAX]) {
    if (!site.db) return 0;
    size_t wanted = samples_per_choice(store) * choices_per_draw(store);
    return table_sample_eligible(&site.db->dict.table, subset_of(store), site.position, objects,
                                 wanted);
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
    Site site;
    size_t count; /* 0 if no key may be evicted */
    void *objects[SAMPLER_SAMPLES_MAX];
} Sample;

/* A key whose prefix was listed a moment ago may not be marked yet. */
static void drop_newly_protected(const Store *store, Sample *sample) {
    size_t kept = 0;
    for (size_t i = 0; i < sample->count; i++) {
        robj *object = sample->objects[i];
        if (protect_covers(store, robj_key(object))) {
            books_take_over_key(sample->site.db, object);
        } else {
            sample->objects[kept++] = object;
        }
    }
    sample->count = kept;
}

static void take_sample(Sampler *sampler, Store *store, Sample *sample) {
    Site site = sampler->next;
    if (!site.db || !evictable_count(site.db)) site = choose_site(store);
    sample->site = site;
    sample->count = sample_at(store, site, sample->objects);
    if (store->taking_over) drop_newly_protected(store, sample);
    if (sample->count) plan_ahead(sampler, store);
}

/* ---- Choosing ---- */

/* An exact algorithm ranks nothing, but its keys carry the LRU clock. */
static const Algorithm *ranking_algorithm(const Store *store) {
    const Algorithm *algorithm = store->settings.policy->algorithm;
    return algorithm->discipline ? &lru_algorithm : algorithm;
}

static PolicySample describe(const Algorithm *algorithm, const robj *object) {
    size_t bytes = algorithm->weighs_size ? dict_bytes_of(object) : 0;
    return (PolicySample){robj_stamp(object), robj_deadline(object), bytes};
}

static void fill_pool(Pool *pool, Store *store, const Sample *sample) {
    const Algorithm *algorithm = ranking_algorithm(store);
    PolicySample described[SAMPLER_SAMPLES_MAX];
    for (size_t i = 0; i < sample->count; i++) {
        described[i] = describe(algorithm, sample->objects[i]);
    }
    if (algorithm->sampled) {
        algorithm->sampled(&store->stamps, described, sample->count, sample->site.population);
    }
    for (size_t i = 0; i < sample->count; i++) {
        uint64_t rank = algorithm->rank(&store->stamps, described[i]);
        if (!pool_wants(pool, rank)) continue;
        uint64_t hash = key_hash(store->seed, robj_key(sample->objects[i]));
        pool_add(pool, (Candidate){rank, hash, sample->site.db});
    }
}

/* The best candidate that is still there and as bad as it was. */
static Victim take_from_pool(Pool *pool, Store *store) {
    const Algorithm *algorithm = ranking_algorithm(store);
    for (Candidate best; pool_take(pool, &best);) {
        Db *db = best.place;
        robj *object = table_find_hash(&db->dict.table, best.hash);
        if (!object || object->is_protected) continue;
        if (volatile_only(store) && !object->has_deadline) continue;
        if (algorithm->rank(&store->stamps, describe(algorithm, object)) < best.rank) continue;
        if (algorithm->evicted) algorithm->evicted(&store->stamps, best.hash, robj_stamp(object));
        return (Victim){db, object, best.hash};
    }
    return (Victim){0};
}

Victim sampler_choose(Sampler *sampler, Store *store) {
    const Policy *policy = store->settings.policy;
    Victim victim = {0};
    if (sampler->choices_left) {
        sampler->choices_left--;
        victim = take_from_pool(&sampler->pool, store);
    }
    while (policy->scope != SCOPE_NO_KEYS && !victim.object) {
        Sample sample;
        take_sample(sampler, store, &sample);
        if (!sample.count) break;
        if (!ranking_algorithm(store)->rank) {
            robj *object = sample.objects[random_below(store->random, sample.count)];
            return (Victim){sample.site.db, object, key_hash(store->seed, robj_key(object))};
        }
        fill_pool(&sampler->pool, store, &sample);
        sampler->choices_left = choices_per_draw(store) - 1;
        victim = take_from_pool(&sampler->pool, store);
    }
    return victim;
}
