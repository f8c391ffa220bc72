#include "support/rig.h"
#include "support/test.h"

static void check_first_state(Client *client) {
    const char *line = rig_run(client, "CLIENT INFO");
    CHECK_CONTAINS(line, " name= age=0 idle=0 flags=N db=0 sub=0 psub=0 ssub=0 multi=-1 watch=0 ");
    CHECK_CONTAINS(line, " cmd=client|info user=default redir=-1 resp=2 ");
}

TEST(client_list_shows_the_state_of_a_session) {
    Rig *rig = rig_create();
    Client *other = rig_connect(rig);
    check_first_state(other);
    rig_advance_ms(rig, 5000);
    const char *requests[] = {"HELLO 3 SETNAME worker",
                              "CLIENT SETINFO LIB-NAME lib",
                              "CLIENT SETINFO LIB-VER 1.0",
                              "CLIENT NO-TOUCH ON",
                              "SELECT 2",
                              "WATCH a b a",
                              "SET a 1",
                              "MULTI",
                              "GET a"};
    for (size_t i = 0; i < COUNT_OF(requests); i++) rig_run(other, "%s", requests[i]);
    other->active_ms = rig->server->uptime_ms; /* as reading from a socket would */
    rig_advance_ms(rig, 2000);

    const char *line = rig_run(rig->client, "CLIENT LIST ID %d", (int)other->id);
    CHECK_CONTAINS(line, " name=worker age=7 idle=2 flags=xdT db=2 ");
    CHECK_CONTAINS(line, " multi=1 watch=2 ");
    CHECK_CONTAINS(line, " cmd=get user=default redir=-1 resp=3 lib-name=lib lib-ver=1.0 ");
    CHECK(!strstr(line, "id=1 "));
    CHECK_CONTAINS(rig_run(rig->client, "CLIENT LIST TYPE normal"), "\nid=2 ");
    rig_destroy(rig);
}

TEST(reset_clears_all_that_client_info_shows_of_a_session) {
    Rig *rig = rig_create();
    const char *requests[] = {
        "HELLO 3 SETNAME x", "CLIENT NO-TOUCH ON", "SELECT 2", "WATCH a", "MULTI", "RESET"};
    for (size_t i = 0; i < COUNT_OF(requests); i++) rig_run(rig->client, "%s", requests[i]);
    check_first_state(rig->client);
    rig_destroy(rig);
}

TEST(client_kill_closes_only_those_that_pass_every_filter) {
    Rig *rig = rig_create();
    Client *old = rig_connect(rig);
    rig_advance_ms(rig, 10000);
    Client *young = rig_connect(rig);
    CHECK_EQUAL(rig_integer(rig->client, "CLIENT KILL MAXAGE 10 ID %d", (int)young->id), 0);
    CHECK_EQUAL(rig_integer(rig->client, "CLIENT KILL MAXAGE 10"), 1);
    CHECK_EQUAL(old->state, CLIENT_CLOSED);
    CHECK_EQUAL(young->state, CLIENT_ACTIVE);
    CHECK_EQUAL(rig_integer(rig->client, "CLIENT KILL USER default TYPE normal"), 1);
    CHECK_EQUAL(rig->client->state, CLIENT_ACTIVE);
    rig_destroy(rig);
}

TEST(a_client_that_kills_itself_in_a_transaction_gets_its_replies_and_runs_no_more) {
    Rig *rig = rig_create();
    Slice replies = rig_send(
        rig->client, SLICE("MULTI\r\nCLIENT KILL SKIPME no\r\nINCR n\r\nEXEC\r\nINCR n\r\n"));
    CHECK_TEXT(replies, "+OK\r\n+QUEUED\r\n+QUEUED\r\n*2\r\n:1\r\n:1\r\n");
    CHECK(rig->client->state != CLIENT_ACTIVE);
    CHECK_TEXT(rig_run(rig_connect(rig), "GET n"), "$1\r\n1\r\n");
    rig_destroy(rig);
}

TEST(no_touch_leaves_idle_time_alone) {
    Rig *rig = rig_create();
    rig_run(rig->client, "SET k v");
    rig_advance_ms(rig, 9000);
    rig_run(rig->client, "CLIENT NO-TOUCH ON");
    rig_run(rig->client, "GET k");
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT IDLETIME k"), 9);
    rig_run(rig->client, "CLIENT NO-TOUCH OFF");
    rig_run(rig->client, "GET k");
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT IDLETIME k"), 0);
    rig_destroy(rig);
}

TEST(hello_presents_a_standalone_redis) {
    Rig *rig = rig_create();
    CHECK_TEXT(rig_run(rig->client, "HELLO 3"),
               "%7\r\n$6\r\nserver\r\n$5\r\nredis\r\n$7\r\nversion\r\n$5\r\n7.2.4\r\n"
               "$5\r\nproto\r\n:3\r\n$2\r\nid\r\n:1\r\n$4\r\nmode\r\n$10\r\nstandalone\r\n"
               "$4\r\nrole\r\n$6\r\nmaster\r\n$7\r\nmodules\r\n*0\r\n");
    rig_destroy(rig);
}
