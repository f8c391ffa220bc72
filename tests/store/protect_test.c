/* Keys are named by number here, so the prefix "1" protects those from 1000 to 1999. */
#include "store/evict.h"
#include "store/fixture.h"
#include "support/test.h"

enum { HOUR_MS = 3600 * 1000 };

static const Keys ones = {1000, 2000};
static const Keys twos = {2000, 3000};

static Room settle_room(Fixture *fixture) {
    fixture_work(fixture);
    return evict_make_room(fixture->store);
}

TEST(no_policy_evicts_a_protected_key_and_each_evicts_all_the_others) {
    for (size_t i = 0; policy_at(i); i++) {
        if (policy_at(i)->scope == SCOPE_NO_KEYS) continue;
        Fixture *fixture = fixture_create(policy_at(i)->name);
        fixture_protect(fixture, "1");
        fixture_put(fixture, KEYS(1000, 3000), HOUR_MS);
        fixture_set_limit(fixture, fixture->heap.used);
        fixture_put_within_limit(fixture, KEYS(3000, 6000), HOUR_MS);
        fixture_set_limit(fixture, 1);
        CHECK_EQUAL(settle_room(fixture), ROOM_NONE);
        CHECK_EQUAL(fixture_count_held(fixture, ones), 1000);
        CHECK_EQUAL(db_key_count(fixture->db), 1000);

        fixture_advance_ms(fixture, HOUR_MS + 1);
        fixture_work(fixture);
        CHECK_EQUAL(fixture->store->stats.expired_keys, 1000);
        CHECK_EQUAL(fixture->store->protected_values.used, 0);
        fixture_destroy(fixture);
    }
}

TEST(a_new_list_holds_at_once_though_the_keys_are_marked_in_slices) {
    for (size_t i = 0; policy_at(i); i++) {
        if (policy_at(i)->scope == SCOPE_NO_KEYS) continue;
        Fixture *fixture = fixture_create("allkeys-lru");
        fixture_protect(fixture, "1");
        fixture_put(fixture, KEYS(1000, 3000), HOUR_MS);
        fixture->clock.step_us = BUDGET_SLICE_US;
        fixture_set_policy(fixture, policy_at(i)->name);
        if (i % 3) fixture_work(fixture); /* or else the policy is still taking over */
        fixture_protect(fixture, "2");
        CHECK(fixture->store->taking_over);
        fixture_set_limit(fixture, 1);
        CHECK_EQUAL(settle_room(fixture), ROOM_NONE);
        CHECK_EQUAL(fixture_count_held(fixture, ones), 0);
        CHECK_EQUAL(fixture_count_held(fixture, twos), 1000);
        CHECK_EQUAL(store_protected_key_count(fixture->store), 1000);
        fixture_destroy(fixture);
    }
}

TEST(a_change_of_policy_does_not_end_the_marking) {
    Fixture *fixture = fixture_create("allkeys-sieve");
    fixture_put(fixture, KEYS(1000, 3000), 0);
    fixture->clock.step_us = BUDGET_SLICE_US;
    fixture_protect(fixture, "2");
    fixture_set_policy(fixture, "allkeys-random");
    fixture_set_limit(fixture, 1);
    CHECK_EQUAL(settle_room(fixture), ROOM_NONE);
    CHECK_EQUAL(fixture_count_held(fixture, twos), 1000);
    fixture_destroy(fixture);
}

TEST(a_few_evictable_keys_among_very_many_are_found_in_one_step_each) {
    const char *const policies[] = {"allkeys-lru",  "allkeys-random", "allkeys-auto",
                                    "volatile-ttl", "volatile-auto",  "allkeys-s3-fifo"};
    Fixture *fixture = fixture_create("noeviction");
    fixture_protect(fixture, "1");
    fixture_put(fixture, KEYS(100000, 150000), 0);
    fixture_put(fixture, KEYS(150000, 200000), HOUR_MS);
    fixture->clock.step_us = BUDGET_SLICE_US;
    for (size_t i = 0; i < COUNT_OF(policies); i++) {
        fixture_set_limit(fixture, 0);
        fixture_set_policy(fixture, policies[i]);
        fixture_put(fixture, KEYS(2, 8), HOUR_MS);
        fixture_work(fixture);
        fixture_set_limit(fixture, 1);
        CHECK_EQUAL(fixture_count_held(fixture, KEYS(2, 8)), 0);
        CHECK_EQUAL(db_key_count(fixture->db), 100000);
        CHECK_EQUAL(evict_make_room(fixture->store), ROOM_NONE);
        CHECK(!store_has_work(fixture->store));
    }
    fixture_destroy(fixture);
}

TEST(lru_still_chooses_well_among_keys_that_are_mostly_protected) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_protect(fixture, "1");
    fixture_put(fixture, KEYS(100000, 150000), 0);
    fixture_put(fixture, KEYS(2000, 2200), 0);
    fixture_advance_ms(fixture, 10000);
    fixture_put(fixture, KEYS(2200, 2400), 0);
    fixture_set_limit(fixture, fixture->heap.used - 10000);
    CHECK(fixture->store->stats.evicted_keys > 70);
    CHECK(fixture_count_held(fixture, KEYS(2200, 2400)) > 190);
    fixture_destroy(fixture);
}

TEST(protected_keys_do_not_move_the_clock_by_which_auto_ages_the_others) {
    Fixture *fixture = fixture_create("allkeys-auto");
    const StampContext *stamps = &fixture->store->stamps;
    fixture_protect(fixture, "1");
    fixture_put(fixture, twos, 0);
    double before = request_clock_exact(&stamps->requests, stamps->key_count);
    fixture_put(fixture, KEYS(10000, 20000), 0);
    fixture_read(fixture, KEYS(10000, 20000), 3);
    CHECK_EQUAL(stamps->key_count, 1000);
    CHECK_BETWEEN(request_clock_exact(&stamps->requests, stamps->key_count), before, before);
    fixture_destroy(fixture);
}
