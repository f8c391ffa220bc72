/* What holds for every classic algorithm, whatever is done to its tracker. */
#include "policy/algorithms.h"
#include "support/test.h"

enum { KEYS = 500, BYTES_PER_KEY_MAX = 256, OVERHEAD_MAX = 4096 };

/* A tracker, and what it should hold. */
typedef struct {
    const char *name;
    Heap heap;
    Tracker *tracker;
    Random random;
    bool resident[KEYS];
    size_t sizes[KEYS]; /* 0 unless resident */
    size_t count;
    size_t size;
} Trial;

#define EXPECT(trial, condition)                                                                   \
    ((condition) ? (void)0 : FAIL("%s is false under %s", #condition, (trial)->name))

static void for_each_algorithm(void (*run)(Trial *trial)) {
    size_t tried = 0;
    const Policy *policy;
    for (size_t i = 0; (policy = policy_at(i)); i++) {
        if (!policy->algorithm->discipline || policy->scope != SCOPE_ALL_KEYS) continue;
        Trial trial = {.name = policy->name, .random = {i}};
        trial.tracker = tracker_create(&trial.heap, policy->algorithm->discipline);
        run(&trial);
        while (!tracker_destroy_some(trial.tracker)) continue;
        EXPECT(&trial, trial.heap.used == 0);
        tried++;
    }
    CHECK(tried >= 16);
}

/* The key can be read back from its id. */
static KeyId id_of(size_t key) {
    return random_mix(key) / KEYS / 2 * KEYS * 2 + key;
}

static void note(Trial *trial, size_t key, bool resident, size_t size) {
    trial->count = trial->count - trial->resident[key] + resident;
    trial->size = trial->size - trial->sizes[key] + size;
    trial->resident[key] = resident;
    trial->sizes[key] = size;
}

/* Returns the key, or KEYS if there was none. */
static size_t evict(Trial *trial) {
    KeyId id;
    size_t memory = trial->heap.used;
    bool found = tracker_evict(trial->tracker, &id);
    EXPECT(trial, found == (trial->count > 0));
    if (!found) return KEYS;
    size_t key = id % KEYS;
    EXPECT(trial, id == id_of(key) && trial->resident[key]);
    EXPECT(trial, trial->heap.used <= memory);
    note(trial, key, false, 0);
    return key;
}

static void add(Trial *trial, size_t key, size_t capacity) {
    size_t size = random_below(&trial->random, random_below(&trial->random, 50) ? 20 : 2000);
    bool is_new = !trial->resident[key];
    tracker_add(trial->tracker, id_of(key), size);
    note(trial, key, true, size);
    while (trial->size > capacity) {
        if (evict(trial) == key && is_new) EXPECT(trial, trial->count == 0);
    }
}

static void random_step(Trial *trial, size_t capacity) {
    size_t key = random_below(&trial->random, 1 + random_below(&trial->random, KEYS));
    uint64_t choice = random_below(&trial->random, 20);
    if (choice < 9) {
        add(trial, key, capacity);
    } else if (choice < 18) {
        EXPECT(trial, tracker_use(trial->tracker, id_of(key)) == trial->resident[key]);
    } else if (choice < 19) {
        tracker_remove(trial->tracker, id_of(key));
        note(trial, key, false, 0);
    } else {
        evict(trial);
    }
}

static void random_operations(Trial *trial) {
    const size_t capacities[] = {0, 1, 30, 400, 2000, 10000, SIZE_MAX};
    for (size_t round = 0; round < 40; round++) {
        size_t capacity = capacities[random_below(&trial->random, COUNT_OF(capacities))];
        tracker_set_capacity(trial->tracker, capacity);
        bool enforced = random_below(&trial->random, 4) != 0;
        for (size_t step = 0; step < 1000; step++) {
            random_step(trial, enforced ? capacity : SIZE_MAX);
            EXPECT(trial, tracker_count(trial->tracker) == trial->count);
            EXPECT(trial, tracker_size(trial->tracker) == trial->size);
            EXPECT(trial, trial->heap.used <= OVERHEAD_MAX + trial->count * BYTES_PER_KEY_MAX);
        }
    }
}

TEST(every_tracker_keeps_exact_accounts_under_random_operations) {
    for_each_algorithm(random_operations);
}

static void churn_then_empty(Trial *trial) {
    enum { ROOM = 3000 };
    size_t empty = trial->heap.used;
    KeyId id;
    tracker_set_capacity(trial->tracker, ROOM);
    for (size_t i = 0; i < 5 * ROOM; i++) {
        id = random_mix(random_below(&trial->random, 4 * ROOM));
        if (!tracker_use(trial->tracker, id)) tracker_add(trial->tracker, id, 1);
        if (tracker_size(trial->tracker) > ROOM) tracker_evict(trial->tracker, &id);
    }
    size_t evicted = 0;
    while (tracker_evict(trial->tracker, &id)) evicted++;
    EXPECT(trial, evicted == ROOM);
    EXPECT(trial, trial->heap.used == empty);
}

TEST(a_tracker_that_has_evicted_everything_holds_no_more_than_a_new_one) {
    for_each_algorithm(churn_then_empty);
}

static void fill_then_destroy_a_part(Trial *trial) {
    for (size_t key = 0; key < 2000; key++) tracker_add(trial->tracker, random_mix(key), 1);
    size_t full = trial->heap.used;
    EXPECT(trial, !tracker_destroy_some(trial->tracker));
    EXPECT(trial, trial->heap.used < full && trial->heap.used > full / 2);
}

TEST(a_tracker_is_destroyed_in_slices) {
    for_each_algorithm(fill_then_destroy_a_part);
}

TEST(one_eviction_does_not_sweep_the_whole_of_a_large_cache) {
    enum { MANY = 110000 };
    const Algorithm *sweepers[] = {&second_chance_algorithm, &clock_algorithm, &sieve_algorithm,
                                   &s3_fifo_algorithm};
    for (size_t i = 0; i < COUNT_OF(sweepers); i++) {
        Heap heap = {0};
        Tracker *tracker = tracker_create(&heap, sweepers[i]->discipline);
        for (size_t key = 0; key < MANY; key++) {
            tracker_add(tracker, random_mix(key), 1);
            for (size_t hit = 0; hit < 2; hit++) tracker_use(tracker, random_mix(key));
        }
        KeyId id;
        CHECK(tracker_evict(tracker, &id));
        CHECK_EQUAL(id, random_mix(4096));
        while (!tracker_destroy_some(tracker)) continue;
    }
}
