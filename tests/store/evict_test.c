#include "store/evict.h"
#include "store/fixture.h"
#include "support/test.h"

enum { GROUP = 2000, HOUR_MS = 3600 * 1000 };

/* Groups of keys that each make the best victims for one kind of policy. */
static const Keys lasting = {0, GROUP};     /* no TTL; the oldest and least used of all */
static const Keys old = {GROUP, 2 * GROUP}; /* the rest have a TTL */
static const Keys rare = {2 * GROUP, 3 * GROUP};
static const Keys expiring = {3 * GROUP, 4 * GROUP};

/* Fills a store with the groups, and has it evict about half a group. */
static Fixture *evict_from_groups(const char *policy) {
    Fixture *fixture = fixture_create(policy);
    fixture_put(fixture, lasting, 0);
    fixture_advance_ms(fixture, 5000);
    fixture_put(fixture, old, 9 * HOUR_MS);
    fixture_read(fixture, old, 60);
    fixture_advance_ms(fixture, 5000);
    fixture_put(fixture, rare, 9 * HOUR_MS);
    fixture_read(fixture, rare, 1);
    fixture_put(fixture, expiring, HOUR_MS);
    fixture_read(fixture, expiring, 60);

    fixture_set_limit(fixture, fixture->heap.used - fixture->store->values.used / 8);
    fixture_work(fixture);
    CHECK(fixture->heap.used <= fixture->store->settings.maxmemory);
    CHECK_BETWEEN(fixture->store->stats.evicted_keys, GROUP * 0.4, GROUP * 0.6);
    return fixture;
}

/* The group's share of all that were evicted. */
static double share_of(Fixture *fixture, Keys group) {
    int lost = group.end - group.first - fixture_count_held(fixture, group);
    return lost / (double)fixture->store->stats.evicted_keys;
}

static void check_victims(const char *policy, Keys victims) {
    Fixture *fixture = evict_from_groups(policy);
    CHECK_BETWEEN(share_of(fixture, victims), 0.85, 1);
    if (strstr(policy, "volatile")) CHECK_EQUAL(fixture_count_held(fixture, lasting), GROUP);
    fixture_destroy(fixture);
}

TEST(lru_evicts_the_longest_idle) {
    check_victims("allkeys-lru", lasting);
    check_victims("volatile-lru", old);
}

TEST(lfu_evicts_the_least_used) {
    check_victims("allkeys-lfu", lasting);
    check_victims("volatile-lfu", rare);
}

TEST(volatile_ttl_evicts_the_soonest_to_expire) {
    check_victims("volatile-ttl", expiring);
}

TEST(random_policies_evict_evenly_within_their_scope) {
    Fixture *all = evict_from_groups("allkeys-random");
    Fixture *timed = evict_from_groups("volatile-random");
    const Keys groups[] = {old, rare, expiring};
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        CHECK_BETWEEN(share_of(all, groups[i]), 0.19, 0.31);
        CHECK_BETWEEN(share_of(timed, groups[i]), 0.27, 0.40);
    }
    CHECK_BETWEEN(share_of(all, lasting), 0.19, 0.31);
    CHECK_EQUAL(fixture_count_held(timed, lasting), GROUP);
    fixture_destroy(all);
    fixture_destroy(timed);
}

TEST(with_nothing_to_evict_there_is_no_room_until_keys_are_deleted) {
    const char *const policies[] = {"noeviction", "volatile-lru", "volatile-lfu", "volatile-random",
                                    "volatile-ttl"};
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        Fixture *fixture = fixture_create(policies[i]);
        fixture_put(fixture, lasting, i == 0 ? HOUR_MS : 0);
        fixture_set_limit(fixture, fixture->heap.used - 1);
        CHECK_EQUAL(evict_make_room(fixture->store), ROOM_NONE);
        CHECK(!store_has_work(fixture->store));
        CHECK_EQUAL(db_key_count(fixture->db), GROUP);
        Edit edit = fixture_open(fixture, "0");
        edit_delete(&edit, EVENT_DEL);
        CHECK_EQUAL(evict_make_room(fixture->store), ROOM_READY);
        fixture_destroy(fixture);
    }
}

TEST(keys_are_ranked_across_databases) {
    Fixture *fixture = fixture_create("allkeys-lru");
    Db *dbs = fixture->store->dbs;
    fixture->db = &dbs[5];
    fixture_put(fixture, KEYS(0, 4000), 0);
    fixture_advance_ms(fixture, 10000);
    fixture->db = &dbs[0];
    fixture_put(fixture, KEYS(0, 4000), 0);
    fixture_set_limit(fixture, fixture->heap.used);
    fixture_put_within_limit(fixture, KEYS(4000, 6000), 0);
    CHECK_BETWEEN(db_key_count(&dbs[0]), 5900, 6000);
    CHECK_BETWEEN(db_key_count(&dbs[5]), 1500, 2200);
    fixture_destroy(fixture);
}

TEST(expired_keys_go_before_live_ones_under_every_policy) {
    for (size_t i = 0; policy_at(i); i++) {
        Fixture *fixture = fixture_create(policy_at(i)->name);
        fixture_put(fixture, KEYS(0, 5000), HOUR_MS);
        fixture_advance_ms(fixture, 10000);
        fixture->db++;
        fixture_put(fixture, KEYS(0, 500), 10);
        fixture->db--;
        fixture_set_limit(fixture, fixture->heap.used);
        fixture_advance_ms(fixture, 11);
        fixture_put_within_limit(fixture, KEYS(5000, 5200), HOUR_MS);
        CHECK_EQUAL(fixture->store->stats.evicted_keys, 0);
        CHECK(fixture->store->stats.expired_keys >= 100);
        fixture_destroy(fixture);
    }
}

TEST(each_volatile_policy_finds_the_last_volatile_keys_in_one_step_each) {
    Fixture *fixture = fixture_create("noeviction");
    fixture_put(fixture, KEYS(5, 30000), 0);
    fixture->clock.step_us = BUDGET_SLICE_US;
    for (size_t i = 0; policy_at(i); i++) {
        if (policy_at(i)->scope != SCOPE_VOLATILE_KEYS) continue;
        fixture_set_limit(fixture, 0);
        fixture_put(fixture, KEYS(0, 5), HOUR_MS);
        fixture_set_policy(fixture, policy_at(i)->name);
        if (i % 2) fixture_work(fixture); /* or else a tracker is still taking over */
        fixture_set_limit(fixture, 1);
        CHECK_EQUAL(fixture_count_held(fixture, KEYS(0, 5)), 0);
        CHECK_EQUAL(db_key_count(fixture->db), 29995);
    }
    fixture_destroy(fixture);
}

TEST(a_candidate_that_has_lost_its_ttl_is_spared) {
    Fixture *fixture = fixture_create("volatile-lru");
    fixture_put(fixture, KEYS(0, 100), HOUR_MS);
    fixture_set_limit(fixture, fixture->heap.used - 1000);
    fixture_put(fixture, KEYS(0, 200), 0);
    CHECK_EQUAL(evict_make_room(fixture->store), ROOM_NONE);
    CHECK_EQUAL(db_key_count(fixture->db), 200);
    fixture_destroy(fixture);
}

TEST(candidates_may_be_flushed_or_swapped_away) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_set_limit(fixture, fixture->heap.used + 100000);
    for (int round = 0; round < 6; round++) {
        fixture_put_within_limit(fixture, KEYS(0, 2000), 0);
        CHECK(db_key_count(fixture->db) > 100);
        if (round % 2)
            edit_swap(fixture->db, fixture->db + 1);
        else
            edit_flush(fixture->db, FLUSH_NOW);
        fixture_advance_ms(fixture, 5000);
    }
    fixture_destroy(fixture);
}

TEST(a_lowered_limit_is_reached_in_slices_while_writes_go_on) {
    Fixture *fixture = fixture_create("allkeys-lru");
    Store *store = fixture->store;
    fixture_put(fixture, KEYS(0, 20000), 0);
    size_t limit = fixture->heap.used / 4;
    fixture->clock.step_us = BUDGET_SLICE_US / 10;
    fixture_set_limit(fixture, limit);
    CHECK_BETWEEN(store->stats.evicted_keys, 1, 1000);

    int slices = 0;
    for (int next = 20000; store_has_work(store); next += 10, slices++) {
        size_t used = fixture->heap.used;
        uint64_t evicted = store->stats.evicted_keys;
        fixture_put_within_limit(fixture, KEYS(next, next + 10), 0);
        store_work(store);
        CHECK(fixture->heap.used < used);
        CHECK(store->stats.evicted_keys - evicted < 1000);
    }
    CHECK(slices > 15);
    CHECK_BETWEEN(fixture->heap.used, limit - limit / 20, limit);
    fixture_destroy(fixture);
}

TEST(raising_the_limit_stops_the_eviction_that_was_under_way) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_put(fixture, KEYS(0, 5000), 0);
    fixture->clock.step_us = BUDGET_SLICE_US;
    fixture_set_limit(fixture, 1);
    size_t count = db_key_count(fixture->db);
    fixture_set_limit(fixture, 0);
    fixture_work(fixture);
    CHECK(count > 4000 && db_key_count(fixture->db) == count);
    fixture_destroy(fixture);
}

/* The limit rises a little more slowly than keys arrive, so all the books grow while full. */
static void check_growth_without_burst(const char *policy, size_t key_count) {
    enum { BATCH = 500 };
    Fixture *fixture = fixture_create(policy);
    const StoreStats *stats = &fixture->store->stats;
    fixture_put(fixture, KEYS(0, 1000), HOUR_MS);
    size_t limit = fixture->heap.used;
    for (int next = 1000; db_key_count(fixture->db) < key_count;) {
        uint64_t before_batch = stats->evicted_keys;
        for (int end = next + BATCH; next < end; next++) {
            if (next % 50 == 0) fixture_set_limit(fixture, limit += 5000);
            uint64_t before = stats->evicted_keys;
            fixture_put_within_limit(fixture, KEYS(next, next + 1), HOUR_MS);
            CHECK_BETWEEN(stats->evicted_keys - before, 0, 100);
        }
        CHECK_BETWEEN(stats->evicted_keys - before_batch, 0, BATCH);
    }
    CHECK(stats->evicted_keys > key_count / 20);
    fixture_destroy(fixture);
}

TEST(a_key_count_that_crosses_powers_of_two_causes_no_burst_of_evictions) {
    check_growth_without_burst("allkeys-auto", 70000);
    for (size_t i = 0; policy_at(i); i++) {
        if (policy_at(i)->scope != SCOPE_ALL_KEYS) continue;
        check_growth_without_burst(policy_at(i)->name, 17000);
    }
}

TEST(flushed_keys_that_wait_to_be_freed_cause_no_eviction) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_put(fixture, KEYS(0, 10000), 0);
    fixture_set_limit(fixture, fixture->heap.used);
    edit_flush(fixture->db, FLUSH_IN_BACKGROUND);
    fixture_put_within_limit(fixture, KEYS(0, 9000), 0);
    CHECK_EQUAL(fixture->store->stats.evicted_keys, 0);
    fixture_destroy(fixture);
}
