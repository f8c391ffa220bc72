/* What commands leave behind as they look keys up: idle times, use counters, hits and misses. */
#include "support/rig.h"
#include "support/test.h"

#define MINUTE_MS INT64_C(60000)

static void use_policy(Rig *rig, const char *name) {
    CHECK_TEXT(rig_run(rig->client, "CONFIG SET maxmemory-policy %s lfu-log-factor 0", name),
               "+OK\r\n");
}

TEST(a_key_made_under_lru_has_the_first_counter_under_lfu) {
    Rig *rig = rig_create();
    rig_run(rig->client, "SET k v");
    use_policy(rig, "allkeys-lfu");
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT FREQ k"), 5);
    rig_run(rig->client, "GET k");
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT FREQ k"), 6);
    rig_advance_ms(rig, 2 * MINUTE_MS);
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT FREQ k"), 4);
    rig_destroy(rig);
}

TEST(a_key_used_under_lfu_has_its_idle_time_under_lru_to_the_minute) {
    Rig *rig = rig_create();
    use_policy(rig, "allkeys-lfu");
    rig_run(rig->client, "SET k v");
    rig_advance_ms(rig, 10 * MINUTE_MS);
    use_policy(rig, "allkeys-lru");
    CHECK_BETWEEN(rig_integer(rig->client, "OBJECT IDLETIME k"), 540, 600);
    rig_run(rig->client, "GET k");
    rig_advance_ms(rig, 7000);
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT IDLETIME k"), 7);
    rig_destroy(rig);
}

typedef struct {
    const char *request; /* `k` exists, and no other key does */
    bool uses_key;
    int hits;
    int misses;
} Lookup;

static const Lookup lookups[] = {
    {"GET k", true, 1, 0},
    {"MGET k absent", true, 1, 1},
    {"STRLEN k", true, 1, 0},
    {"GETRANGE k 0 1", true, 1, 0},
    {"LCS k absent", true, 1, 1},
    {"GETEX k", true, 1, 0},
    {"GETSET k 2", true, 1, 0},
    {"SET k 2 GET", true, 1, 0},
    {"TOUCH k absent", true, 1, 1},
    {"COPY k twin", true, 1, 0},
    {"GETDEL absent", false, 0, 1},
    {"SET k 2", true, 0, 0},
    {"SETNX k 2", true, 0, 0},
    {"INCR k", true, 0, 0},
    {"APPEND k 2", true, 0, 0},
    {"EXPIRE k 100", true, 0, 0},
    {"EXISTS k absent", false, 1, 1},
    {"TYPE k", false, 1, 0},
    {"TTL k", false, 1, 0},
    {"OBJECT ENCODING k", false, 1, 0},
    {"DEL absent", false, 0, 0},
    {"KEYS k", false, 0, 0},
    {"SCAN 0", false, 0, 0},
    {"RANDOMKEY", false, 0, 0},
};

TEST(each_command_counts_uses_hits_and_misses_as_redis_does) {
    for (size_t i = 0; i < COUNT_OF(lookups); i++) {
        const Lookup *lookup = &lookups[i];
        Rig *rig = rig_create();
        rig_run(rig->client, "SET k 1");
        rig_advance_ms(rig, 5000);
        rig_run(rig->client, "%s", lookup->request);
        StoreStats stats = rig->server->store->stats;
        bool used = rig_integer(rig->client, "OBJECT IDLETIME k") == 0;
        if (used != lookup->uses_key || (int)stats.hits != lookup->hits ||
            (int)stats.misses != lookup->misses) {
            FAIL("%s: used %d, hits %d, misses %d", lookup->request, used, (int)stats.hits,
                 (int)stats.misses);
        }
        rig_destroy(rig);
    }
}

TEST(only_touch_uses_a_key_for_a_no_touch_client) {
    Rig *rig = rig_create();
    rig_run(rig->client, "SET k v");
    rig_advance_ms(rig, 5000);
    rig->client->no_touch = true;
    rig_run(rig->client, "GET k");
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT IDLETIME k"), 5);
    rig_run(rig->client, "TOUCH k");
    CHECK_EQUAL(rig_integer(rig->client, "OBJECT IDLETIME k"), 0);
    rig_destroy(rig);
}
