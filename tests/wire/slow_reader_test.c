#include "wire/raw.h"
#include "wire/session.h"

#include <sys/socket.h>
#include <unistd.h>

TEST(a_million_commands_written_before_any_read_are_all_answered) {
    enum { COUNT = 1000000 };
    Spawned server = spawn_server(WORDS("--maxmemory", "100mb", "--maxmemory-clients", "16mb"));
    int client = raw_connect(&server);
    RAW_SEND(client, repeated(SLICE("SET k 0123456789abcdef0123456789abcdef\r\n"), COUNT));
    RAW_EXPECT(client, repeated(SLICE("+OK\r\n"), COUNT));
    RAW_SEND(client, repeated(SLICE("GET k\r\n"), COUNT));
    RAW_EXPECT(client, repeated(SLICE("$32\r\n0123456789abcdef0123456789abcdef\r\n"), COUNT));
    spawn_stop(&server);
}

TEST(a_slow_reader_that_shuts_its_side_is_served_to_the_end) {
    Spawned server = spawn_server(NULL);
    int client = raw_connect(&server);
    RAW_SEND(client, "SETRANGE k 9999 x\r\n");
    RAW_EXPECT(client, ":10000\r\n");
    RAW_SEND(client, repeated(SLICE("GET k\r\n"), 5000));
    CHECK_EQUAL(shutdown(client, SHUT_WR), 0);
    CHECK_EQUAL(raw_read_to_end(client), 5000 * 10010);
    spawn_stop(&server);
}

TEST(slow_readers_cost_a_full_cache_no_key) {
    enum { READERS = 20 };
    Spawned server = spawn_server(WORDS("--maxmemory", "4mb", "--maxmemory-policy", "allkeys-lru"));
    Session *session = session_open(&server);
    for (int i = 0; i < 500; i++) ask(session, "SETRANGE %d 9999 x", i);
    ask(session, "SETRANGE k 9999 x");
    int64_t keys = ask_integer(session, "DBSIZE");
    CHECK(keys < 500);

    int readers[READERS];
    for (int i = 0; i < READERS; i++) {
        readers[i] = raw_connect(&server);
        RAW_SEND(readers[i], repeated(SLICE("MGET k k k k k\r\n"), 1000));
    }
    AWAIT(session_info(session, "mem_not_counted_for_evict") > (int64_t)READERS * 200000);
    CHECK(session_info(session, "mem_not_counted_for_evict") < (int64_t)READERS * 500000);
    CHECK_EQUAL(ask_integer(session, "DBSIZE"), keys);
    CHECK_EQUAL(session_info(session, "evicted_clients"), 0);
    for (int i = 0; i < READERS; i++) close(readers[i]);
    session_close(session);
    spawn_stop(&server);
}

TEST(the_client_budget_lets_a_large_value_through_and_closes_a_hoarder) {
    enum { LENGTH = 20000000 };
    Spawned server = spawn_server(WORDS("--maxmemory-clients", "2mb"));
    Session *session = session_open(&server);
    Slice value = repeated(SLICE("x"), LENGTH);
    CHECK_TEXT(ask(session, "SET k %b", value.data, value.length), "OK");
    CHECK_EQUAL(ask(session, "GET k").length, LENGTH);

    int hoarder = raw_connect(&server);
    raw_try_send(hoarder, repeated(SLICE("GET k\r\n"), 1000000));
    AWAIT(session_info(session, "evicted_clients") == 1);
    raw_read_to_end(hoarder);
    session_close(session);
    spawn_stop(&server);
}
