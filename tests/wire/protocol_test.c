#include "wire/raw.h"
#include "wire/session.h"

#include <stdio.h>

TEST(inline_commands_take_quotes_blank_lines_and_bare_newlines) {
    Spawned server = spawn_server(NULL);
    int client = raw_connect(&server);
    RAW_SEND(client, "\r\n  ping \nSET \"a b\" \"\\x41\\n\"\r\n\nget 'a b'\n");
    RAW_EXPECT(client, "+PONG\r\n+OK\r\n$2\r\nA\n\r\n");
    spawn_stop(&server);
}

TEST(empty_and_null_arrays_get_no_reply) {
    Spawned server = spawn_server(NULL);
    int client = raw_connect(&server);
    RAW_SEND(client, "*0\r\n*-1\r\n*1\r\n$4\r\nPING\r\n");
    RAW_EXPECT(client, "+PONG\r\n");
    spawn_stop(&server);
}

TEST(hello_3_switches_that_connection_alone_to_resp3) {
    Spawned server = spawn_server(NULL);
    int modern = raw_connect(&server);
    int classic = raw_connect(&server);
    RAW_SEND(modern, "CLIENT REPLY SKIP\r\nHELLO 3\r\nGET k\r\nCONFIG GET hz\r\n");
    RAW_EXPECT(modern, "_\r\n%1\r\n$2\r\nhz\r\n$2\r\n10\r\n");
    RAW_SEND(classic, "GET k\r\nCONFIG GET hz\r\n");
    RAW_EXPECT(classic, "$-1\r\n*2\r\n$2\r\nhz\r\n$2\r\n10\r\n");

    RAW_SEND(modern, "RESET\r\nGET k\r\nHELLO 3\r\n");
    RAW_EXPECT(modern, "+RESET\r\n$-1\r\n%7\r\n$6\r\nserver\r\n");
    spawn_stop(&server);
}

/* Returns once the server has taken what others have sent, so that pieces cannot merge. */
static void let_server_read(int bystander) {
    for (int turn = 0; turn < 2; turn++) {
        RAW_SEND(bystander, "PING\r\n");
        RAW_EXPECT(bystander, "+PONG\r\n");
    }
}

TEST(a_pipeline_means_the_same_in_pieces_of_any_size) {
    Slice pipeline = SLICE("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$10\r\n\r\n*1\r\n$1\r\n\r\n"
                           "STRLEN k\r\n"
                           "*2\r\n$4\r\nECHO\r\n$0\r\n\r\n"
                           "*2\r\n$6\r\nGETDEL\r\n$1\r\nk\r\n");
    Spawned server = spawn_server(NULL);
    int client = raw_connect(&server);
    int bystander = raw_connect(&server);
    for (size_t size = 1; size <= pipeline.length; size++) {
        for (Slice rest = pipeline; rest.length;) {
            Slice piece = {rest.data, size < rest.length ? size : rest.length};
            RAW_SEND(client, piece);
            let_server_read(bystander);
            rest = slice_after(rest, piece.length);
        }
        RAW_EXPECT(client, "+OK\r\n:10\r\n$0\r\n\r\n$10\r\n\r\n*1\r\n$1\r\n\r\n");
    }
    spawn_stop(&server);
}

TEST(a_million_commands_can_be_sent_before_any_reply_is_read) {
    enum { PAIRS = 500000 };
    Spawned server = spawn_server(NULL);
    int client = raw_connect(&server);
    RAW_SEND(client, "SET k 0123456789012345678901234567890123456789\r\n");
    RAW_SEND(client, repeated(SLICE("*2\r\n$3\r\nGET\r\n$1\r\nk\r\n*1\r\n$4\r\nPING\r\n"), PAIRS));
    RAW_SEND(client, "QUIT\r\n");

    RAW_EXPECT(client, "+OK\r\n");
    RAW_EXPECT(
        client,
        repeated(SLICE("$40\r\n0123456789012345678901234567890123456789\r\n+PONG\r\n"), PAIRS));
    RAW_EXPECT(client, "+OK\r\n");
    RAW_EXPECT_END(client);
    spawn_stop(&server);
}

TEST(one_command_can_have_200000_arguments) {
    Spawned server = spawn_server(NULL);
    int client = raw_connect(&server);
    RAW_SEND(client, "SET k v\r\n*200001\r\n$6\r\nEXISTS\r\n");
    RAW_SEND(client, repeated(SLICE("$1\r\nk\r\n"), 200000));
    RAW_EXPECT(client, "+OK\r\n:200000\r\n");
    spawn_stop(&server);
}

TEST(keys_and_values_of_any_bytes_and_size_come_back_intact) {
    char cycle[257]; /* a prime length shows up a block that is out of place */
    for (size_t i = 0; i < sizeof(cycle); i++) cycle[i] = (char)i;
    const char *bytes = repeated((Slice){cycle, sizeof(cycle)}, 80000).data;
    const size_t sizes[] = {0, 1, 255, 256, 16383, 16384, 65535, 65536, 1 << 20, 20000000};

    Spawned server = spawn_server(NULL);
    Session *session = session_open(&server);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        Slice key = {bytes, sizes[i] / 16};
        Slice value = {bytes + 1, sizes[i]};
        CHECK_TEXT(ask(session, "SET %b %b", key.data, key.length, value.data, value.length), "OK");
        CHECK_TEXT(ask(session, "GET %b", key.data, key.length), value);
        CHECK_TEXT(ask(session, "RANDOMKEY"), key);
        CHECK_EQUAL(ask_integer(session, "DEL %b", key.data, key.length), 1);
    }
    session_close(session);
    spawn_stop(&server);
}

TEST(a_large_reply_keeps_the_value_it_began_with) {
    enum { SIZE = 20000000 };
    Spawned server = spawn_server(NULL);
    Session *writer = session_open(&server);
    Slice value = repeated(SLICE("a"), SIZE);
    CHECK_TEXT(ask(writer, "SET k %b", value.data, value.length), "OK");

    int reader = raw_connect(&server);
    RAW_SEND(reader, "GET k\r\n");
    RAW_EXPECT(reader, "$20000000\r\n");
    CHECK_EQUAL(ask_integer(writer, "SETRANGE k %d b", SIZE - 1), SIZE);
    CHECK_TEXT(ask(writer, "FLUSHALL"), "OK");
    RAW_EXPECT(reader, value);
    session_close(writer);
    spawn_stop(&server);
}

TEST(pipelines_of_many_clients_do_not_mix) {
    enum { CLIENTS = 100, ROUNDS = 100 };
    Spawned server = spawn_server(NULL);
    int clients[CLIENTS];
    char text[32];
    for (int i = 0; i < CLIENTS; i++) clients[i] = raw_connect(&server);
    for (int turn = 0; turn < CLIENTS * ROUNDS; turn++) {
        snprintf(text, sizeof(text), "INCRBY counter%d %d\r\n", turn % CLIENTS, turn % CLIENTS);
        RAW_SEND(clients[turn % CLIENTS], text);
    }
    for (int turn = 0; turn < CLIENTS * ROUNDS; turn++) {
        snprintf(text, sizeof(text), ":%d\r\n", turn % CLIENTS * (turn / CLIENTS + 1));
        RAW_EXPECT(clients[turn % CLIENTS], text);
    }
    spawn_stop(&server);
}
