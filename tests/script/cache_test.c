#include "script/scripting.h"
#include "support/rig.h"
#include "support/test.h"

static bool is_cached(Rig *rig, const char *source) {
    Digest digest = digest_of(slice_of(source));
    return rig_run(rig->client, "EVALSHA %.40s 0", digest.hex)[0] != '-';
}

TEST(scripts_from_eval_make_way_and_loaded_ones_stay) {
    Rig *rig = rig_create();
    rig_run(rig->client, "EVAL \"return 'loaded'\" 0");
    rig_run(rig->client, "SCRIPT LOAD \"return 'loaded'\"");
    rig_run(rig->client, "EVAL \"return 'used'\" 0");
    for (int i = 0; i < 2 * CACHE_PASSING_MAX; i++) {
        CHECK_EQUAL(rig_integer(rig->client, "EVAL \"return %d\" 0", i), i);
        CHECK(is_cached(rig, "return 'used'"));
    }
    CHECK(is_cached(rig, "return 'loaded'") && is_cached(rig, "return 999"));
    CHECK(!is_cached(rig, "return 0"));
    CHECK_EQUAL(scripting_use(rig->server).scripts, CACHE_PASSING_MAX + 1);
    CHECK_EQUAL(rig->server->stats.evicted_scripts, CACHE_PASSING_MAX + 1);
    rig_destroy(rig);
}

TEST(large_scripts_from_eval_do_not_fill_the_memory_of_lua) {
    Rig *rig = rig_create();
    rig_run(rig->client, "CONFIG SET script-memory-limit 2mb");
    for (int i = 0; i < 100; i++) {
        CHECK_EQUAL(rig_integer(rig->client, "EVAL \"return #'%050000d'\" 0", i), 50000);
    }
    rig_destroy(rig);
}

TEST(script_load_refuses_past_its_cap_until_a_flush) {
    Rig *rig = rig_create();
    ScriptShelf *kept = &scripting_of(rig->server)->cache.shelves[SCRIPT_KEPT];
    kept->source_bytes += CACHE_SOURCE_BYTES_MAX - 10; /* as if large scripts had been loaded */
    CHECK_CONTAINS(rig_run(rig->client, "SCRIPT LOAD \"return 1\""), "$40\r\n");
    CHECK_CONTAINS(rig_run(rig->client, "SCRIPT LOAD \"return 2\""), "keeps at most");
    CHECK_EQUAL(rig_integer(rig->client, "EVAL \"return 2\" 0"), 2);
    rig_run(rig->client, "SCRIPT FLUSH");
    CHECK_EQUAL(scripting_use(rig->server).lua_bytes[ENGINE_SCRIPTS], 0);
    CHECK_EQUAL(scripting_use(rig->server).record_bytes[ENGINE_SCRIPTS], 0);
    CHECK_CONTAINS(rig_run(rig->client, "SCRIPT LOAD \"return 2\""), "$40\r\n");
    rig_destroy(rig);
}
