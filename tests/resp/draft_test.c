#include "resp/reply.h"
#include "support/test.h"

/* A limit on the bytes that wait means little unless their memory is in proportion. */
TEST(many_short_drafts_take_little_more_memory_than_their_bytes) {
    Heap heap = {0};
    Reply reply = {.output = {.heap = &heap}, .protocol = RESP2};
    for (int i = 0; i < 10000; i++) {
        Reply draft = reply_draft(&reply);
        reply_text(&draft, "v");
        reply_add_draft(&reply, &draft);
    }
    CHECK_EQUAL(reply.output.length, 10000 * strlen("$1\r\nv\r\n"));
    CHECK_BETWEEN(heap.used, reply.output.length, 2 * reply.output.length);
    output_clear(&reply.output);
    CHECK_EQUAL(heap.used, 0);
}
