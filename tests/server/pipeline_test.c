#include "server/pipeline.h"
#include "support/rig.h"
#include "support/test.h"

static void append_set(Buffer *requests, int number, int length) {
    buffer_printf(requests, "*3\r\n$3\r\nSET\r\n$4\r\n%04d\r\n$%d\r\n%0*d\r\n", number, length,
                  length, number);
}

/* Requests of both forms, of sizes from a few bytes to several reads, and their replies. */
static void write_script(Buffer *requests, Buffer *replies, Random *random) {
    for (int i = 0; i < 300; i++) {
        int length = 3 + (int)random_below(random, i % 50 ? 100 : 200000);
        append_set(requests, i, length);
        buffer_printf(requests, i % 7 ? "*2\r\n$3\r\nGET\r\n$4\r\n%04d\r\n" : "\r\nget %04d\n", i);
        buffer_printf(replies, "+OK\r\n$%d\r\n%0*d\r\n", length, length, i);
        if (i % 60) continue;
        int keys = 1 + (int)random_below(random, 3000);
        buffer_printf(requests, "*%d\r\n$6\r\nEXISTS\r\n", keys + 1);
        for (int k = 0; k < keys; k++) buffer_printf(requests, "$4\r\n%04d\r\n", i);
        buffer_printf(replies, ":%d\r\n", keys);
    }
}

TEST(a_pipeline_gets_the_same_replies_in_pieces_of_any_size) {
    Random random = {1};
    for (size_t largest = 8; largest < 3000000; largest *= 4) {
        Rig *rig = rig_create();
        Client *other = rig_connect(rig);
        Buffer requests = {.heap = &rig->scratch};
        Buffer replies = {.heap = &rig->scratch};
        write_script(&requests, &replies, &random);
        for (Slice rest = buffer_slice(&requests); rest.length;) {
            size_t count = 1 + random_below(&random, largest < rest.length ? largest : rest.length);
            pipeline_feed(rig->client, (Slice){rest.data, count});
            rest = slice_after(rest, count);
            CHECK_TEXT(rig_send(other, SLICE("ECHO between\r\n")), "$7\r\nbetween\r\n");
        }
        rig_settle(rig);
        CHECK_SLICE(rig_receive(rig->client), buffer_slice(&replies));
        CHECK_EQUAL(rig->client->buffers.used, 0);
        buffer_release(&requests);
        buffer_release(&replies);
        rig_destroy(rig);
    }
}

TEST(requests_before_a_malformed_one_are_answered_and_those_after_are_not) {
    Rig *rig = rig_create();
    CHECK_TEXT(rig_send(rig->client, SLICE("*1\r\n$4\r\nPING\r\n*1\r\n$x\r\nSET k v\r\n")),
               "+PONG\r\n-ERR Protocol error: invalid bulk length\r\n");
    rig_settle(rig);
    CHECK_EQUAL(rig->server->client_count, 0);
    CHECK_EQUAL(rig_integer(rig_connect(rig), "EXISTS k"), 0);
    rig_destroy(rig);
}

TEST(a_declared_length_reserves_no_memory) {
    Rig *rig = rig_create();
    CHECK_TEXT(rig_send(rig->client, SLICE("*1000000000\r\n$500000000\r\nabc")), "");
    CHECK(rig->client->buffers.used < 1024);
    rig_destroy(rig);
}

/* As a socket does when the peer is always ahead: fills all the space that is offered. */
static void receive_all_that_fits(Client *client, size_t *sent) {
    Slice request = SLICE("*1\r\n$4\r\nPING\r\n");
    char *space;
    size_t capacity;
    CHECK(pipeline_input_space(client, &space, &capacity));
    for (size_t i = 0; i < capacity; i++) space[i] = request.data[(*sent)++ % request.length];
    pipeline_received(client, capacity);
}

TEST(a_fast_sender_is_not_read_faster_than_it_is_served) {
    Rig *rig = rig_create();
    Buffer large = {.heap = &rig->scratch};
    append_set(&large, 1, 8500000); /* leaves an input buffer with megabytes to spare */
    pipeline_feed(rig->client, (Slice){large.data, large.length - 2});
    size_t sent = strlen("*1\r\n$4\r\nPING");
    for (int turn = 0; turn < 30; turn++) {
        receive_all_that_fits(rig->client, &sent);
        server_turn(rig->server);
        rig_receive(rig->client);
        CHECK_BETWEEN(client_waiting_input(rig->client).length, 0, 256 * 1024);
    }
    buffer_release(&large);
    rig_destroy(rig);
}

TEST(a_large_argument_is_not_copied_again_at_every_size_class) {
    enum { PIECE = 32 * 1024, PIECES = 1024 };
    static const char piece[PIECE];
    Rig *rig = rig_create();
    Client *client = rig->client;
    pipeline_feed(client, SLICE("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$33554432\r\n"));
    int growths = 0;
    for (size_t i = 1; i <= PIECES; i++) {
        size_t capacity = client->input.capacity;
        pipeline_feed(client, (Slice){piece, PIECE});
        growths += client->input.capacity != capacity;
        CHECK(client->input.capacity <= 5 * i * PIECE);
    }
    CHECK_BETWEEN(growths, 1, 8);
    pipeline_feed(client, SLICE("\r\n"));
    CHECK_TEXT(rig_run(client, "STRLEN k"), "+OK\r\n:33554432\r\n");
    rig_destroy(rig);
}
