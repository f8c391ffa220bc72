#include "server/config/loaded.h"
#include "server/config/manual.h"
#include "support/pages.h"

#include <limits.h>
#include <stdlib.h>

TEST(every_name_and_alias_finds_its_own_row) {
    for (size_t i = 0; i < setting_count; i++) {
        Slice name;
        for (size_t n = 0; (name = setting_name_at(&setting_table[i], n)).length; n++) {
            CHECK(setting_named(name) == &setting_table[i]);
        }
    }
}

TEST(a_row_has_a_summary_exactly_if_it_works) {
    for (const Setting *row = setting_table; row < setting_table + setting_count; row++) {
        bool works = setting_role(row) == SETTING_WORKS;
        if (works != (row->summary != NULL)) FAIL("%s", row->name);
        if (works ? row->refusal || row->warning : row->apply != NULL) FAIL("%s", row->name);
    }
}

TEST(defaults_are_written_as_config_get_shows_them) {
    Loaded *loaded = loaded_create();
    for (const Setting *row = setting_table; row < setting_table + setting_count; row++) {
        if (strcmp(row->name, "dir") == 0) continue;
        CHECK_TEXT(loaded_value(loaded, row->name), row->initial);
    }
    CHECK_TEXT(loaded->settings.dir, loaded->settings.start_directory);
    CHECK_EQUAL(loaded->settings.loglevel, LOG_NOTICE);
    CHECK_EQUAL(loaded->settings.output_limits[CLIENT_CLASS_PUBSUB].hard_bytes, 32 << 20);
    loaded_destroy(loaded);
}

TEST(the_shipped_file_sets_up_a_cache_on_loopback) {
    char path[PATH_MAX];
    CHECK(realpath("redis.conf", path));
    Loaded *loaded = loaded_create();
    CHECK_TEXT(LOAD(loaded, path), "");
    CHECK_EQUAL(loaded->settings.store.maxmemory, 256 << 20);
    CHECK_TEXT(loaded->settings.store.policy->name, "allkeys-auto");
    CHECK_TEXT(loaded->settings.bind, "127.0.0.1 -::1");
    loaded_destroy(loaded);
}

TEST(the_settings_page_is_current) {
    const char *marker = "<!-- The rest is generated from src/server/config/table.c. -->\n\n";
    Heap heap = {0};
    Buffer reference = {.heap = &heap};
    manual_write_reference(&reference);
    page_check_after("docs/settings.md", marker, buffer_slice(&reference));
    buffer_release(&reference);
}
