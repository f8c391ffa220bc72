/* A script that overruns `busy-reply-threshold`. */
#include "wire/raw.h"
#include "wire/session.h"

#define ADVICE(kill)                                                                               \
    "-BUSY Redis is busy running a script. You can only call " kill " KILL or SHUTDOWN NOSAVE."

static Spawned spawn_impatient(void) {
    return spawn_server(WORDS("--busy-reply-threshold", "10"));
}

/* Returns a session that has seen the server busy. */
static Session *await_busy(const Spawned *server) {
    Session *session = session_open(server);
    AWAIT(slice_starts_with(ask(session, "PING"), SLICE("-BUSY")));
    return session;
}

TEST(a_killed_script_leaves_the_rest_of_its_pipeline_intact) {
    Spawned server = spawn_impatient();
    int caller = raw_connect(&server);
    RAW_SEND(caller, "*2\r\n$4\r\nECHO\r\n$6\r\nbefore\r\n"
                     "*3\r\n$4\r\nEVAL\r\n$17\r\nwhile true do end\r\n$1\r\n0\r\n"
                     "*2\r\n$4\r\nECHO\r\n$5\r\nafter\r\n");
    session_close(await_busy(&server));
    int leaver = raw_connect(&server);
    RAW_SEND(leaver, "QUIT\r\n");
    RAW_EXPECT(leaver, "+OK\r\n");
    RAW_EXPECT_END(leaver);

    Session *other = session_open(&server);
    CHECK_TEXT(ask(other, "SET k %0200d", 1), ADVICE("SCRIPT"));
    CHECK_TEXT(ask(other, "FUNCTION KILL"), ADVICE("SCRIPT"));
    CHECK_TEXT(ask(other, "SHUTDOWN"), ADVICE("SCRIPT"));
    CHECK_TEXT(ask(other, "MULTI"), "OK");
    CHECK_CONTAINS(ask(other, "EXEC"), "-EXECABORT Transaction discarded because of: BUSY");
    CHECK_TEXT(ask(other, "SCRIPT KILL"), "OK");
    RAW_EXPECT(caller, "$6\r\nbefore\r\n-ERR Script killed by user with SCRIPT KILL... script: "
                       "694a5fe1ddb97a4c6a1bf299d9537c7d3d0f84e7, on @user_script:1.\r\n"
                       "$5\r\nafter\r\n");
    CHECK_EQUAL(ask_integer(other, "DBSIZE"), 0);
    session_close(other);
    spawn_stop(&server);
}

TEST(a_busy_function_is_shown_and_killed) {
    Spawned server = spawn_impatient();
    int caller = raw_connect(&server);
    RAW_SEND(caller, "FUNCTION LOAD \"#!lua name=l\\nredis.register_function('spin', function() "
                     "while true do end end)\"\r\nFCALL spin 0 x\r\n");
    Session *other = await_busy(&server);
    CHECK_TEXT(ask(other, "SCRIPT KILL"), ADVICE("FUNCTION"));
    CHECK_CONTAINS(ask(other, "FUNCTION STATS"), "name spin command FCALL spin 0 x duration_ms");
    CHECK_TEXT(ask(other, "FUNCTION KILL"), "OK");
    RAW_EXPECT(caller, "$1\r\nl\r\n-ERR Script killed by user with SCRIPT KILL... script: spin, on "
                       "@user_function:2.\r\n");
    session_close(other);
    spawn_stop(&server);
}

static Session *start_endless_writer(const Spawned *server) {
    RAW_SEND(raw_connect(server), "EVAL \"redis.call('set', 'k', 1) while true do end\" 0\r\n");
    return await_busy(server);
}

TEST(a_script_that_has_written_yields_to_shutdown_nosave) {
    Spawned server = spawn_impatient();
    Session *other = start_endless_writer(&server);
    CHECK_CONTAINS(ask(other, "SCRIPT KILL"), "-UNKILLABLE ");
    RAW_SEND(raw_connect(&server), "SHUTDOWN NOSAVE\r\n");
    CHECK_EQUAL(spawn_wait(&server), 0);
    session_close(other);
}

TEST(a_busy_script_yields_to_a_stop_signal) {
    Spawned server = spawn_impatient();
    session_close(start_endless_writer(&server));
    spawn_stop(&server);
}

TEST(a_script_yields_to_a_stop_signal_before_the_server_is_busy) {
    Spawned server = spawn_server(WORDS("--busy-reply-threshold", "0"));
    RAW_SEND(raw_connect(&server),
             "EVAL \"redis.log(redis.LOG_WARNING, 'spinning') while true do end\" 0\r\n");
    AWAIT(strstr(spawn_output(&server).text, "spinning"));
    spawn_stop(&server);
    FileText output = spawn_output(&server);
    CHECK_CONTAINS(output.text, "Received SIGTERM");
}
