#include "store/fixture.h"
#include "support/test.h"

static Stamp stamp_of(Fixture *fixture, int number) {
    return robj_stamp(fixture_find(fixture, number, ACCESS_QUIET));
}

TEST(a_lookup_leaves_behind_only_what_its_access_says) {
    Fixture *fixture = fixture_create("allkeys-lru");
    const Store *store = fixture->store;
    fixture_put(fixture, KEYS(0, 1), 0);
    fixture_advance_ms(fixture, 7000);
    fixture_find(fixture, 0, ACCESS_COUNTED);
    fixture_find(fixture, 1, ACCESS_COUNTED);
    CHECK_EQUAL(stamp_idle_seconds(&store->stamps, stamp_of(fixture, 0)), 7);
    fixture_find(fixture, 0, ACCESS_USED);
    CHECK_EQUAL(stamp_idle_seconds(&store->stamps, stamp_of(fixture, 0)), 0);
    CHECK(store->stats.hits == 1 && store->stats.misses == 1);
    fixture_destroy(fixture);
}

TEST(setting_the_date_does_not_change_idle_time) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_put(fixture, KEYS(0, 1), 0);
    fixture->clock.wall_us -= INT64_C(3600) * 1000000;
    fixture_advance_ms(fixture, 2000);
    CHECK_EQUAL(stamp_idle_seconds(&fixture->store->stamps, stamp_of(fixture, 0)), 2);
    fixture_destroy(fixture);
}

TEST(stamps_stay_meaningful_across_a_switch_of_policy) {
    Fixture *fixture = fixture_create("allkeys-lru");
    const StampContext *stamps = &fixture->store->stamps;
    fixture_put(fixture, KEYS(0, 1), 0);
    fixture_set_policy(fixture, "allkeys-lfu");
    CHECK_EQUAL(stamp_counter(stamps, stamp_of(fixture, 0)), 5);
    fixture_read(fixture, KEYS(0, 1), 1);
    CHECK_EQUAL(stamp_counter(stamps, stamp_of(fixture, 0)), 6);
    fixture_advance_ms(fixture, 600 * 1000);
    fixture_set_policy(fixture, "allkeys-lru");
    CHECK_BETWEEN(stamp_idle_seconds(stamps, stamp_of(fixture, 0)), 540, 600);
    fixture_destroy(fixture);
}

static void count_lasting(void *count, const robj *object) {
    CHECK_EQUAL(robj_deadline(object), NO_DEADLINE);
    ++*(int *)count;
}

TEST(scans_and_random_picks_pass_over_expired_keys) {
    Fixture *fixture = fixture_create("noeviction");
    fixture_put(fixture, KEYS(0, 3), 0);
    fixture_put(fixture, KEYS(3, 2000), 10);
    fixture_advance_ms(fixture, 11);
    int count = 0;
    uint64_t cursor = 0;
    do cursor = db_scan(fixture->db, cursor, count_lasting, &count);
    while (cursor);
    CHECK_EQUAL(count, 3);
    while (count < 13) {
        const robj *object = db_random(fixture->db);
        if (object) count_lasting(&count, object);
    }

    fixture_put(fixture, KEYS(0, 3), 10);
    fixture_advance_ms(fixture, 11);
    CHECK(!db_random(fixture->db));
    fixture_destroy(fixture);
}
