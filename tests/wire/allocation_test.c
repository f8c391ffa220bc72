/* A server whose address space is nearly used up. */
#include "wire/raw.h"
#include "wire/session.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

enum { MB = 1 << 20, ELEMENT_SIZE = 30 * MB };

static Spawned spawn_with_jemalloc(void) {
#ifdef LARDER_SYSTEM_MALLOC
    test_skip("the sanitizers cannot run under a limit on address space");
#endif
    return spawn_server(NULL);
}

static void forbid_growth(const Spawned *server) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/statm", (int)server->pid);
    FileText statm = read_file_text(path);
    rlim_t size = strtoul(statm.text, NULL, 10) * (rlim_t)getpagesize() + (rlim_t)8 * MB;
    CHECK_EQUAL(prlimit(server->pid, RLIMIT_AS, &(struct rlimit){size, size}, NULL), 0);
}

/* Leaves the allocator no run of free memory as long as ELEMENT_SIZE, but room for small things. */
static void use_up_memory(const Spawned *server, Session *session) {
    forbid_growth(server);
    for (int i = 0; ask(session, "SETRANGE filler:%d %d x", i, 3 * MB).data[0] != '-';) i++;
    CHECK_EQUAL(ask_integer(session, "DEL filler:0"), 1);
}

static void finish(const Spawned *server, Session *session) {
    CHECK_TEXT(ask(session, "SET small value"), "OK");
    session_close(session);
    spawn_stop(server);
}

TEST(commands_that_would_copy_a_huge_element_get_an_error) {
    Spawned server = spawn_with_jemalloc();
    Session *session = session_open(&server);
    Slice huge = repeated(SLICE("x"), ELEMENT_SIZE);
    const char *writes[] = {"RPUSH list %b", "SADD set %b", "ZADD zset 1 %b", "HSET hash f %b",
                            "SET text %b"};
    for (size_t i = 0; i < COUNT_OF(writes); i++) ask(session, writes[i], huge.data, huge.length);
    ask(session, "RPUSH names text");
    use_up_memory(&server, session);

    const char *requests[] = {"COPY hash k",
                              "COPY text k",
                              "SUNIONSTORE k set",
                              "SUNION set set",
                              "ZUNIONSTORE k 2 zset set",
                              "ZRANGESTORE k zset 0 -1",
                              "SORT list ALPHA STORE k",
                              "SORT list BY w*",
                              "SORT names BY nosort GET * STORE k",
                              "LMOVE list k LEFT LEFT",
                              "LMOVE list list LEFT RIGHT",
                              "LINDEX list 0",
                              "HGET hash f",
                              "SMEMBERS set",
                              "GETRANGE text 1 -1",
                              "BITOP NOT k text",
                              "SETBIT k 800000000 1"};
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        CHECK_CONTAINS(ask(session, requests[i]), "-OOM the system has no memory");
    }
    CHECK_EQUAL(ask_integer(session, "EXISTS k"), 0);
    CHECK_EQUAL(ask_integer(session, "EXISTS list set zset hash text"), 5);
    finish(&server, session);
}

/* The requests are queued while there is memory, so that it is running them that fails. */
TEST(requests_with_a_huge_argument_get_an_error) {
    Spawned server = spawn_with_jemalloc();
    Session *session = session_open(&server);
    Session *other = session_open(&server);
    Slice huge = repeated(SLICE("x"), ELEMENT_SIZE);
    const char *requests[] = {"RPUSH k %b", "SADD k %b", "ZADD k 1 %b", "HSET k f %b", "SET %b v"};
    ask(session, "MULTI");
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        CHECK_TEXT(ask(session, requests[i], huge.data, huge.length), "QUEUED");
    }
    use_up_memory(&server, other);
    const char *reply = ask(session, "EXEC").data;
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        reply = strstr(reply, "-OOM the system has no memory");
        CHECK(reply++ != NULL);
    }
    CHECK_EQUAL(ask_integer(session, "EXISTS k"), 0);
    session_close(other);
    finish(&server, session);
}

TEST(a_reply_of_more_pieces_than_there_is_memory_for_closes_only_its_client) {
    Spawned server = spawn_with_jemalloc();
    Session *session = session_open(&server);
    Slice piece = repeated(SLICE("x"), 50000);
    ask(session, "SET k %b", piece.data, piece.length);
    int greedy = raw_connect(&server);
    use_up_memory(&server, session);
    RAW_SEND(greedy, "MGET");
    RAW_SEND(greedy, repeated(SLICE(" k"), 5000));
    RAW_SEND(greedy, "\r\n");
    RAW_EXPECT_END(greedy);
    finish(&server, session);
}
