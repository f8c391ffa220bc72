/* COMMAND, on rows with the kinds of keys and syntax that it must be able to describe. */
#include "commands/families.h"
#include "server/call.h"
#include "support/rig.h"
#include "support/test.h"

static void find_last_key(const Slice *args, size_t count, KeySpan *spans) {
    (void)args;
    spans[0].first = count - 1;
    spans[0].count = 1;
}

static const Command samples[] = {
    {"counted", call_fail_syntax, .arity = -3,
     .keys = {KEY_AT(1, KEY_OW), KEYS_COUNTED_AT(2, KEY_RO)}},
    {"timed", call_fail_syntax, .arity = -3, .keys = {KEYS_BUT_LAST_FROM(1, KEY_RW)}},
    {"keyword", call_fail_syntax, .arity = -2,
     .keys = {KEY_AT(1, KEY_RO), KEY_AFTER("STORE", 3, KEY_OW)}},
    {"unknown", call_fail_syntax, .arity = -2, .keys = {KEYS_UNKNOWN(KEY_RO)},
     .find_keys = find_last_key},
    {"documented", call_fail_syntax, .arity = -2, .keys = {KEY_AT(1, KEY_RO)}, .since = "1.0.0",
     .syntax = "key [key ...] [EX seconds|KEEP]", .summary = "Sample."},
    {0},
};
static const CommandFamily sample_family = {"generic", 0, samples};
static const CommandFamily *const families[] = {&command_family, &sample_family, NULL};

/* The reply's lines joined by spaces, without the lengths of bulk strings. */
static const char *ask(Rig *rig, const char *request) {
    static char flat[2048];
    size_t length = 0;
    for (const char *line = rig_run(rig->client, "COMMAND %s", request); *line;) {
        size_t width = strcspn(line, "\r");
        CHECK(length + width + 1 < sizeof flat);
        if (*line != '$') {
            memcpy(flat + length, line, width);
            length += width;
            flat[length++] = ' ';
        }
        line += width + 2;
    }
    flat[length ? length - 1 : 0] = '\0';
    return flat;
}

TEST(getkeys_follows_every_kind_of_run) {
    Rig *rig = rig_create_with(families);
    CHECK_TEXT(ask(rig, "GETKEYS counted to 2 a b WEIGHTS 1 2"), "*3 to a b");
    CHECK_TEXT(ask(rig, "GETKEYS counted to 2 a b"), "*3 to a b");
    CHECK_TEXT(ask(rig, "GETKEYS timed a b 0"), "*2 a b");
    CHECK_TEXT(ask(rig, "GETKEYS keyword a store x store b"), "*2 a b");
    CHECK_TEXT(ask(rig, "GETKEYS keyword a x store"), "*1 a");
    CHECK_TEXT(ask(rig, "GETKEYSANDFLAGS unknown x a"), "*1 *2 a *1 +RO");
    rig_destroy(rig);
}

TEST(getkeys_refuses_a_count_that_the_arguments_do_not_bear_out) {
    const char *counts[] = {"3", "0", "-1", "x", "9223372036854775807"};
    Rig *rig = rig_create_with(families);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        CHECK_TEXT(rig_run(rig->client, "COMMAND GETKEYS counted to %s a b", counts[i]),
                   "-ERR Invalid arguments specified for command\r\n");
    }
    rig_destroy(rig);
}

TEST(command_info_describes_keys_that_move) {
    Rig *rig = rig_create_with(families);
    CHECK_CONTAINS(ask(rig, "INFO counted"), ":-3 *1 +movablekeys :1 :1 :1 ");
    CHECK_CONTAINS(ask(rig, "INFO counted"),
                   "index :2 find_keys *4 type keynum spec *6 keynumidx :0 firstkey :1 keystep :1");
    CHECK_CONTAINS(ask(rig, "INFO timed"), ":-3 *0 :1 :-2 :1 ");
    CHECK_CONTAINS(ask(rig, "INFO keyword"), "type keyword spec *4 keyword STORE startfrom :3 ");
    CHECK_CONTAINS(ask(rig, "INFO unknown"), "*1 +movablekeys :0 :0 :0 ");
    CHECK_CONTAINS(ask(rig, "INFO unknown"),
                   "type unknown spec *0 find_keys *4 type unknown spec *0");
    CHECK_TEXT(ask(rig, "COUNT"), ":6");
    rig_destroy(rig);
}

TEST(command_docs_gives_the_tree_of_arguments) {
    Rig *rig = rig_create_with(families);
    CHECK_TEXT(ask(rig, "DOCS documented nosuch"),
               "*2 documented *8 summary Sample. since 1.0.0 group generic arguments *2 "
               "*10 name key type key display_text key key_spec_index :0 flags *1 +multiple "
               "*8 name seconds type oneof flags *1 +optional arguments *2 "
               "*8 name seconds type integer display_text seconds token EX "
               "*8 name keep type pure-token display_text keep token KEEP");
    rig_destroy(rig);
}
