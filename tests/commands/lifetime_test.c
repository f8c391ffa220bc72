/* How keys live and end as time passes, to the millisecond. */
#include "support/rig.h"
#include "support/test.h"

#include <inttypes.h>

/* No background work runs, so only the lookup itself can find that the key is due. */
static void check_lives_exactly_ms(Rig *rig, int64_t left_ms) {
    CHECK_EQUAL(rig_integer(rig->client, "PTTL k"), left_ms);
    fake_clock_advance_ms(&rig->clock, left_ms);
    CHECK_EQUAL(rig_integer(rig->client, "EXISTS k"), 1);
    fake_clock_advance_ms(&rig->clock, 1);
    CHECK_EQUAL(rig_integer(rig->client, "EXISTS k"), 0);
}

TEST(an_absolute_lifetime_ends_at_its_moment_whenever_it_was_set) {
    Rig *rig = rig_create();
    int64_t deadline_seconds = rig_now_ms(rig) / 1000 + 60;
    rig_run(rig->client, "SET k v");
    CHECK_EQUAL(rig_integer(rig->client, "EXPIREAT k %" PRId64, deadline_seconds), 1);
    rig_advance_ms(rig, 45000);
    CHECK_EQUAL(rig_integer(rig->client, "EXPIREAT k %" PRId64, deadline_seconds), 1);
    check_lives_exactly_ms(rig, 15000);
    rig_destroy(rig);
}

TEST(a_relative_lifetime_counts_from_the_command_and_use_does_not_renew_it) {
    Rig *rig = rig_create();
    rig_run(rig->client, "SET k 1");
    rig_advance_ms(rig, 123456);
    CHECK_EQUAL(rig_integer(rig->client, "EXPIRE k 60"), 1);
    rig_advance_ms(rig, 45000);
    CHECK_TEXT(rig_run(rig->client, "GET k"), "$1\r\n1\r\n");
    CHECK_EQUAL(rig_integer(rig->client, "INCR k"), 2);
    check_lives_exactly_ms(rig, 15000);
    rig_destroy(rig);
}

TEST(a_sliding_lifetime_starts_again_at_each_getex) {
    Rig *rig = rig_create();
    rig_run(rig->client, "SET k v EX 60");
    for (int i = 0; i < 10; i++) {
        rig_advance_ms(rig, 59000);
        CHECK_TEXT(rig_run(rig->client, "GETEX k EX 60"), "$1\r\nv\r\n");
    }
    check_lives_exactly_ms(rig, 60000);
    CHECK_TEXT(rig_run(rig->client, "GETEX k EX 60"), "$-1\r\n");
    rig_destroy(rig);
}

TEST(ttl_rounds_to_the_nearest_second) {
    Rig *rig = rig_create();
    rig_run(rig->client, "PSETEX k 1500 v");
    CHECK_EQUAL(rig_integer(rig->client, "TTL k"), 2);
    rig_advance_ms(rig, 1);
    CHECK_EQUAL(rig_integer(rig->client, "TTL k"), 1);
    rig_advance_ms(rig, 1000);
    CHECK_EQUAL(rig_integer(rig->client, "TTL k"), 0);
    rig_destroy(rig);
}

TEST(a_deadline_of_this_very_millisecond_deletes) {
    Rig *rig = rig_create();
    rig_run(rig->client, "MSET a 1 b 2 c 3");
    rig_run(rig->client, "PEXPIREAT a %" PRId64, rig_now_ms(rig));
    rig_run(rig->client, "GETEX b PXAT %" PRId64, rig_now_ms(rig));
    rig_run(rig->client, "SET c 4 PXAT %" PRId64, rig_now_ms(rig));
    CHECK_EQUAL(rig_integer(rig->client, "DBSIZE"), 0);
    rig_destroy(rig);
}
