#include "server/config/loaded.h"

#include <stdio.h>

TEST(flags_override_standard_input_which_overrides_the_file) {
    Loaded *loaded = loaded_create();
    PUT_FILE("main.conf", "port 1\nhz 1\ntimeout 1");
    PUT_FILE("input", "port 2\nhz 2");
    CHECK(freopen("input", "r", stdin));
    CHECK_TEXT(LOAD(loaded, "main.conf", "--port", "3", "-"), "");
    CHECK_EQUAL(loaded->settings.timeout_seconds, 1);
    CHECK_EQUAL(loaded->settings.hz, 2);
    CHECK_EQUAL(loaded->settings.port, 3);
    CHECK(loaded->settings.config_file[0] == '/');
    loaded_destroy(loaded);
}

TEST(a_flag_takes_its_values_apart_or_together) {
    Loaded *loaded = loaded_create();
    CHECK_TEXT(LOAD(loaded, "--bind", "127.0.0.1", "-::1", "--save", "60 1", "--hz 20"), "");
    CHECK_TEXT(loaded->settings.bind, "127.0.0.1 -::1");
    CHECK_TEXT(loaded_value(loaded, "save"), "60 1");
    CHECK_EQUAL(loaded->settings.hz, 20);
    loaded_destroy(loaded);
}

TEST(a_value_is_taken_as_typed) {
    Loaded *loaded = loaded_create();
    CHECK_TEXT(LOAD(loaded, "--requirepass", "--it's \"odd\" \\n"), "");
    CHECK_TEXT(loaded->settings.requirepass, "--it's \"odd\" \\n");
    loaded_destroy(loaded);
}

TEST(save_is_emptied_by_an_empty_value_or_none) {
    Loaded *loaded = loaded_create();
    CHECK_TEXT(LOAD(loaded, "--save", "1", "1", "--save", ""), "");
    CHECK_TEXT(loaded_value(loaded, "save"), "");
    CHECK_TEXT(LOAD(loaded, "--save", "1", "1", "--save", "--port", "9"), "");
    CHECK_TEXT(loaded_value(loaded, "save"), "");
    CHECK_EQUAL(loaded->settings.port, 9);
    loaded_destroy(loaded);
}

TEST(a_mistaken_command_line_is_explained) {
    Loaded *loaded = loaded_create();
    CHECK_TEXT(LOAD(loaded, "--prt", "1"),
               "command line: unknown setting 'prt'; the nearest name is 'port'");
    CHECK_TEXT(LOAD(loaded, "--port"), "command line: port: needs a value");
    CHECK_CONTAINS(LOAD(loaded, "-p", "1"), "argument 1 should be a --setting");
    CHECK_CONTAINS(LOAD(loaded, "--"), "expected a setting's name");
    CHECK_CONTAINS(LOAD(loaded, "--sentinel"), "no sentinel mode");
    loaded_destroy(loaded);
}
