#include "insight/shadow.h"
#include "insight/sim/replay.h"
#include "support/test.h"

static const Algorithm *algorithm_named(const char *name) {
    return policy_named(slice_of(name))->algorithm;
}

static void take_random_step(Shadow *shadow, size_t *capacity, Random *random) {
    KeyId id = random_mix(1 + random_below(random, 60));
    size_t size = 1 + random_below(random, random_below(random, 20) ? 30 : 600);
    uint64_t choice = random_below(random, 100);
    if (choice < 2) {
        *capacity = 1 + random_below(random, 500);
        shadow_set_capacity(shadow, *capacity);
    } else if (choice < 10) {
        shadow_remove(shadow, id);
        CHECK(!shadow_get(shadow, id));
    } else if (choice < 25) {
        shadow_put(shadow, id, size);
    } else if (!shadow_get(shadow, id)) {
        shadow_put(shadow, id, size);
        if (choice < 50) CHECK_EQUAL(shadow_get(shadow, id), size <= *capacity);
    } else if (choice < 40) {
        shadow_resize(shadow, id, size);
    }
}

TEST(a_shadow_admits_what_fits_and_never_holds_more_than_its_capacity) {
    Contender contender;
    for (size_t i = 0; contender_at(i, &contender) && contender.algorithm; i++) {
        Heap heap = {0};
        Random random = {i};
        size_t capacity = 300;
        Shadow *shadow = shadow_create(&heap, contender.algorithm, capacity, &random);
        for (uint64_t step = 0; step < 10000; step++) {
            shadow_set_time(shadow, step / 10);
            take_random_step(shadow, &capacity, &random);
            if (shadow_size(shadow) > capacity) FAIL("%s holds too much", contender.name);
            CHECK(shadow_count(shadow) <= shadow_size(shadow));
        }
        shadow_destroy(shadow);
        CHECK_EQUAL(heap.used, 0);
    }
}

/* With room for two: stores 1 and 2, reads or overwrites 1, and stores 3, a second apart. */
static bool keeps_first_key(const char *policy, bool overwrites) {
    Heap heap = {0};
    Random random = {1};
    Shadow *shadow = shadow_create(&heap, algorithm_named(policy), 2, &random);
    const KeyId keys[] = {1, 2, 1, 3};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        shadow_set_time(shadow, i);
        KeyId id = random_mix(keys[i]);
        if (overwrites || !shadow_get(shadow, id)) shadow_put(shadow, id, 1);
    }
    bool kept = shadow_get(shadow, random_mix(1));
    shadow_destroy(shadow);
    return kept;
}

TEST(a_shadow_tells_its_algorithm_of_reads_and_writes) {
    CHECK(keeps_first_key("allkeys-lru", false));
    CHECK(keeps_first_key("allkeys-exact-lru", false));
    CHECK(keeps_first_key("allkeys-exact-lru", true));
    CHECK(!keeps_first_key("allkeys-fifo", false));
    CHECK(!keeps_first_key("allkeys-lrm", false));
    CHECK(keeps_first_key("allkeys-lrm", true));
}
