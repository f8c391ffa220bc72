/* The exact policies inside the store: their books follow every change, and every switch. */
#include "base/number.h"
#include "store/evict.h"
#include "store/fixture.h"
#include "support/test.h"

static void check_books(Fixture *fixture) {
    fixture_work(fixture);
    Store *store = fixture->store;
    size_t all = 0;
    size_t count = 0;
    size_t bytes = 0;
    size_t protected_count = 0;
    size_t protected_bytes = 0;
    for (int i = 0; i < store->db_count; i++) {
        TableWalk walk = {.table = &store->dbs[i].dict.table};
        for (const robj *object; (object = table_walk_next(&walk)); all++) {
            CHECK_EQUAL(object->is_protected, prefixes_match(&store->prefixes, robj_key(object)));
            if (object->is_protected) {
                protected_count++;
                protected_bytes += robj_bytes(object);
                continue;
            }
            if (store->settings.policy->scope != SCOPE_ALL_KEYS && !object->has_deadline) continue;
            count++;
            bytes += dict_bytes_of(object);
        }
    }
    CHECK_EQUAL(store->stamps.key_count, all - protected_count);
    CHECK_EQUAL(store_protected_key_count(store), protected_count);
    CHECK_EQUAL(store->protected_values.used, protected_bytes);
    if (!store->tracker) return;
    CHECK_EQUAL(tracker_count(store->tracker), count);
    CHECK_EQUAL(tracker_size(store->tracker), bytes);
}

static Edit open_random_key(Fixture *fixture, Random *random, char text[NUMBER_INTEGER_TEXT_MAX]) {
    Slice name = number_format_integer(text, (int64_t)random_below(random, 600));
    Db *db = &fixture->store->dbs[random_below(random, 3)];
    return edit_open(db, key_of(&fixture->seed, name), ACCESS_READ);
}

static void change_a_key(Fixture *fixture, Random *random) {
    static const char value[400];
    char name[NUMBER_INTEGER_TEXT_MAX];
    char other_name[NUMBER_INTEGER_TEXT_MAX];
    int64_t deadline_ms = fixture->store->now_ms + (int64_t)random_below(random, 5000);
    if (random_below(random, 3) == 0) deadline_ms = NO_DEADLINE;
    Edit edit = open_random_key(fixture, random, name);
    uint64_t choice = edit.value ? random_below(random, 8) : 0;
    if (choice <= 2) {
        edit_set_string(&edit, (Slice){value, random_below(random, 400)}, deadline_ms, EVENT_SET);
    } else if (choice == 3) {
        edit_delete(&edit, EVENT_DEL);
    } else if (choice == 4) {
        edit_set_deadline(&edit, deadline_ms, EVENT_EXPIRE);
    } else if (choice == 5) {
        Edit to = open_random_key(fixture, random, other_name);
        if (to.value != edit.value) edit_move(&edit, &to, EVENT_DEL, EVENT_SET);
    }
}

static void change_much(Fixture *fixture, Random *random, const Policy *policy) {
    Db *dbs = fixture->store->dbs;
    uint64_t choice = random_below(random, 6);
    fixture->waste.sparse = fixture->waste.sparse ? 0 : 1 << 30; /* so that compaction joins in */
    fixture_advance_ms(fixture, 100);
    if (choice == 0) edit_flush(&dbs[random_below(random, 3)], FLUSH_NOW);
    if (choice == 1) edit_flush(&dbs[random_below(random, 3)], FLUSH_IN_BACKGROUND);
    if (choice == 2) edit_swap(&dbs[0], &dbs[1]);
    if (choice == 3) fixture_advance_ms(fixture, 1500);
    if (choice < 4) return;
    fixture_set_policy(fixture, "allkeys-lfu");
    fixture_set_policy(fixture, policy->name);
}

TEST(every_policy_stays_consistent_through_random_changes) {
    const char *const lists[] = {"", "1", "2 31", "1 55 4"};
    for (size_t i = 0; policy_at(i); i++) {
        Random random = {i};
        Fixture *fixture = fixture_create(policy_at(i)->name);
        fixture->clock.step_us = 1000; /* so that a takeover needs many slices */
        size_t limit = fixture->heap.used + 150000;
        fixture_set_limit(fixture, limit);
        for (int step = 1; step <= 6000; step++) {
            Room room = evict_make_room(fixture->store);
            if (room == ROOM_COMING || step % 20 == 0) store_work(fixture->store);
            change_a_key(fixture, &random);
            if (step % 300 == 0) change_much(fixture, &random, policy_at(i));
            if (step % 430 == 0) {
                fixture_protect(fixture, lists[random_below(&random, COUNT_OF(lists))]);
            }
            if (step % 1000 == 100) check_books(fixture);
        }
        fixture_work(fixture);
        while (evict_make_room(fixture->store) == ROOM_COMING) store_work(fixture->store);
        CHECK(policy_at(i)->scope != SCOPE_ALL_KEYS || fixture->heap.used <= limit);
        check_books(fixture);
        fixture_destroy(fixture);
    }
}

TEST(a_switch_takes_keys_over_in_slices_and_loses_none_while_there_is_room) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_put(fixture, KEYS(0, 20000), 0);
    size_t without_books = fixture->heap.used;
    fixture->clock.step_us = 1000;
    fixture_set_policy(fixture, "allkeys-exact-lru");
    CHECK(tracker_count(fixture->store->tracker) < 1000);
    CHECK(fixture_work(fixture) > 20);
    CHECK_EQUAL(tracker_count(fixture->store->tracker), 20000);
    CHECK(fixture->heap.used > without_books + (size_t)20000 * 16);

    fixture_set_policy(fixture, "allkeys-lru");
    fixture_work(fixture);
    CHECK_EQUAL(fixture->heap.used, without_books);
    CHECK_EQUAL(db_key_count(fixture->db), 20000);
    fixture_destroy(fixture);
}

TEST(a_switch_on_a_full_store_pays_for_its_books_with_the_oldest_keys) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_put(fixture, KEYS(0, 10000), 0);
    fixture_advance_ms(fixture, 60000);
    fixture_put(fixture, KEYS(10000, 20000), 0);
    size_t limit = fixture->heap.used;
    fixture_set_limit(fixture, limit);
    fixture->clock.step_us = 1000;
    fixture_set_policy(fixture, "allkeys-fifo");
    fixture_work(fixture);
    CHECK_BETWEEN(fixture->heap.used, limit * 97 / 100, limit);
    CHECK(fixture_count_held(fixture, KEYS(10000, 20000)) > 9700);
    fixture_destroy(fixture);
}

TEST(exact_lru_evicts_in_exact_order_across_databases) {
    Fixture *fixture = fixture_create("allkeys-exact-lru");
    Db *dbs = fixture->store->dbs;
    fixture_put(fixture, KEYS(0, 100), 0);
    fixture->db = &dbs[1];
    fixture_put(fixture, KEYS(0, 100), 0);
    fixture->db = &dbs[0];
    fixture_read(fixture, KEYS(0, 100), 1);
    edit_swap(&dbs[1], &dbs[2]);
    fixture_set_limit(fixture, fixture->heap.used - 5000);
    int evicted = (int)fixture->store->stats.evicted_keys;
    CHECK_BETWEEN(evicted, 10, 50);
    fixture->db = &dbs[2];
    CHECK_EQUAL(fixture_count_held(fixture, KEYS(0, evicted)), 0);
    CHECK_EQUAL(fixture_count_held(fixture, KEYS(evicted, 100)), 100 - evicted);
    fixture_destroy(fixture);
}
