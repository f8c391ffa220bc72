/* Each classic algorithm on examples that were worked by hand. A letter is a key of size 1. */
#include "policy/policy.h"
#include "support/test.h"

#include <stdio.h>

typedef struct {
    Heap heap;
    Tracker *tracker;
    size_t capacity;
    char evicted[32];
    size_t misses;
} Cache;

static void cache_open(Cache *cache, const char *algorithm, size_t capacity) {
    char name[32];
    snprintf(name, sizeof name, "allkeys-%s", algorithm);
    *cache = (Cache){.capacity = capacity};
    cache->tracker =
        tracker_create(&cache->heap, policy_named(slice_of(name))->algorithm->discipline);
    tracker_set_capacity(cache->tracker, capacity);
}

static void cache_close(Cache *cache) {
    while (!tracker_destroy_some(cache->tracker)) continue;
}

/* The key's low byte can be read back from its id. */
static KeyId id_of(uint64_t key) {
    return random_mix(key) << 8 | (key & 0xff);
}

static void request(Cache *cache, uint64_t key, size_t size) {
    if (tracker_use(cache->tracker, id_of(key))) return;
    cache->misses++;
    tracker_add(cache->tracker, id_of(key), size);
    while (tracker_size(cache->tracker) > cache->capacity) {
        KeyId id;
        CHECK(tracker_evict(cache->tracker, &id));
        size_t length = strlen(cache->evicted);
        if (length + 1 < sizeof cache->evicted) cache->evicted[length] = (char)(id & 0xff);
    }
}

static void check_evicts(const char *algorithm, size_t room, const char *keys,
                         const char *victims) {
    Cache cache;
    cache_open(&cache, algorithm, room);
    for (const char *key = keys; *key; key++) request(&cache, (uint64_t)*key, 1);
    if (strcmp(cache.evicted, victims) != 0) {
        FAIL("on %s, %s evicted %s and not %s", keys, algorithm, cache.evicted, victims);
    }
    cache_close(&cache);
}

TEST(four_simple_algorithms_choose_by_their_own_measures) {
    check_evicts("exact-lru", 3, "2121234", "1");
    check_evicts("exact-lfu", 3, "2121234", "3");
    check_evicts("fifo", 3, "2121234", "2");
    check_evicts("mru", 3, "2121234", "3");
}

TEST(exact_lfu_breaks_ties_by_recency_and_forgets_evicted_counts) {
    check_evicts("exact-lfu", 3, "abcbacd", "b");
    check_evicts("exact-lfu", 2, "aaabbcbd", "bcb");
}

TEST(a_used_key_is_spared_once_by_clock_and_for_longer_by_sieve) {
    check_evicts("second-chance", 3, "abcadef", "bca");
    check_evicts("clock", 3, "abcadef", "bca");
    check_evicts("sieve", 3, "abcadef", "bcd");
}

TEST(lru_2_ranks_by_the_use_before_last_even_across_an_eviction) {
    check_evicts("lru-2", 3, "abcabdcef", "cadb");
}

TEST(lru_2_counts_a_burst_as_one_use) {
    check_evicts("lru-2", 8, "abcdefghhabcdefgi", "h");
}

TEST(two_queues_keeps_only_a_key_that_returns_after_its_trial) {
    check_evicts("2q", 4, "abcdaeafghi", "abcdef");
}

TEST(arc_withstands_a_scan_until_a_ghost_shows_that_new_keys_need_room) {
    check_evicts("arc", 3, "aabcdef", "bcd");
    check_evicts("arc", 3, "aabcdbe", "bca");
}

TEST(lirs_keeps_part_of_a_loop_and_promotes_a_key_that_returns_soon) {
    check_evicts("lirs", 3, "abcdabcd", "cdc");
    check_evicts("lirs", 3, "abcdce", "cda");
}

TEST(fbr_counts_only_hits_outside_the_new_section) {
    check_evicts("fbr", 4, "aabcdef", "ab");
    check_evicts("fbr", 4, "abacdef", "bc");
}

TEST(lrfu_keeps_a_key_that_was_used_twice_until_its_weight_has_decayed) {
    check_evicts("lrfu", 3, "aabcdefgh", "bcdea");
    check_evicts("alrfu", 3, "aabcdefgh", "bcdea");
}

TEST(s3_fifo_keeps_keys_with_two_hits_or_a_ghost) {
    check_evicts("s3-fifo", 4, "aaabbcdefbghi", "bcdefg");
}

TEST(w_tinylfu_admits_only_a_key_that_is_more_popular_than_its_victim) {
    check_evicts("w-tinylfu", 3, "abcde", "cd");
    check_evicts("w-tinylfu", 3, "abcdddef", "cae");
}

TEST(a_large_key_evicts_several_and_goes_itself_only_when_it_is_alone) {
    Cache cache;
    cache_open(&cache, "mru", 10);
    for (uint64_t key = 'a'; key <= 'c'; key++) request(&cache, key, 3);
    request(&cache, 'd', 7);
    CHECK_TEXT(cache.evicted, "cb");
    request(&cache, 'e', 11);
    CHECK_TEXT(cache.evicted, "cbdae");
    cache_close(&cache);
}

/* Half the requests are for 90 popular keys, which change at each phase; the rest never repeat. */
static size_t misses_among_strangers(const char *algorithm, uint64_t phases) {
    enum { PAIRS = 30000, POPULAR = 90 };
    Cache cache;
    cache_open(&cache, algorithm, 100);
    Random random = {1};
    for (uint64_t i = 0; i < PAIRS; i++) {
        request(&cache, i * phases / PAIRS * POPULAR + random_below(&random, POPULAR), 1);
        request(&cache, random_next(&random), 1);
    }
    cache_close(&cache);
    return cache.misses - PAIRS;
}

TEST(alrfu_learns_to_favour_frequency_where_that_pays) {
    CHECK(misses_among_strangers("alrfu", 1) < misses_among_strangers("lrfu", 1) / 2);
}

TEST(counts_that_age_let_newly_popular_keys_in) {
    size_t without_ageing = misses_among_strangers("exact-lfu", 3);
    CHECK(misses_among_strangers("w-tinylfu", 3) < without_ageing / 2);
    CHECK(misses_among_strangers("fbr", 3) < without_ageing * 3 / 4);
}
