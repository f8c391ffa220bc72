/* allkeys-auto on the workloads that trouble simpler policies. */
#include "store/evict.h"
#include "store/fixture.h"
#include "support/test.h"

enum { ROOM_KEYS = 2000, FRESH = 1000000 };

static Fixture *full_cache(const char *policy) {
    Fixture *fixture = fixture_create(policy);
    fixture_put(fixture, KEYS(-ROOM_KEYS, 0), 0);
    fixture_set_limit(fixture, fixture->heap.used);
    return fixture;
}

/* Reads a key as an application would, storing it on a miss. Returns whether it hit. */
static bool request(Fixture *fixture, int number) {
    if (fixture_find(fixture, number, ACCESS_READ)) return true;
    fixture_put_within_limit(fixture, KEYS(number, number + 1), 0);
    return false;
}

static int random_hits(Fixture *fixture, Keys keys, int requests) {
    int hits = 0;
    for (int i = 0; i < requests; i++) {
        uint64_t offset = random_below(&fixture->random, (uint64_t)(keys.end - keys.first));
        hits += request(fixture, keys.first + (int)offset);
    }
    return hits;
}

TEST(auto_keeps_its_working_set_through_a_scan) {
    Fixture *fixture = full_cache("allkeys-auto");
    random_hits(fixture, KEYS(0, 1000), 30000);
    for (int i = 0; i < 5 * ROOM_KEYS; i++) request(fixture, FRESH + i);
    CHECK(fixture_count_held(fixture, KEYS(0, 1000)) > 900);
    fixture_destroy(fixture);
}

TEST(auto_holds_on_to_part_of_a_loop_that_does_not_fit) {
    enum { LOOP = ROOM_KEYS * 3 / 2 };
    Fixture *fixture = full_cache("allkeys-auto");
    int hits = 0;
    for (int lap = 0; lap < 30; lap++) {
        hits = 0;
        for (int i = 0; i < LOOP; i++) hits += request(fixture, i);
    }
    CHECK(hits > LOOP / 2); /* LRU has none, and the best possible is two thirds */
    fixture_destroy(fixture);
}

TEST(auto_lets_go_of_keys_that_were_popular_once) {
    Fixture *fixture = full_cache("allkeys-auto");
    random_hits(fixture, KEYS(0, 1700), 200000);
    random_hits(fixture, KEYS(5000, 6700), 20000);
    CHECK(random_hits(fixture, KEYS(5000, 6700), 10000) > 9700);
    fixture_destroy(fixture);
}

static void put_large(Fixture *fixture, const char *name, size_t length) {
    Edit edit = fixture_open(fixture, name);
    CHECK(edit_string_bytes(&edit, length));
    edit_commit(&edit, EVENT_SET);
}

TEST(auto_keeps_a_huge_value_that_is_hot_and_drops_one_that_is_not) {
    Fixture *fixture = full_cache("allkeys-auto");
    random_hits(fixture, KEYS(0, 5000), 20000);
    put_large(fixture, "hot", 60000);
    put_large(fixture, "cold", 60000);
    int hot_misses = 0;
    for (int round = 0; round < 1000; round++) {
        random_hits(fixture, KEYS(0, 5000), 50);
        if (fixture_open(fixture, "hot").value) continue;
        hot_misses++;
        put_large(fixture, "hot", 60000);
    }
    CHECK_BETWEEN(hot_misses, 0, 10);
    CHECK(!fixture_open(fixture, "cold").value);
    fixture_destroy(fixture);
}

TEST(auto_has_a_history_only_while_it_has_keys) {
    Fixture *fixture = full_cache("allkeys-auto");
    size_t without_history = fixture->store->books.used;
    random_hits(fixture, KEYS(0, FRESH), 5 * ROOM_KEYS);
    CHECK_BETWEEN(fixture->store->books.used - without_history, 2 * ROOM_KEYS, 5 * ROOM_KEYS);
    edit_flush(fixture->db, FLUSH_NOW);
    CHECK_EQUAL(fixture->store->books.used, without_history);
    fixture_destroy(fixture);
}

static Stamp stamp_of(Fixture *fixture, int number) {
    return robj_stamp(fixture_find(fixture, number, ACCESS_QUIET));
}

TEST(auto_estimates_frequency_and_idle_time) {
    Fixture *fixture = fixture_create("allkeys-auto");
    const StampContext *stamps = &fixture->store->stamps;
    for (int second = 0; second < 1000; second++) {
        fixture_put(fixture, KEYS(second * 20, second * 20 + 20), 0);
        fixture_read(fixture, KEYS(0, 1), 500);
        fixture_read(fixture, KEYS(1, 2), second % 100 == 0);
        fixture_advance_ms(fixture, 1000);
    }
    fixture_advance_ms(fixture, 50000);
    CHECK_BETWEEN(stamp_idle_seconds(stamps, stamp_of(fixture, 0)), 50, 52);
    CHECK_BETWEEN(stamp_idle_seconds(stamps, stamp_of(fixture, 900 * 20)), 140, 160);
    CHECK_BETWEEN(stamp_idle_seconds(stamps, stamp_of(fixture, 300 * 20)), 700, 800);

    CHECK_EQUAL(stamp_counter(stamps, stamp_of(fixture, 2)), STAMP_FIRST_COUNTER);
    CHECK_BETWEEN(stamp_counter(stamps, stamp_of(fixture, 1)), STAMP_FIRST_COUNTER + 1, 70);
    CHECK_BETWEEN(stamp_counter(stamps, stamp_of(fixture, 0)), 150, 255);
    fixture_destroy(fixture);
}

TEST(auto_and_lru_read_the_ages_that_the_other_wrote) {
    static const char *const policies[] = {"allkeys-lru", "allkeys-auto"};
    for (size_t first = 0; first < 2; first++) {
        Fixture *fixture = fixture_create(policies[first]);
        fixture_put(fixture, KEYS(0, 2000), 0);
        fixture_advance_ms(fixture, 600000);
        fixture_put(fixture, KEYS(2000, 4000), 0);
        fixture_set_policy(fixture, policies[!first]);
        fixture_set_limit(fixture, fixture->heap.used * 3 / 4);
        fixture_work(fixture);
        CHECK(fixture_count_held(fixture, KEYS(2000, 4000)) > 1900);
        fixture_destroy(fixture);
    }
}

TEST(lrm_is_refreshed_by_writes_and_not_by_reads) {
    Fixture *fixture = fixture_create("allkeys-lrm");
    fixture_put(fixture, KEYS(0, 2000), 0);
    fixture_advance_ms(fixture, 5000);
    fixture_put(fixture, KEYS(0, 1000), 0);
    fixture_advance_ms(fixture, 5000);
    fixture_read(fixture, KEYS(1000, 2000), 1);
    CHECK_EQUAL(stamp_idle_seconds(&fixture->store->stamps, stamp_of(fixture, 0)), 5);
    CHECK_EQUAL(stamp_idle_seconds(&fixture->store->stamps, stamp_of(fixture, 1000)), 10);
    fixture_put_within_limit(fixture, KEYS(2000, 2001), 0);
    fixture_set_limit(fixture, fixture->heap.used * 3 / 4);
    fixture_work(fixture);
    CHECK(fixture_count_held(fixture, KEYS(0, 1000)) > 970);
    fixture_destroy(fixture);
}
