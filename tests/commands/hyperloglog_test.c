#include "base/random.h"
#include "support/rig.h"
#include "support/test.h"
#include "types/string/hll.h"

static void make_hll(Buffer *hll, Random *random, uint64_t sparse_max_bytes) {
    hll->length = 0;
    hll_create(hll);
    for (uint64_t left = random_below(random, 400); left > 0; left--) {
        uint64_t element = random_next(random);
        hll_raise(hll, hll_mark_of((Slice){(char *)&element, sizeof element}), sparse_max_bytes);
    }
    hll_forget_count(hll->data);
}

static void damage(Buffer *hll, Random *random) {
    switch (random_below(random, 4)) {
    case 0: hll->length = random_below(random, hll->length); break;
    case 1: buffer_append_byte(hll, (char)random_next(random)); break;
    case 2: /* the longest runs, enough of them to overflow a 32-bit total now and then */
        for (size_t left = random_below(random, 50) ? 3 : 1 << 18; left > 0; left--) {
            buffer_append(hll, SLICE("\x7f\xff"));
        }
        break;
    default:
        for (uint64_t left = 1 + random_below(random, 4); left > 0; left--) {
            hll->data[random_below(random, hll->length)] = (char)random_next(random);
        }
    }
}

/* Judges a string one run at a time, as the format describes it. */
static bool is_sound(Slice string) {
    if (!hll_is_recognised(string)) return false;
    if (hll_is_dense(string)) return true;
    size_t registers = 0;
    for (size_t at = HLL_HEADER_SIZE; at < string.length; at++) {
        size_t code = (uint8_t)string.data[at];
        if (code >> 6 == 1) {
            if (++at == string.length) return false;
            registers += (code - 64) * 256 + (uint8_t)string.data[at] + 1;
        } else {
            registers += (code < 64 ? code : code % 4) + 1;
        }
    }
    return registers == HLL_REGISTERS;
}

static bool holds(Client *client, Slice string) {
    Slice reply = rig_run_words(client, (Slice[]){SLICE("GET"), SLICE("h")}, 2);
    const char *body = strchr(reply.data, '\n') + 1;
    return slice_equal((Slice){body, reply.length - (size_t)(body - reply.data) - 2}, string);
}

TEST(a_damaged_hyperloglog_is_an_error_that_changes_nothing) {
    static const char *const commands[] = {
        "PFADD h a b c d", "PFCOUNT h",   "PFCOUNT good h",
        "PFMERGE h good",  "PFMERGE d h", "PFDEBUG TODENSE h",
    };
    Rig *rig = rig_create();
    Random random = {1};
    Buffer hll = {.heap = &rig->scratch};
    rig_run(rig->client, "PFADD good x y z");
    int refused = 0;
    for (size_t round = 0; round < 3000; round++) {
        make_hll(&hll, &random, random_below(&random, 5) ? 3000 : 0);
        damage(&hll, &random);
        if (hll.length >= HLL_HEADER_SIZE) hll_forget_count(hll.data);
        Slice string = buffer_slice(&hll);
        rig_run_words(rig->client, (Slice[]){SLICE("SET"), SLICE("h"), string}, 3);
        rig_run(rig->client, "DEL d");
        const char *reply = rig_run(rig->client, "%s", commands[round % COUNT_OF(commands)]);
        if (is_sound(string)) {
            CHECK(reply[0] != '-');
            continue;
        }
        CHECK_CONTAINS(reply, hll_is_recognised(string) ? "-INVALIDOBJ" : "-WRONGTYPE");
        CHECK(holds(rig->client, string));
        CHECK_EQUAL(rig_integer(rig->client, "EXISTS d"), 0);
        refused++;
    }
    CHECK_BETWEEN(refused, 2000, 2950);
    buffer_release(&hll);
    rig_destroy(rig);
}

TEST(pfdebug_lists_every_hyperloglog_register) {
    Rig *rig = rig_create();
    rig_run(rig->client, "PFADD h a");
    const char *reply = rig_run(rig->client, "PFDEBUG GETREG h");
    CHECK_EQUAL(strlen(reply), strlen("*16384\r\n") + HLL_REGISTERS * strlen(":0\r\n"));
    CHECK_EQUAL(strstr(reply, ":2") - reply, strlen("*16384\r\n") + 12711 * strlen(":0\r\n"));
    CHECK_TEXT(rig_run(rig->client, "PFDEBUG ENCODING h"), "+dense\r\n");
    CHECK_TEXT(rig_run(rig->client, "PFSELFTEST"), "+OK\r\n");
    rig_destroy(rig);
}
