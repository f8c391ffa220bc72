#include "wire/session.h"

enum {
    MB = 1 << 20,
    LIMIT = 6 * MB,
    SLACK = LIMIT / 20, /* the last write, and the buffers of the client that asks */
    VALUE_SIZE = 500,
    KEYS_AT_LIMIT = LIMIT / VALUE_SIZE, /* more than can fit */
    BATCH = 100,
};

#define OOM_ERROR "-OOM command not allowed when used memory > 'maxmemory'."

static const char *const evicting_policies[] = {
    "allkeys-lru",    "volatile-lru",    "allkeys-lfu",  "volatile-lfu",
    "allkeys-random", "volatile-random", "volatile-ttl",
};

static const char value[VALUE_SIZE] = "value";

static void queue_batch(Session *session, int first) {
    for (int key = first; key < first + BATCH; key++) {
        session_queue(session, "SET key:%d %b EX 3600", key, value, sizeof(value));
    }
}

static void check_batch_stored(Session *session) {
    for (int i = 0; i < BATCH; i++) CHECK_TEXT(session_next_reply(session), "OK");
}

static void write_batch(Session *session, int first) {
    queue_batch(session, first);
    check_batch_stored(session);
}

static Session *open_with_limit(const Spawned *server, const char *policy) {
    Session *session = session_open(server);
    CHECK_TEXT(ask(session, "CONFIG SET maxmemory %d maxmemory-policy %s", LIMIT, policy), "OK");
    return session;
}

static void check_keeps_the_limit(const char *policy) {
    Spawned server = spawn_server(NULL);
    Session *session = open_with_limit(&server, policy);
    CHECK_TEXT(ask(session, "SET lasting v"), "OK");
    int written = 0;
    for (; written < 2 * KEYS_AT_LIMIT; written += BATCH) {
        write_batch(session, written);
        CHECK_BETWEEN(session_info(session, "used_memory"), 0, LIMIT + SLACK);
    }

    CHECK_TEXT(ask(session, "CONFIG SET maxmemory 0"), "OK"); /* holds the counts still */
    int64_t held = ask_integer(session, "DBSIZE");
    CHECK_BETWEEN(held, KEYS_AT_LIMIT * 0.5, KEYS_AT_LIMIT);
    CHECK_EQUAL(held + session_info(session, "evicted_keys"), written + 1);
    if (strstr(policy, "volatile")) CHECK_TEXT(ask(session, "GET lasting"), "v");
    session_close(session);
    spawn_stop(&server);
}

TEST(allkeys_lru_keeps_the_limit) {
    check_keeps_the_limit("allkeys-lru");
}

TEST(volatile_lru_keeps_the_limit) {
    check_keeps_the_limit("volatile-lru");
}

TEST(allkeys_lfu_keeps_the_limit) {
    check_keeps_the_limit("allkeys-lfu");
}

TEST(volatile_lfu_keeps_the_limit) {
    check_keeps_the_limit("volatile-lfu");
}

TEST(allkeys_random_keeps_the_limit) {
    check_keeps_the_limit("allkeys-random");
}

TEST(volatile_random_keeps_the_limit) {
    check_keeps_the_limit("volatile-random");
}

TEST(volatile_ttl_keeps_the_limit) {
    check_keeps_the_limit("volatile-ttl");
}

static void check_refuses_writes_when_full(const char *policy) {
    Spawned server = spawn_server(NULL);
    Session *session = open_with_limit(&server, policy);
    int stored = 0;
    while (slice_is(ask(session, "SET key:%d %b", stored, value, sizeof(value)), "OK")) {
        CHECK(++stored < KEYS_AT_LIMIT);
    }
    CHECK_BETWEEN(session_info(session, "used_memory"), LIMIT - SLACK, LIMIT + SLACK);

    CHECK_TEXT(ask(session, "CONFIG SET maxmemory %d", LIMIT / 2), "OK");
    CHECK_TEXT(ask(session, "SET another v"), OOM_ERROR);
    CHECK_TEXT(ask(session, "APPEND key:0 v"), OOM_ERROR);
    CHECK_EQUAL(ask_integer(session, "STRLEN key:0"), VALUE_SIZE);
    CHECK_EQUAL(ask_integer(session, "DBSIZE"), stored);

    for (int key = 0; key < stored; key++) session_queue(session, "DEL key:%d", key);
    for (int key = 0; key < stored; key++) CHECK_TEXT(session_next_reply(session), "1");
    CHECK_TEXT(ask(session, "SET another v"), "OK");
    session_close(session);
    spawn_stop(&server);
}

TEST(noeviction_refuses_writes_while_reads_and_deletes_go_on) {
    check_refuses_writes_when_full("noeviction");
}

TEST(a_volatile_policy_refuses_writes_when_no_key_has_a_ttl) {
    check_refuses_writes_when_full("volatile-lru");
}

TEST(the_policy_and_the_limit_can_change_under_load) {
    Spawned server = spawn_server(NULL);
    Session *admin = open_with_limit(&server, "allkeys-lru");
    Session *writer = session_open(&server);
    int written = 0;
    for (size_t turn = 0; turn < COUNT_OF(evicting_policies); turn++) {
        int limit = turn % 2 ? LIMIT / 2 : LIMIT;
        const char *policy = evicting_policies[turn];

        /* Taking one reply sends the batch, so the change races with the rest of it. */
        session_queue(writer, "PING");
        queue_batch(writer, written);
        CHECK_TEXT(session_next_reply(writer), "PONG");
        CHECK_TEXT(ask(admin, "CONFIG SET maxmemory-policy %s maxmemory %d", policy, limit), "OK");
        check_batch_stored(writer);

        for (int end = written + KEYS_AT_LIMIT; written < end;) {
            written += BATCH;
            write_batch(writer, written);
        }
        AWAIT(session_info(admin, "used_memory") <= limit + SLACK);
        CHECK_BETWEEN(session_info(admin, "used_memory"), limit * 0.8, limit + SLACK);
    }
    session_close(writer);
    session_close(admin);
    spawn_stop(&server);
}

TEST(a_lower_limit_is_reached_with_no_further_write) {
    Spawned server = spawn_server(NULL);
    Session *session = open_with_limit(&server, "allkeys-lru");
    for (int key = 0; key < KEYS_AT_LIMIT; key += BATCH) write_batch(session, key);
    CHECK_TEXT(ask(session, "CONFIG SET maxmemory %d", LIMIT / 2), "OK");
    AWAIT(session_info(session, "used_memory") <= LIMIT / 2 + SLACK);
    CHECK_BETWEEN(ask_integer(session, "DBSIZE"), KEYS_AT_LIMIT * 0.2, KEYS_AT_LIMIT * 0.5);
    session_close(session);
    spawn_stop(&server);
}

TEST(the_cron_removes_expired_keys_that_nobody_asks_for) {
    Spawned server = spawn_server(NULL);
    Session *session = session_open(&server);
    for (int key = 0; key < 50 * BATCH; key += BATCH) write_batch(session, key);
    for (int key = 0; key < BATCH; key++) session_queue(session, "SET brief:%d v PX 20", key);
    check_batch_stored(session);
    AWAIT(session_info(session, "expired_keys") == BATCH);
    CHECK_EQUAL(ask_integer(session, "DBSIZE"), 50 * BATCH);
    session_close(session);
    spawn_stop(&server);
}
