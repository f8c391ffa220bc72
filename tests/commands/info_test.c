/* INFO and MEMORY. */
#include "support/rig.h"
#include "support/test.h"

#include <stdio.h>
#include <stdlib.h>

static int64_t field(Rig *rig, const char *name) {
    char start[64];
    snprintf(start, sizeof start, "\n%s:", name);
    const char *text = rig_run(rig->client, "INFO");
    CHECK_CONTAINS(text, start);
    return strtoll(strstr(text, start) + strlen(start), NULL, 10);
}

TEST(info_has_what_tools_and_libraries_read) {
    const char *lines[] = {"\r\n# Server\r\nredis_version:7.2.4\r\nlarder_version:",
                           "\nredis_mode:standalone\r\n",
                           "\nloading:0\r\n",
                           "\nrole:master\r\n",
                           "\nrdb_bgsave_in_progress:0\r\n",
                           "\naof_enabled:0\r\n",
                           "\nblocked_clients:0\r\n",
                           "\nmaxmemory_policy:noeviction\r\n",
                           "\nused_cpu_user:",
                           "\r\n\r\n# Cluster\r\ncluster_enabled:0\r\n\r\n# Keyspace\r\n"};
    const char *requests[] = {"INFO", "INFO default", "INFO ALL", "INFO cpu everything"};
    Rig *rig = rig_create();
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        const char *text = rig_run(rig->client, "%s", requests[i]);
        for (size_t j = 0; j < COUNT_OF(lines); j++) CHECK_CONTAINS(text, lines[j]);
    }
    rig_destroy(rig);
}

TEST(info_counts_what_happened) {
    Rig *rig = rig_create();
    Client *other = rig_connect(rig);
    const char *requests[] = {"SET brief v PX 10", "SET k v EX 100", "GET k", "GET x", "GET y",
                              "AUTH nobody x",     "WATCH a b"};
    for (size_t i = 0; i < COUNT_OF(requests); i++) rig_run(other, "%s", requests[i]);
    rig_advance_ms(rig, 40000);
    CHECK_EQUAL(field(rig, "total_commands_processed"), COUNT_OF(requests));
    CHECK_EQUAL(field(rig, "uptime_in_seconds"), 40);
    CHECK_EQUAL(field(rig, "connected_clients"), 2);
    CHECK_EQUAL(field(rig, "keyspace_hits"), 1);
    CHECK_EQUAL(field(rig, "keyspace_misses"), 2);
    CHECK_EQUAL(field(rig, "expired_keys"), 1);
    CHECK_EQUAL(field(rig, "total_error_replies"), 1);
    CHECK_EQUAL(field(rig, "acl_access_denied_auth"), 1);
    CHECK_EQUAL(field(rig, "watching_clients"), 1);
    CHECK_EQUAL(field(rig, "total_watched_keys"), 2);
    CHECK_CONTAINS(rig_run(other, "INFO keyspace"), "\ndb0:keys=1,expires=1,avg_ttl=60000,");
    rig_destroy(rig);
}

TEST(info_does_not_count_its_own_reply_as_used_memory) {
    Rig *rig = rig_create();
    field(rig, "used_memory");
    size_t before = server_used_memory(rig->server);
    CHECK_BETWEEN(field(rig, "used_memory"), before, before + 256); /* the request itself */
    rig_destroy(rig);
}

TEST(the_peak_outlasts_the_data) {
    Rig *rig = rig_create();
    rig_run(rig->client, "SETRANGE big 1000000 x");
    int64_t full = field(rig, "used_memory");
    CHECK(field(rig, "used_memory_dataset") > 1000000);
    rig_run(rig->client, "FLUSHALL SYNC");
    CHECK_EQUAL(field(rig, "used_memory_dataset"), 0);
    CHECK(field(rig, "used_memory_peak") >= full);
    rig_destroy(rig);
}

TEST(human_sizes_take_the_largest_unit_that_fits) {
    Rig *rig = rig_create();
    CHECK_CONTAINS(rig_run(rig->client, "INFO memory"), "\nmaxmemory_human:0B\r\n");
    rig_run(rig->client, "CONFIG SET maxmemory 1536mb");
    CHECK_CONTAINS(rig_run(rig->client, "INFO memory"), "\nmaxmemory_human:1.50G\r\n");
    rig_destroy(rig);
}

TEST(the_usage_of_all_keys_adds_up_to_the_memory_that_they_took) {
    enum { KEYS = 5000 };
    Rig *rig = rig_create();
    int64_t before = field(rig, "used_memory");
    for (int i = 0; i < KEYS; i++) rig_run(rig->client, "SET key:%d %0*d", i, 1 + i % 200, 0);
    int64_t taken = field(rig, "used_memory") - before;
    int64_t sum = 0;
    for (int i = 0; i < KEYS; i++) sum += rig_integer(rig->client, "MEMORY USAGE key:%d", i);
    CHECK_BETWEEN(sum, (double)taken * 0.97, taken);
    CHECK_EQUAL(field(rig, "keyspace_hits"), 0);
    CHECK_CONTAINS(rig_run(rig->client, "MEMORY STATS"), "\r\nkeys.count\r\n:5000\r\n");
    rig_destroy(rig);
}
