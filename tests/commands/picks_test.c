/* Picks that may repeat, from packed collections, where each element's reply is made once. */
#include "support/rig.h"
#include "support/test.h"

static int occurrences(const char *text, const char *part) {
    int count = 0;
    for (const char *at = text; (at = strstr(at, part)); at++) count++;
    return count;
}

TEST(repeating_picks_from_packed_collections_are_whole_and_even) {
    static const char *const cases[][4] = {
        {"HSET k a 1 7 b", "HRANDFIELD k -1000 WITHVALUES", "a\r\n$1\r\n1\r\n", "7\r\n$1\r\nb\r\n"},
        {"SADD k a 7", "SRANDMEMBER k -1000", "$1\r\na\r\n", "$1\r\n7\r\n"},
        {"SADD k 5 7", "SRANDMEMBER k -1000", "$1\r\n5\r\n", "$1\r\n7\r\n"},
        {"ZADD k 1 a 2 7", "ZRANDMEMBER k -1000 WITHSCORES", "a\r\n$1\r\n1\r\n",
         "7\r\n$1\r\n2\r\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Rig *rig = rig_create();
        CHECK_EQUAL(rig_integer(rig->client, "%s", cases[i][0]), 2);
        const char *reply = rig_run(rig->client, "%s", cases[i][1]);
        int firsts = occurrences(reply, cases[i][2]);
        CHECK_BETWEEN(firsts, 400, 600);
        CHECK_EQUAL(occurrences(reply, cases[i][3]), 1000 - firsts);
        rig_destroy(rig);
    }
}
