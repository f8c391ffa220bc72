/* SCAN returns every key that is there throughout, whatever else comes and goes. */
#include "support/rig.h"
#include "support/test.h"

#include <inttypes.h>
#include <stdlib.h>

enum { LASTING_KEYS = 1000, PASSING_KEYS = 30000, PASSING_PER_CALL = 500 };

typedef struct {
    Rig *rig;
    uint64_t cursor;
    int times_seen[LASTING_KEYS];
    int passing; /* how many other keys there are now */
} Walk;

static Walk walk_start(void) {
    Walk walk = {.rig = rig_create()};
    for (int i = 0; i < LASTING_KEYS; i++) rig_run(walk.rig->client, "SET lasting:%d v", i);
    return walk;
}

/* One SCAN. False once the walk is over. */
static bool walk_step(Walk *walk) {
    const char *reply = rig_run(walk->rig->client, "SCAN %" PRIu64, walk->cursor);
    CHECK(strncmp(reply, "*2\r\n$", 5) == 0);
    walk->cursor = strtoull(strchr(reply + 5, '\n') + 1, NULL, 10);
    for (const char *at = strstr(reply, "lasting:"); at; at = strstr(at + 1, "lasting:")) {
        walk->times_seen[strtol(at + strlen("lasting:"), NULL, 10)]++;
    }
    return walk->cursor != 0;
}

static void set_passing_keys(Walk *walk, int count) {
    Client *client = walk->rig->client;
    while (walk->passing < count) rig_run(client, "SET passing:%d v", walk->passing++);
    while (walk->passing > count) rig_run(client, "DEL passing:%d", --walk->passing);
}

static void walk_finish(Walk *walk, int most_times) {
    for (int i = 0; i < LASTING_KEYS; i++) CHECK_BETWEEN(walk->times_seen[i], 1, most_times);
    rig_destroy(walk->rig);
}

TEST(scan_gives_each_key_once_while_the_table_grows) {
    Walk walk = walk_start();
    while (walk_step(&walk)) {
        if (walk.passing < PASSING_KEYS) set_passing_keys(&walk, walk.passing + PASSING_PER_CALL);
    }
    CHECK_EQUAL(walk.passing, PASSING_KEYS);
    walk_finish(&walk, 1);
}

TEST(scan_misses_no_key_while_the_table_shrinks) {
    Walk walk = walk_start();
    set_passing_keys(&walk, PASSING_KEYS);
    while (walk_step(&walk)) {
        if (walk.passing > 0) set_passing_keys(&walk, walk.passing - PASSING_PER_CALL);
    }
    CHECK_EQUAL(walk.passing, 0);
    walk_finish(&walk, 10);
}

TEST(scan_misses_no_key_while_the_table_swings_between_sizes) {
    Walk walk = walk_start();
    for (int calls = 1; walk_step(&walk); calls++) {
        if (calls % 10 == 0) set_passing_keys(&walk, walk.passing ? 0 : 5 * LASTING_KEYS);
    }
    walk_finish(&walk, 10);
}

TEST(a_scan_that_matches_nothing_still_comes_in_small_steps) {
    Walk walk = walk_start();
    const char *reply = rig_run(walk.rig->client, "SCAN 0 MATCH nothing*");
    CHECK_CONTAINS(reply, "\r\n*0\r\n");
    CHECK(!strstr(reply, "$1\r\n0\r\n"));
    rig_destroy(walk.rig);
}

TEST(one_scan_lists_a_database_of_fewer_keys_than_its_count) {
    Walk walk = walk_start();
    for (int i = 9; i < LASTING_KEYS; i++) rig_run(walk.rig->client, "DEL lasting:%d", i);
    CHECK_CONTAINS(rig_run(walk.rig->client, "SCAN 0"), "*2\r\n$1\r\n0\r\n*9\r\n");
    rig_destroy(walk.rig);
}

/* Many keys have expired at once, and the cron has not come to them. */
static Rig *rig_after_mass_expiry(void) {
    Rig *rig = rig_create();
    for (int i = 0; i < PASSING_KEYS; i++) rig_run(rig->client, "SET passing:%d v PX 10", i);
    fake_clock_advance_ms(&rig->clock, 11);
    return rig;
}

TEST(randomkey_lets_others_run_while_it_clears_expired_keys) {
    Rig *rig = rig_after_mass_expiry();
    uint64_t commands = rig->server->stats.commands;
    CHECK_EQUAL(rig_send(rig->client, SLICE("RANDOMKEY\r\nPING\r\n")).length, 0);
    CHECK_BETWEEN(rig_integer(rig_connect(rig), "DBSIZE"), PASSING_KEYS / 2, PASSING_KEYS);
    rig_settle(rig);
    CHECK_TEXT(rig_receive(rig->client).data, "$-1\r\n+PONG\r\n");
    CHECK_EQUAL(rig->server->stats.commands - commands, 3);
    rig_destroy(rig);
}

TEST(randomkey_in_a_transaction_finds_the_one_live_key_at_once) {
    Rig *rig = rig_after_mass_expiry();
    rig_run(rig->client, "SET live v");
    rig_run(rig->client, "MULTI");
    rig_run(rig->client, "RANDOMKEY");
    CHECK_TEXT(rig_run(rig->client, "EXEC"), "*1\r\n$4\r\nlive\r\n");
    rig_destroy(rig);
}
