#include "store/fixture.h"
#include "support/test.h"

enum { DAY_MS = 24 * 3600 * 1000 };

static Fixture *create_with_plain_rounds(void) {
    Fixture *fixture = fixture_create("noeviction");
    StoreSettings settings = fixture->store->settings;
    settings.expire_on_time = false;
    store_configure(fixture->store, &settings);
    return fixture;
}

TEST(a_key_lives_through_its_deadline_and_the_next_lookup_removes_it) {
    Fixture *fixture = fixture_create("noeviction");
    Key key = key_of(&fixture->seed, SLICE("0"));
    fixture_put(fixture, KEYS(0, 1), 10);
    fixture_advance_ms(fixture, 10);
    fixture_work(fixture);
    fake_clock_advance_ms(&fixture->clock, 1);
    CHECK(db_find(fixture->db, key, ACCESS_READ)); /* the store has not read the clock again */

    store_read_clock(fixture->store);
    CHECK(db_holds_expired(fixture->db, key));
    CHECK_EQUAL(db_key_count(fixture->db), 1);
    CHECK(!db_find(fixture->db, key, ACCESS_READ));
    CHECK_EQUAL(db_key_count(fixture->db), 0);
    CHECK(fixture->store->stats.expired_keys == 1 && fixture->store->stats.misses == 1);
    fixture_destroy(fixture);
}

TEST(steered_rounds_find_each_due_key_among_long_lived_ones_in_one_cycle) {
    Fixture *fixture = fixture_create("noeviction");
    fixture_put(fixture, KEYS(100, 30000), DAY_MS);
    for (int i = 0; i < 100; i++) fixture_put(fixture, KEYS(i, i + 1), 100 * i + 99);
    for (int cycle = 1; cycle <= 100; cycle++) {
        fixture_advance_ms(fixture, 100);
        fixture_work(fixture);
        CHECK_EQUAL(db_key_count(fixture->db), 30000 - cycle);
    }
    fixture_destroy(fixture);
}

TEST(plain_rounds_stop_when_few_keys_have_expired) {
    Fixture *fixture = create_with_plain_rounds();
    fixture_put(fixture, KEYS(0, 500), 10);
    fixture_put(fixture, KEYS(500, 10000), DAY_MS);
    for (int cycle = 0; cycle < 100; cycle++) {
        fixture_advance_ms(fixture, 100);
        fixture_work(fixture);
    }
    /* A hundred rounds of twenty, of which one key in twenty is due. */
    CHECK_BETWEEN(fixture->store->stats.expired_keys, 60, 130);
    fixture_destroy(fixture);
}

TEST(plain_rounds_repeat_while_more_than_a_quarter_have_expired) {
    Fixture *fixture = create_with_plain_rounds();
    fixture_put(fixture, KEYS(0, 9000), 10);
    fixture_put(fixture, KEYS(9000, 10000), DAY_MS);
    fixture_put(fixture, KEYS(10000, 30000), 0); /* these are not sampled */
    for (int cycle = 0; cycle < 10; cycle++) {
        fixture_advance_ms(fixture, 100);
        fixture_work(fixture);
    }
    int left = fixture_count_held(fixture, KEYS(0, 9000));
    CHECK_BETWEEN(100 * left / (left + 1000), 15, 45);
    CHECK_EQUAL(fixture_count_held(fixture, KEYS(9000, 30000)), 21000);
    fixture_destroy(fixture);
}

static void check_mass_expiry(Fixture *fixture) {
    Store *store = fixture->store;
    fixture_put(fixture, KEYS(0, 10000), 10);
    fixture->db = &store->dbs[9];
    fixture_put(fixture, KEYS(0, 10), 10);
    fixture_advance_ms(fixture, 11);
    fixture->clock.step_us = BUDGET_SLICE_US / 10;

    store_work(store);
    CHECK_BETWEEN(store->stats.expired_keys, 1, 500);
    CHECK_EQUAL(store->stats.expiry_slices_spent, 1);
    store_work(store);
    CHECK_EQUAL(db_key_count(fixture->db), 0);
    CHECK(fixture_work(fixture) > 20);
    CHECK_EQUAL(store->stats.expired_keys, 10010);
    CHECK_EQUAL(store->values.used + store->tables.used, 0);
    fixture_destroy(fixture);
}

TEST(a_mass_expiry_goes_in_slices_and_starves_no_database) {
    check_mass_expiry(fixture_create("noeviction"));
    check_mass_expiry(create_with_plain_rounds());
}

TEST(a_key_whose_lifetime_was_extended_or_removed_is_spared) {
    Fixture *fixture = fixture_create("noeviction");
    fixture_put(fixture, KEYS(0, 3000), 10);
    fixture_put(fixture, KEYS(0, 1000), 0);
    fixture_put(fixture, KEYS(1000, 2000), DAY_MS);
    fixture_advance_ms(fixture, 11);
    fixture_work(fixture);
    CHECK_EQUAL(fixture_count_held(fixture, KEYS(0, 2000)), 2000);
    CHECK_EQUAL(db_key_count(fixture->db), 2000);
    fixture_destroy(fixture);
}
