#include "insight/shadow.h"

#include "base/table.h"
#include "policy/pool.h"

/* The defaults of maxmemory-samples, lfu-log-factor and lfu-decay-time. */
enum { SAMPLES = 5, LFU_LOG_FACTOR = 10, LFU_DECAY_MINUTES = 1 };
enum { SAMPLES_MAX = 64 };

typedef struct {
    KeyId id;
    size_t size;
    Stamp stamp;
} Entry;

struct Shadow {
    Heap *heap;
    const Algorithm *algorithm;
    size_t capacity;
    Tracker *tracker; /* an exact algorithm needs only this, and a sampled one only the rest */
    Table entries;
    size_t size;
    StampContext context;
    Pool pool;
};

/* ---- The entries of a sampled algorithm ---- */

static uint64_t id_of(const void *entry) {
    return ((const Entry *)entry)->id;
}

static const TableKind entry_kind = {.hash_of = id_of};

static Entry *find_entry(const Shadow *shadow, KeyId id) {
    return table_find_hash(&shadow->entries, id);
}

static void add_entry(Shadow *shadow, KeyId id, size_t size) {
    Entry *entry = heap_alloc(shadow->heap, sizeof *entry);
    *entry = (Entry){id, size, shadow->algorithm->created(&shadow->context, id)};
    table_insert(&shadow->entries, id, entry);
    shadow->size += size;
    shadow->context.key_count++;
}

static void drop_entry(Shadow *shadow, Entry *entry) {
    table_remove(&shadow->entries, entry->id, entry);
    shadow->size -= entry->size;
    shadow->context.key_count--;
    heap_free(shadow->heap, entry, sizeof *entry);
}

/* ---- Evicting ---- */

static PolicySample describe(const Entry *entry) {
    return (PolicySample){entry->stamp, NO_DEADLINE, entry->size};
}

static void fill_pool(Shadow *shadow, void *const *entries, size_t count) {
    const Algorithm *algorithm = shadow->algorithm;
    PolicySample described[SAMPLES_MAX];
    for (size_t i = 0; i < count; i++) described[i] = describe(entries[i]);
    if (algorithm->sampled) {
        algorithm->sampled(&shadow->context, described, count, shadow->entries.count);
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t rank = algorithm->rank(&shadow->context, described[i]);
        if (!pool_wants(&shadow->pool, rank)) continue;
        pool_add(&shadow->pool, (Candidate){.rank = rank, .hash = id_of(entries[i])});
    }
}

/* Evicts the best candidate that is still there and as bad as it was, if there is one. */
static void evict_from_pool(Shadow *shadow) {
    const Algorithm *algorithm = shadow->algorithm;
    for (Candidate best; pool_take(&shadow->pool, &best);) {
        Entry *entry = find_entry(shadow, best.hash);
        if (!entry || algorithm->rank(&shadow->context, describe(entry)) < best.rank) continue;
        if (algorithm->evicted) algorithm->evicted(&shadow->context, best.hash, entry->stamp);
        drop_entry(shadow, entry);
        return;
    }
}

static void sample_and_evict(Shadow *shadow) {
    Random *random = shadow->context.random;
    size_t wanted = shadow->algorithm->samples_min;
    if (wanted < SAMPLES) wanted = SAMPLES;
    if (wanted > SAMPLES_MAX) wanted = SAMPLES_MAX;
    void *entries[SAMPLES_MAX];
    size_t count = table_sample(&shadow->entries, random_next(random), entries, wanted);
    if (shadow->algorithm->rank) {
        fill_pool(shadow, entries, count);
        evict_from_pool(shadow);
    } else {
        drop_entry(shadow, entries[random_below(random, count)]);
    }
}

static void shrink_to(Shadow *shadow, size_t size) {
    if (shadow->tracker) {
        KeyId victim;
        while (tracker_size(shadow->tracker) > size && tracker_evict(shadow->tracker, &victim)) {
        }
    } else {
        while (shadow->size > size) sample_and_evict(shadow);
    }
}

/* ---- The cache ---- */

Shadow *shadow_create(Heap *heap, const Algorithm *algorithm, size_t capacity, Random *random) {
    Shadow *shadow = heap_alloc(heap, sizeof *shadow);
    *shadow = (Shadow){
        .heap = heap,
        .algorithm = algorithm,
        .entries = table_make(heap, &entry_kind, NULL),
        .context = {.random = random,
                    .lfu_log_factor = LFU_LOG_FACTOR,
                    .lfu_decay_minutes = LFU_DECAY_MINUTES},
    };
    if (algorithm->discipline) shadow->tracker = tracker_create(heap, algorithm->discipline);
    if (algorithm->create) shadow->context.state = algorithm->create(heap);
    shadow_set_capacity(shadow, capacity);
    return shadow;
}

void shadow_destroy(Shadow *shadow) {
    while (shadow->tracker && !tracker_destroy_some(shadow->tracker)) {
    }
    if (shadow->algorithm->destroy) shadow->algorithm->destroy(shadow->context.state);
    TableWalk walk = {.table = &shadow->entries};
    for (Entry *entry; (entry = table_walk_next(&walk));) {
        heap_free(shadow->heap, entry, sizeof *entry);
    }
    table_release(&shadow->entries);
    heap_free(shadow->heap, shadow, sizeof *shadow);
}

void shadow_set_time(Shadow *shadow, uint64_t seconds) {
    shadow->context.seconds = seconds;
}

void shadow_set_capacity(Shadow *shadow, size_t capacity) {
    shadow->capacity = capacity;
    if (shadow->tracker) tracker_set_capacity(shadow->tracker, capacity);
    shrink_to(shadow, capacity);
}

bool shadow_get(Shadow *shadow, KeyId id) {
    if (shadow->tracker) return tracker_use(shadow->tracker, id);
    Entry *entry = find_entry(shadow, id);
    if (!entry) return false;
    entry->stamp = algorithm_use(shadow->algorithm, &shadow->context, entry->stamp, true);
    return true;
}

void shadow_add(Shadow *shadow, KeyId id, size_t size) {
    if (size > shadow->capacity) return;
    if (shadow->tracker) {
        tracker_add(shadow->tracker, id, size);
        shrink_to(shadow, shadow->capacity);
    } else {
        shrink_to(shadow, shadow->capacity - size); /* first, or the new key could be sampled */
        add_entry(shadow, id, size);
    }
}

void shadow_put(Shadow *shadow, KeyId id, size_t size) {
    if (!shadow_get(shadow, id)) {
        shadow_add(shadow, id, size);
        return;
    }
    if (shadow->algorithm->stamps_writes) {
        find_entry(shadow, id)->stamp = stamp_recency(&shadow->context);
    }
    shadow_resize(shadow, id, size);
}

void shadow_resize(Shadow *shadow, KeyId id, size_t size) {
    if (size > shadow->capacity) {
        shadow_remove(shadow, id);
    } else if (shadow->tracker) {
        tracker_add(shadow->tracker, id, size);
    } else {
        Entry *entry = find_entry(shadow, id);
        shadow->size = shadow->size - entry->size + size;
        entry->size = size;
    }
    shrink_to(shadow, shadow->capacity);
}

void shadow_remove(Shadow *shadow, KeyId id) {
    if (shadow->tracker) {
        tracker_remove(shadow->tracker, id);
        return;
    }
    Entry *entry = find_entry(shadow, id);
    if (entry) drop_entry(shadow, entry);
}

size_t shadow_count(const Shadow *shadow) {
    return shadow->tracker ? tracker_count(shadow->tracker) : shadow->entries.count;
}

size_t shadow_size(const Shadow *shadow) {
    return shadow->tracker ? tracker_size(shadow->tracker) : shadow->size;
}

void shadow_prefetch(const Shadow *shadow, KeyId id) {
    if (shadow->tracker) tracker_prefetch(shadow->tracker, id);
}
