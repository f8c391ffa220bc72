#include "wire/raw.h"
#include "wire/session.h"

#include <unistd.h>

TEST(maxclients_turns_away_one_too_many_until_another_leaves) {
    Spawned server = spawn_server(WORDS("--maxclients", "2"));
    Session *first = session_open(&server);
    int second = raw_connect(&server);
    AWAIT(session_info(first, "connected_clients") == 2);

    int third = raw_connect(&server);
    RAW_EXPECT(third, "-ERR max number of clients reached\r\n");
    RAW_EXPECT_END(third);
    CHECK_EQUAL(session_info(first, "rejected_connections"), 1);

    close(second);
    AWAIT(session_info(first, "connected_clients") == 1);
    int fourth = raw_connect(&server);
    RAW_SEND(fourth, "PING\r\n");
    RAW_EXPECT(fourth, "+PONG\r\n");
    session_close(first);
    spawn_stop(&server);
}

TEST(timeout_closes_an_idle_client_and_keeps_a_busy_one) {
    Spawned server = spawn_server(WORDS("--timeout", "2"));
    int64_t start_ms = steady_ms();
    Session *busy = session_open(&server);
    int idle = raw_connect(&server);
    RAW_SEND(idle, "PING\r\n");
    RAW_EXPECT(idle, "+PONG\r\n");

    AWAIT(session_info(busy, "connected_clients") == 1);
    CHECK(steady_ms() - start_ms >= 1900);
    RAW_EXPECT_END(idle);
    session_close(busy);
    spawn_stop(&server);
}

TEST(requirepass_keeps_each_connection_out_until_it_authenticates) {
    Spawned server = spawn_server(WORDS("--requirepass", "secret"));
    Session *first = session_open(&server);
    CHECK_TEXT(ask(first, "SET k v"), "-NOAUTH Authentication required.");
    CHECK_TEXT(ask(first, "AUTH secre"),
               "-WRONGPASS invalid username-password pair or user is disabled.");
    CHECK_TEXT(ask(first, "AUTH secret"), "OK");
    CHECK_TEXT(ask(first, "GET k"), "(nil)");

    Session *second = session_open(&server);
    CHECK_TEXT(ask(second, "GET k"), "-NOAUTH Authentication required.");
    CHECK_CONTAINS(ask(second, "HELLO 2 AUTH default secret"), "proto 2");
    CHECK_TEXT(ask(second, "GET k"), "(nil)");
    session_close(second);
    session_close(first);
    spawn_stop(&server);
}

TEST(a_large_request_may_follow_auth_in_the_same_packet) {
    Spawned server = spawn_server(WORDS("--requirepass", "secret"));
    int client = raw_connect(&server);
    RAW_SEND(client, "AUTH secret\r\n*12\r\n$6\r\nEXISTS\r\n");
    RAW_SEND(client, repeated(SLICE("$1\r\nk\r\n"), 11));
    RAW_EXPECT(client, "+OK\r\n:0\r\n");
    spawn_stop(&server);
}

TEST(client_kill_closes_the_other_connection) {
    Spawned server = spawn_server(NULL);
    Session *session = session_open(&server);
    int other = raw_connect(&server);
    RAW_SEND(other, "PING\r\n");
    RAW_EXPECT(other, "+PONG\r\n");
    CHECK_EQUAL(ask_integer(session, "CLIENT KILL TYPE normal"), 1);
    RAW_EXPECT_END(other);
    session_close(session);
    spawn_stop(&server);
}
