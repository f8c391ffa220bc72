#include "store/fixture.h"
#include "support/test.h"

TEST(the_observer_hears_of_every_write_and_of_nothing_else) {
    Fixture *fixture = fixture_create("noeviction");
    fixture->recording = true;
    Edit a = fixture_open(fixture, "a");
    Edit b = fixture_open(fixture, "b");
    CHECK_TEXT(buffer_text(&fixture->events), "");
    edit_set_string(&a, SLICE("1"), NO_DEADLINE, EVENT_SET);
    edit_set_deadline(&a, fixture->store->now_ms + 5, EVENT_EXPIRE);
    edit_move(&a, &b, EVENT(GENERIC, "from"), EVENT(GENERIC, "to"));
    edit_copy(&a, b.value, EVENT(GENERIC, "copy"));
    edit_delete(&b, EVENT_DEL);
    edit_swap(fixture->db, fixture->db + 1);
    edit_flush(fixture->db + 1, FLUSH_NOW);
    CHECK_TEXT(buffer_text(&fixture->events), "set 0 a;expire 0 a;from 0 a;to 0 b;copy 0 a;del 0 b;"
                                              "replace 0 1;replace 1 0;replace 1 -1;");
    fixture_destroy(fixture);
}

TEST(expiry_and_eviction_are_announced_but_are_not_changes) {
    Fixture *fixture = fixture_create("allkeys-lru");
    fixture_put(fixture, KEYS(0, 2), 10);
    fixture_put(fixture, KEYS(2, 3), 0);
    fixture->recording = true;
    fixture_advance_ms(fixture, 11);
    fixture_find(fixture, 1, ACCESS_QUIET);
    fixture_work(fixture);
    fixture_set_limit(fixture, 1);
    CHECK_TEXT(buffer_text(&fixture->events), "expired 0 1;expired 0 0;evicted 0 2;");
    CHECK_EQUAL(fixture->store->changes, 3);
    fixture_destroy(fixture);
}

enum { LARGE = 100000 };

static Edit open_large(Fixture *fixture) {
    Edit edit = fixture_open(fixture, "large");
    memset(edit_string_bytes(&edit, LARGE), 'x', LARGE);
    edit_commit(&edit, EVENT_SET);
    return edit;
}

TEST(no_write_disturbs_a_pinned_value) {
    static const char zeros[LARGE];
    Fixture *fixture = fixture_create("noeviction");
    for (int way = 0; way < 4; way++) {
        Edit edit = open_large(fixture);
        Blob *blob = robj_blob(edit.value);
        Heap heir = {0};
        blob_pin(blob, &heir);
        if (way == 0) edit_set_string(&edit, (Slice){zeros, LARGE}, NO_DEADLINE, EVENT_SET);
        if (way == 1) edit_string_bytes(&edit, 1)[0] = 0;
        if (way == 2) edit_delete(&edit, EVENT_DEL);
        if (way == 3) edit_flush(fixture->db, FLUSH_NOW);
        CHECK(blob->length == LARGE && !memchr(blob->bytes, 0, LARGE));
        CHECK_EQUAL(heir.used, blob_bytes(blob));
        blob_unpin(blob);
    }
    fixture_destroy(fixture);
}

TEST(a_new_name_or_deadline_keeps_the_history_and_copies_no_large_value) {
    Fixture *fixture = fixture_create("allkeys-lru");
    Edit from = open_large(fixture);
    const char *bytes = robj_string(from.value).data;
    fixture_advance_ms(fixture, 30000);
    Edit to = fixture_open(fixture, "a rather longer name than before");
    edit_move(&from, &to, EVENT_DEL, EVENT_SET);
    edit_set_deadline(&to, INT64_MAX - 1, EVENT_EXPIRE);
    CHECK(robj_string(to.value).data == bytes);
    CHECK_EQUAL(stamp_idle_seconds(&fixture->store->stamps, robj_stamp(to.value)), 30);
    fixture_destroy(fixture);
}

TEST(a_background_flush_empties_the_database_at_once_and_frees_in_slices) {
    Fixture *fixture = fixture_create("noeviction");
    size_t empty = fixture->heap.used;
    fixture_put(fixture, KEYS(0, 10000), 0);
    edit_flush(fixture->db, FLUSH_IN_BACKGROUND);
    CHECK_EQUAL(db_key_count(fixture->db), 0);
    CHECK(fixture->heap.used > 1000000);
    fixture->clock.step_us = 250;
    CHECK(fixture_work(fixture) > 5);
    CHECK_EQUAL(fixture->heap.used, empty);
    CHECK_EQUAL(fixture->store->stats.background_frees, 10000);

    fixture_put(fixture, KEYS(0, 10000), 0);
    edit_flush(fixture->db, FLUSH_IN_BACKGROUND);
    store_work(fixture->store);
    fixture_destroy(fixture); /* with the freeing half done */
}
