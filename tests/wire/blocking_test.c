#include "wire/raw.h"
#include "wire/session.h"

#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

TEST(a_timeout_wakes_the_loop_and_never_comes_early) {
    /* If only the cron ended these waits, they would outlast the test's patience. */
    enum { WAITS = 2 * PATIENCE_SECONDS };
    Spawned server = spawn_server(WORDS("--hz", "1"));
    Session *session = session_open(&server);
    int64_t start_ms = steady_ms();
    for (int i = 0; i < WAITS; i++) CHECK_TEXT(ask(session, "BLPOP k 0.002"), "(nil)");
    CHECK_BETWEEN(steady_ms() - start_ms, 2 * WAITS, PATIENCE_SECONDS * 1000);
    session_close(session);
    spawn_stop(&server);
}

TEST(a_waiter_that_shuts_its_side_gets_its_earlier_replies_and_is_closed) {
    Spawned server = spawn_server(NULL);
    int waiter = raw_connect(&server);
    RAW_SEND(waiter, "PING\r\nBLPOP k 0\r\nPING\r\n");
    CHECK_EQUAL(shutdown(waiter, SHUT_WR), 0);
    RAW_EXPECT(waiter, "+PONG\r\n");
    RAW_EXPECT_END(waiter);
    spawn_stop(&server);
}

TEST(a_waiter_whose_close_is_still_unread_takes_nothing) {
    Spawned server = spawn_server(WORDS("--unixsocket", "socket", "--dir", test_folder()));
    CHECK_EQUAL(chdir(test_folder()), 0);
    Session *session = session_open(&server);
    int pusher = raw_try_connect_unix("socket");
    int waiter = raw_try_connect_unix("socket");
    RAW_SEND(waiter, "BLPOP k 0\r\n");
    AWAIT(session_info(session, "blocked_clients") == 1);

    /* The push and the close arrive in one turn, and further input hides the close from a read. */
    CHECK_EQUAL(kill(server.pid, SIGSTOP), 0);
    CHECK_EQUAL(waitpid(server.pid, NULL, WUNTRACED), server.pid);
    RAW_SEND(pusher, "RPUSH k x\r\nLLEN k\r\n");
    RAW_SEND(waiter, "PING\r\n");
    close(waiter);
    CHECK_EQUAL(kill(server.pid, SIGCONT), 0);
    RAW_EXPECT(pusher, ":1\r\n:1\r\n");
    CHECK_EQUAL(session_info(session, "blocked_clients"), 0);
    close(pusher);
    session_close(session);
    spawn_stop(&server);
}

TEST(a_short_timeout_brings_the_alarm_of_a_long_one_forward) {
    enum { WAITS = 2 * PATIENCE_SECONDS };
    Spawned server = spawn_server(WORDS("--hz", "1"));
    int patient = raw_connect(&server);
    RAW_SEND(patient, "PING\r\nBLPOP other 1000\r\n");
    RAW_EXPECT(patient, "+PONG\r\n");
    Session *session = session_open(&server);
    int64_t start_ms = steady_ms();
    for (int i = 0; i < WAITS; i++) CHECK_TEXT(ask(session, "BLPOP k 0.001"), "(nil)");
    CHECK_BETWEEN(steady_ms() - start_ms, WAITS, PATIENCE_SECONDS * 1000);
    session_close(session);
    close(patient);
    spawn_stop(&server);
}
